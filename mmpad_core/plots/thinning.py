"""Fewer points to draw, with every spike kept."""

import numpy as np
from numpy.typing import NDArray
from tsdownsample import MinMaxDownsampler

from mmpad_core.data.types import Ints

POINTS_PER_TRACE = 2000


def thin(values: NDArray[np.floating], points: int = POINTS_PER_TRACE) -> Ints:
    """Indices to draw: both ends, and the least and greatest value of each small stretch.

    A gap as wide as a stretch keeps a missing point, so the line breaks there.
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
    """The first index and the greatest value of each of at most `columns` stretches."""
    starts = np.linspace(0, len(values), min(columns, len(values)), endpoint=False).astype(np.intp)
    return starts, np.fmax.reduceat(values, starts)
