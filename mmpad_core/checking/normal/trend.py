"""A steady trend, read from medians so that faults do not tilt it."""

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.data.types import Floats

_PARTS, _LAG = 16, 4


def steady_trend(values: Floats) -> Floats | None:
    """Return the line that the values follow from first to last, or None if there is none."""
    rows = np.flatnonzero(~np.isnan(values))
    count = min(_PARTS, len(rows))
    if count < 2 * _LAG:
        return None
    parts = rows[np.linspace(0, len(rows) - 1, len(rows) // count * count).astype(np.intp)]
    parts = parts.reshape(count, -1)
    levels, times = np.median(values[parts], axis=1), parts.mean(axis=1)
    slopes = (levels[_LAG:] - levels[:-_LAG]) / (times[_LAG:] - times[:-_LAG])
    slope = np.median(slopes)
    if np.mean(slopes * np.sign(slope) > abs(slope) / 2) < thresholds.STEADY_SLOPES:
        return None
    return np.asarray(slope * (np.arange(len(values)) - times.mean()))
