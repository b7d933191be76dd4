"""The sizes, flags and key encoding that the statistics, the kernels and their callers share.

Kernels compare similarities as int32 *keys*, higher meaning closer. Integers sort faster than
floats, and rounding to them turns the noise in equal correlations into true ties.
"""

import numpy as np
from numpy.typing import NDArray

from mmpad_core.data.types import Floats32

BLOCK = 64  # the most candidates that a processor compares together: one bit each in a mask

# Bits of `Windows.flags`.
FLAT = 1
GAP = 2
RESEED = 4  # the recurrence is not precise enough here: take the dot product directly

KEY_ONE = 2**28  # the key of a correlation of 1
KEY_NONE = -(2**31)  # no candidate
KEY_ABSENT = 2**31 - 1  # the query lacks this channel; sorts above every level that it has

# A Euclidean key is minus the bits of float32(mean squared difference + floor). The floor keeps
# rounding noise from ranking identical windows.
EUCLIDEAN_FLOOR = 2.0**-10
KEY_IDENTICAL = -int(np.float32(EUCLIDEAN_FLOOR).view(np.int32))


def decode_keys(keys: NDArray[np.int32], euclidean: bool) -> Floats32:
    """Convert keys to correlations or to minus the RMS difference, with NaN where there is none."""
    missing = keys == KEY_NONE
    if euclidean:
        squared = (-np.where(missing, np.int32(KEY_IDENTICAL), keys)).view(np.float32)
        similarity = -np.sqrt(squared - np.float32(EUCLIDEAN_FLOOR))
    else:
        similarity = np.clip(keys, -KEY_ONE, KEY_ONE).astype(np.float32)
        similarity *= np.float32(1 / KEY_ONE)
    similarity[missing] = np.nan
    return similarity
