"""A channel's level beneath its seasons, read so that faults do not tilt it."""

import numpy as np
import pandas as pd

from mmpad_core.checking import thresholds
from mmpad_core.checking.measures.windows import quantile
from mmpad_core.checking.normal.cycles import DAY, YEAR, Calendar
from mmpad_core.data.types import Floats

_PARTS, _LAG = 16, 4
_LEAST_ROWS = 32  # in a mean; in fewer, a part of a row is too much of a cycle


def steady_trend(values: Floats) -> Floats | None:
    """Return the line that the values follow from first to last, or None if there is none."""
    rows = np.flatnonzero(~np.isnan(values))
    count = min(_PARTS, len(rows))
    if count < 2 * _LAG:
        return None
    parts = rows[np.linspace(0, len(rows) - 1, len(rows) // count * count).astype(np.intp)]
    parts = parts.reshape(count, -1)
    levels, times = np.median(values[parts], axis=1), parts.mean(axis=1)
    # Far parts show a slope through more noise, and a step spoils fewer of the near ones' slopes.
    for lag in (_LAG, 1) if count == _PARTS else (_LAG,):
        slopes = (levels[lag:] - levels[:-lag]) / (times[lag:] - times[:-lag])
        slope = np.median(slopes)
        if np.mean(slopes * np.sign(slope) > abs(slope) / 2) >= thresholds.STEADY_SLOPES:
            return np.asarray(slope * (np.arange(len(values)) - times.mean()))
    return None


def cycle_means(values: Floats, period: float) -> Floats:
    """Return the winsorised mean over whole cycles of `period` rows around each row."""
    span = min(round(period * np.ceil(_LEAST_ROWS / period)), len(values))
    clipped = np.clip(values, quantile(values, 0.01), quantile(values, 0.99))
    means = pd.Series(clipped).rolling(span, 1).mean().to_numpy()[span - 1 :]
    return np.asarray(means[np.clip(np.arange(len(values)) - span // 2, 0, len(means) - 1)])


def moving_level(values: Floats, calendar: Calendar, period: float) -> Floats:
    """Return the mean over one `period` around each row, in which a season of that cancels.

    With too few periods to tell a level from a season, it is the steady trend.
    """
    line = steady_trend(values)
    line = np.zeros(len(values)) if line is None else line
    rest, width = values - line, max(calendar.step, DAY)
    known = np.flatnonzero(~np.isnan(rest + calendar.seconds))
    bins = ((calendar.seconds[known] - calendar.seconds[known].min()) / width).astype(int)
    bins = np.arange(len(values))[known] if width > 1.01 * DAY else bins
    least = thresholds.LEAST_YEARS if period == YEAR else thresholds.LEAST_REPEATS
    if not least * period <= width * (bins.max() + 2) <= width * 20 * len(values):
        return line + quantile(rest, 0.5)
    low, high = quantile(rest, 0.01), quantile(rest, 0.99)
    shares = (np.clip(rest[known], low, high) - low) / (high - low or 1)
    with np.errstate(invalid="ignore"):
        means = pd.Series(np.bincount(bins, shares) / np.bincount(bins))
    span = min(round(period / width), len(means))
    moving = means.rolling(span, 1).mean().to_numpy()[span - 1 :]  # of whole periods only
    level = np.full(len(values), np.nan)
    level[known] = moving[np.clip(bins - span // 2, 0, len(moving) - 1)]
    return line + low + (high - low) * level
