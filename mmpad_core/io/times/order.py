"""Putting rows in time order, and saying what is odd about their times."""

from dataclasses import dataclass, replace

import numpy as np

from mmpad_core.data.types import Floats, Ints, Mask
from mmpad_core.data.words import Doubt, counted
from mmpad_core.io.options import flag
from mmpad_core.io.times.clock_steps import clock_change, find_strays
from mmpad_core.io.times.find import TimeColumn

_ROWS_MOVED = (
    "Row numbers count in time order; exports follow the file's order. To keep that order, set "
    "sort to False (--no-sort)."
)


@dataclass(frozen=True)
class Order:
    rows: Ints | None = None  # the file's rows in the order to use; None leaves them as they are
    notes: tuple[str, ...] = ()


def completed(axis: TimeColumn, sort: bool | None) -> TimeColumn:
    """A row without a readable time stays between its neighbours, as does one with a stray time."""
    if not axis.known.all():
        axis = _between_neighbours(axis, ~axis.known, "had no readable time", "")
    if sort is None and (strays := find_strays(axis.ticks)).any():
        fault = "had a stray time, as when a clock steps and is put right"
        axis = _between_neighbours(axis, strays, fault, f" To trust it, set {flag('sort')}.")
    return axis


def _between_neighbours(axis: TimeColumn, rows: Mask, fault: str, remedy: str) -> TimeColumn:
    known, unknown = np.flatnonzero(~rows), np.flatnonzero(rows)
    ticks = axis.ticks.copy()
    ticks[unknown] = np.interp(unknown, known, ticks[known])
    note = (
        f"{counted(len(unknown), 'row')} {fault} (first: row {unknown[0]:,}) "
        f"and stayed in place, with a time taken from the rows around.{remedy}"
    )
    return replace(axis, ticks=ticks, remarks=(*axis.remarks, note))


def time_order(axis: TimeColumn, sort: bool | None, values: Floats) -> Order:
    """`values` are any one channel's."""
    ticks, steps = axis.ticks, np.diff(axis.ticks)
    back, forward = int((steps < 0).sum()), int((steps > 0).sum())
    if not back:
        return Order()
    if sort is False:
        return Order(
            None, (f"Time steps back {counted(back, 'time')}; the file's order was kept.",)
        )
    rows = np.arange(len(ticks))
    newest_first = back > forward
    if newest_first:
        rows, back = rows[::-1], forward
    notes: tuple[str, ...] = ()
    if back and sort is None and (reason := clock_change(ticks[rows], values[rows], axis)):
        notes = (
            Doubt(f"{reason}, so those rows were not sorted. To sort them, set sort (--sort)."),
        )
    elif back:
        note = f"The rows were out of time order and have been sorted. {_ROWS_MOVED}"
        return Order(rows[np.argsort(ticks[rows], kind="stable")], (note,))
    if not newest_first:
        return Order(None, notes)
    return Order(
        rows, (*notes, f"The rows were newest first and have been reversed. {_ROWS_MOVED}")
    )
