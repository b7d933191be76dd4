"""Which events open an incident: all severe ones, and a faint one if it is a record.

A healthy feed sets a record of the last n rows about once in n, whatever its noise is like.
"""

from collections.abc import Sequence

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.live.history import History
from mmpad_core.live.incidents import Alert
from mmpad_core.live.state import State
from mmpad_core.results.events import NO_DATA

_LEAST_PAST = 150  # rows, before which nearly anything would be a record


def events_to_raise(state: State, found: Sequence[Alert], row: int) -> list[Alert]:
    """Return those of the events that may open an incident, and remember the faint ones."""
    level, history = thresholds.LIVE_LEVELS[state.sensitivity], state.history
    faint = {end: severity for end, severity in state.faint if end > row - level.record_of}
    told = []
    for one in found:
        event, severity = one.event, one.event.severity or 0
        if event.kind == NO_DATA:
            is_told = event.end > history.first_of(one.channels[0]) + 1  # not before it came
        elif not (is_told := severity >= level.bar):
            earlier = max((own for end, own in faint.items() if end < event.start), default=0)
            faint[event.end] = max(severity, faint.get(event.end, 0))
            is_told = event.start >= _LEAST_PAST and (
                severity > earlier or _is_extreme(history, one)
            )
        told += [one] * is_told
    state.faint = tuple(faint.items())
    return told


def _is_extreme(history: History, alert: Alert) -> bool:
    """Return whether its first channel has a reading beyond all that are kept from before it."""
    if alert.channels[0] not in history.channels:
        return False
    event, readings = alert.event, history.values[:, history.channels.index(alert.channels[0])]
    before = readings[history.rows(alert.row + 1 - history.most, event.start)]
    low, high = (one.reduce(before, initial=np.nan) for one in (np.fmin, np.fmax))
    own, margin = readings[history.rows(*event.span)], thresholds.BEYOND * (high - low)
    return bool(((own < low - margin) | (own > high + margin)).any())
