"""Fill short gaps, since one missing value would void every window that holds it."""

from collections.abc import Sequence

import numpy as np

from mmpad_core.data.channels import many_valued
from mmpad_core.data.types import Floats, Ints

DEFAULT_MAX_GAP = 5


def fill_short_gaps(
    values: Floats, max_gap: int = DEFAULT_MAX_GAP, skip: Sequence[int] = ()
) -> Ints:
    """Interpolate runs of at most `max_gap` NaN, in place, and return the flat indices filled.

    At either end the nearest value is repeated. So is the last value of a channel with only two,
    for which anything between them would be new, and so an anomaly. The channels in `skip` are
    left alone.
    """
    filled = [np.empty(0, np.intp)]
    for channel in np.flatnonzero(np.isnan(values).any(axis=0)):
        column = values[:, channel]
        known, missing = np.flatnonzero(~np.isnan(column)), np.flatnonzero(np.isnan(column))
        if not len(known) or channel in skip:
            continue
        following = np.searchsorted(known, missing)
        bounds = np.concatenate([[-1], known, [len(column)]])
        short = bounds[following + 1] - bounds[following] - 1 <= max_gap
        rows, present = missing[short], column[known]
        if not many_valued(present):
            column[rows] = present[np.maximum(following[short] - 1, 0)]
        else:
            column[rows] = np.interp(rows, known, present)
        filled.append(rows * values.shape[1] + channel)
    return np.concatenate(filled)
