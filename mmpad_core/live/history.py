"""The latest rows of a feed, with its channels as they come and go."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import timedelta, timezone

import numpy as np
import pandas as pd

from mmpad_core.checking.learning import MOST_CHANNELS
from mmpad_core.data.errors import InputError
from mmpad_core.data.gaps import fill_short_gaps
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats
from mmpad_core.data.units import converted, factor
from mmpad_core.data.words import counted, listed

MOST_ROWS, _LEAST_ROWS, _MOST_CELLS = 8192, 2048, 1_000_000
_CLOCK_CHANGE = 3600  # seconds
_FAR_AHEAD = 100  # steps


@dataclass(eq=False)
class History:
    """Rows count from the first that was ever taken. It is stored: a new field needs a default."""

    channels: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    began: tuple[int, ...] = ()  # the first row of each channel
    named: bool = True
    dated: bool = False
    offset: float | None = None  # of the latest row's zone from UTC, in seconds, if it has one
    first: int = 0
    values: Floats = field(default_factory=lambda: np.empty((0, 0)))
    seconds: Floats = field(default_factory=lambda: np.empty(0))  # since 1970; NaN without dates
    set_back: float = -1e18  # the last time before a local clock was last put back

    @property
    def end(self) -> int:
        """The number of the row after the last."""
        return self.first + len(self.values)

    @property
    def most(self) -> int:
        """How many rows are kept."""
        return int(np.clip(_MOST_CELLS // max(len(self.channels), 1), _LEAST_ROWS, MOST_ROWS))

    def in_time(self, rows: Series) -> tuple[Series, list[str]]:
        """Return the rows without the late and repeated ones, and a note on those."""
        if self.end and self.dated != (rows.time is not None):
            have = "have no times, unlike" if self.dated else "have times, unlike"
            raise InputError(f"These rows {have} the earlier ones. Give all in the same form.")
        if rows.time is None:
            return rows, []
        seconds, last = _epoch_seconds(rows.time), self.seconds[-1] if self.end else -np.inf
        if (kept := np.diff(seconds, prepend=last) > 0).all():
            return rows, []
        before = self.seconds[-2] if len(self.seconds) > 1 else last
        for at, time in enumerate(seconds.tolist()):
            if time <= last and rows.time.tz is None and self._is_autumn(last, time):
                self.set_back, last = last, -np.inf
            # One row that is dated far ahead must not make all that follow late.
            kept[at] = time > last or 0 < _FAR_AHEAD * (time - before) < last - before
            if kept[at]:
                before, last = last, time
        if kept.all():
            return rows, []
        late = counted(int(np.count_nonzero(~kept)), "row")
        note = f"Passed over {late} that came late or again, such as that of {rows.time[~kept][0]}."
        return replace(rows, values=rows.values[kept], time=rows.time[kept]), [note]

    def widen(self, rows: Series) -> Iterator[str]:
        """Add the channels that are new and have a reading in these rows, and say so."""
        if not self.channels:
            self.named, self.dated = rows.named, rows.time is not None
        if not (self.named and rows.named):
            if self.channels and len(rows.channels) != len(self.channels):
                raise InputError(
                    f"These rows have {counted(len(rows.channels), 'channel')}, the earlier ones "
                    f"{len(self.channels)}, and no names to match them by. Give as many each time."
                )
            new = [] if self.channels else list(range(len(rows.channels)))
        else:
            new = self.unknown(rows)[: MOST_CHANNELS - len(self.channels)]
        if new:
            if self.end:
                yield f"New from row {self.end:,}: {listed([rows.channels[at] for at in new])}."
            self.channels += tuple(rows.channels[at] for at in new)
            self.began += (self.end,) * len(new)
            self.units += tuple(rows.units[at] for at in new)
            self.values = np.c_[self.values, np.full((len(self.values), len(new)), np.nan)]

    def unknown(self, rows: Series) -> list[int]:
        """Return the columns of the rows that have readings and are no channel yet."""
        known, present = set(self.channels), np.asarray(~np.isnan(rows.values).all(axis=0))
        return [at for at, name in enumerate(rows.channels) if name not in known and present[at]]

    def add(self, rows: Series) -> None:
        """Take rows that are in time, in the channels and units that it has."""
        values = rows.values
        if self.named and rows.named and (rows.channels, rows.units) != (self.channels, self.units):
            values, places = np.full((len(rows), len(self.channels)), np.nan), dict[str, int]()
            places |= {name: at for at, name in enumerate(rows.channels)}
            for column, (name, unit) in enumerate(zip(self.channels, self.units, strict=True)):
                if (at := places.get(name)) is not None:
                    by = factor(rows.units[at], unit) if rows.units[at] != unit else None
                    values[:, column] = (
                        converted(rows.values[:, at], by) if by else rows.values[:, at]
                    )
        seconds = np.full(len(rows), np.nan) if rows.time is None else _epoch_seconds(rows.time)
        if rows.time is not None and (offset := rows.time[-1].utcoffset()) is not None:
            self.offset = offset.total_seconds()
        self.values = np.concatenate([self.values, values])
        self.seconds = np.append(self.seconds, seconds)

    def forget(self, before: int) -> None:
        """Drop the rows before this one."""
        if (count := before - self.first) > 0:
            self.values, self.seconds = self.values[count:], self.seconds[count:]
            self.first = before

    def drop(self, columns: list[int]) -> None:
        """Forget the channels in these columns."""
        self.values = np.delete(self.values, columns, axis=1)
        kept = [at for at in range(len(self.channels)) if at not in columns]
        self.began = tuple(self.began[at] for at in kept)
        self.channels, self.units = (
            tuple(one[at] for at in kept) for one in (self.channels, self.units)
        )

    def first_of(self, channel: str) -> int:
        """Return the row from which it has had this channel."""
        return self.began[self.channels.index(channel)] if channel in self.channels else 0

    def rows(self, start: int, end: int) -> slice:
        """Return the slice of `values` that holds these rows of the feed."""
        return slice(max(start - self.first, 0), max(end - self.first, 0))

    def series(self, start: int, end: int) -> Series:
        """Return these rows as `check` takes them, with their short gaps bridged."""
        values, time = self.values[rows := self.rows(start, end)].copy(), None
        if self.dated:
            time = self.times(self.seconds[rows])
        filled = fill_short_gaps(values)
        return Series(
            values,
            self.channels,
            time,
            name="the feed",
            filled=filled,
            named=self.named,
            units=self.units,
        )

    def times(self, seconds: Floats) -> pd.DatetimeIndex:
        """Return these seconds as dates, in the feed's time zone."""
        time = pd.DatetimeIndex(np.rint(seconds * 1e6).astype(np.int64).astype("M8[us]"))
        if self.offset is None:
            return time
        return time.tz_localize("UTC").tz_convert(timezone(timedelta(seconds=self.offset)))

    def _is_autumn(self, last: float, time: float) -> bool:
        """Return whether a local clock may just have gone back an hour, on a Sunday night."""
        moment = pd.Timestamp(time, unit="s")
        is_night = moment.day_of_week == 6 and moment.month in (4, 10, 11) and 1 <= moment.hour <= 3
        is_hour = (
            _CLOCK_CHANGE / 2 <= last - time < _CLOCK_CHANGE
            and time % _CLOCK_CHANGE <= _CLOCK_CHANGE - (last - time)
        )
        return is_night and is_hour and last - self.set_back > 24 * _CLOCK_CHANGE


def _epoch_seconds(time: pd.DatetimeIndex) -> Floats:
    """Return the seconds since 1970: in UTC if there is a zone, or else on the wall clock."""
    return np.asarray(time.as_unit("us").asi8 / 1e6)
