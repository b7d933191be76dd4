"""What a channel usually does at this time of the day and of the week."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from mmpad_core.answers.measuring.jobs import jobs_in
from mmpad_core.answers.measuring.smoothing import Sums, median_of_five, quantile
from mmpad_core.data.types import Floats, Ints, Mask

_DAY = 86_400  # seconds
_MOST_SLOTS = 1440
_LEAST_DAYS = 4
_MOST_CELLS_PER_ROW = 20  # with more, the days are too empty to compare
_THURSDAY = 3  # the weekday of day 0
# To be used, a calendar must leave this share of the plain error, and a finer one of its error.
_WORTH_IT, _WORTH_REFINING = 0.85, 0.95
_DAYS_CORRELATED = 14
_POOLED = 20  # values on either side, from which a slot's spread is taken


@dataclass(frozen=True, eq=False)
class Days:
    """Each row's place in a table of days by times of day."""

    day: Ints
    slot: Ints
    weekdays: Ints  # of each day; Monday is 0
    slots: int

    @classmethod
    def of(cls, times: NDArray[np.datetime64] | None) -> Self | None:
        if times is None or len(times) < 2:
            return None
        seconds = times.astype("M8[ms]").astype(np.int64) / 1000
        step = float(np.median(np.diff(seconds)))
        if not 0 < step <= 1.01 * _DAY or np.ptp(seconds) < _LEAST_DAYS * _DAY - step:
            return None
        slots = int(np.clip(round(_DAY / step), 1, _MOST_SLOTS))
        offset = seconds[0] % (_DAY / slots)
        day, slot = np.divmod(np.rint((seconds - offset) * slots / _DAY).astype(np.int64), slots)
        days, day = np.unique(day, return_inverse=True)
        if len(days) * slots > _MOST_CELLS_PER_ROW * len(times):
            return None
        return cls(day, slot, (days + _THURSDAY) % 7, slots)

    def table(self, values: Floats) -> Floats:
        table = np.full((len(self.weekdays), self.slots), np.nan)
        table[self.day, self.slot] = values
        return table

    def groupings(self) -> list[Ints]:
        """Ways to say which days are alike, the coarsest first."""
        days = self.weekdays
        result = [np.zeros_like(days)]
        # Most weekends are Saturday and Sunday, some Friday and Saturday, and some one day.
        for weekend in ((5, 6), (4, 5), (6,)):
            if (resting := np.isin(days, weekend)).sum() >= 2 and len(days) >= 7:
                result.append(resting.astype(np.int64))
        return [*result, days] if len(days) >= 21 else result


@dataclass(frozen=True, eq=False)
class Routine:
    usual: Floats  # per row
    spread: Floats
    in_job: Mask

    @classmethod
    def of(cls, values: Floats, days: Days | None) -> Self | None:
        """None where the calendar explains little."""
        if days is None:
            return None
        departures = np.abs(values - (centre := quantile(values, 0.5)))
        cap = quantile(departures, 0.98)
        table = days.table(values)
        if _has_another_cycle(table):
            return None
        best, bar = None, _WORTH_IT * np.nanmean(np.minimum(departures, cap))
        groupings = days.groupings()
        for groups in groupings:
            usual, errors = _by_group(table, groups)
            errors[np.isnan(errors) & ~np.isnan(table)] = cap  # a lone value cannot be foretold
            if (error := np.nanmean(np.minimum(errors, cap))) < bar:
                best, bar = (groups, usual, errors), _WORTH_REFINING * error
        apart = np.abs(values - median_of_five(values, max(days.slots // 24, 1)))
        jobs = list(jobs_in(days.table(apart), groupings))
        if best is None:
            if not jobs:
                return None
            best = groupings[0], np.full_like(table, centre), days.table(departures)
        groups, usual, errors = best
        spread = _spreads(np.minimum(errors, quantile(errors.ravel(), 0.98)), groups)
        spread += spread.mean() + 1e-6 * (cap or np.nanmax(departures))
        in_job = np.zeros(table.shape, bool)
        for job in jobs:
            runs = table[job.cells]
            usual[job.cells] = size = np.nanmedian(runs, axis=0)
            spread[job.cells] = np.maximum(spread[job.cells], job.spread(runs - size))
            in_job[job.cells] = True
        rows = days.day, days.slot
        return cls(usual[rows], spread[rows], in_job[rows])

    def residual(self, values: Floats) -> Floats:
        return (values - self.usual) / self.spread


def _has_another_cycle(table: Floats) -> bool:
    """Whether it repeats much better after about a day than after exactly one."""
    values, day = table[:_DAYS_CORRELATED].ravel(), table.shape[1]
    low, high = quantile(values, 0.02), quantile(values, 0.98)
    known, scaled = (
        ~np.isnan(values),
        np.nan_to_num((np.clip(values, low, high) - low) / (high - low or 1)),
    )
    ones, plain, squared = np.fft.rfft([known, scaled, scaled**2], 2 * len(values))
    spectra = [abs(ones) ** 2, 2 * ((ones * squared.conj()).real - abs(plain) ** 2)]
    pairs, squares = np.fft.irfft(spectra)[:, day - day // 4 : day + day // 4 + 1]
    errors = np.where(pairs > 0.5, squares / np.maximum(pairs, 1), np.inf)  # by lag
    return bool(errors[day // 4] > 2 * errors.min() + 1e-9)


def _by_group(table: Floats, groups: Ints) -> tuple[Floats, Floats]:
    """The median over like days, and its error on each day when that day is left out."""
    usual, errors = np.empty_like(table), np.empty_like(table)
    for group in np.unique(groups):
        chosen = groups == group
        ordered, slots = np.sort(table[chosen], axis=0), np.arange(table.shape[1])
        count = np.count_nonzero(~np.isnan(ordered), axis=0)
        usual[chosen] = (ordered[(count - 1) // 2, slots] + ordered[count // 2, slots]) / 2
        ranks = table[chosen].argsort(axis=0).argsort(axis=0)
        places = (np.maximum(place, 0) for place in ((count - 2) // 2, (count - 1) // 2))
        others = sum(
            ordered[np.minimum(at + (at >= ranks), len(ordered) - 1), slots] for at in places
        )
        errors[chosen] = np.where(count > 1, np.abs(table[chosen] - others / 2), np.nan)
    return usual, errors


def _spreads(errors: Floats, groups: Ints) -> Floats:
    spreads, overall = np.empty_like(errors), np.nanmean(errors)
    for group in np.unique(groups):
        chosen = groups == group
        per_slot = np.where(np.isnan(errors[chosen]), overall, errors[chosen]).mean(axis=0)
        reach = -(-_POOLED // int(chosen.sum()))
        spreads[chosen] = Sums(np.pad(per_slot, reach, mode="wrap")).means(2 * reach + 1)
    return spreads
