"""What a channel does by itself when healthy: keep to a few levels, or to the calendar."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mmpad_core.answers.measuring.calendar import Days, Routine
from mmpad_core.answers.measuring.smoothing import median_of_five, quantile
from mmpad_core.baseline.measures.curves import least_step
from mmpad_core.data.types import Floats, Ints

Times = Floats | None  # seconds since 1970 on the wall clock

MOST_STATES = 6
_SETTLED = 0.85  # the share of the rows that lie close to a state,
_CLOSE = 0.15  # which is this share of the way to the next
_LEAST_SHARE = 0.03
_FOLDS = 5  # of days
_DAY, _THURSDAY = 86_400, 3


@dataclass(frozen=True)
class States:
    levels: tuple[float, ...]  # ascending

    @classmethod
    def of(cls, values: Floats) -> Self | None:
        smooth = median_of_five(values)
        known = np.sort(smooth[~np.isnan(smooth)])
        known = known[:: len(known) // 4096 | 1]
        core = known[len(known) // 100 : len(known) - len(known) // 100]
        found, levels = None, core[[len(core) // 2]]
        for count in range(2, MOST_STATES + 1):
            gaps = np.abs(core - cls(tuple(levels)).nearest(core))
            levels = np.unique(np.append(levels, core[gaps.argsort()[-1 - len(core) // 100]]))
            for _ in range(5):
                parts = np.split(core, np.searchsorted(core, (levels[1:] + levels[:-1]) / 2))
                levels = np.array([part[len(part) // 2] for part in parts if len(part)])
            if len(levels) < count:
                break
            states, least = cls(tuple(levels.tolist())), np.diff(levels).min()
            settled = quantile(np.abs(known - states.nearest(known)), _SETTLED) < _CLOSE * least
            # The steps of a coarse reading are no states: it may well take the next one.
            apart = least > 3 * least_step(values)
            if settled and apart and min(map(len, parts)) >= _LEAST_SHARE * len(known):
                found = states
        return found

    def nearest(self, values: Floats) -> Floats:
        levels = np.array(self.levels)
        return levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, values)]


@dataclass(frozen=True, eq=False)
class Week:
    """A `Routine` for any dates."""

    kinds: tuple[int, ...]  # for each weekday from Monday, its row; -1 if it was never seen
    usual: Floats  # (kinds of day, times of day)
    spread: Floats
    offset: float  # seconds from midnight to the first time of day

    @classmethod
    def of(cls, values: Floats, times: Times, days: Days | None) -> Self | None:
        if times is None or days is None or (routine := Routine.of(values, days)) is None:
            return None
        table = np.full((7, 2, days.slots), np.nan)
        table[days.weekdays[days.day], :, days.slot] = np.c_[routine.usual, routine.spread]
        kinds, rows = [], list[Floats]()
        for day in table:
            same = [at for at, row in enumerate(rows) if np.array_equal(row, day, equal_nan=True)]
            if not (same or np.isnan(day).all()):
                same, rows = [len(rows)], [*rows, day]
            kinds.append(same[0] if same else -1)
        usual, spread = np.array(rows).swapaxes(0, 1)
        return cls(tuple(kinds), usual, spread, float(times[0] % (_DAY / days.slots)))

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        """What is usual, and the spread around that."""
        _, kind, slot = self._places(times)
        return np.where(kind < 0, np.nan, self.usual[kind, slot]), self.spread[kind, slot]

    def errors(self, values: Floats, times: Floats) -> Floats:
        """In spreads, from what is usual on other days."""
        day, kind, slot = self._places(times)
        cells, usual = kind * self.usual.shape[1] + slot, np.full(len(values), np.nan)
        for fold in range(_FOLDS):
            own = day % _FOLDS == fold
            others = pd.Series(values[~own]).groupby(cells[~own]).median()
            usual[own] = others.reindex(cells[own])
        return (values - usual) / self.spread[kind, slot]

    def _places(self, times: Floats) -> tuple[Ints, Ints, Ints]:
        slots = self.usual.shape[1]
        counted = np.rint(np.nan_to_num(times - self.offset) * slots / _DAY).astype(np.int64)
        day, slot = np.divmod(counted, slots)
        return day, np.array(self.kinds)[(day + _THURSDAY) % 7], slot


def seconds_of(times: NDArray[np.datetime64] | None) -> Times:
    return None if times is None else times.astype("M8[ms]").astype(np.int64) / 1000
