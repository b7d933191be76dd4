"""This module reduces the number of points to draw, and keeps every spike."""

import numpy as np
from numpy.typing import NDArray
from tsdownsample import MinMaxDownsampler

from mmpad_core.data.types import Ints

POINTS_PER_TRACE = 2000


def thin(values: NDArray[np.floating], points: int = POINTS_PER_TRACE) -> Ints:
    """Return about `points` indices to draw: both ends, and each bin's minimum and maximum.

    A gap as wide as a bin keeps a missing point, so the line breaks there.
    """
    n = len(values)
    if n <= points:
        return np.arange(n)
    values = np.ascontiguousarray(values)
    kept = [np.array([0, n - 1])]
    missing = np.isnan(values)
    present = np.flatnonzero(~missing) if missing.any() else None
    if present is None:
        kept.append(MinMaxDownsampler().downsample(values, n_out=points))
    else:
        edges = np.flatnonzero(np.diff(missing, prepend=False, append=False))
        starts, ends = edges[::2], edges[1::2]
        kept.append(starts[ends - starts >= 2 * n / points])
        if len(present) > points:
            present = present[MinMaxDownsampler().downsample(values[present], n_out=points)]
        kept.append(present)
    return np.unique(np.concatenate([part.astype(np.intp) for part in kept]))


def column_maxima(values: NDArray[np.floating], columns: int) -> tuple[NDArray, NDArray]:
    """Split the values into at most `columns` bins, and return each one's start and maximum."""
    starts = np.linspace(0, len(values), min(columns, len(values)), endpoint=False).astype(np.intp)
    return starts, np.fmax.reduceat(values, starts)
