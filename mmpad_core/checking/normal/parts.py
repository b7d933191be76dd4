"""Chooses the parts that foretell one channel: its trend, and its seasons, cycle or states."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.measures.signals import Scale
from mmpad_core.checking.measures.windows import quantile
from mmpad_core.checking.normal.cycles import DAY, MONTH, YEAR, Calendar, Cycles
from mmpad_core.checking.normal.logarithm import Logarithm
from mmpad_core.checking.normal.seasons import Fitted, Season, error_in, fit_season
from mmpad_core.checking.normal.states import States
from mmpad_core.checking.normal.trend import cycle_means, moving_level, steady_trend
from mmpad_core.data.types import Floats


@dataclass(frozen=True, eq=False)
class Expected:
    """A channel's expected value in each row, and the spread around it in relative terms."""

    usual: Floats
    spread: Floats | float = 1.0
    logarithm: Logarithm | None = None  # the scale of both, unless that is the readings' own

    def scaled(self, values: Floats) -> Floats:
        """Return readings on the scale of `usual`, which may be logarithmic."""
        return self.logarithm(values) if self.logarithm else values

    def readings(self, scaled: Floats) -> Floats:
        """Return values on the scale of `usual` as readings."""
        return self.logarithm.inverse(scaled) if self.logarithm else scaled

    def errors(self, values: Floats) -> Floats:
        """Return each reading's residual, in spreads."""
        with np.errstate(over="ignore"):
            return (self.scaled(values) - self.usual) / self.spread


@dataclass(frozen=True, eq=False)
class SeasonalModel:
    """Seasons that add up, on the readings' own scale or on a logarithmic one."""

    seasons: tuple[Season, ...]
    centre: float
    logarithm: Logarithm | None

    @property
    def names(self) -> list[str]:
        """What its seasons of the calendar follow, in words."""
        return [name for season in self.seasons for name in season.names]

    def at(self, seconds: Floats) -> Expected:
        """Return what it expects at these times."""
        return self.joined([season.at(seconds) for season in self.seasons], len(seconds))

    def joined(self, parts: Sequence[tuple[Floats, Floats]], rows: int) -> Expected:
        """Return the sum of each season's usual values, with the product of their spreads."""
        usual, spread = np.full(rows, float(self.centre)), np.ones(rows)
        for season, (own, around) in zip(self.seasons, parts, strict=True):
            # A date that was never seen is an ordinary one, but an hour is not.
            usual += np.nan_to_num(own) if season.clock.period in (MONTH, YEAR) else own
            spread *= around
        return Expected(usual, spread, self.logarithm)


class Parts(NamedTuple):
    """The models that predict a channel, each of which is None if it did not help."""

    routine: SeasonalModel | None = None
    states: States | None = None
    expected: Expected | None = None  # of held-out rows


def learn_parts(
    healthy: Floats, calendar: Calendar | None, plain: Scale, step: float, vouched: bool
) -> Parts:
    """Return the parts that foretell held-out rows, and what they expect of those rows."""
    trend = steady_trend(healthy)
    level = healthy if trend is None else healthy - trend
    found, fits = Parts(), list[Fitted]()
    if calendar and (calendar.days or calendar.step >= DAY):
        logarithm = Logarithm.of(healthy, calendar.season)
        own = logarithm(healthy) if logarithm else healthy
        least = step / logarithm.knee / np.exp(quantile(own, 0.75)) if logarithm else step
        fits = _seasons(own, calendar, least, vouched)
        if fits or (logarithm and calendar.step >= DAY):
            found = _with_trend(own, fits, logarithm, vouched)
    if not vouched:  # the phase of a cycle in another run is not known
        standard = (plain if trend is None else Scale.of(level, step)).standard(level)
        if (cycles := Cycles.found_in(standard)) and (fit := _cycle(level, cycles, step)):
            other = _with_trend(healthy, [fit], None, False)
            if not found.expected or _is_better(other, found, healthy):
                found, fits = other, [fit]
    line = 0.0 if trend is None or vouched else trend
    is_seasonal = any(fit.error < thresholds.SEASON_OVER_STATES for fit in fits)
    if not is_seasonal and (states := States.of(healthy - line, step, vouched)):
        return Parts(None, states, Expected(states.nearest(healthy - line) + line))
    if found.expected or trend is None or vouched:
        return found
    return Parts(expected=Expected(trend + quantile(level, 0.5)))


def _cycle(values: Floats, cycles: Cycles, step: float) -> Fitted | None:
    """Return the cycle's profile, fitted beneath a moving level if the level spoils it."""
    fit = fit_season(values, cycles, step, False)
    if fit and fit.error < thresholds.SEASON_OVER_STATES:
        return fit
    beneath = fit_season(values - cycle_means(values, cycles.clock.period), cycles, step, False)
    return beneath if beneath and beneath.error < thresholds.SEASON_OVER_STATES else fit


def _seasons(values: Floats, calendar: Calendar, step: float, vouched: bool) -> list[Fitted]:
    """Return the calendar's seasons, each fitted to what the level and the shorter ones leave."""
    found = list[Fitted]()
    for period, choices in (
        (7 * DAY, calendar.days),
        (MONTH, [calendar.months]),
        (YEAR, [calendar.years]),
    ):
        if not any(choices):
            continue
        best, rest = None, values - moving_level(values, calendar, period)
        for cycles in filter(None, choices):
            if not (fit := fit_season(rest, cycles, step, vouched)):
                break
            if not best or fit.error < thresholds.WORTH_REFINING * best.error:
                best = fit
        if best:
            found.append(best)
            values = values - np.nan_to_num(best.held_out)
    return found


def _with_trend(
    values: Floats, fits: list[Fitted], logarithm: Logarithm | None, vouched: bool
) -> Parts:
    """Return the seasons' routine, on the steady trend of what they leave."""
    routine = SeasonalModel(tuple(fit.season for fit in fits), 0, logarithm)
    expected = routine.joined([(fit.held_out, fit.spread) for fit in fits], len(values))
    # Whether a trend goes on or starts again in another run is not known.
    trend = None if vouched else steady_trend(values - expected.usual)
    usual = expected.usual if trend is None else expected.usual + trend
    centre = quantile(values - usual, 0.5)
    return Parts(replace(routine, centre=centre), None, replace(expected, usual=usual + centre))


def _is_better(one: Parts, other: Parts, values: Floats) -> bool:
    """Return whether the first misses the readings by clearly less."""
    assert one.expected and other.expected
    error = error_in(values)
    ours, theirs = (error(e.readings(e.usual)) for e in (one.expected, other.expected))
    return ours < thresholds.WORTH_A_PART * theirs
