"""A time series as it was read from a file."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Series:
    """Rows in time order, with whatever the reader decided on the way in `notes`."""

    values: NDArray[np.float64]  # (n, d); NaN where a value is missing
    channels: tuple[str, ...]
    time: pd.DatetimeIndex | None = None
    labels: NDArray[np.int8] | None = None  # (n,), 1 where anomalous
    notes: tuple[str, ...] = ()
    name: str = "series"
