"""The transforms that the views apply to a channel before its windows are compared."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from mmpad_core.data.types import Floats
from mmpad_core.detectors.prepare.fences import fences
from mmpad_core.detectors.prepare.period import sample_segments
from mmpad_core.engine.model.smoothing import local_means
from mmpad_core.engine.model.windows import complete_windows

_LEAST_UNIT = 1e-10  # of the channel's magnitude, so that rounding is not blown up to a signal
_TREND_PARTS = 16
_TREND_LAG = 4  # in parts
# A trend is steady if this share of its slopes reach that share of their median.
_STEADY_SLOPES, _OF_MEDIAN = 0.75, 0.5

_MEDIAN_ROWS = 7
_STRAY_STEPS = 6.01  # typical steps from row to row; not whole, as rounded data would tie with it
_LEAST_STRAYS, _LEAST_STRAY_SHARE = 30, 0.01
_MOST_CLUMPING = 1.2  # rows in a run of outliers, over what chance gives
_RANDOM_GAPS = (0.5, 1.5)  # deviation over mean: 1 at random, 0 on a schedule, more in bursts

_QUERIES, _CANDIDATES = 48, 2048  # windows that decide the offset of the pools
_AS_GOOD = 1.1  # times the least distance: among these, chance does not choose


@dataclass(frozen=True, eq=False)
class RobustScaler:
    """Applies a transform, clips the result, and scales it by its median and median deviation."""

    transform: Callable[[Floats], Floats]
    centre: float = 0.0
    unit: float = 1.0
    bounds: tuple[float, float] = (-np.inf, np.inf)

    @classmethod
    def of(cls, transform: Callable[[Floats], Floats], parts: Sequence[Floats]) -> Self:
        """Fit one scale to all the transformed parts together."""
        values = present_values([transform(part) for part in parts])
        if not len(values):
            return cls(transform)
        centre = np.median(values)
        departures = np.abs(values[values != centre] - centre)
        least = _LEAST_UNIT * np.median(np.abs(present_values(parts)))
        unit = max(np.median(departures), least) if len(departures) else 1.0
        return cls(transform, float(centre), float(unit), fences(values))

    def __call__(self, values: Floats) -> Floats:
        return (np.clip(self.transform(values), *self.bounds) - self.centre) / self.unit


def present_values(parts: Sequence[Floats]) -> Floats:
    """Return the values of all parts in one array, without NaN."""
    values = np.concatenate(parts)
    return values[~np.isnan(values)]


def fit_level_scaler(parts: Sequence[Floats]) -> RobustScaler:
    """Fit a scaler that also removes the channel's lone outliers and any steady trend."""
    cleaned = partial(clean_level, bounds=fences(present_values(parts)))
    # Drifting away from a reference is an anomaly, not a trend.
    slope = steady_slope(cleaned(parts[0])) if len(parts) == 1 else 0.0
    return RobustScaler.of(partial(cleaned, slope=slope), parts)


def clean_level(values: Floats, bounds: tuple[float, float], slope: float = 0.0) -> Floats:
    """Return the values without a linear trend, and with lone outliers replaced by a neighbour."""
    # A lone outlier is left to the spike view, or it would dwarf every change of level.
    wild = np.pad((values < bounds[0]) | (values > bounds[1]), 1)
    lone = np.flatnonzero(wild[1:-1] & ~wild[:-2] & ~wild[2:])
    result = values.copy()
    result[lone] = values[np.abs(lone - 1)]
    return result - slope * np.arange(len(values)) if slope else result


def steady_slope(values: Floats) -> float:
    """Return the slope per row of a steady trend, or 0 if there is none."""
    # On a rising series no level comes twice, and both ends would look rare.
    rows = np.flatnonzero(~np.isnan(values))
    size = len(rows) // _TREND_PARTS
    if not size:
        return 0.0
    parts = rows[: size * _TREND_PARTS].reshape(_TREND_PARTS, size)
    levels, times = np.median(values[parts], axis=1), np.median(parts, axis=1)
    rises = levels[_TREND_LAG:] - levels[:-_TREND_LAG]
    slopes = rises / (times[_TREND_LAG:] - times[:-_TREND_LAG])
    slope = np.median(slopes)
    steady = np.mean(slopes * np.sign(slope) > _OF_MEDIAN * abs(slope)) >= _STEADY_SLOPES
    return float(slope) if steady else 0.0


def residual(values: Floats) -> Floats:
    """Return each row less the mean of the two beside it, which cancels any level and slope."""
    result = np.full(len(values), np.nan)
    result[1:-1] = values[1:-1] - (values[:-2] / 2 + values[2:] / 2)
    return result


def roughness(values: Floats, scaled: RobustScaler) -> Floats:
    """Return the square root of each row's step, which keeps one large step from dominating."""
    return np.sqrt(np.abs(np.diff(scaled(values), prepend=np.nan)))


def band_pass(values: Floats, scaled: RobustScaler, fastest: int, slowest: int) -> Floats:
    """Return the scaled values without jitter under `fastest` rows or wander over `slowest`."""
    values = scaled(values)
    steady = values - local_means(local_means(values, slowest), slowest)
    # A mean that is cut short, by an end or a gap, would give a cycle there a form of its own.
    reach = slowest + fastest
    whole = complete_windows(np.pad(~np.isnan(values), reach), 2 * reach + 1)
    return np.where(whole, local_means(steady, fastest), np.nan)


def median_residual(values: Floats) -> Floats:
    """Return each row less the median of those around it."""
    around = pd.Series(values).rolling(_MEDIAN_ROWS, min_periods=1, center=True)
    return values - around.median().to_numpy()


def has_point_outliers(channel: Floats) -> bool:
    """Return whether many single rows are outliers at random times, with no schedule or burst."""
    values = sample_segments(channel, 8, 4096).ravel()
    steps = np.abs(np.diff(values / 2))
    least = max(_LEAST_STRAYS, _LEAST_STRAY_SHARE * len(values))
    if np.count_nonzero(steps > 0) < least:
        return False
    far = _STRAY_STEPS * np.median(steps[steps > 0])
    if np.count_nonzero(steps > far) < least:  # saves the medians
        return False
    stray = np.abs(median_residual(values / 2)) > far
    gaps = np.diff(np.flatnonzero(stray[1:] & ~stray[:-1]))
    return bool(
        len(gaps) >= least
        and stray.sum() * (1 - stray.mean()) < _MOST_CLUMPING * len(gaps)
        and _RANDOM_GAPS[0] < gaps.std() / gaps.mean() < _RANDOM_GAPS[1]
    )


def window_medians(points: Floats, length: int) -> Floats:
    """Return the median of each sliding window."""
    return points if length == 1 else np.median(sliding_window_view(points, length), axis=1)


def pooled(values: Floats, pool: int) -> Floats:
    """Return the means of consecutive groups of `pool` rows, dropping an incomplete last group."""
    if pool == 1:
        return values
    return values[: len(values) // pool * pool].reshape(-1, pool).mean(axis=1)


def pooled_in_phase(fitted: Floats, later_points: Floats, pool: int, length: int) -> Floats:
    """Return the fitted rows pooled from the offset at which they best match the new points.

    Where a period and the pool share a factor, a series falls into its pools in only a few ways,
    and healthy rows that start one row later would match none of them. Skipped rows leave NaN at
    the end.
    """
    plain, queries = pooled(fitted, pool), _whole_windows(later_points, length)
    if pool == 1 or not len(queries) or len(plain) <= length:
        return plain
    queries = queries[:: -(-len(queries) // _QUERIES)]
    distances = np.full(pool, np.inf)
    for skipped in range(pool):
        points = pooled(fitted[skipped:][: _CANDIDATES * pool], pool)
        if len(candidates := _whole_windows(points, length)):
            distances[skipped] = _usual_distance(queries, candidates)
    chosen = pooled(fitted[int(np.argmax(distances <= _AS_GOOD * distances.min())) :], pool)
    return np.pad(chosen, (0, len(plain) - len(chosen)), constant_values=np.nan)


def _whole_windows(points: Floats, length: int) -> Floats:
    """Return the sliding windows that have no NaN."""
    if len(points) < length:
        return np.empty((0, length))
    windows = sliding_window_view(points, length)
    return np.asarray(windows[~np.isnan(windows).any(axis=1)])


def _usual_distance(queries: Floats, candidates: Floats) -> float:
    """Return the median Euclidean distance from a query to its nearest candidate."""
    nearest = ((candidates**2).sum(axis=1) - 2 * queries @ candidates.T).argmin(axis=1)
    return float(np.median(np.linalg.norm(queries - candidates[nearest], axis=1)))
