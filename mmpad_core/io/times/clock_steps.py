"""Telling a clock that was wrong, or was set, from rows that are out of order."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmpad_core.data.grid.steps import DAY, HOUR, spoken
from mmpad_core.data.types import Floats, Mask
from mmpad_core.io.times.find import TimeColumn

_LEAP = 5  # usual steps
_MOST_LEAPS = 200
_ROWS_AFTER = 5  # that must follow a clock's step at the usual pace


def find_strays(ticks: NDArray[Any]) -> Mask:
    """Rows between a leap of the clock and the leap back, where they just fill the time between."""
    steps, strays = np.diff(ticks).astype(np.float64), np.zeros(len(ticks), bool)
    if not (steps < 0).any() or not (usual := np.median(steps[steps != 0])):
        return strays
    leaps = np.flatnonzero(np.abs(steps) > _LEAP * abs(usual))
    if len(leaps) > min(max(len(ticks) / 20, 2), _MOST_LEAPS):
        return strays
    low, high = np.quantile(ticks, [0.02, 0.98])
    for away, back in pairwise(leaps):
        rows, across = back - away, (ticks[back + 1] - ticks[away]) / usual
        if strays[away] or steps[away] * steps[back] > 0 or 2 * rows > len(ticks):
            continue
        far_out = rows <= 3 and abs(steps[away]) > 2 * (high - low) and 0 <= across <= 4 * _LEAP
        strays[away + 1 : back + 1] = far_out or 0.75 <= across / (rows + 1) <= 1.25
    if not strays.any():
        return strays
    # Rows that changed places fit each other's holes, and sorting puts them right.
    others = np.sort(ticks[~strays])
    at = np.clip(np.searchsorted(others, ticks[strays]), 1, len(others) - 1)
    room = np.minimum(ticks[strays] - others[at - 1], others[at] - ticks[strays])
    return strays & (not np.all(room > 0.6 * abs(usual)))


def clock_change(ticks: NDArray[Any], values: Floats, axis: TimeColumn) -> str | None:
    """Sorting a stretch of time that occurs twice would shuffle two stretches of signal."""
    steps = np.diff(ticks)
    back = np.flatnonzero(steps < 0)
    if len(back) > max(len(ticks) / 50, 1) or not (steps > 0).any():
        return None
    usual, where = np.median(steps[steps > 0]), f"at row {back[0] + 1:,}"
    if not axis.dated:
        restarts = np.abs(ticks[back + 1] - ticks.min()) <= 2 * np.median(np.abs(steps))
        if restarts.all() and ticks[0] - ticks.min() < np.ptp(ticks) / 2 and back[0] > 2:
            return f"Time starts again {where}"
    else:
        at_night = ticks[back + 1] % DAY < 4 * HOUR
        by_an_hour = np.abs(usual - steps[back] - HOUR) <= usual / 2
        is_local = axis.zone is None and not any("Unix time" in said for said in axis.remarks)
        if is_local and usual < HOUR / 2 + 1 and (at_night & by_an_hour).all():
            return f"The clock goes back an hour {where}, as when summer time ends"
        # A reset goes to the first day of a year long past.
        dates = ticks[back + 1].astype("M8[us]").astype("M8[D]")
        if np.all((dates == dates.astype("M8[Y]")) & (ticks[0] - ticks[back + 1] > 1500 * DAY)):
            return f"The clock steps back to {dates[0]} {where}, as after a loss of power"
    starts = np.r_[0, back[:-1] + 1]
    pairs = zip(starts[:_MOST_LEAPS], back.tolist(), strict=False)
    if all(_was_set_back(ticks, values, start, last, usual) for start, last in pairs):
        by = spoken(usual - steps[back[0]], axis.dated)
        more = f", and {len(back) - 1:,} more times" * (len(back) > 1)
        return f"The clock steps back by {by} {where}{more}"
    return None


def _was_set_back(ticks: NDArray[Any], values: Floats, start: int, last: int, usual: float) -> bool:
    """Whether rows go on at their pace over times that rows `start` to `last` have covered."""
    before, after = ticks[start : last + 1], ticks[last + 1 : last + 1 + _ROWS_AFTER]
    paces = np.diff(after) / usual
    if min(len(before), len(after)) < _ROWS_AFTER or np.any((paces < 0) | (paces > 1.6)):
        return False
    first = int(np.searchsorted(before, after[0] - usual / 2))
    if before[first] - after[0] > usual / 2 + 1 or before[-1] - before[-2] > 1.6 * usual:
        return False
    # Exports that overlap repeat their values too.
    again = values[start + first : last + 1][:_ROWS_AFTER]
    return not np.array_equal(again, values[last + 1 :][: len(again)], equal_nan=True)
