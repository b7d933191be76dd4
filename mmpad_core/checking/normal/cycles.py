"""Lays rows out as a table of cycles by slots: days, months, years, or a cycle of so many rows."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.data.types import Floats, Ints

DAY, MONTH, YEAR = 86_400.0, 2_629_746.0, 31_556_952.0  # seconds
DAYS_IN = {MONTH: 31, YEAR: 365}
# The Sundays on which summer time starts and ends, each as the first from a month's n-th day.
SUMMER_TIMES = {
    "European": ((3, 25), (10, 25)),
    "North American": ((3, 8), (11, 1)),
    "Australian": ((10, 1), (4, 1)),
}
THURSDAY = 3  # the weekday of day 0
_MOST_SLOTS = 1440
_MOST_CELLS_PER_ROW = 20  # with more, the cycles are too empty to compare
_ROWS_CORRELATED = 32_768


@dataclass(frozen=True)
class Clock:
    """Tells each time's cycle, and its slot in that."""

    period: float  # in seconds, or in rows for a cycle
    offset: float  # of the first slot
    slots: int
    summer_time: str = ""  # one of `SUMMER_TIMES`, if the routine keeps it and the stamps do not

    def places(self, times: Floats) -> tuple[Ints, Ints]:
        """Return the cycle in which each time falls, and its slot within that."""
        times = np.nan_to_num(times - self.offset)
        if self.summer_time:
            times = times + 3600 * is_summer(times, self.summer_time)
        if self.period not in DAYS_IN:
            return np.divmod(np.rint(times * (self.slots / self.period)).astype(int), self.slots)
        per_day = max(self.slots // DAYS_IN[self.period], 1)
        days, slot = np.divmod(np.rint(times * (per_day / DAY)).astype(int), per_day)
        cycle = days.astype("M8[D]").astype("M8[M]" if self.period == MONTH else "M8[Y]")
        day, left = days - _first_day(cycle), _first_day(cycle + 1) - days
        if self.period == MONTH:  # a month's last days are counted from its end
            return cycle.astype(int), np.where(left <= 2, 31 - left, day) * per_day + slot
        day = np.where(day < 59, day, 365 - left)  # 29 February counts as the 28th
        if self.slots == 12:  # a stamp may lie just before its month, as UTC shows it
            return np.divmod((days + 3).astype("M8[D]").astype("M8[M]").astype(int), 12)
        return cycle.astype(int), (day * per_day + slot) * self.slots // (365 * per_day)


@dataclass(frozen=True, eq=False)
class Cycles:
    """Each row's place in a table of cycles by slots."""

    clock: Clock
    cycle: Ints
    slot: Ints
    weekdays: Ints | None = None  # of each cycle, if they are days; Monday is 0

    @classmethod
    def on(cls, clock: Clock, seconds: Floats, least: float) -> Self | None:
        """Return None unless the times span `least` cycles, and fill them well enough."""
        known = seconds[~np.isnan(seconds)]
        if (
            np.ptp(known) + 2 * clock.period / clock.slots
            < (least - (clock.period == DAY)) * clock.period
        ):
            return None
        cycle, slot = clock.places(np.where(np.isnan(seconds), known[0], seconds))
        cycles, cycle = np.unique(cycle, return_inverse=True)
        if not least <= len(cycles) <= _MOST_CELLS_PER_ROW * len(known) / clock.slots:
            return None
        return cls(clock, cycle, slot, (cycles + THURSDAY) % 7 if clock.period == DAY else None)

    @classmethod
    def found_in(cls, standard: Floats) -> Self | None:
        """Return the cycles of a signal that repeats at a fixed period, or else None."""
        if (period := _period(standard)) is None:
            return None
        rows = len(standard)
        finer = 1 if period.is_integer() else int(np.clip(rows / period // 8, 1, 1 + 200 // period))
        clock = Clock(period, 0, round(period * min(finer, 4)))
        return cls(clock, *clock.places(np.arange(rows, dtype=float)))

    def groupings(self, vouched: bool) -> list[Ints]:
        """Return the ways to say which weekdays are alike, the coarsest first."""
        if self.weekdays is None:
            return [np.zeros(1, int)]
        week, least = np.arange(7), 2 if vouched else thresholds.LEAST_REPEATS
        # Most weekends are Saturday and Sunday, some Friday and Saturday, and some one day.
        ends = (np.isin(week, end).astype(int) for end in ((5, 6), (4, 5), (6,)))
        finer = [*((one, least) for one in ends), (week, thresholds.LEAST_REPEATS)]
        seen = (
            one
            for one, enough in finer
            if len(days := np.unique(one[self.weekdays], return_counts=True)[1]) > 1
            and days.min() >= enough
        )
        return [0 * week, *seen]


@dataclass(frozen=True, eq=False)
class Calendar:
    """The cycles that a series' dates span often enough."""

    seconds: Floats
    step: float
    days: tuple[Cycles, ...]  # as they are stamped, and then with each summer time that they cross
    months: Cycles | None
    years: Cycles | None

    @classmethod
    def of(cls, seconds: Floats | None) -> Self | None:
        """Return the calendar of these times, or None if there are too few to have a step."""
        if seconds is None or len(known := seconds[~np.isnan(seconds)]) < 2:
            return None
        if (step := float(np.median(np.diff(known)))) <= 0:
            return None
        slots, least = int(np.clip(round(DAY / step), 1, _MOST_SLOTS)), thresholds.LEAST_REPEATS
        offset = float(known[0] % (DAY / slots))
        if step > 1.01 * DAY:
            clock = Clock(YEAR, offset, 12 if step > 27 * DAY else round(365 * DAY / step))
            years = Cycles.on(clock, seconds, thresholds.LEAST_YEARS) if step < YEAR / 3 else None
            return cls(seconds, step, (), None, years)
        dates = np.unique(known // DAY) * DAY
        crossed = [one for one in SUMMER_TIMES if slots >= 24 and is_summer(dates, one).std()]
        days = (Cycles.on(Clock(DAY, offset, slots, one), seconds, least) for one in ("", *crossed))
        months = Cycles.on(Clock(MONTH, offset, 31 * slots), seconds, least)
        years = Cycles.on(Clock(YEAR, offset, 365 * slots), seconds, thresholds.LEAST_YEARS)
        return cls(seconds, step, tuple(filter(None, days)), months, years)

    @property
    def season(self) -> int:
        """The rows in its likeliest season: a week if it has several, or else a day or a year."""
        if self.step > 1.01 * DAY:
            return max(round(YEAR / self.step), 2) if self.years else 2
        if self.step >= DAY / 1.01:  # some weekdays may have no rows
            return max(len(np.unique(self.seconds[~np.isnan(self.seconds)] // DAY % 7)), 2)
        week = round(7 * DAY / self.step)
        return week if len(self.seconds) > 3 * week else max(round(DAY / self.step), 2)


def is_summer(seconds: Floats, rule: str) -> np.ndarray:
    """Return whether summer time is in force at these times, to within a few hours."""
    days, which = np.unique((seconds // DAY).astype(int), return_inverse=True)
    january = days.astype("M8[D]").astype("M8[Y]").astype("M8[M]")
    start, end = (
        np.busday_offset((january + month - 1).astype("M8[D]") + day - 1, 0, "forward", "Sun")
        for month, day in SUMMER_TIMES[rule]
    )
    return np.asarray((days >= start.astype(int)) ^ (days >= end.astype(int)) ^ (start > end))[
        which
    ]


def _first_day(cycles: np.ndarray) -> Ints:
    return cycles.astype("M8[D]").astype(int)


def _without_step(centred: Floats) -> Floats:
    """Return the values less one change of level, if that is most of their variance."""
    before, sums = np.arange(1, rows := len(centred)), np.cumsum(centred)[:-1]
    explained = sums**2 * rows / (before * (rows - before))
    # A dot product would wake BLAS's threads, which then spin on the cores that ours need.
    if explained.max(initial=0) <= np.sum(centred**2) / 2:
        return centred
    return np.concatenate(
        [side - side.mean() for side in np.split(centred, [explained.argmax() + 1])]
    )


def _period(standard: Floats) -> float | None:
    """Return the lag of the autocorrelation's main peak, made exact by its multiples."""
    values = np.clip(standard[(~np.isnan(standard)).argmax() :][:_ROWS_CORRELATED], -4, 4)
    values, rows = _without_step(np.nan_to_num(values - np.nanmean(values))), len(values)
    size = 1 << (3 * rows // 2).bit_length()
    products = np.fft.irfft(np.abs(np.fft.rfft(values, size)) ** 2)[: rows // 2]
    if len(products) < 8 or products[0] <= 0:
        return None
    curve = products / products[0] * rows / (rows - np.arange(len(products)))
    heights = (curve - np.minimum.accumulate(curve))[: rows // thresholds.LEAST_REPEATS]
    if (best := heights.max()) < max(8 / np.sqrt(rows), thresholds.LEAST_CYCLE):
        return None
    first = int((heights >= 0.9 * best).argmax())
    period, times = first + float(heights[first : first + first // 4 + 1].argmax()), 1
    if curve[int(period) + 1 : int(1.25 * period) + 1].max(initial=-1) > curve[int(period)] + 0.1:
        return None  # it still rises, towards a period that is too long to learn
    while (lag := round(period * times)) + (near := int(period / 4) + 1) + 1 < len(curve):
        lag += int(curve[lag - near : lag + near + 1].argmax()) - near
        before, peak, after = curve[lag - 1 : lag + 2]
        if lag < 2 or peak < curve[first] / 2:  # the cycles waver, so no clock foretells them
            return None
        bend = before - 2 * peak + after
        period = (lag + (np.clip((before - after) / (2 * bend), -1, 1) if bend < 0 else 0)) / times
        times *= 2
    is_whole = abs(period - round(period)) * times < 1 + period / 100
    return float(round(period) if is_whole else period) if period >= 2 else None
