"""This module runs long work on a background thread, with progress, time left and Cancel.

A visitor has one job in each named slot. Workers never call `st.*`: they report to their `Job`,
and a fragment polls it.
"""

import logging
import threading
import time
import weakref
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

import streamlit as st

from mmpad_core.data.errors import InputError
from pages.components import text
from pages.components.streamlit_internals import connection_test
from pages.components.widgets import side_by_side

T = TypeVar("T")

_POLL_SECONDS = 0.4
_ABSENCE_SECONDS = 20  # longer than a dropped connection takes to come back
_SHOWING_SECONDS = 3.0
_PATIENCE_SECONDS = 0.6  # a job that ends sooner never shows a progress bar


class Cancelled(Exception):
    """`Job.report` raises this inside a worker once its job is cancelled."""


class Job(Generic[T]):
    """A job runs `work` on its own thread at once, and holds its progress, result or error."""

    def __init__(self, slot: str, key: Hashable, work: "Callable[[Job[T]], T]") -> None:
        self.departures = [departure_check()]  # one for each session that waits for it
        self.slot = slot
        self.key = key
        self.result: T | None = None  # the final result once `done`; before that, a preview
        self.error: str | None = None
        self.done = self.is_abandoned = False
        self.fraction = 0.0
        self.activity = "Starting"
        self._estimate: float | None = None
        self._stage_began = time.monotonic()
        self._next_showing = time.monotonic() + _SHOWING_SECONDS
        self._cancel = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    @property
    def cancelled(self) -> bool:
        return self._cancel.is_set() and not self.done

    @property
    def running(self) -> bool:
        return not (self.done or self.cancelled or self.error)

    def begin(self, activity: str, seconds: float | None = None) -> None:
        """Start a new stage of the work, which is expected to take `seconds`."""
        self._estimate, self._stage_began = seconds, time.monotonic()
        self.report(0.0, activity)

    def report(self, fraction: float, activity: str | None = None) -> None:
        """Record the stage's progress, or raise `Cancelled` if cancelled or nobody is waiting."""
        if all([has_left() for has_left in self.departures]):  # noqa: C419  (each notes the time)
            self.is_abandoned = True
            self.cancel()
        if self._cancel.is_set():
            raise Cancelled
        self.fraction = min(max(fraction, 0.0), 1.0)
        self.activity = activity or self.activity

    def show(self, so_far: T) -> None:
        """Publish a partial result, at most every few seconds, since each one redraws the page."""
        if time.monotonic() > self._next_showing:
            self.result, self._next_showing = so_far, time.monotonic() + _SHOWING_SECONDS

    def seconds_left(self) -> float | None:
        """Return the stage's remaining time, from its estimate at first and then from its pace."""
        elapsed, fraction = time.monotonic() - self._stage_began, self.fraction
        if fraction > 0 and (elapsed > 2 or self._estimate is None):
            return elapsed * (1 - fraction) / fraction
        return None if self._estimate is None else self._estimate * (1 - fraction)

    def cancel(self) -> None:
        self._cancel.set()

    def wait(self, seconds: float) -> None:
        self._thread.join(seconds)

    def _run(self, work: "Callable[[Job[T]], T]") -> None:
        """Run `work`, and record its result or turn its exception into a message."""
        try:
            self.result = work(self)
            self.done = True
        except Cancelled:
            pass
        except InputError as error:
            self.error = str(error)
        except MemoryError:
            self.error = "The memory ran out. Use fewer channels or a shorter series."
        except Exception as error:
            logging.getLogger(__name__).exception("The %s job failed", self.slot)
            self.error = f"{type(error).__name__}: {error}. The server's log has the details."


class _Slots:
    """This holds one session's jobs, and cancels them when the server forgets the session."""

    def __init__(self) -> None:
        self.jobs: dict[str, Job[Any]] = {}
        weakref.finalize(self, _cancel_all, self.jobs)


def _cancel_all(jobs: dict[str, Job[Any]]) -> None:
    """Cancel the jobs that no other session has taken over."""
    for job in list(jobs.values()):
        if len(job.departures) == 1:  # or another session has taken it over
            job.cancel()


# By visitor and slot: the jobs that a reload or another tab takes over.
_SHARED = weakref.WeakValueDictionary[tuple[str, str], Job[Any]]()


def share(owner: str, job: Job[Any]) -> None:
    """Let the visitor's later sessions follow and cancel this job."""
    _SHARED[owner, job.slot] = job


def take_over(owner: str) -> None:
    """Follow the shared jobs that the visitor has running in other sessions."""
    for (whose, slot), job in list(_SHARED.items()):
        if whose == owner and job.running and _jobs().get(slot) is not job:
            _jobs()[slot] = job
            job.departures.append(departure_check())


def _jobs() -> dict[str, Job[Any]]:
    """Return this session's jobs by slot."""
    if "jobs.slots" not in st.session_state:
        st.session_state["jobs.slots"] = _Slots()
    return st.session_state["jobs.slots"].jobs


def departure_check() -> Callable[[], bool]:
    """Return a function that tells any thread whether this session has been gone a while."""
    is_connected, last_seen = connection_test(), time.monotonic()

    def has_left() -> bool:
        nonlocal last_seen
        if is_connected():
            last_seen = time.monotonic()
        return time.monotonic() - last_seen > _ABSENCE_SECONDS

    return has_left


def current(slot: str) -> Job[Any] | None:
    """Return this session's job in the slot, if any."""
    return _jobs().get(slot)


def ensure(slot: str, key: Hashable, work: Callable[[Job[T]], T], *, wait: bool = True) -> Job[T]:
    """Return the slot's job for `key`, starting it if need be and cancelling any other there."""
    # Any use of the session may end this run, which would lose a job that is not yet in its slot.
    running = _jobs()
    job = running.get(slot)
    if job is None or job.key != key:
        if job is not None:
            job.cancel()
        job = running[slot] = Job(slot, key, work)
        if wait:
            job.wait(_PATIENCE_SECONDS)
    return job


def discard(slot: str) -> None:
    """Cancel the slot's job and empty the slot."""
    if job := _jobs().pop(slot, None):
        job.cancel()


def cancel_unfinished(slot: str) -> None:
    """Discard the slot's job unless it has finished."""
    if (job := current(slot)) and not job.done:
        discard(slot)


def discard_others(prefix: str, keep: Callable[[Job[Any]], bool]) -> None:
    """Cancel the jobs in slots that start with `prefix`, except those to `keep`."""
    for slot, job in list(_jobs().items()):
        if slot.startswith(prefix) and not keep(job):
            discard(slot)


def watch(job: Job[T]) -> T | None:
    """Draw a job's progress or failure, and return its result so far. A change reruns the page."""
    # Read in this order, a job that ends meanwhile costs a rerun and is never missed.
    running, result = job.running, job.result
    if running:
        _progress(job.slot, id(result))
    elif not job.done:
        with side_by_side():
            if job.error:
                text.notice(job.error, "error")
            else:
                text.notice("Nothing is being computed.", "info", "Cancelled.")
            st.button("Start again", key=f"restart.{job.slot}", on_click=discard, args=(job.slot,))
    return result


@st.fragment(run_every=_POLL_SECONDS)
def _progress(slot: str, shown_result: int) -> None:
    """Draw a job's progress bar and Cancel; rerun the page when it ends or has a new result."""
    job = current(slot)
    if job is None or not job.running or id(job.result) != shown_result:
        st.rerun()
    parts = [job.activity]
    if job.fraction:
        parts.append(f"{job.fraction:.0%}")
    if (left := job.seconds_left()) is not None:
        parts.append(f"{text.duration(left)} left")
    with side_by_side():
        st.progress(job.fraction, text.escape_markdown(" · ".join(parts)))
        st.button("Cancel", key=f"cancel.{slot}", on_click=job.cancel)
