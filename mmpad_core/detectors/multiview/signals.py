"""What each view makes of a channel before its windows are compared."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mmpad_core.detectors.fences import fences
from mmpad_core.detectors.multiview.views import View
from mmpad_core.detectors.working import WorkingSeries

Floats = NDArray[np.float64]

_LEAST_UNIT = 1e-10  # of the channel's magnitude, so that rounding is not blown up to a signal
_TREND_PARTS = 16
_TREND_LAG = 4  # in parts
# A trend is steady if this share of its slopes reach that share of their median.
_STEADY_SLOPES, _OF_MEDIAN = 0.75, 0.5


class Signals:
    """One channel of the series, and of its reference if there is one, as each view sees it."""

    def __init__(self, working: WorkingSeries, channel: int) -> None:
        sources = [part for part in (working.values, working.reference) if part is not None]
        self._shape = [np.ascontiguousarray(part[:, channel]) for part in sources]

    def of(self, view: View, section: range) -> tuple[Floats, Floats | None]:
        """The points of a section and those of the reference, each as one column."""
        if view.kind == "shape":
            ours, *theirs = self._shape
        else:
            ours, *theirs = self._spike if view.kind == "spike" else self._amplitude
        rows = ours[section.start * view.pool : (section.stop + view.points - 1) * view.pool]
        return _pooled(rows, view.pool), _pooled(theirs[0], view.pool) if theirs else None

    @cached_property
    def _amplitude(self) -> list[Floats]:
        bounds = fences(_known(self._shape))
        parts = [_without_sentinels(part, *bounds) for part in self._shape]
        if len(parts) == 1:  # drifting away from a reference is an anomaly, not a trend
            parts = [_without_steady_trend(parts[0])]
        return _standardised(parts, self._magnitude)

    @cached_property
    def _spike(self) -> list[Floats]:
        return _standardised([_residual(part) for part in self._shape], self._magnitude)

    @cached_property
    def _magnitude(self) -> float:
        return float(np.median(np.abs(_known(self._shape))))


def _known(parts: list[Floats]) -> Floats:
    values = np.concatenate(parts)
    return values[~np.isnan(values)]


def _without_sentinels(values: Floats, low: float, high: float) -> Floats:
    """A lone wild value is left to the spike view, or it would dwarf every change of level."""
    wild = np.pad((values < low) | (values > high), 1)
    lone = np.flatnonzero(wild[1:-1] & ~wild[:-2] & ~wild[2:])
    result = values.copy()
    result[lone] = values[np.abs(lone - 1)]
    return result


def _without_steady_trend(values: Floats) -> Floats:
    """On a rising series, no level comes twice, and both ends would look rare."""
    rows = np.flatnonzero(~np.isnan(values))
    size = len(rows) // _TREND_PARTS
    if not size:
        return values
    parts = rows[: size * _TREND_PARTS].reshape(_TREND_PARTS, size)
    levels, times = np.median(values[parts], axis=1), np.median(parts, axis=1)
    slopes = (levels[_TREND_LAG:] - levels[:-_TREND_LAG]) / (
        times[_TREND_LAG:] - times[:-_TREND_LAG]
    )
    slope = np.median(slopes)
    if np.mean(slopes * np.sign(slope) > _OF_MEDIAN * abs(slope)) < _STEADY_SLOPES:
        return values
    return np.asarray(values - slope * np.arange(len(values)))


def _residual(values: Floats) -> Floats:
    """Each row less the mean of the two beside it, which cancels any level and slope."""
    result = np.full(len(values), np.nan)
    result[1:-1] = values[1:-1] - (values[:-2] / 2 + values[2:] / 2)
    return result


def _standardised(parts: list[Floats], magnitude: float) -> list[Floats]:
    """Around the median, in units of the typical departure from it. All parts share the scale."""
    known = _known(parts)
    if not len(known):
        return parts
    centre = np.median(known)
    departures = np.abs(known[known != centre] - centre)
    unit = max(np.median(departures), _LEAST_UNIT * magnitude) if len(departures) else 1.0
    low, high = fences(known)
    return [(np.clip(part, low, high) - centre) / unit for part in parts]


def _pooled(values: Floats, pool: int) -> Floats:
    return values[: len(values) // pool * pool].reshape(-1, pool).mean(axis=1, keepdims=True)
