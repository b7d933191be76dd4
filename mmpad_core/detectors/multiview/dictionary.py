"""Chooses the dictionary: the bounded part of a reference that other rows are compared with."""

import numpy as np

from mmpad_core.data.types import Floats
from mmpad_core.engine.model.windows import complete_windows

WINDOWS = 16_384
_LEAST_PIECE, _WINDOWS_IN_PIECE = 256, 6  # one piece of a state holds the default k neighbours
_LEAST_PIECES = 16
_FINEST = 1e-3  # of a feature's range: a smaller spread would make much of rounding


def size_of(total: int, length: int) -> int:
    """Return how many of the reference's `total` windows the dictionary keeps at most."""
    return min(total, max(WINDOWS, _LEAST_PIECES * _piece_size(length)))


def choose(points: Floats, length: int) -> list[range]:
    """Return the runs of windows to keep: half evenly spread, half by farthest-point sampling."""
    # The second half keeps a rare state, which an even sample would probably miss.
    total, size = len(points) - length + 1, _piece_size(length)
    if size_of(total, length) == total:
        return [range(total)]
    complete = complete_windows(~np.isnan(points), length)
    pieces = [range(start, min(start + size, total)) for start in range(0, total, size)]
    pieces = [piece for piece in pieces if complete[piece.start : piece.stop].any()] or pieces[:1]
    if len(pieces) <= (count := size_of(total, length) // size):
        return pieces

    features = np.array([_features(points[p.start : p.stop + length - 1], length) for p in pieces])
    features -= np.median(features, axis=0)
    features /= np.median(np.abs(features), axis=0) + _FINEST * np.ptp(features, axis=0) + 1e-300
    chosen = np.linspace(0, len(pieces) - 1, count // 2).astype(np.intp).tolist()
    apart = np.min([np.abs(features - features[piece]).max(axis=1) for piece in chosen], axis=0)
    while len(chosen) < count and apart.any():
        chosen.append(int(apart.argmax()))
        apart = np.minimum(apart, np.abs(features - features[chosen[-1]]).max(axis=1))
    return [pieces[piece] for piece in sorted(chosen)]


def _piece_size(length: int) -> int:
    """Return the number of consecutive windows that are kept or dropped together."""
    return max(_LEAST_PIECE, _WINDOWS_IN_PIECE * length)


def _features(points: Floats, length: int) -> list[float]:
    """Return a piece's mean, its extremes, and how far it moves in 1, 2, 4 ... points."""
    known = points[~np.isnan(points)]
    lags = (2**power for power in range((length - 1).bit_length()))
    moves = [np.abs(known[lag:] - known[:-lag]).mean() for lag in lags]
    return [known.mean(), known.min(), known.max(), *moves]
