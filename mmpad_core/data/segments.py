"""Find and compare segments: maximal runs of ones, as start rows and exclusive end rows."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from mmpad_core.data.types import Ints, Mask, Span


def find_segments(mask: Mask) -> tuple[Ints, Ints]:
    """Return the starts and the exclusive ends of the runs of True, as two arrays."""
    edges = np.flatnonzero(np.diff(mask, prepend=np.False_, append=np.False_))
    return edges[::2], edges[1::2]


def spans_of(mask: ArrayLike) -> list[Span]:
    """Return the runs of True as a list of (start, exclusive end)."""
    starts, ends = find_segments(np.asarray(mask, bool))
    return list(zip(starts.tolist(), ends.tolist(), strict=True))


def overlap(one: Span, other: Span) -> bool:
    """Return whether two spans share a row."""
    return one[0] < other[1] and other[0] < one[1]


def overlapping(spans: Iterable[Span], others: Iterable[Span]) -> Mask:
    """Return for each of the spans whether it overlaps one of the others."""
    ours, theirs = (np.array(one, np.intp).reshape(-1, 2) for one in ([*spans], sorted(others)))
    reach = np.maximum.accumulate(np.append(0, theirs[:, 1]))
    return np.asarray(reach[np.searchsorted(theirs[:, 0], ours[:, 1])] > ours[:, 0])


def running_count(mask: Mask) -> Ints:
    """Return the cumulative count of True, where entry `i` counts those before row `i`."""
    return np.concatenate(([0], np.cumsum(mask)))
