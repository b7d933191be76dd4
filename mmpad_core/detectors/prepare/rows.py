"""Converts between the rows of the input and the working rows that are compared."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mmpad_core.data.grid.slots import Grid
from mmpad_core.data.types import Floats, Ints, Mask, Span


@dataclass(frozen=True, eq=False)
class RowMap:
    """Maps the input's rows to the slots of an even grid, of which every `stride`-th is kept."""

    grid: Grid
    stride: int = 1

    @property
    def input_rows(self) -> int:
        """Return the number of rows in the input."""
        return len(self.grid.slots)

    @property
    def kept_rows(self) -> int:
        """Return the number of working rows."""
        return len(range(0, self.grid.size, self.stride))

    @property
    def times(self) -> NDArray[np.datetime64] | None:
        """Return each kept row's time on the local wall clock, or None without dates.

        They are `step` apart, except where the clocks change and where a gap was closed or cut.
        """
        ticks = self.grid.slot_times() if self.grid.dated else None
        return None if ticks is None else np.rint(ticks[:: self.stride]).astype("M8[us]")

    @property
    def step(self) -> np.timedelta64 | None:
        """Return the time between working rows, or None without dates."""
        if not self.grid.dated or self.grid.step is None:
            return None
        return np.timedelta64(round(self.grid.step * self.stride), "us")

    def kept(self, values: Floats) -> Floats:
        """Return the input's values placed on the grid and downsampled."""
        return self.grid.place(values)[:: self.stride]

    def covering(self, start: int, end: int) -> slice:
        """Return the working rows, at least one, that cover these rows of the input."""
        low, high = self.grid.slots.take([start, end - 1], mode="clip").tolist()
        first = low // self.stride
        return slice(first, max(high // self.stride + 1, first + 1))

    def input_row(self, row: int) -> int:
        """Return the first input row at or after a working row, or past the last, their count."""
        return int(self.input_rows_at(row))

    def input_rows_at(self, rows: ArrayLike) -> Ints:
        """Return `input_row` for each of these working rows."""
        return np.searchsorted(self.grid.slots, np.multiply(rows, self.stride))

    def input_span(self, start: int, end: int) -> Span:
        """Return the input rows, at least one, that these working rows cover."""
        first = min(self.input_row(start), self.input_rows - 1)
        return first, max(self.input_row(end), first + 1)

    def to_input(self, per_row: Floats) -> Floats:
        """Convert a value per working row to one per input row, interpolating if downsampled."""
        if self.stride > 1:
            places = np.linspace(0, len(per_row) - 1, self.grid.size)
            per_row = np.interp(places, np.arange(len(per_row)), per_row)
        return per_row if self.grid.is_even else per_row[self.grid.slots]

    def mask_to_input(self, per_row: Mask) -> Mask:
        """Convert a mask of working rows to a mask of input rows."""
        return self.to_input(per_row.astype(float)) == 1
