"""What a channel usually does at this time of the day, week, month or year, or of its cycle."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.measures.windows import Sums, median_of_five, quantile
from mmpad_core.checking.normal.cycles import DAY, DAYS_IN, MONTH, THURSDAY, YEAR, Clock, Cycles
from mmpad_core.data.types import Floats, Ints

_POOLED = 20  # values on either side, from which a slot's spread is taken


@dataclass(frozen=True, eq=False)
class Season:
    """A seasonal profile for each weekday, or one for all cycles."""

    clock: Clock
    usual: Floats  # (weekdays or 1, slots); NaN where nothing was seen
    spread: Floats

    @property
    def names(self) -> list[str]:
        """What it follows, in words. A cycle of so many rows has none."""
        clock = self.clock
        if clock.period != DAY:
            return {MONTH: ["the day of the month"], YEAR: ["the time of year"]}.get(
                clock.period, []
            )
        hours = "the time of day" + f" in {clock.summer_time} summer time" * bool(clock.summer_time)
        by_weekday = bool(np.mean(np.fmax.reduce(self.usual) > np.fmin.reduce(self.usual)) > 0.25)
        return [hours] * (clock.slots > 1) + ["the weekday"] * by_weekday

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        """Return the usual value at these times, and the spread around it."""
        cycle, slot = self.clock.places(times)
        kind = (cycle + THURSDAY) % len(self.usual)
        return self.usual[kind, slot], self.spread[kind, slot]


class Fitted(NamedTuple):
    """A season with what it predicts for held-out rows."""

    season: Season
    held_out: Floats  # per row: the usual value as the other cycles give it
    spread: Floats  # per row
    error: float  # as a share of the error without it


class _Profile(NamedTuple):
    """A seasonal profile for one way of grouping the weekdays."""

    groups: Ints  # of weekdays that are alike
    usual: Floats  # (weekdays or 1, slots)
    held_out: Floats  # (cycles, slots): from the other cycles alone
    robust: Floats  # the same, but where those are too few to outvote a faulty one


def error_in(values: Floats) -> Callable[[Floats | float], float]:
    """Return a function for the mean miss, winsorised. What nothing foretells misses by most."""
    known = ~np.isnan(values)
    departures = np.abs(values[known] - quantile(values[known], 0.5))
    cap = min(quantile(departures, 0.98), 30 * quantile(departures, 0.5) or np.inf) or np.inf
    return lambda foretold: float(np.fmin(np.abs(values - foretold)[known], min(cap, 1e30)).mean())


def fit_season(values: Floats, cycles: Cycles, resolution: float, vouched: bool) -> Fitted | None:
    """Return the season that best foretells held-out cycles, or None if none does."""
    clock, known = cycles.clock, ~np.isnan(values)
    table = np.full((cycles.cycle.max() + 1, clock.slots), np.nan)
    table[cycles.cycle[known], cycles.slot[known]] = values[known]
    kinds = np.zeros(len(table), int) if cycles.weekdays is None else cycles.weekdays
    centre, cells, error = quantile(values, 0.5), ~np.isnan(table), error_in(table)
    sharp = [_medians(table, kinds, groups) for groups in cycles.groupings(vouched)]
    flat = np.full_like(table, centre)
    best = _Profile(sharp[0].groups, np.full_like(sharp[0].usual, centre), flat, flat)
    plain = error(flat)
    bar, is_kept = thresholds.WORTH_A_PART * plain, False
    # A few cloudy days may well fall on weekends, so few days must gain more.
    refining = min(thresholds.WORTH_REFINING, max(1 - thresholds.LEAST_REPEATS / len(table), 0.7))
    if clock.period == YEAR and clock.slots > 12 and (smooth := _smooth(table, centre)):
        best, bar, is_kept = smooth, thresholds.WORTH_REFINING * error(smooth.held_out), True
    for profile in sharp:
        if (own := error(profile.held_out)) < bar:
            best, bar, is_kept = profile, refining * own, True
    has_hours = clock.period == DAY and clock.slots > 1
    if not (is_kept or has_hours or clock.period in DAYS_IN):
        return None

    # A job or a holiday has too few rows to lower the whole error. It is kept slot by slot.
    groups, usual, held_out = best.groups, best.usual.copy(), best.robust.copy()
    wild = thresholds.JOB_ERROR * (quantile(np.abs(table - held_out).ravel(), 0.6) + resolution)
    for finer in sharp:
        for group in np.unique(finer.groups):
            days = finer.groups[kinds] == group
            before, after = (
                np.nan_to_num(np.abs(table[days] - e[days])) for e in (held_out, finer.held_out)
            )
            gains = np.count_nonzero(before > 2 * after + wild, axis=0)
            if (is_job := gains >= np.maximum(thresholds.JOB_DAYS * cells[days].sum(0), 3)).any():
                own_cells, weekdays = np.ix_(days, is_job), np.ix_(finer.groups == group, is_job)
                held_out[own_cells], usual[weekdays] = (
                    finer.robust[own_cells],
                    finer.usual[weekdays],
                )
                is_kept = True
    if not (is_kept or has_hours):
        return None
    spread, has_uneven_job = _spreads(np.abs(table - held_out), kinds, groups, wild)
    if not (is_kept or has_uneven_job):
        return None
    spread += spread.mean() / 2 + resolution / 2 + 1e-6 * (plain or 1)
    unit = spread.mean()
    spread = np.fmax(spread, np.abs(usual - best.usual) / 12)  # a job varies with its size
    if clock.period not in (DAY, *DAYS_IN):  # a steep edge may fall on either side of a row
        steps = np.fmax(*(np.abs(usual - np.roll(usual, by, axis=1)) for by in (1, -1)))
        least = clock.period.is_integer() * (wild + 4 * quantile(steps.ravel(), 0.25))
        spread += np.where(steps > least, steps, 0) / 4
    season, at = Season(clock, usual, spread / unit), (cycles.cycle, cycles.slot)
    spreads = season.spread[kinds[at[0]], at[1]]
    return Fitted(season, held_out[at], spreads, error(held_out) / (plain or 1))


def _smooth(table: Floats, centre: float) -> _Profile | None:
    """Return a year's profile that changes over weeks, if it foretells the other years' weeks."""
    per_day = table.shape[1] // DAYS_IN[YEAR]
    values = median_of_five(table.ravel(), per_day or 1)
    values = median_of_five(values, 3 * per_day) if per_day else values
    values = values.reshape(table.shape)
    rough = _medians(values, np.zeros(len(table), int), np.zeros(1, int))
    if (error := error_in(values))(rough.held_out) >= thresholds.WORTH_A_PART * error(centre):
        return None
    # Of two years, only what both show is a season.
    agreed = np.clip(centre, np.fmin.reduce(values), np.fmax.reduce(values))
    usual = np.where(np.count_nonzero(~np.isnan(values), axis=0) > 2, rough.usual[0], agreed)
    week = np.array([np.roll(usual, by * per_day) for by in range(-3, 4)])
    usual = np.nansum(week, axis=0) / np.maximum(np.count_nonzero(~np.isnan(week), axis=0), 1)
    return rough._replace(usual=usual[None], robust=np.broadcast_to(usual, table.shape))


def _medians(table: Floats, kinds: Ints, groups: Ints) -> _Profile:
    """Return each weekday's median over like days, and each day's when that day is left out."""
    usual = np.full((len(groups), table.shape[1]), np.nan)
    held_out, robust = np.empty((2, *table.shape))
    for group in np.unique(groups[kinds]):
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
        # The mean of two others would carry half of one's fault, so the nearer one is taken.
        nearer = np.where(own == high, np.where(own - low < above - own, low, above), high)
        robust[days] = np.where(count == 3, nearer, held_out[days])
    return _Profile(groups, usual, held_out, robust)


def _spreads(errors: Floats, kinds: Ints, groups: Ints, wild: float) -> tuple[Floats, bool]:
    """Return the usual error by weekday and slot, and whether a job's times vary somewhere."""
    spreads, found = np.full((len(groups), slots := errors.shape[1]), wild), False
    for group in np.unique(groups[kinds]):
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
