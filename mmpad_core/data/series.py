"""Define `Series`, a time series with what the reader learnt about it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from mmpad_core.data.angles import unwrapped
from mmpad_core.data.channels import dead_channel_notes, varying
from mmpad_core.data.counters import rate, rate_unit
from mmpad_core.data.gaps import DEFAULT_MAX_GAP
from mmpad_core.data.grid.placement import Clock, make_grid
from mmpad_core.data.grid.slots import Grid
from mmpad_core.data.grid.steps import SECOND, Step
from mmpad_core.data.types import Floats, Ints, Mask, Offsets
from mmpad_core.data.words import Doubt

if TYPE_CHECKING:
    import pandas as pd

# "sensor" names the channel of each row in a long-form table.
Role = Literal["channel", "time", "labels", "sensor", "unused"]
ANNOTATION = "an annotation"  # a reason to leave a column unused


@dataclass(frozen=True)
class Column:
    """A column of the file is listed with the role that the reader gave it."""

    name: str  # unique in its file; the name that the overrides take
    role: Role
    reason: str = ""  # why it is unused, such as "text" or "a row counter"
    numeric: bool = True  # whether it can be chosen as a channel
    preview: tuple[str, ...] = ()  # its first cells


@dataclass(frozen=True, eq=False)
class LongForm:
    """This maps the rows of a long-form table (one per reading) to the series' channels."""

    sensors: tuple[str, ...]
    sensor_of_row: Ints  # for each data row of the file
    channel_of: Ints  # (sensors, columns of values); -1 where it was left out


@dataclass(frozen=True, eq=False)
class Series:
    """A series holds rows of readings in time order, and the reader's decisions in `notes`."""

    values: Floats  # (n, d); NaN where a value is missing
    channels: tuple[str, ...]
    time: pd.DatetimeIndex | None = None  # no NaT; may repeat, or step back where a note says so
    labels: NDArray[np.int8] | None = None  # (n,), 1 where anomalous
    notes: tuple[str, ...] = ()
    name: str = "series"
    columns: tuple[Column, ...] = ()
    sheets: tuple[str, ...] = ()  # a workbook's sheets, the one that was read first
    elapsed: Floats | None = None  # a time column that holds no dates
    filled: Ints | None = None  # flat indices of the interpolated or held cells of `values`
    # For each data row of the file, its row in `values`. None when they are the same.
    input_rows: Ints | None = None
    long_form: LongForm | None = None
    max_gap: int = DEFAULT_MAX_GAP  # no longer run of missing values may be interpolated
    named: bool = True  # if not, it was an array, and `channels` only numbers its columns
    units: tuple[str, ...] = ()  # one for each channel; "" where it is not known
    counters: tuple[int, ...] = ()  # the channels that are scored by their rate: see `rates`
    angles: tuple[tuple[int, float], ...] = ()  # the channels that wrap, with their mean directions
    unread: tuple[int, ...] = ()  # the channels with unreadable cells, never to be interpolated
    step: Step = None  # of the grid on which the rows are scored
    combine: str | None = None  # how rows that share a step of it become one
    own_step: float | None = None  # in ticks: the fastest sensor's, if each has its own clock
    offsets: Offsets = ()  # of the local clock, where `time` is in UTC because they change

    def __post_init__(self) -> None:
        if len(self.units) != len(self.channels):
            object.__setattr__(self, "units", ("",) * len(self.channels))

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        values = np.asarray(self.values, dtype)  # NumPy 1 does not know copy=None
        return values.copy() if copy else values

    def __repr__(self) -> str:
        return f"Series({self.name!r}, {len(self):,} rows, {len(self.channels):,} channels)"

    @cached_property
    def varying(self) -> Mask:
        """Return for each channel whether it is neither constant nor empty."""
        return varying(self.values)

    @property
    def doubts(self) -> tuple[str, ...]:
        """Return the notes that deserve a look: the reader had to guess, or lost readings."""
        return tuple(note for note in self.notes if isinstance(note, Doubt))

    @cached_property
    def channel_notes(self) -> tuple[str, ...]:
        """Return notes that name the constant channels and the empty ones."""
        return dead_channel_notes(self.values, self.channels)

    @cached_property
    def clock(self) -> Clock | None:
        """Return the rows' times as numbers, or None if the series has no times."""
        if self.time is None:
            return None if self.elapsed is None else Clock(self.elapsed, self.elapsed, dated=False)
        wall = _wall_microseconds(self.time)
        if self.time.tz is None:
            return Clock(wall, wall, dated=True)
        if self.offsets:
            since, offsets = np.transpose(self.offsets)
            wall = wall + offsets[np.searchsorted(since[1:], wall, "right")]
        return Clock(_wall_microseconds(self.time.tz_convert("UTC")), wall, dated=True, zoned=True)

    @cached_property
    def grid(self) -> Grid:
        """Return the even time grid on which the rows are scored."""
        if self.clock is None:
            return Grid(np.arange(len(self)))
        grid = make_grid(self.clock, self.step, self.own_step, self.combine, self.max_gap)
        if self.filled is None or np.diff(grid.slots).all():
            return grid
        return replace(grid, filled=self.filled_cells())

    def filled_cells(self) -> Mask:
        """Return a mask of the values that were interpolated or held, and not measured."""
        cells = np.zeros(self.values.shape, bool)
        if self.filled is not None:
            cells.flat[self.filled] = True
        return cells

    @property
    def rates(self) -> Series:
        """Return the series as it is scored, with counters as rates and angles unwrapped."""
        return self._rates if self.counters or self.angles else self

    @cached_property
    def _rates(self) -> Series:
        grid, values, units = self.grid, self.values.copy(), list(self.units)
        durations = np.maximum(np.diff(grid.slots), 1.0)
        if self.clock is not None and grid.step is not None:
            steps = np.diff(self.clock.ticks) / grid.step
            if grid.exact_times and self.step is not False:
                # Not where the clock was set, forward or back.
                durations = np.where((steps > 0) & (steps < durations + 1), steps, durations)
            durations *= grid.step / SECOND if grid.dated else 1
        times = np.r_[0, np.cumsum(durations)]
        stretches = np.r_[0.0, np.cumsum(grid.absent > grid.bridged)]
        if self.filled is not None:
            values.flat[self.filled[np.isin(self.filled % len(units), self.counters)]] = np.nan
        for at in self.counters:
            units[at], seconds = rate_unit(units[at], grid.dated and grid.step is not None)
            rates = rate(values[:, at], times, stretches) * seconds
            values[:, at] = np.where(np.isnan(self.values[:, at]), np.nan, rates)
        for at, heading in self.angles:
            values[:, at] = unwrapped(values[:, at], heading, self.filled_cells()[:, at])
        return replace(self, values=values, units=tuple(units), counters=(), angles=())

    def with_notes(self, *notes: str) -> Series:
        """Return the series with these notes added."""
        return replace(self, notes=(*self.notes, *notes)) if notes else self

    def with_channels(self, names: Sequence[str]) -> Series:
        """Return the series with only these channels, in this order."""
        if tuple(names) == self.channels:
            return self
        chosen = [self.channels.index(name) for name in names]
        return replace(
            self,
            values=np.ascontiguousarray(self.values[:, chosen]),
            channels=tuple(names),
            filled=self._filled_in(np.s_[:, chosen]),
            long_form=None,
            units=tuple(self.units[at] for at in chosen),
            counters=tuple(new for new, at in enumerate(chosen) if at in self.counters),
            angles=tuple((chosen.index(at), mean) for at, mean in self.angles if at in chosen),
            unread=tuple(new for new, at in enumerate(chosen) if at in self.unread),
        )

    def with_empty(self, names: Sequence[str], units: Sequence[str]) -> Series:
        """Return the series with these channels added after its own, without any value."""
        blank = np.full((len(self), len(names)), np.nan)
        filled = np.flatnonzero(np.c_[self.filled_cells(), np.zeros(blank.shape, bool)])
        return replace(
            self,
            values=np.c_[self.values, blank],
            channels=(*self.channels, *names),
            units=(*self.units, *units),
            filled=None if self.filled is None else filled,
        )

    def stretch(self, start: int, end: int) -> Series:
        """Return rows `start` to `end` (exclusive) as a series, without labels or notes."""
        return Series(
            self.values[start:end],
            self.channels,
            None if self.time is None else self.time[start:end],
            elapsed=None if self.elapsed is None else self.elapsed[start:end],
            filled=self._filled_in(np.s_[start:end]),
            max_gap=self.max_gap,
            units=self.units,
            counters=self.counters,
            angles=self.angles,
            unread=self.unread,
            step=self.step,
            combine=self.combine,
            offsets=self.offsets,
            own_step=self.own_step,
        )

    def _filled_in(self, part: Any) -> Ints | None:
        """Return the flat indices of the filled cells within `values[part]`."""
        return None if self.filled is None else np.flatnonzero(self.filled_cells()[part])

    def input_span(self, start: int, end: int) -> tuple[int, int]:
        """Return the least range of the file's data rows that covers these rows."""
        if self.input_rows is None:
            return start, end
        inside = np.flatnonzero((self.input_rows >= start) & (self.input_rows < end))
        return int(inside[0]), int(inside[-1]) + 1


def _wall_microseconds(time: pd.DatetimeIndex) -> Floats:
    return time.tz_localize(None).to_numpy().astype("M8[us]").astype(np.int64).astype(np.float64)
