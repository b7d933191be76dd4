"""Segments: maximal runs of ones, as start rows and exclusive end rows."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]


def find_segments(mask: Mask) -> tuple[Ints, Ints]:
    edges = np.flatnonzero(np.diff(mask, prepend=np.False_, append=np.False_))
    return edges[::2], edges[1::2]


def running_count(mask: Mask) -> Ints:
    """Entry `i` counts the ones before row `i`, so a range's count is one subtraction."""
    return np.concatenate(([0], np.cumsum(mask)))
