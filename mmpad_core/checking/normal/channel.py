"""What is normal for one channel: its expected value, and the scales of what is left."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.measures.signals import Scale, Signal, Signals
from mmpad_core.checking.measures.statistics import STATISTICS
from mmpad_core.checking.measures.windows import quantile
from mmpad_core.checking.normal.cycles import Calendar
from mmpad_core.checking.normal.heights import UNKNOWN, healthy_heights
from mmpad_core.checking.normal.parts import Expected, SeasonalModel, learn_parts
from mmpad_core.checking.normal.relations import Relation
from mmpad_core.checking.normal.states import States
from mmpad_core.data.channels import many_valued
from mmpad_core.data.types import Floats, Floats32, Ints, Mask
from mmpad_core.system.threads import map_on_threads

Curves = list[Floats32 | None]
_LEAST_CHANGES = 12  # fewer between two values are faults in a constant, and no resolution


@dataclass(frozen=True, eq=False)
class Channel:
    """The frozen normal of one channel. A series alone has its trend and cycle in `Expected`."""

    plain: Scale
    residual: Scale | None  # None if nothing foretells it
    routine: SeasonalModel | None
    states: States | None
    rest: float | None  # the reading at which it often stands still
    still: float  # the share of rows that repeat the one before
    heights: Floats  # the healthy heights of each of `STATISTICS`
    views: Floats  # for each k, those of the views and their joins; empty for a series alone
    relation: Relation | None = None
    relation_scale: Scale | None = None

    @classmethod
    def learn(
        cls, values: Floats, calendar: Calendar | None, vouched: bool
    ) -> tuple[Self, Expected | None, Mask]:
        """Return it without heights, what it expects of held-out rows, and the ordinary rows."""
        starts, present = run_starts(values), ~np.isnan(values)
        lengths = np.diff(starts, append=len(values))
        dead = lengths > max(thresholds.DEAD_SHARE * len(values), thresholds.BRIEF)
        is_live = np.count_nonzero(~dead & present[starts]) >= thresholds.LIVE_SHARE * len(values)
        ordinary = ~(dead & (is_live and not vouched)).repeat(lengths)
        healthy = np.where(ordinary, values, np.nan)
        plain = Scale.of(healthy, step := resolution(healthy))
        rests, counts = np.unique(values[starts[lengths > 2]], return_counts=True)
        often = max(thresholds.LEAST_REPEATS, counts.sum() / 3)
        rest = float(rests[counts.argmax()]) if counts.max(initial=0) >= often else None
        rest = plain.centre if np.mean(healthy == plain.centre) > 0.5 else rest
        still = float(1 - present[starts].sum() / present.sum())
        made = cls(plain, None, None, None, rest, still, np.empty(0), np.empty(0))
        if not plain.unit:
            return made, None, ordinary
        if vouched and not many_valued(values):
            switch = States(tuple(np.unique(values[~np.isnan(values)]).tolist()))
            made = replace(made, states=switch, residual=Scale(0, 0, 1, 0, 0))
            return made, Expected(switch.nearest(values)), ordinary

        routine, states, expected = learn_parts(healthy, calendar, plain, step, vouched)
        if expected is None:
            return made, None, ordinary
        own = expected.scaled(healthy)
        step = step if own is healthy else resolution(own)
        # A level that is learnt from medians is no more exact than a thousandth of the signal.
        least = max(step, 1e-3 * quantile(np.abs(np.diff(own)), 0.9))
        scale = Scale.of(expected.errors(healthy), least)
        return replace(made, residual=scale, routine=routine, states=states), expected, ordinary

    def expected(self, values: Floats, seconds: Floats | None) -> Expected | None:
        """Return what its states or its calendar foretell for other rows."""
        if self.states:
            return Expected(self.states.nearest(values))
        return self.routine.at(seconds) if self.routine and seconds is not None else None

    def signals(
        self, values: Floats, expected: Expected | None, errors: Floats | None, window: int
    ) -> Signals:
        """Return what the measures see. `errors` are those of its relation."""
        plain = Signal(values, self.plain)
        residual = plain if self.residual is None else None
        if expected is not None and self.residual is not None:
            apart = expected.errors(values)
            if not self.residual.unit:  # a file may have been written with fewer digits
                apart[np.abs(apart) < 1e-5 * self.plain.unit] = 0
            residual = Signal(apart, self.residual)
        relation = None
        if errors is not None and self.relation_scale is not None:
            relation = Signal(errors, self.relation_scale)
        starts, rest = run_starts(values), np.nan if self.rest is None else self.rest
        resting = np.abs(values[starts] - rest) <= 1e-5 * self.plain.unit
        return Signals(plain, residual, relation, starts, resting, window)


def statistics(signals: Signals, threads: int | None = 1) -> Curves:
    """Return the curve of each of `STATISTICS`."""
    return [
        *map_on_threads(lambda one: one.curve(signals), STATISTICS, threads, len(signals.plain))
    ]


def heights_of(
    curves: Curves, signals: Signals, ordinary: Mask, vouched: bool, threads: int | None = 1
) -> Floats:
    """Return the healthy heights of each of `STATISTICS`."""
    ordinary = ordinary & ~np.isnan(signals.plain.median(1))
    rows = int(np.count_nonzero(ordinary))

    def heights(at: int) -> Floats:
        measure, curve = STATISTICS[at], curves[at]
        if curve is None or 5 < measure.rows(signals) > rows / thresholds.LEAST_SPANS:
            return UNKNOWN
        own, least = measure.healthy(curve, signals, ordinary), measure.resolution(signals)
        return healthy_heights(own, least, measure.two_sided, vouched)

    return np.array([*map_on_threads(heights, range(len(curves)), threads, rows)])


def run_starts(values: Floats) -> Ints:
    """Return the first row of each run of equal readings."""
    return np.flatnonzero(np.append(True, values[1:] != values[:-1]))


def resolution(values: Floats) -> float:
    """Return the least step between two readings, or 0 if they change too seldom to tell."""
    changes = np.abs(np.diff(values))
    changes = changes[changes > 1e-9 * quantile(changes[changes > 0], 0.5)]
    if len(changes) < (3 if many_valued(values) else _LEAST_CHANGES):
        return 0.0
    # Not the very least: interpolated rows lie between the steps.
    return float(np.partition(changes, [at := max(len(changes) // 50, 2), -1])[at])
