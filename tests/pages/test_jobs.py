import threading

import pytest

from mmpad_core import InputError
from pages.session import jobs

PATIENCE = 120


def endless(stopped):
    def work(job):
        try:
            while True:
                job.report(0.5)
                stopped.wait(0.01)
        finally:
            stopped.set()

    return work


def test_a_cancelled_job_stops_and_has_no_result():
    stopped = threading.Event()
    job = jobs.Job("slot", "key", endless(stopped))
    assert job.running
    job.cancel()
    assert stopped.wait(PATIENCE)
    assert (job.cancelled, job.done, job.result, job.error) == (True, False, None, None)


def test_the_jobs_of_a_visitor_who_left_stop():
    stopped, slots = threading.Event(), jobs._Slots()
    slots.jobs["slot"] = jobs.Job("slot", "key", endless(stopped))
    del slots
    assert stopped.wait(PATIENCE)


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (InputError("Too short. Use more rows."), "Too short. Use more rows."),
        (MemoryError(), "The memory ran out"),
        (KeyError("x"), "The server's log has the details"),
    ],
)
def test_a_failure_becomes_a_message(error, message):
    def work(job):
        raise error

    job = jobs.Job("slot", "key", work)
    job.wait(PATIENCE)
    assert message in job.error
    assert not job.running


def test_the_time_left_starts_from_the_estimate_and_then_follows_the_pace(monkeypatch):
    job, now = jobs.Job("slot", "key", lambda job: None), 1000.0
    monkeypatch.setattr(jobs.time, "monotonic", lambda: now)
    job.begin("Working", 100)
    assert job.seconds_left() == 100
    now += 10
    job.report(0.25)
    assert job.seconds_left() == 30
