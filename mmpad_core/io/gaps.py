"""Bridging short gaps. A missing value would otherwise void every window that holds it."""

import numpy as np
from numpy.typing import NDArray

from mmpad_core.io.options import DEFAULT_MAX_GAP


def fill_short_gaps(
    values: NDArray[np.float64], max_gap: int = DEFAULT_MAX_GAP
) -> NDArray[np.intp]:
    """Interpolate runs of at most `max_gap` NaN, in place, and return the flat indices filled.

    At either end the nearest value is repeated. So is the last value of a channel with only two,
    for which anything between them would be new, and so an anomaly.
    """
    filled = [np.empty(0, np.intp)]
    for channel in np.flatnonzero(np.isnan(values).any(axis=0)):
        column = values[:, channel]
        known, missing = np.flatnonzero(~np.isnan(column)), np.flatnonzero(np.isnan(column))
        if not len(known):
            continue
        following = np.searchsorted(known, missing)
        bounds = np.concatenate([[-1], known, [len(column)]])
        short = bounds[following + 1] - bounds[following] - 1 <= max_gap
        rows, present = missing[short], column[known]
        if ((present == present.min()) | (present == present.max())).all():
            column[rows] = present[np.maximum(following[short] - 1, 0)]
        else:
            column[rows] = np.interp(rows, known, present)
        filled.append(rows * values.shape[1] + channel)
    return np.concatenate(filled)
