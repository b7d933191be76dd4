"""The views: what each one makes of a channel before its windows are compared."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from mmpad_core.detectors.fences import fences
from mmpad_core.detectors.working import WorkingSeries
from mmpad_core.engine.windows import Metric

Floats = NDArray[np.float64]

_LEAST_SPANS = 4  # a shorter series or reference has no room for the view


@dataclass(frozen=True)
class View:
    kind: Literal["shape", "amplitude", "spike"]
    points: int  # in a window
    pool: int = 1  # rows averaged into a point
    section: int | None = None  # the most windows that are compared with each other
    weight: float = 1.0

    @property
    def span(self) -> int:
        """Rows in a window."""
        return self.points * self.pool

    @property
    def metric(self) -> Metric:
        return "correlation" if self.kind == "shape" else "euclidean"

    def windows(self, rows: int) -> int:
        return rows // self.pool - self.points + 1

    def sections(self, working: WorkingSeries) -> list[range]:
        """Runs of windows that seek their neighbours among themselves, or in the reference."""
        total = self.windows(len(working.values))
        if self.section is None or working.reference is not None:
            return [range(total)]
        count = -(-total // self.section)
        return [range(*ends) for ends in pairwise(total * s // count for s in range(count + 1))]


SHAPE_WEIGHT = 1.5
FIXED_VIEWS = (
    View("spike", points=4, section=4096),
    View("amplitude", points=8, section=16384),
    View("amplitude", points=16, pool=2, section=16384),
    View("amplitude", points=16, pool=8, section=16384),
    View("amplitude", points=16, pool=32, section=16384),
)


def choose_views(working: WorkingSeries) -> tuple[View, ...]:
    """Shape comes first."""
    rows = min(len(working.values), working.candidate_rows)
    shape = View("shape", points=working.window.length, weight=SHAPE_WEIGHT)
    return (shape, *(view for view in FIXED_VIEWS if _LEAST_SPANS * view.span <= rows))


class Signals:
    """One channel of the series, and of its reference if there is one, as each view sees it."""

    def __init__(self, working: WorkingSeries, channel: int) -> None:
        sources = [part for part in (working.values, working.reference) if part is not None]
        raw = [np.ascontiguousarray(part[:, channel]) for part in sources]
        self._by_kind = {
            "shape": raw,
            "amplitude": _standardised(raw),
            "spike": _standardised([_residual(part) for part in raw]),
        }

    def of(self, view: View, section: range) -> tuple[Floats, Floats | None]:
        """The points of a section and those of the reference, each as one column."""
        ours, *theirs = self._by_kind[view.kind]
        rows = ours[section.start * view.pool : (section.stop + view.points - 1) * view.pool]
        return _pooled(rows, view.pool), _pooled(theirs[0], view.pool) if theirs else None


def _standardised(parts: list[Floats]) -> list[Floats]:
    """Around the median, in units of the typical departure from it. All parts share the scale."""
    known = np.concatenate(parts)
    known = known[~np.isnan(known)]
    if not len(known):
        return parts
    centre = np.median(known)
    departures = np.abs(known[known != centre] - centre)
    unit = np.median(departures) if len(departures) else 1.0
    low, high = fences(known)
    return [(np.clip(part, low, high) - centre) / unit for part in parts]


def _residual(values: Floats) -> Floats:
    """Each row less the median of the five around it; missing for two rows at either end."""
    result = np.full(len(values), np.nan)
    result[2:-2] = values[2:-2] - np.median(sliding_window_view(values, 5), axis=1)
    return result


def _pooled(values: Floats, pool: int) -> Floats:
    return values[: len(values) // pool * pool].reshape(-1, pool).mean(axis=1, keepdims=True)
