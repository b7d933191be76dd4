"""A feed that stops: told by the clock, since no row comes to show it."""

from dataclasses import replace

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.events.schedule import Schedule
from mmpad_core.checking.events.silence import severity_of_silence
from mmpad_core.checking.events.words import duration_words
from mmpad_core.live.state import State
from mmpad_core.results.events import NO_DATA, Detail, Event

_LEAST_INTERVAL = 1.0  # seconds; a busy machine's hiccup is no silence


def silence_by_clock(state: State, now: float) -> Event | None:
    """Return an event if rows have been due for five of their usual intervals, and none came."""
    history = state.history
    if not (state.heard and history.channels):
        return None
    # Rows may come in batches, which are then further apart than the rows.
    intervals = [np.diff(one) for one in (history.seconds[-256:], np.array(state.heard))]
    usual = [float(np.median(one)) for one in intervals if len(one) and not np.isnan(one).any()]
    waited = due = now - state.heard[-1]
    longest = state.patience or thresholds.SILENT * max(
        [*usual, _LEAST_INTERVAL] if usual else [np.inf]
    )
    if waited > longest and history.dated and len(history.seconds) > 1:
        times = history.seconds[-history.most :] + (history.offset or 0)
        schedule = Schedule.of([(times, times[0], times[-1] + waited)], usual[0])
        due -= float(np.diff(schedule.off_until(times[-1] + np.array([0, waited])))[0])
    if due <= longest:
        return None
    columns, row = tuple(range(len(history.channels))), history.end - 1
    return Event(
        row,
        row + 1,
        row,
        0.0,
        columns,
        "silence",
        severity=severity_of_silence(due / longest),
        kind=NO_DATA,
        reason=f"There has been no data for {duration_words(round(waited) or waited)}",
        details=tuple(Detail(column, NO_DATA, row, row + 1, row) for column in columns),
    )


def ended_silence(state: State, event: Event, row: int) -> Event:
    """Return the event of a stopped feed, now that this row has come."""
    reason = "Rows are coming again"
    if len(state.heard) > 1 and (waited := state.heard[-1] - state.heard[-2]) > 0:
        reason = f"There was no data for {duration_words(round(waited) or waited)}"
    details = tuple(replace(one, end=row + 1) for one in event.details)
    return replace(event, end=row + 1, reason=reason, details=details)
