"""Putting rows in time order, and saying what is odd about their times."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmpad_core.io import names
from mmpad_core.io.time_axis import TimeAxis

_HOUR = 3_600_000_000
_SPANS = (("days", 24 * _HOUR), ("h", _HOUR), ("min", 60e6), ("s", 1e6), ("ms", 1e3), ("µs", 1))
_ROWS_MOVED = (
    "Row numbers count in time order; exports follow the file's order. To keep that order, set "
    "sort to False (--no-sort)."
)


def complete_ticks(axis: TimeAxis, notes: list[str]) -> NDArray[Any]:
    """A row without a readable time stays between its neighbours."""
    if axis.known.all():
        return axis.ticks
    known, unknown = np.flatnonzero(axis.known), np.flatnonzero(~axis.known)
    ticks = axis.ticks.copy()
    ticks[unknown] = np.interp(unknown, known, ticks[known])
    notes.append(
        f"{names.counted(len(unknown), 'row')} had no readable time (first: row {unknown[0]:,}) "
        "and stayed in place, with a time taken from the rows around."
    )
    return ticks


def time_order(
    ticks: NDArray[Any], axis: TimeAxis, sort: bool | None, notes: list[str]
) -> NDArray[np.intp] | None:
    """The file's rows in the order to use, or None to leave them as they are."""
    steps = np.diff(ticks)
    back, forward = int((steps < 0).sum()), int((steps > 0).sum())
    if not back:
        return None
    if sort is False:
        notes.append(f"Time steps back {names.counted(back, 'time')}; the file's order was kept.")
        return None
    rows = np.arange(len(ticks))
    newest_first = back > forward
    if newest_first:
        rows, back = rows[::-1], forward
    reason = _reason_not_to_sort(ticks[rows], axis) if back and sort is None else None
    if reason:
        notes.append(f"{reason}, so those rows were not sorted. To sort them, set sort (--sort).")
    elif back:
        notes.append(f"The rows were out of time order and have been sorted. {_ROWS_MOVED}")
        return rows[np.argsort(ticks[rows], kind="stable")]
    if not newest_first:
        return None
    notes.append(f"The rows were newest first and have been reversed. {_ROWS_MOVED}")
    return rows


def _reason_not_to_sort(ticks: NDArray[Any], axis: TimeAxis) -> str | None:
    """Sorting a stretch of time that occurs twice would shuffle two stretches of signal."""
    steps = np.diff(ticks)
    back = np.flatnonzero(steps < 0)
    if len(back) > max(len(ticks) / 50, 1):
        return None
    if not axis.dated:
        restarts = np.abs(ticks[back + 1] - ticks.min()) <= 2 * np.median(np.abs(steps))
        if restarts.all() and ticks[0] - ticks.min() < np.ptp(ticks) / 2 and back[0] > 2:
            return f"Time starts again at row {back[0] + 1:,}"
        return None
    usual = np.median(steps[steps > 0])
    at_night = ticks[back + 1] % (24 * _HOUR) < 4 * _HOUR
    by_an_hour = np.abs(usual - steps[back] - _HOUR) <= usual / 2
    if axis.zone is None and usual < _HOUR / 2 + 1 and (at_night & by_an_hour).all():
        return f"The clock goes back an hour at row {back[0] + 1:,}, as when summer time ends"
    return None


def describe_spacing(ticks: NDArray[Any], dated: bool, notes: list[str]) -> None:
    steps = np.abs(np.diff(ticks))
    if repeats := int(np.count_nonzero(steps == 0)):
        notes.append(
            f"Duplicate times: {names.counted(repeats, 'row')} with the time of the row before "
            f"(first: row {np.argmax(steps == 0) + 1:,}). All were kept."
        )
    if not steps.any():
        return
    usual = np.median(steps[steps > 0])
    # Wide enough for months of 28 and 31 days, and for a logger's jitter.
    if uneven := int(np.count_nonzero((steps > 0) & (np.abs(steps - usual) > 0.25 * usual))):
        notes.append(
            f"Uneven times: {names.counted(uneven, 'step')} unlike the usual "
            f"{_span(usual, dated)}; the longest is {_span(steps.max(), dated)}, before row "
            f"{steps.argmax() + 1:,}. Rows are scored as if evenly spaced."
        )


def _span(ticks: float, dated: bool) -> str:
    if not dated:
        return f"{ticks:.4g}"
    unit, size = next((span for span in _SPANS if ticks >= span[1]), _SPANS[-1])
    return f"{ticks / size:.4g} {'day' if ticks == 24 * _HOUR else unit}"
