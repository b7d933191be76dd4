"""A scheduler on loopback that is stopped: its connections stay open, and it says nothing."""

import signal
import subprocess
import sys
import threading
from concurrent.futures import Future

import numpy as np
import pytest

from mmpad_core import InputError
from mmpad_core.detectors.analyse import analyse
from mmpad_core.detectors.settings import Settings
from mmpad_core.engine import cluster
from tests.conftest import posix_only

distributed = pytest.importorskip("distributed")
pytestmark = posix_only

SCHEDULER = """
import asyncio, distributed
async def schedule():
    async with distributed.Scheduler(
        host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0"
    ) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(schedule())
"""


class Cancelled(Exception):
    pass


@pytest.fixture(scope="module")
def running():
    command, quiet = [sys.executable, "-c", SCHEDULER], subprocess.DEVNULL
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=quiet, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()


@pytest.fixture
def frozen(running, monkeypatch):
    """The address of a scheduler that stops when it is handed its first task."""
    (process, address), submit, clients = running, cluster._Cluster.submit, []

    def freezing(self, *task):
        process.send_signal(signal.SIGSTOP)
        monkeypatch.setattr(cluster, "_ANSWER_SECONDS", freezing.patience)
        clients.append(self.client)
        return submit(self, *task)

    freezing.address = address
    monkeypatch.setattr(cluster._Cluster, "submit", freezing)
    monkeypatch.setattr(cluster, "_POLL_SECONDS", 0.01)
    yield freezing
    process.send_signal(signal.SIGCONT)
    assert {client.status for client in clients} == {"closed"}


def ending(work):
    """The error that ends `work`. A hang fails the test, and does not hold up the others."""
    ended = Future()

    def run():
        try:
            ended.set_result(work())
        except Exception as error:
            ended.set_result(error)

    threading.Thread(target=run, daemon=True).start()
    return ended.result(120)


def rows(address, waiting):
    analyse(np.arange(300.0) % 7, Settings(scheduler=address), progress=lambda _: waiting())


def jobs(address, waiting):
    """The job is more than the sockets hold, so some of it is still unsent at the end."""
    list(cluster.map_on_cluster(max, [("a", bytes(2 * 10**7))], waiting, scheduler=address))


@pytest.mark.parametrize("work", [rows, jobs])
def test_it_is_given_up_with_a_clear_error(frozen, work):
    frozen.patience = 0.2
    error = ending(lambda: work(frozen.address, lambda: None))
    assert isinstance(error, InputError) and "has not answered" in str(error)


@pytest.mark.parametrize("work", [rows, jobs])
def test_waiting_for_it_can_be_cancelled(frozen, work):
    frozen.patience, calls = 1e6, iter(range(40))  # the first question comes after ten

    def cancel():
        if next(calls, None) is None:
            raise Cancelled

    assert isinstance(ending(lambda: work(frozen.address, cancel)), Cancelled)


def test_one_that_is_frozen_from_the_start_is_a_clear_error(running, monkeypatch, request):
    process, address = running
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    process.send_signal(signal.SIGSTOP)
    request.addfinalizer(lambda: process.send_signal(signal.SIGCONT))
    error = ending(lambda: jobs(address, lambda: None))
    assert isinstance(error, InputError) and "cannot be used (it has not answered" in str(error)
