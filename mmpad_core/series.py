"""A time series as it was read from a file."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

# "sensor" names the channel of each row in a long-form table.
Role = Literal["channel", "time", "labels", "sensor", "unused"]


@dataclass(frozen=True)
class Column:
    """One column of the file, and what the reader made of it."""

    name: str  # unique in its file; the name that the overrides take
    role: Role
    reason: str = ""  # why it is unused, such as "text" or "a row counter"
    numeric: bool = True  # whether it can be chosen as a channel
    preview: tuple[str, ...] = ()  # its first cells


@dataclass(frozen=True, eq=False)
class LongForm:
    """Where the readings of a table with one row per reading went."""

    sensors: tuple[str, ...]
    sensor_of_row: NDArray[np.intp]  # for each data row of the file
    channel_of: NDArray[np.intp]  # (sensors, columns of values); -1 where it was left out


@dataclass(frozen=True, eq=False)
class Series:
    """Rows in time order, with whatever the reader decided on the way in `notes`."""

    values: NDArray[np.float64]  # (n, d); NaN where a value is missing
    channels: tuple[str, ...]
    time: pd.DatetimeIndex | None = None  # no NaT; may repeat, or step back where a note says so
    labels: NDArray[np.int8] | None = None  # (n,), 1 where anomalous
    notes: tuple[str, ...] = ()
    name: str = "series"
    columns: tuple[Column, ...] = ()
    sheets: tuple[str, ...] = ()  # a workbook's sheets, the one that was read first
    elapsed: NDArray[np.float64] | None = None  # a time column that holds no dates
    filled: NDArray[np.intp] | None = None  # flat indices of the interpolated cells of `values`
    # For each data row of the file, its row in `values`. None when they are the same.
    input_rows: NDArray[np.intp] | None = None
    long_form: LongForm | None = None

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        return f"Series({self.name!r}, {len(self):,} rows, {len(self.channels):,} channels)"

    def input_span(self, start: int, end: int) -> tuple[int, int]:
        """The least range of the file's data rows that holds rows `start` to `end` (exclusive)."""
        if self.input_rows is None:
            return start, end
        inside = np.flatnonzero((self.input_rows >= start) & (self.input_rows < end))
        return int(inside[0]), int(inside[-1]) + 1
