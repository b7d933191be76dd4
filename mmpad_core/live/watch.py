"""A watch: a source, a monitor and its outputs, saved together so that a kill loses nothing.

An alert is saved as unsaid before it is told, and as said afterwards.
"""

import json
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from mmpad_core.checking.records import plain, typed
from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.live.alertmanager import Alertmanager, Posted
from mmpad_core.live.incidents import OPEN, Alert
from mmpad_core.live.monitor import Monitor

_HEARTBEAT = 30  # seconds, after which the state is saved to show that the watch runs
_MOST_POSTED = 1000


class Source(Protocol):
    """Anything that a watch can read new rows from."""

    def read(self, places: dict[str, Any], /) -> Iterator[list[Series]]:
        """Yield pages of new rows, each after noting in `places` that it has been read."""


@dataclass(eq=False)
class Record:
    """What a watch adds to its monitor's state. It is stored: a new field needs a default."""

    source: str = ""  # without any password
    places: str = "{}"  # JSON: how far the source has been read
    unsaid: tuple[Alert, ...] = ()
    posted: tuple[Posted, ...] = ()
    has_caught_up: bool = False

    @classmethod
    def of(cls, monitor: Monitor) -> "Record":
        """Return the record that a monitor's state holds."""
        return typed(cls, json.loads(monitor.state.watch))


@dataclass(eq=False)
class Watch:
    """Feeds a source to a monitor, tells its alerts, and saves both after each page."""

    path: Path
    monitor: Monitor
    source: Source
    name: str  # of the source
    say: Callable[[Alert], None]
    note: Callable[..., None]
    alertmanager: Alertmanager | None = None
    _saved: float = field(default=0, init=False)

    def __post_init__(self) -> None:
        self._record = Record.of(self.monitor)
        if self._record.source not in ("", self.name):
            raise InputError(
                f"{self.path} is the state of a watch of {self._record.source}. "
                "Give each watch a state of its own."
            )
        self._record.source = self.name
        self._places, self._posted = json.loads(self._record.places), list(self._record.posted)

    def poll(self, is_whole: Callable[[], bool] = lambda: True) -> None:
        """Take what is new, and tell what is to be told. `is_whole` says if the source answered."""
        record, now, has_rows = self._record, time.time(), False
        self._tell()
        for page in self.source.read(self._places):
            for rows in page:
                self._update(rows, now)
            has_rows |= bool(page)
            self._save()
            self._tell()
        if not has_rows:
            self._update(None, now)
        if not record.has_caught_up and is_whole():
            # What was over before the watch began is history, and should wake nobody.
            self._posted = [one for one in self._posted if one.alert.state == OPEN]
            record.has_caught_up, self._saved = True, 0
        if record.unsaid or time.time() > self._saved + _HEARTBEAT:
            self._save()
            self._tell()
        if (
            self.alertmanager
            and record.has_caught_up
            and self.alertmanager.send(self._posted, time.time())
        ):
            self._save()

    def _update(self, rows: Series | None, now: float) -> None:
        """Give rows to the monitor, and queue its alerts for the outputs."""
        monitor = self.monitor
        self._record.unsaid += tuple(alerts := monitor.update(rows, now=now))
        self.note(*monitor.new_notes)
        if self.alertmanager is not None:
            posted = {one.alert.id: one for one in self._posted}
            for alert in [*alerts, *(one for one in monitor.incidents if one.state == OPEN)]:
                own = posted.setdefault(alert.id, Posted(alert))
                own.alert, own.due = alert, own.due * (alert.state == own.alert.state)
            self._posted = list(posted.values())[-_MOST_POSTED:]

    def _tell(self) -> None:
        """Say the queued alerts, and then save that they have been said."""
        if self._record.unsaid:
            for alert in self._record.unsaid:
                self.say(alert)
            self._record.unsaid = ()
            self._save()

    def _save(self) -> None:
        self._record.places, self._record.posted = json.dumps(self._places), tuple(self._posted)
        self.monitor.state.watch = json.dumps(plain(self._record))
        self.monitor.save(self.path)
        self._saved = time.time()
