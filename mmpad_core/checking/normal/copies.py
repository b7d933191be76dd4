"""Finds healthy rows that were given twice, since each copy would vouch for the other."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from mmpad_core.data.segments import spans_of
from mmpad_core.data.types import Floats, Mask

Piece = tuple[Floats, Floats | None]  # rows, and their seconds if they have dates

_RUN = 32  # rows; so many that change and still agree are no coincidence
_MOST_COPIES = 4  # within one piece; what repeats more often is a cycle without noise


def without_copies(pieces: Sequence[Piece]) -> tuple[list[Piece], int]:
    """Return the stretches that are left when copies are taken out, and the rows taken out."""
    kept, copies, earlier = list[Piece](), 0, np.empty(0, np.uint64)
    for values, seconds in pieces:
        runs, is_lively = _run_hashes(values)
        _, first, which, counts = np.unique(
            runs, return_index=True, return_inverse=True, return_counts=True
        )
        pasted = (first[which] < np.arange(len(runs))) & (counts[which] <= _MOST_COPIES)
        copied = _rows_in_runs(is_lively & (np.isin(runs, earlier) | pasted), len(values))
        for other in kept:
            copied |= _same_readings((values, seconds), other)
        copies += int(np.count_nonzero(copied))
        earlier = np.append(earlier, runs)
        rows = (slice(*span) for span in spans_of(~copied))
        kept += [(values[own], None if seconds is None else seconds[own]) for own in rows]
    return kept, copies


def _run_hashes(values: Floats) -> tuple[np.ndarray, Mask]:
    """Return a hash of each run of rows, and whether most of its rows differ from the last."""
    if len(values) < _RUN:
        return np.empty(0, np.uint64), np.empty(0, bool)
    rows = pd.util.hash_pandas_object(pd.DataFrame(values), index=False).to_numpy()
    hashes = sliding_window_view(rows, _RUN) @ pd.util.hash_array(np.arange(1, _RUN + 1))
    changes = sliding_window_view(rows[1:] != rows[:-1], _RUN - 1).sum(axis=1)
    return hashes, changes > _RUN // 2


def _same_readings(piece: Piece, other: Piece) -> Mask:
    """Return the rows that `other` has too, at the same times and perhaps with other digits."""
    same = np.zeros(len(piece[0]), bool)
    if piece[1] is not None and other[1] is not None:
        _, ours, theirs = np.intersect1d(piece[1], other[1], return_indices=True)
        apart = np.nansum(np.abs(piece[0][ours] - other[0][theirs]), axis=0)
        moved = np.nansum(np.abs(np.diff(piece[0][ours], axis=0)), axis=0)
        same[ours] = (apart <= moved / 4).all()
    return same


def _rows_in_runs(runs: Mask, rows: int) -> Mask:
    """Return the rows that lie in any of the marked runs."""
    return np.convolve(runs, np.ones(_RUN)) > 0 if runs.any() else np.zeros(rows, bool)
