"""What the recurrence needs to know about every window of a series.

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
    """One row per channel. The columns past the last window are flagged as gaps."""

    values: Floats  # rescaled, with gaps filled
    centre: Floats  # the window's mean minus its first value
    change: Floats
    spread: Floats
    scale: Floats  # 1 / norm, or 0 if flat; for Euclidean, the mean square
    flags: NDArray[np.int8]  # FLAT, GAP and RESEED bits
    total: int  # windows
    length: int  # rows in a window


def padded_columns(total: int) -> int:
    """Room for whole blocks, and for reading one block past the last."""
    return (-(-total // BLOCK) + 1) * BLOCK


def channels_present(windows: Windows) -> NDArray[np.int64]:
    return (windows.flags & GAP == 0).sum(axis=0, dtype=np.int64)


def complete_windows(present: Mask, length: int) -> Mask:
    """Along the first axis: which windows have no missing value."""
    missing = np.zeros((len(present) + 1, *present.shape[1:]), np.int32)
    np.cumsum(~present, axis=0, out=missing[1:])
    return missing[length:] == missing[:-length]
