"""What a channel usually does at this time of the day and week, or at this phase of its cycle."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.measures.windows import Sums, quantile
from mmpad_core.data.types import Floats, Ints

DAY = 86_400.0  # seconds
_MOST_SLOTS = 1440
_MOST_CELLS_PER_ROW = 20  # with more, the days are too empty to compare
_THURSDAY = 3  # the weekday of day 0
_POOLED = 20  # values on either side, from which a slot's spread is taken
_ROWS_CORRELATED = 32_768


@dataclass(frozen=True, eq=False)
class Season:
    """A seasonal profile for each weekday, or one for all cycles."""

    usual: Floats  # (weekdays or 1, slots); NaN where nothing was seen
    spread: Floats
    period: float  # in seconds, or in rows for a cycle
    offset: float  # of the first slot

    def at(self, clock: Floats) -> tuple[Floats, Floats]:
        """Return the usual value at these times, and the spread around it."""
        cycle, slot = _places(clock, self.period, self.offset, self.usual.shape[1])
        kind = (cycle + _THURSDAY) % len(self.usual)
        return self.usual[kind, slot], self.spread[kind, slot]


class Fitted(NamedTuple):
    season: Season
    held_out: Floats  # per row: the usual value as the other cycles give it
    error: float  # as a share of the error without it


@dataclass(frozen=True, eq=False)
class Cycles:
    """Each row's place in a table of cycles by slots."""

    period: float
    offset: float
    slots: int
    cycle: Ints
    slot: Ints
    weekdays: Ints | None  # of each cycle, if they are days; Monday is 0

    @classmethod
    def days(cls, seconds: Floats | None) -> Self | None:
        """Return None without dates, or with too few days to compare."""
        if seconds is None or len(known := seconds[~np.isnan(seconds)]) < 2:
            return None
        if not 0 < (step := float(np.median(np.diff(known)))) <= 1.01 * DAY:
            return None
        slots = int(np.clip(round(DAY / step), 1, _MOST_SLOTS))
        offset = float(known[0] % (DAY / slots))
        day, slot = _places(np.where(np.isnan(seconds), known[0], seconds), DAY, offset, slots)
        days, day = np.unique(day, return_inverse=True)
        if not thresholds.LEAST_REPEATS <= len(days) <= _MOST_CELLS_PER_ROW * len(known) / slots:
            return None
        return cls(DAY, offset, slots, day, slot, (days + _THURSDAY) % 7)

    @classmethod
    def found_in(cls, standard: Floats) -> Self | None:
        """Return the cycles of a signal that repeats at a fixed period, or else None."""
        if (period := _period(standard)) is None:
            return None
        rows = len(standard)
        finer = 1 if period.is_integer() else int(np.clip(rows / period // 8, 1, 1 + 200 // period))
        slots = round(period * min(finer, 4))
        return cls(period, 0, slots, *_places(np.arange(rows, dtype=float), period, 0, slots), None)

    def groupings(self, vouched: bool) -> list[Ints]:
        """Return the ways to say which weekdays are alike, the coarsest first."""
        if self.weekdays is None:
            return [np.zeros(1, int)]
        week, least = np.arange(7), 2 if vouched else thresholds.LEAST_REPEATS
        # Most weekends are Saturday and Sunday, some Friday and Saturday, and some one day.
        finer = [*(np.isin(week, end).astype(int) for end in ((5, 6), (4, 5), (6,))), week]
        seen = [np.bincount(one[self.weekdays], minlength=one.max() + 1).min() for one in finer]
        enough = [least, least, least, thresholds.LEAST_REPEATS]
        return [0 * week, *(one for one, a, b in zip(finer, seen, enough, strict=True) if a >= b)]


def fit_season(values: Floats, cycles: Cycles, resolution: float, vouched: bool) -> Fitted | None:
    """Return the season that best foretells held-out cycles, or None if none does."""
    table, known = np.full((cycles.cycle.max() + 1, cycles.slots), np.nan), ~np.isnan(values)
    table[cycles.cycle[known], cycles.slot[known]] = values[known]
    kinds = np.zeros(len(table), int) if cycles.weekdays is None else cycles.weekdays
    departures = np.abs(values - (centre := quantile(values, 0.5)))
    cap = min(quantile(departures, 0.98), 30 * quantile(departures, 0.5) or np.inf) or np.inf

    def error(foretold: Floats) -> float:  # a value that no other cycle has cannot be foretold
        return float(np.fmin(np.abs(table - foretold), min(cap, 1e30))[~np.isnan(table)].mean())

    groupings = cycles.groupings(vouched)
    fits = [(groups, *_medians(table, kinds, groups)) for groups in groupings]
    flat = np.full((len(groupings[0]), cycles.slots), centre)
    best = groupings[0], flat, np.full_like(table, centre)
    plain = error(best[2])
    bar, is_kept = thresholds.WORTH_A_PART * plain, False
    for fit in fits:
        if (own := error(fit[2])) < bar:
            best, bar, is_kept = fit, thresholds.WORTH_REFINING * own, True
    if not (is_kept or (cycles.weekdays is not None and cycles.slots > 1)):
        return None

    # A job, such as a backup, has too few rows to lower the whole error. It is kept slot by slot.
    groups, usual, held_out = best[0], best[1].copy(), best[2].copy()
    wild = thresholds.JOB_ERROR * (quantile(np.abs(table - held_out).ravel(), 0.6) + resolution)
    for finer, their_usual, theirs in fits:
        for group in np.unique(finer):
            days = finer[kinds] == group
            before, after = (
                np.nan_to_num(np.abs(table[days] - e[days])) for e in (held_out, theirs)
            )
            gains = np.count_nonzero(before > 2 * after + wild, axis=0)
            if (is_job := gains >= max(thresholds.JOB_DAYS * days.sum(), 3)).any():
                cells, weekdays = np.ix_(days, is_job), np.ix_(finer == group, is_job)
                held_out[cells], usual[weekdays] = theirs[cells], their_usual[weekdays]
                is_kept = True
    spread, has_uneven_job = _spreads(np.abs(table - held_out), kinds, groups, wild)
    if not (is_kept or has_uneven_job):
        return None
    spread += spread.mean() / 2 + resolution / 2 + 1e-6 * (plain or 1)
    unit = spread.mean()
    if not cycles.period.is_integer():  # a steep edge may then fall on either side of a row
        steps = (np.abs(usual - np.roll(usual, by, axis=1)) for by in (1, -1))
        spread += np.nan_to_num(np.fmax(*steps)) / 4
    season = Season(usual, spread / unit, cycles.period, cycles.offset)
    return Fitted(season, held_out[cycles.cycle, cycles.slot], error(held_out) / (plain or 1))


def _places(clock: Floats, period: float, offset: float, slots: int) -> tuple[Ints, Ints]:
    counted = np.rint(np.nan_to_num(clock - offset) * (slots / period)).astype(np.int64)
    return np.divmod(counted, slots)


def _medians(table: Floats, kinds: Ints, groups: Ints) -> tuple[Floats, Floats]:
    """Return each weekday's median over like days, and each day's when that day is left out."""
    usual, held_out = np.empty((len(groups), table.shape[1])), np.empty_like(table)
    for group in np.unique(groups):
        own = table[days := groups[kinds] == group]
        ordered, slots = np.sort(own, axis=0), np.arange(table.shape[1])
        count = np.count_nonzero(~np.isnan(own), axis=0)
        low, high, above = (
            ordered[np.clip(count // 2 + by, 0, np.maximum(count - 1, 0)), slots]
            for by in (-1, 0, 1)
        )
        median = np.where(count % 2, high, (low + high) / 2)
        if_odd = (np.where(own <= low, high, low) + np.where(own <= high, above, high)) / 2
        others = np.where(count % 2, if_odd, np.where(own <= low, high, low))
        usual[groups == group] = median
        held_out[days] = np.where(np.isnan(own), median, np.where(count > 1, others, np.nan))
    return usual, held_out


def _spreads(errors: Floats, kinds: Ints, groups: Ints, wild: float) -> tuple[Floats, bool]:
    """Return the usual error by weekday and slot, and whether a job's times vary somewhere."""
    spreads, found = np.empty((len(groups), slots := errors.shape[1])), False
    for group in np.unique(groups):
        ordered = np.sort(errors[groups[kinds] == group], axis=0)
        count, every = np.count_nonzero(~np.isnan(ordered), axis=0), np.arange(slots)
        usual = ordered[count // 2, every]
        usual[count == 0] = quantile(usual, 0.5)
        reach = min(-(-_POOLED // len(ordered)), slots // 2)
        own = Sums(np.pad(usual, reach, "wrap")).ahead(2 * reach + 1).astype(float)
        often = ordered[np.maximum(count - np.maximum(count // 5, 3), 0), every]
        often = np.where(
            (often > np.maximum(wild, thresholds.JOB_ERROR * own)) & (count > 5), often, 0
        )
        if 0 < np.count_nonzero(often) <= slots / 8:
            found, half_hour = True, slots // 48
            near = [np.roll(often, by) for by in range(-half_hour, half_hour + 1)]
            own = np.maximum(own, np.max(near, axis=0) / 2)
        spreads[groups == group] = own
    return spreads, found


def _period(standard: Floats) -> float | None:
    """Return the lag of the autocorrelation's main peak, made exact by its multiples."""
    values = np.clip(standard[:_ROWS_CORRELATED], -4, 4)
    values, rows = np.nan_to_num(values - np.nanmean(values)), len(values)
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
