"""Name the types of the arrays and ranges that pass between modules."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]
Span = tuple[int, int]  # rows, 0-based, end exclusive
Offsets = tuple[tuple[int, int], ...]  # from each instant on, the offset from UTC; microseconds
