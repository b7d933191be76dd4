"""On a real cluster: a scheduler on loopback, and each worker a process that can be killed."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest

from mmpad_core import InputError
from mmpad_core.cli.main import main
from mmpad_core.detectors.analyse import analyse
from mmpad_core.detectors.settings import Settings
from mmpad_core.engine import cluster
from mmpad_core.tsb_ad.runs.bench import files_in, run_benchmark
from mmpad_core.tsb_ad.runs.settings import RunSettings
from tests.engine.batches import check_runner
from tests.tsb_ad.made_up import series_csv
from tests.tsb_ad.mirror import closed_port

distributed = pytest.importorskip("distributed")

# No nanny, which would restart a killed worker, and every port on loopback.
WORKER = """
import asyncio, sys, distributed
async def work():
    async with distributed.Worker(
        sys.argv[1], name=sys.argv[2], nthreads=1, host="127.0.0.1", memory_limit=0,
        dashboard=False, dashboard_address="127.0.0.1:0", local_directory=".",
    ) as worker:
        await worker.finished()
asyncio.run(work())
"""


class Farm:
    def __init__(self, client, folder):
        self.client, self.address = client, client.scheduler.address
        self._folder, self._processes = folder, []

    def keep_workers(self, count):
        """They start in an empty folder, and are not told where any data is."""
        environment = {k: v for k, v in os.environ.items() if not k.startswith("MMPAD_")}
        while sum(process.poll() is None for process in self._processes) < count:
            command = [sys.executable, "-c", WORKER, self.address, str(len(self._processes))]
            self._processes.append(
                subprocess.Popen(
                    command, cwd=self._folder, env=environment, stderr=subprocess.DEVNULL
                )
            )
        self.client.wait_for_workers(count, timeout=90)

    def busy(self):
        """The processes that have a task right now."""
        names = self.client.run_on_scheduler(
            lambda dask_scheduler: [w.name for w in dask_scheduler.workers.values() if w.processing]
        )
        return [self._processes[int(name)] for name in names]

    def kill(self, processes=None):
        for process in self._processes if processes is None else processes:
            process.kill()
            process.wait()


@contextmanager
def start_farm(folder):
    scheduler = distributed.LocalCluster(
        n_workers=0,
        processes=True,
        protocol="tcp://",
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with scheduler, distributed.Client(scheduler, set_as_default=False) as client:
        farm = Farm(client, folder)
        try:
            yield farm
        finally:
            farm.kill()


@pytest.fixture(scope="module")
def shared_farm(tmp_path_factory):
    with start_farm(tmp_path_factory.mktemp("workers")) as farm:
        yield farm


@pytest.fixture
def farm(shared_farm):
    shared_farm.keep_workers(2)
    return shared_farm


def killing_one_of_two_busy_workers(farm, killed):
    def progress(fraction):
        if fraction > 0 and not killed and len(busy := farm.busy()) == 2:
            farm.kill(busy[:1])
            killed.append(fraction)

    return progress


def test_one_series_in_blocks_survives_a_killed_worker(farm):
    values = np.random.default_rng(0).normal(size=(16_000, 3)).cumsum(axis=0)
    values[5000:5300, 1] = np.nan
    local = analyse(values, Settings(k=4))
    killed = []
    progress = killing_one_of_two_busy_workers(farm, killed)
    remote = analyse(values, Settings(k=4, scheduler=farm.address), progress=progress)
    assert 0 < killed[0] < 1
    np.testing.assert_array_equal(remote.profile.correlations, local.profile.correlations)


def test_series_across_workers_survive_a_killed_worker(farm, data, tmp_path):
    for seed in range(8):
        (data / f"{seed}.csv").write_bytes(series_csv(seed, rows=8000, channels=2))
    (data / "normal.csv").write_bytes(series_csv(0, rows=500))
    sources, killed = files_in(data), []
    local = run_benchmark(sources, tmp_path / "local", None, RunSettings())
    progress = killing_one_of_two_busy_workers(farm, killed)
    remote = run_benchmark(
        sources, tmp_path / "remote", None, RunSettings(), scheduler=farm.address, progress=progress
    )
    assert 0 < killed[0] < 1
    assert remote.failures == local.failures != {}
    assert remote.table.drop(columns="Time").equals(local.table.drop(columns="Time"))
    for file in local.table.index:
        assert remote.scores_path(file).read_bytes() == local.scores_path(file).read_bytes()


def test_both_commands_take_a_scheduler(farm, data, tmp_path):
    (data / "a.csv").write_bytes(series_csv(0, rows=3000, channels=2))
    detect, there = ["detect", str(data / "a.csv"), "--out"], ["--scheduler", farm.address]
    assert main([*detect, str(tmp_path / "here.csv")]) == 0
    for command in ([*detect, str(tmp_path / "there.csv")], ["bench", str(data)]):
        tasks_before = farm.client.cluster.scheduler.n_tasks
        assert main([*command, *there]) == 0
        assert farm.client.cluster.scheduler.n_tasks > tasks_before
    assert (tmp_path / "there.csv").read_bytes() == (tmp_path / "here.csv").read_bytes()


def test_cancelling_frees_the_workers(farm, data, tmp_path):
    (data / "long.csv").write_bytes(series_csv(0, rows=400_000))

    def running():
        return sum(farm.client.run(lambda dask_worker: len(dask_worker.active_keys)).values())

    def interrupt(_):
        if running():
            raise KeyboardInterrupt

    sources, settings = files_in(data), RunSettings(k=200)
    with pytest.raises(KeyboardInterrupt):
        run_benchmark(
            sources, tmp_path / "out", None, settings, scheduler=farm.address, progress=interrupt
        )
    deadline = time.monotonic() + 20
    while running() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not running()


def test_workers_of_another_version_are_refused(farm, monkeypatch):
    monkeypatch.setattr(cluster, "_PACKAGE", "absent-package")
    monkeypatch.setattr(cluster, "_own_version", lambda: "9.9")
    with pytest.raises(InputError, match=r"lacks absent-package 9\.9"):
        analyse(np.arange(300.0) % 7, Settings(scheduler=farm.address))


def test_no_scheduler_no_workers_and_a_lost_scheduler_are_clear_errors(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    values = np.arange(300.0) % 7
    with pytest.raises(InputError, match=r"cannot be used.*Check the address"):
        analyse(values, Settings(scheduler=f"tcp://127.0.0.1:{closed_port()}"))
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 2.0)
    with start_farm(tmp_path) as empty:
        with monkeypatch.context() as patch, pytest.raises(InputError, match="has no workers"):
            patch.setattr(cluster, "_SECONDS_WITHOUT_WORKERS", 0.0)
            analyse(values, Settings(scheduler=empty.address))
        with pytest.raises(InputError, match="cannot be used"):
            settings = Settings(scheduler=empty.address)
            analyse(values, settings, progress=lambda _: empty.client.cluster.close())


def test_without_dask_it_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r'pip install "\.\[cluster\]"'):
        analyse(np.arange(300.0) % 7, Settings(scheduler=f"tcp://127.0.0.1:{closed_port()}"))


def test_a_batch_of_unlike_searches(farm):
    check_runner(lambda jobs, seen: cluster.run_on_cluster(jobs, seen, scheduler=farm.address))
