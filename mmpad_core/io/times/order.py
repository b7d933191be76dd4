"""Put rows in time order, and tell a wrong or reset clock from rows that are out of order."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmpad_core.data.grid.steps import DAY, HOUR, duration_text
from mmpad_core.data.types import Floats, Ints, Mask
from mmpad_core.data.words import Doubt, counted
from mmpad_core.io.options import flag
from mmpad_core.io.times.find import TimeColumn

_LEAP = 5  # usual steps
_MOST_LEAPS = 200
_ROWS_AFTER = 5  # that must follow a clock's step at the usual pace
_ROWS_MOVED = (
    "Row numbers count in time order; exports follow the file's order. To keep that order, set "
    "sort to False (--no-sort)."
)


@dataclass(frozen=True)
class Order:
    """An order says how to rearrange the file's rows, with notes on why."""

    rows: Ints | None = None  # the file's rows in the order to use; None leaves them as they are
    notes: tuple[str, ...] = ()


def with_times_repaired(axis: TimeColumn, sort: bool | None) -> TimeColumn:
    """Return the times with the unreadable and the outlying ones interpolated from neighbours."""
    if not axis.known.all():
        axis = _interpolate_times(axis, ~axis.known, "had no readable time", "")
    if sort is None and (strays := _outlying_times(axis.ticks)).any():
        fault = "had a stray time, as when a clock steps and is put right"
        axis = _interpolate_times(axis, strays, fault, f" To trust it, set {flag('sort')}.")
    return axis


def _interpolate_times(axis: TimeColumn, rows: Mask, fault: str, remedy: str) -> TimeColumn:
    """Return the times with those of `rows` interpolated, and a note that names the fault."""
    known, unknown = np.flatnonzero(~rows), np.flatnonzero(rows)
    ticks = axis.ticks.copy()
    ticks[unknown] = np.interp(unknown, known, ticks[known])
    note = (
        f"{counted(len(unknown), 'row')} {fault} (first: row {unknown[0]:,}) "
        f"and stayed in place, with a time taken from the rows around.{remedy}"
    )
    return replace(axis, ticks=ticks, remarks=(*axis.remarks, note))


def time_order(axis: TimeColumn, sort: bool | None, values: Floats) -> Order:
    """Return the order that sorts rows by time, unless the clock was set back or `sort` is off.

    `values` are any one channel's, and tell overlapping exports from a clock that was set.
    """
    ticks, steps = axis.ticks, np.diff(axis.ticks)
    back, forward = int((steps < 0).sum()), int((steps > 0).sum())
    if not back:
        return Order()
    if sort is False:
        note = f"Time steps back {counted(back, 'time')}; the file's order was kept."
        return Order(None, (note,))
    rows = np.arange(len(ticks))
    newest_first = back > forward
    if newest_first:
        rows, back = rows[::-1], forward
    notes: list[str] = []
    if back and sort is None and (reason := _clock_change(ticks[rows], values[rows], axis)):
        note = f"{reason}, so those rows were not sorted. To sort them, set {flag('sort')}."
        notes.append(Doubt(note))
    elif back:
        note = f"The rows were out of time order and have been sorted. {_ROWS_MOVED}"
        return Order(rows[np.argsort(ticks[rows], kind="stable")], (note,))
    if newest_first:
        notes.append(f"The rows were newest first and have been reversed. {_ROWS_MOVED}")
    return Order(rows if newest_first else None, tuple(notes))


def _outlying_times(ticks: NDArray[Any]) -> Mask:
    """Return a mask of the rows stamped while the clock had jumped away, until it jumped back."""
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


def _clock_change(ticks: NDArray[Any], values: Floats, axis: TimeColumn) -> str | None:
    """Return a sentence on how the clock was set back, or None if the rows are only unsorted.

    Sorting a stretch of time that occurs twice would shuffle two stretches of signal.
    """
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
        by = duration_text(usual - steps[back[0]], axis.dated)
        more = f", and {len(back) - 1:,} more times" * (len(back) > 1)
        return f"The clock steps back by {by} {where}{more}"
    return None


def _was_set_back(ticks: NDArray[Any], values: Floats, start: int, last: int, usual: float) -> bool:
    """Return whether new readings after row `last` go over the times from row `start` again."""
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
