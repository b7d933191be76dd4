"""The statistics of a series' windows, which the covariance recurrence runs on.

Along a diagonal of the matrix of window pairs, the mean-centred dot product obeys

    cov[i+1, j+1] = cov[i, j] + change[i] * spread[j] + spread[i] * change[j]

(Zimmerman et al., Matrix Profile XIV), so a pair costs the same at any window length.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmpad_core.data.types import Floats, Mask
from mmpad_core.engine.model.layout import BLOCK, GAP

Metric = Literal["correlation", "euclidean"]

BYTES_PER_VALUE = 41  # what `Windows` takes for each row and channel


class Windows(NamedTuple):
    """Every window's statistics, a row per channel. Columns past the last are flagged as gaps."""

    values: Floats  # rescaled, with gaps filled
    centre: Floats  # the window's mean minus its first value
    change: Floats
    spread: Floats
    scale: Floats  # 1 / norm, or 0 if flat; for Euclidean, the mean square
    flags: NDArray[np.int8]  # FLAT, GAP and RESEED bits
    total: int  # windows
    length: int  # rows in a window


def padded_columns(total: int) -> int:
    """Return `total` rounded up to whole blocks, plus one block that may be read past the end."""
    return (-(-total // BLOCK) + 1) * BLOCK


def channels_present(windows: Windows) -> NDArray[np.int64]:
    """Return for each window the number of channels in which it has no gap."""
    return (windows.flags & GAP == 0).sum(axis=0, dtype=np.int64)


def complete_windows(present: Mask, length: int) -> Mask:
    """Return for each window along the first axis whether it has no missing value."""
    missing = np.zeros((len(present) + 1, *present.shape[1:]), np.int32)
    np.cumsum(~present, axis=0, out=missing[1:])
    return missing[length:] == missing[:-length]
