"""Incidents, and the alerts that open and close them."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

from mmpad_core.checking import thresholds
from mmpad_core.data.types import Span
from mmpad_core.results.events import NO_DATA, Detail, Event
from mmpad_core.results.severity import GRADES

OPEN, CLOSED = "open", "closed"
_NUMBERS = ("value", "median", "low", "high", "usual")


@dataclass(frozen=True)
class Alert:
    """What a monitor says of an incident. It is stored: a new field needs a default."""

    id: int  # the same when it opens and when it closes
    state: str
    event: Event  # its rows count from the first that the monitor ever took
    row: int  # on which it was raised
    channels: tuple[str, ...]  # the names of the event's
    start_time: str = ""  # of the event's first row and its last, if there are dates
    last_time: str = ""

    @property
    def when(self) -> str:
        """The event's start in words: its time, or else its row."""
        return self.start_time.replace("T", " ") or f"row {self.event.start:,}"

    def line(self) -> str:
        """Return it in words."""
        what = "opened" if self.state == OPEN else "closed"
        return (
            f"Incident {self.id} {what}, {self.event.grade}, from {self.when}: {self.event.reason}"
        )

    def record(self) -> dict[str, Any]:
        """Return it as plain data."""
        event = self.event
        return {
            "id": self.id,
            "state": self.state,
            "row": self.row,
            "start": event.start,
            "end": event.end,
            **(
                {"start_time": self.start_time, "last_time": self.last_time}
                if self.start_time
                else {}
            ),
            "channels": self.channels,
            "kind": event.kind,
            "severity": round(event.severity or 0, 2),
            "grade": event.grade,
            "reason": event.reason,
        }


@dataclass(eq=False)
class Incident:
    """An event that is followed as it grows. It is stored: a new field needs a default."""

    alert: Alert  # what would be said of it now
    opened: int  # the row on which it opened
    start: int  # of all the rows that it has had
    end: int
    channels: tuple[str, ...]  # all that it has had
    severity: float  # the highest that it has had
    is_by_clock: bool = False  # the feed has stopped

    @classmethod
    def of(cls, alert: Alert) -> Self:
        event = alert.event
        return cls(alert, alert.row, *event.span, alert.channels, event.severity or 0)

    @property
    def span(self) -> Span:
        return self.start, self.end

    @property
    def is_open(self) -> bool:
        return self.alert.state == OPEN

    def holds(self, event: Event, channels: tuple[str, ...]) -> bool:
        """Return whether an event is this incident seen again, or more of it."""
        if (event.kind == NO_DATA) != (self.alert.event.kind == NO_DATA):
            return False
        if self.severity < GRADES["notable"] <= (event.severity or 0) and event.start >= self.end:
            return False  # or a fault would pass as more of something faint
        if channels[0] not in self.channels:  # then it must have begun with it
            is_wider = not set(channels).isdisjoint(self.channels) and event.start < self.end
            return is_wider or (self.is_open and abs(event.start - self.start) <= thresholds.PAUSE)
        if self.is_open:
            return event.end > self.start - thresholds.PAUSE
        return (
            event.start < self.end + thresholds.PAUSE and event.end > self.start - thresholds.PAUSE
        )

    def grow(self, alert: Alert) -> None:
        """Take in an event that it holds."""
        self.start, self.end = min(self.start, alert.event.start), max(self.end, alert.event.end)
        self.channels = tuple(dict.fromkeys([*self.channels, *alert.channels]))
        self.severity = max(self.severity, alert.event.severity or 0)


def moved(event: Event, by: int) -> Event:
    """Return an event in the feed's own rows, as it can be stored."""

    def rows(one: Event | Detail) -> dict[str, Any]:
        return {name: int(getattr(one, name)) + by for name in ("start", "end", "peak")}

    def finite(one: Detail) -> dict[str, Any]:
        return {name: None for name in _NUMBERS if not math.isfinite(getattr(one, name) or 0)}

    details = tuple(replace(one, **rows(one), **finite(one)) for one in event.details)
    return replace(event, **rows(event), details=details, expected=())
