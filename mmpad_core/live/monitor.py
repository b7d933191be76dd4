"""Defines `Monitor`, which takes rows as they come, and alerts as an incident opens and closes.

What it does on a row depends only on the rows up to that one, however they were cut into calls.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.baseline import Baseline
from mmpad_core.checking.single import load_and_validate
from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.data.words import counted, listed
from mmpad_core.detectors.settings import Settings
from mmpad_core.io.options import ReadOptions
from mmpad_core.live import state as stored
from mmpad_core.live.history import History
from mmpad_core.live.incidents import CLOSED, OPEN, Alert, Incident, moved
from mmpad_core.live.opening import events_to_raise
from mmpad_core.live.recent import CheckedRows, LiveNormal
from mmpad_core.live.rows import as_rows, select_rows
from mmpad_core.live.screening import Band, Screen
from mmpad_core.live.silence import ended_silence, silence_by_clock
from mmpad_core.live.state import State
from mmpad_core.results.events import NO_DATA, Event
from mmpad_core.system.atomic import PathLike

FIRST_LEARNING = 200  # rows
_GROWTH = 1.5  # of the rows from one learning to the next
_BLOCK = 2048  # rows that are screened at once
_EVERY = 512  # rows between regular looks, which see what the screen does not
_WINDOW, _WINDOWS = 192, 3  # a look has so many rows before those in question, or so many cycles
_SETTLED = 32  # rows without an event, after which an incident closes
_LASTING = 300  # rows, after which a change becomes normal if there is no baseline
_FEW_CHANNELS = 3
_INCIDENTS_KEPT, _NOTES_KEPT = 300, 50


class Monitor:
    """Follows a feed. Without a `baseline`, or the path of a saved one, it learns from the feed.

    `sensitivity` is "low", "normal" or "high".
    """

    def __init__(
        self, baseline: Baseline | PathLike | None = None, sensitivity: str = "normal"
    ) -> None:
        self.state, self.new_notes = State(sensitivity), list[str]()  # those of the last update
        self._learnt: LiveNormal | None = None
        self._screen: Screen | None = None
        self.use(baseline, sensitivity)

    def use(self, baseline: Baseline | PathLike | None, sensitivity: str) -> None:
        """Go on with this baseline and sensitivity."""
        state, given = (
            self.state,
            load_and_validate(baseline, Settings(method="multiview"), sensitivity),
        )
        state.sensitivity, state.examples = sensitivity, given.examples if given else ()
        if isinstance(given, Baseline):
            self._learnt, self._screen, state.learns_at = LiveNormal(*given.learnt, False), None, 0
        elif not state.learns_at:
            self._learnt, state.learns_at = None, self.rows + FIRST_LEARNING
            self.note(
                f"Learning what is normal from {FIRST_LEARNING} rows. "
                "Until then, only a feed that stops is told."
            )

    @property
    def channels(self) -> tuple[str, ...]:
        return self._history.channels

    @property
    def rows(self) -> int:
        """How many rows it has taken."""
        return self._history.end

    @property
    def learning(self) -> bool:
        """Whether it still lacks a normal to measure against."""
        return self._learnt is None

    @property
    def notes(self) -> tuple[str, ...]:
        return self.state.notes

    @property
    def incidents(self) -> list[Alert]:
        """The open incidents and the latest closed ones, as they stand now, oldest first."""
        return [one.alert for one in self.state.incidents]

    def update(self, rows: Any = None, *, now: float | None = None) -> list[Alert]:
        """Take any number of new rows, as `check` takes a table, and return the new alerts.

        With `now`, in seconds as `time.time()` gives them, a feed that stops is an incident too.
        """
        state, alerts, self.new_notes = self.state, list[Alert](), []
        if (given := as_rows(rows, self.channels)) is not None:
            given, notes = self._history.in_time(given)
            self.note(*notes)
            if len(given) and now is not None:
                state.heard = tuple(dict.fromkeys([*state.heard, now]))[-6:]
            while len(given):
                taken = self._take(given)
                alerts += self._follow(self.rows - taken)
                given = select_rows(given, slice(taken, None))
        is_told = any(one.is_open and one.is_by_clock for one in state.incidents)
        if now is not None and not is_told and (event := silence_by_clock(state, now)):
            alerts.append(self._open(self._alert(0, event, self.rows - 1, self.channels), True))
        return alerts

    def band(self, rows: int) -> Band | None:
        """Return the latest rows of the watched channels with what is usual, once that is known."""
        if self._learnt is None or not self.rows:
            return None
        screen, first = (
            self._screen or self._new_screen(),
            max(self.rows - rows, self._history.first),
        )
        names = [self.channels[at] for at in screen.columns[screen.is_present]]
        return Band(
            first, names, *(one[:, screen.is_present] for one in screen.band(self._history, first))
        )

    def save(self, path: PathLike) -> None:
        """Write its state to one file, which holds the latest rows."""
        stored.write(Path(path).expanduser(), self.state, self._learnt)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Return the monitor that was saved, which goes on as if it had never stopped."""
        made = cls.__new__(cls)
        made.state, made._learnt = stored.read(Path(path).expanduser())
        made._screen, made.new_notes = None, []
        return made

    @property
    def _history(self) -> History:
        return self.state.history

    @property
    def _level(self) -> thresholds.LiveLevel:
        return thresholds.LIVE_LEVELS[self.state.sensitivity]

    def note(self, *notes: str) -> None:
        """Keep these notes, each once."""
        self.new_notes += notes
        self.state.notes = tuple(dict.fromkeys([*self.state.notes, *notes]))[-_NOTES_KEPT:]

    def _take(self, rows: Series) -> int:
        """Add the first of the rows, up to a learning or a new channel, and return how many."""
        state, history, known = self.state, self._history, self.channels
        self.note(*history.widen(select_rows(rows, slice(1))))
        if self.channels != known:
            self._screen = None
            if state.learns_at and self.rows:
                state.learns_at = min(state.learns_at, self.rows + FIRST_LEARNING)
        count = min(len(rows), _BLOCK, state.learns_at - self.rows if state.learns_at else _BLOCK)
        if history.named and rows.named and (later := history.unknown(rows)):
            count = min(count, max(int((~np.isnan(rows.values[:, later])).any(axis=1).argmax()), 1))
        if rows.time is not None and rows.time.tz is not None:  # nor beyond a change of the clocks
            offsets = rows.time[:count].tz_localize(None) - rows.time[:count].tz_convert(None)
            count = int((offsets != offsets[0]).argmax()) or count
        history.forget(self.rows - history.most - _BLOCK)
        history.add(select_rows(rows, slice(count)))
        return count

    def _follow(self, start: int) -> Iterator[Alert]:
        """Go through the rows from `start` on, and look wherever that is due."""
        state, end = self.state, self.rows
        for one in state.incidents:
            if one.is_open and one.is_by_clock:
                yield self._close(self._with_end(one, start), start)
        while start < end and self._learnt is not None and self.channels:
            learnt, screen = self._learnt, self._screen or self._new_screen()
            raised, onsets = screen.raised(self._history, start, end)
            firsts, row = start + np.flatnonzero(onsets.any(axis=1)), start
            while self._learnt is learnt:
                onset = next(iter(firsts[firsts >= row].tolist()), end)
                due = min(onset, max(state.looks_at, row), (row // _EVERY + 1) * _EVERY - 1)
                due = min(due, state.learns_at - 1) if state.learns_at else due
                seen = screen.columns[raised[row - start : min(due + 1, end) - start].any(axis=0)]
                state.suspects = tuple(sorted({*state.suspects, *seen.tolist()}))
                if (row := due + 1) > end:
                    break
                state.onset = due if due == onset else state.onset
                yield from self._look(due)
            start = row
        if state.learns_at == end:  # for the first time: later ones follow a look
            self._learn(end)

    def _new_screen(self) -> Screen:
        assert self._learnt is not None
        self._screen = Screen(self._learnt.healthy, self._learnt.normal, self._history)
        return self._screen

    def _learn(self, end: int) -> None:
        """Learn a new normal from the rows before `end`, less those of the incidents."""
        state, history = self.state, self._history
        faults = [
            (
                (one.start - 2, end if one.is_open else one.end + 2),
                self._columns_named(one.channels),
            )
            for one in state.incidents
            if one.is_open
            or (one.severity >= thresholds.NOT_LEARNT and one.end - one.start < _LASTING)
        ]
        state.changes = tuple(one for one in state.changes if one[0] > end - history.most)
        faults += [((0, row), self._columns_named(names)) for row, names in state.changes]
        try:
            learnt = LiveNormal.of(
                history, end, faults, ReadOptions(counters=state.counters, angles=state.angles)
            )
        except InputError as error:
            learnt = None
            self.note(f"Nothing was learnt from the rows up to {end:,}. {error}")
        if learnt is not None and self._learnt is None:
            state.watched = end
            self.note(
                f"Watching {counted(len(learnt.normal.channels), 'channel')} from row {end:,} on."
            )
        self._learnt, self._screen = learnt or self._learnt, None
        age = end - max((row for row, _ in state.changes), default=0)
        more = min(round(age * (_GROWTH - 1)), history.most) if learnt else FIRST_LEARNING
        state.learns_at, recent = end + more, history.values[history.rows(end - history.most, end)]
        gone = np.flatnonzero(np.isnan(recent).all(axis=0)).tolist()
        # After a change, learnings fall within blocks, where the channels have to stay.
        if learnt and history.named and gone and not state.changes and end == history.end:
            self.note(
                f"No longer watched, for lack of readings: "
                f"{listed([self.channels[at] for at in gone])}."
            )
            history.drop(gone)
            state.suspects = state.doubted = ()

    def _look(self, row: int) -> Iterator[Alert]:
        """Measure the rows up to this one, and open, grow or close incidents."""
        state, end = self.state, row + 1
        followed = [one for one in state.incidents if one.is_open]
        is_regular, suspects, state.suspects = end % _EVERY == 0, set(state.suspects), ()
        since = max((end - _EVERY if is_regular else row) - _SETTLED, state.watched)
        since = min([since, *(max(one.start, end - 4 * _EVERY) for one in followed)])
        only = None
        if not is_regular and len(self.channels) > _FEW_CHANNELS:
            only = (
                suspects
                | {at for one in followed for at in self._columns_named(one.channels)}
                | set(state.doubted)
            )
        highest, found = self._events(since, end, only)
        if only is not None and any(self._incident_of(one) is None for one in found):
            highest, found = self._events(since, end, None)  # all channels bear on a reason
        yield from self._open_or_grow(found)
        for one in followed:
            yield from self._close_if_over(one, row, is_partial=only is not None)
        if state.learns_at == end:
            self._learn(end)
        self._schedule(row, highest, suspects)

    def _open_or_grow(self, found: list[Alert]) -> Iterator[Alert]:
        """Open an incident for each new event, and add the others to theirs."""
        state, renewed = self.state, set()
        for alert in found:
            if (holder := self._incident_of(alert)) is None:
                yield self._open(alert)
                renewed.add(state.incidents[-1])
            elif holder.is_open:
                holder.grow(alert)
                if holder not in renewed:
                    holder.alert = replace(alert, id=holder.alert.id)
                renewed.add(holder)

    def _close_if_over(self, incident: Incident, row: int, is_partial: bool) -> Iterator[Alert]:
        """Close an incident that has settled, or that has lasted so long that it is normal.

        If the last look `is_partial`, all channels are measured for its reason.
        """
        state, end = self.state, row + 1
        has_lasted = end - max(incident.start, incident.opened - _LASTING // 2) >= _LASTING
        if end - incident.end >= _SETTLED:
            yield self._close(self._described(incident, end) if is_partial else incident, row)
        elif state.learns_at and has_lasted and incident.alert.event.kind != NO_DATA:
            yield self._close(incident, row, ". It has lasted, so it now counts as normal")
            # The rows before it are no longer normal, so its channels are learnt anew.
            state.changes += ((incident.start, incident.channels),)
            state.learns_at = end

    def _schedule(self, row: int, highest: float, suspects: set[int]) -> None:
        """Set the row of the next look, and the channels that it is to measure again."""
        state, end = self.state, row + 1
        waits = [
            max(one.end + _SETTLED - end, min(row - one.opened + 1, _EVERY // 4))
            for one in state.incidents
            if one.is_open
        ]
        # More rows can make a case of what is raised, or of what nearly was an event.
        age = row - state.onset
        is_doubted = age < 2 * _SETTLED and (
            highest > min(self._level.floor, self._level.bar / 3)
            or (bool(suspects) and age > 0)
            or age == 0
        )
        state.doubted = tuple(sorted(suspects or state.doubted)) if is_doubted else ()
        state.looks_at = row + min([*waits, *[max(2 * age, 3)] * is_doubted, _EVERY])

    def _events(
        self, since: int, end: int, only: Collection[int] | None
    ) -> tuple[float, list[Alert]]:
        """Return the highest severity in the rows from `since` to `end`, and their events."""
        learnt, history = self._learnt, self._history
        assert learnt is not None
        first = max(since - max(_WINDOW, _WINDOWS * learnt.healthy.window), end - history.most, 0)
        try:
            look: CheckedRows = learnt.look(
                history.series(first, end), self._level, only, self.state.examples
            )
        except InputError as error:
            if not (learnt.is_own or self.state.has_looked):
                raise
            self.note(f"Some rows were not checked. {error}")
            return 0, []
        self.state.has_looked = True
        events = (moved(one, first) for one in look.events_since(since - first))
        alerts = [self._alert(0, one, end - 1, look.series.channels) for one in events]
        return look.highest_since(end - _SETTLED - first), events_to_raise(self.state, alerts, end)

    def _described(self, incident: Incident, end: int) -> Incident:
        """Return it with the reason that all channels give."""
        for alert in self._events(max(incident.start, end - self._history.most), end, None)[1]:
            if self._incident_of(alert) is incident:
                incident.alert = replace(alert, id=incident.alert.id)
                break
        return incident

    def _incident_of(self, alert: Alert) -> Incident | None:
        """Return the incident that this event belongs to, or None if it is new."""
        holders = [one for one in self.state.incidents if one.holds(alert.event, alert.channels)]
        return holders[-1] if holders else None

    def _alert(self, id_: int, event: Event, row: int, names: tuple[str, ...]) -> Alert:
        """Return the opening alert for an event, with its channels' names and its times."""
        history, times = self._history, list[str]()
        if history.dated:
            rows = np.clip(
                np.array([event.start, event.end - 1]) - history.first, 0, len(history.seconds) - 1
            )
            times = [one.isoformat() for one in history.times(history.seconds[rows])]
        return Alert(id_, OPEN, event, row, tuple(names[at] for at in event.channels), *times)

    def _open(self, alert: Alert, is_by_clock: bool = False) -> Alert:
        """Begin a new incident with this event, and return its alert."""
        state = self.state
        state.count += 1
        incident = replace(Incident.of(replace(alert, id=state.count)), is_by_clock=is_by_clock)
        closed = [one for one in state.incidents if not one.is_open][:-_INCIDENTS_KEPT]
        state.incidents = (*(one for one in state.incidents if one not in closed), incident)
        return incident.alert

    def _close(self, incident: Incident, row: int, remark: str = "") -> Alert:
        """End an incident on this row, and return its closing alert."""
        event = replace(incident.alert.event, reason=incident.alert.event.reason + remark)
        incident.alert = replace(incident.alert, state=CLOSED, row=row, event=event)
        return incident.alert

    def _with_end(self, incident: Incident, row: int) -> Incident:
        """Return a silence of the whole feed, which this row has ended."""
        event = ended_silence(self.state, incident.alert.event, row)
        incident.alert = self._alert(incident.alert.id, event, row, self.channels)
        incident.grow(incident.alert)
        return incident

    def _columns_named(self, names: Collection[str]) -> list[int]:
        return [at for at, name in enumerate(self.channels) if name in names]
