"""Finds events of the kind `unlike peers`: a unit that always runs apart, where the rest agree."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.measurement import Measurement
from mmpad_core.checking.measures.windows import quantile, sampled_rows
from mmpad_core.checking.normal.peers import row_medians
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats

_BLOCKS, _SAMPLE = 5, 4096


@dataclass(frozen=True)
class PeerOutlier:
    """A member of a fleet that differs from its peers all the time."""

    column: int
    peers: tuple[int, ...]  # the rest, which agree
    severity: float


def unlike_peers(series: Series, measurement: Measurement) -> Iterator[PeerOutlier]:
    """Yield each such unit. A baseline vouches for how its units differ, so it has none."""
    for fleet in measurement.fleets if measurement.samples is None else ():
        # A total or a weather sensor moves with the units too, and is not of their make.
        makes = {
            at: (series.units[at], re.sub(r"\d+", "", series.channels[at])) for at in fleet.members
        }
        make, count = Counter(makes.values()).most_common(1)[0]
        fields = 2 if count > len(makes) / 2 else 1
        members = [at for at, own in makes.items() if own[:fields] == make[:fields]]
        if len(members) >= thresholds.LEAST_PEERS:
            rows = sampled_rows(len(measurement.values), _SAMPLE)
            yield from _outliers(members, measurement.values[rows][:, members])


def _outliers(members: list[int], values: Floats) -> Iterator[PeerOutlier]:
    """Yield the outliers of a generalised extreme Studentised deviate test on their distances."""
    from scipy.special import stdtr

    middle = row_medians(values)
    low, half, high = (quantile(middle, share) for share in (0.05, 0.6, 0.95))
    busy = np.flatnonzero(middle >= (half + low) / 2 + (high - half) / 4)  # idle units all agree
    if len(busy) < _BLOCKS * thresholds.BRIEF:
        return
    scale = max(high - low, quantile(np.abs(middle[busy]), 0.5) / 5)
    apart = (values[busy] - middle[busy, None]) / scale
    blocks = np.array([row_medians(block.T) for block in np.array_split(apart, _BLOCKS)])
    usual = np.nan_to_num(row_medians(blocks.T))
    always = np.nan_to_num(
        np.fmin.reduce(blocks * np.sign(usual))
    )  # in the block where it is least
    order = np.argsort(-np.abs(usual), kind="stable")
    for count in range(len(members) // 5, 0, -1):
        rest, odd = usual[order[count:]], order[:count]
        spread = max(rest.std(ddof=1), thresholds.UNLIKE / 10)
        sizes = (
            (always[odd] - rest.mean() * np.sign(usual[odd])) / spread / np.sqrt(1 + 1 / len(rest))
        )
        chances = 2 * len(members) * stdtr(len(rest) - 1, -np.minimum(sizes, 1e6))
        severities = -np.log10(np.maximum(chances, 1e-300)) - 0.5  # units' tails are no normal ones
        is_apart = (always[odd] > thresholds.UNLIKE) & (always[odd] > 1.5 * np.abs(rest).max())
        if spread < 3 * thresholds.UNLIKE and is_apart.all() and severities.min() > 1:
            peers = tuple(sorted(members[at] for at in order[count:].tolist()))
            for at, severity in zip(odd.tolist(), severities.tolist(), strict=True):
                yield PeerOutlier(members[at], peers, min(severity, 3 + float(np.log(severity))))
            return
