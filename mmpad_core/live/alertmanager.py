"""Sends incidents to Alertmanager, again and again, since it forgets them otherwise."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

from mmpad_core.live.incidents import OPEN, Alert
from mmpad_core.live.servers import Server

# In seconds. An alert that resolves within Alertmanager's group_wait of 30 would reach nobody.
LEAST_FIRING = 60.0
_RESEND, _REPEAT_RESOLVED, _FIRING_FOR, _FIRING_FOR_ONCE = 60, 300, 240, 25 * 3600


@dataclass(eq=False)
class Posted:
    """An incident that Alertmanager is to know of. It is stored: a new field needs a default."""

    alert: Alert
    starts: float = 0  # by the clock, once it has been accepted
    ends: float = 0  # likewise, once it has closed
    due: float = 0


class Alertmanager:
    def __init__(self, address: str, watch: str, is_once: bool, note: Callable[..., None]) -> None:
        self.server, self._watch = Server("Alertmanager", address, note), watch
        # The next run of a cron job may be a day away.
        self._firing_for = _FIRING_FOR_ONCE if is_once else _FIRING_FOR

    def send(self, posted: list[Posted], now: float) -> bool:
        """Send what is due, drop what has been resolved for long enough, and return if any went."""
        if not (due := [one for one in posted if one.due <= now]):
            return False
        starts = [one.starts or now for one in due]
        ends = [
            0 if one.alert.state == OPEN else one.ends or max(now, start + LEAST_FIRING)
            for one, start in zip(due, starts, strict=True)
        ]
        bodies = [
            self._payload(one.alert, start, end or now + self._firing_for)
            for one, start, end in zip(due, starts, ends, strict=True)
        ]
        if (
            self.server.post(
                "/api/v2/alerts", json.dumps(bodies).encode(), "application/json", bytes
            )
            is None
        ):
            return False
        for one, start, end in zip(due, starts, ends, strict=True):
            one.starts, one.ends, one.due = start, end, end if end > now else now + _RESEND
            if end and now > end + _REPEAT_RESOLVED:
                posted.remove(one)
        return True

    def _payload(self, alert: Alert, start: float, end: float) -> dict[str, object]:
        """Return one alert as Alertmanager's API takes it."""
        # The labels are its identity, so all that can change is an annotation.
        facts = {
            key: str(value) for key, value in alert.record().items() if key not in ("id", "reason")
        }
        return {
            "labels": {
                "alertname": "MMPADIncident",
                "watch": self._watch,
                "incident": str(alert.id),
            },
            "annotations": facts
            | {"summary": alert.event.reason, "channels": ", ".join(alert.channels)},
            "startsAt": datetime.fromtimestamp(start, UTC).isoformat(),
            "endsAt": datetime.fromtimestamp(end, UTC).isoformat(),
        }
