"""A query's distance to every window of a series, and the closest windows that do not overlap."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mmpad_core.checking.measures.windows import quantile
from mmpad_core.data.types import Floats, Ints, Mask
from mmpad_core.engine.cpu.compiling import kernel
from mmpad_core.engine.cpu.preparation import prepare_windows
from mmpad_core.engine.model.windows import Metric
from mmpad_core.engine.rows import row_similarities

WAYS: dict[str, Metric] = {"shape": "correlation", "values": "euclidean"}
UNRELATED = 2**0.5  # the distance of two stretches that have nothing in common
_WINSORISED = 0.001  # the share on either side, so that one absurd reading sets no unit
_SAMPLE = 50_000


@dataclass(frozen=True, eq=False)
class Distance:
    """The root mean square difference of two windows, over their rows and channels.

    By shape, each window has mean 0 and deviation 1. By values, each channel has its own unit.
    """

    metric: Metric
    centre: Floats
    unit: Floats

    @classmethod
    def of(cls, way: str, query: Floats, usual: Floats) -> Self:
        """Return the distance by which the query is about `UNRELATED` to the `usual` rows."""
        centre, unit = np.zeros(query.shape[1]), np.ones(query.shape[1])
        for at, own in enumerate(query.T if way == "values" else ()):
            others = np.append(usual[:: len(usual) // _SAMPLE | 1, at], own[:1])
            others = np.clip(
                others, quantile(others, _WINSORISED), quantile(others, 1 - _WINSORISED)
            )
            centre[at] = np.median(own)
            parts = own - np.nanmedian(others), others[~np.isnan(others)] - np.nanmedian(others)
            if size := max(np.abs(part).max() for part in parts):  # squares must not overflow
                unit[at] = size * np.sqrt(sum(np.mean((part / size) ** 2) for part in parts) / 2)
        return cls(WAYS[way], centre, unit)

    def profile(self, query: Floats, values: Floats) -> Floats:
        """Return the distance to each window of the values, or NaN where that has a gap."""
        length, channels = query.shape
        squares = np.zeros(max(len(values) - length + 1, 0))
        for at in range(channels if len(squares) else 0):
            ours, theirs = (
                prepare_windows((one[:, at] - self.centre[at]) / self.unit[at], length, self.metric)
                for one in (query, values)
            )
            near = row_similarities(ours, theirs, 0, self.metric)[0]
            squares += near**2 if self.metric == "euclidean" else 2 * np.maximum(1 - near, 0)
        return np.sqrt(squares / channels)

    def between(self, one: Floats, others: list[Floats]) -> Floats:
        """Return one window's distance to each of the others."""
        return self.profile(one, np.concatenate(others))[:: len(one)]


def closest_apart(profile: Floats, length: int) -> Ints:
    """Return the windows' starts, closest first, without any that overlaps a closer one."""
    order = np.argsort(np.nan_to_num(profile, nan=np.inf))[: np.count_nonzero(~np.isnan(profile))]
    ordered = profile[order]
    # Of equally close ones the earliest is taken, so that a long flat stretch is tiled.
    tied = np.flatnonzero(
        np.append(False, same := ordered[1:] == ordered[:-1]) | np.append(same, False)
    )
    if len(order):
        order[tied] = order[tied][np.lexsort((order[tied], ordered[tied]))]
    return order[: _keep_apart(order, length, np.zeros(len(profile), bool))]


@kernel
def _keep_apart(order: Ints, length: int, overlapped: Mask) -> int:
    """Move the starts that are kept to the front, and count them."""
    kept = 0
    for start in order:
        if not overlapped[start]:
            order[kept] = start
            kept += 1
            for row in range(max(start - length + 1, 0), min(start + length, len(overlapped))):
                overlapped[row] = True
    return kept
