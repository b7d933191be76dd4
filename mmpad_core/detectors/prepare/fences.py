"""Outlier fences, which keep a sentinel such as -9999 or 1e30 from setting a channel's scale."""

import numpy as np

from mmpad_core.data.types import Floats

_OUTSIDE = 0.005  # share of the values on either side of the usual range
_RANGES = 20.0


def fences(known: Floats) -> tuple[float, float]:
    """Return bounds far outside the usual range of these values, none of which may be NaN."""
    outside = int(np.ceil(_OUTSIDE * (len(known) - 1)))
    ends = [outside, len(known) - 1 - outside]
    low, high = np.partition(known, ends)[ends].tolist()
    if low >= high:
        return -np.inf, np.inf
    return low - _RANGES * (high - low), high + _RANGES * (high - low)
