"""Define `Grid`, which resamples rows onto evenly spaced slots."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from mmpad_core.data.channels import many_valued
from mmpad_core.data.grid.steps import DAY
from mmpad_core.data.types import Floats, Ints, Mask

COMBINATIONS = ("mean", "median", "min", "max", "first", "last", "sum")


@dataclass(frozen=True, eq=False)
class Grid:
    """A grid gives each row an evenly spaced slot. Slots may be empty (absent) or shared."""

    slots: Ints  # for each row; from 0, and never falling
    step: float | None = None  # in ticks; None without a usable time
    times: Floats | None = None  # of each row's slot, in ticks on the local wall clock
    dated: bool = False
    bridged: int = 0  # so many absent slots in a row are interpolated; more are a gap
    combine: str | None = None  # None: the mean, but the last value of a switch
    weekdays: tuple[bool, ...] | None = None  # from Monday, if only some of them have slots
    exact_times: bool = True  # if not, the stamps are too coarse to tell how long a step took
    filled: Mask | None = None  # the cells that give way to any reading in the same slot
    notes: tuple[str, ...] = ()

    @property
    def size(self) -> int:
        return int(self.slots[-1]) + 1

    @cached_property
    def is_even(self) -> bool:
        """Return whether every slot has exactly one row."""
        return self.size == len(self.slots) and bool((np.diff(self.slots) == 1).all())

    @cached_property
    def absent(self) -> Ints:
        """Return the number of empty slots after each row but the last."""
        return np.maximum(np.diff(self.slots) - 1, 0)

    @property
    def gaps(self) -> Ints:
        """Return the rows that follow a gap too long to interpolate."""
        return np.flatnonzero(self.absent > self.bridged) + 1

    def with_absent(self, absent: Ints) -> Self:
        """Return the grid with these numbers of empty slots after the rows."""
        moves = np.diff(self.slots) - self.absent + absent
        return replace(self, slots=np.concatenate([[0], np.cumsum(moves)]))

    def stretch(self, start: int, end: int) -> Self:
        """Return the grid of rows `start` to `end` (exclusive)."""
        times = None if self.times is None else self.times[start:end]
        filled = None if self.filled is None else self.filled[start:end]
        slots = self.slots[start:end] - self.slots[start]
        return replace(self, slots=slots, times=times, filled=filled)

    def slot_times(self) -> Floats | None:
        """Return the time of every slot, the empty ones too, or None without times."""
        if self.times is None or self.is_even:
            return self.times
        every = np.arange(self.size)
        if self.weekdays is None:
            return np.interp(every, self.slots, self.times)
        before = np.searchsorted(self.slots, every, "right") - 1
        days, clock = np.divmod(self.times[before].astype(np.int64), DAY)
        later = every - self.slots[before]
        moved = np.busday_offset(days.astype("M8[D]"), later, "backward", self.weekdays)
        return (np.where(later, moved.astype(np.int64), days) * DAY + clock).astype(np.float64)

    def place(self, values: Floats) -> Floats:
        """Return the values resampled to one row per slot, with NaN in the long gaps."""
        if self.is_even:
            return values
        firsts = np.flatnonzero(np.diff(self.slots, prepend=-1))
        taken, switches = self.slots[firsts], ~many_valued(values)
        if len(firsts) < len(values):
            every, values = values, _aggregate_by_slot(values, self.slots, self.combine, switches)
            if self.filled is not None and self.filled.shape == every.shape:
                measured = np.where(self.filled, np.nan, every)
                measured = _aggregate_by_slot(measured, self.slots, self.combine, switches)
                values = np.where(np.isnan(measured), values, measured)
        result = np.full((self.size, values.shape[1]), np.nan)
        result[taken] = values

        lengths = np.diff(taken)
        short = np.flatnonzero((lengths > 1) & (lengths <= self.bridged + 1))
        before = np.repeat(short, lengths[short] - 1)
        offsets = np.arange(len(before)) - np.searchsorted(before, before) + 1
        share = (offsets / lengths[before])[:, None] * ~(switches | (self.combine == "last"))
        between = values[before] * (1 - share) + values[before + 1] * share
        result[taken[before] + offsets] = between
        return result


def _aggregate_by_slot(values: Floats, slots: Ints, how: str | None, switches: Mask) -> Floats:
    import pandas as pd

    groups = pd.DataFrame(values, copy=False).groupby(slots, sort=False)
    combined = groups.sum(min_count=1) if how == "sum" else groups.agg(how or "mean")
    if how is None and switches.any():
        return np.where(switches, groups.last(), combined)
    return combined.to_numpy()
