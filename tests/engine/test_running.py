"""Threads, progress, cancelling and the compiler's cache."""

import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import mmpad_core
from mmpad_core import matrix_profile
from mmpad_core.engine import tasks
from mmpad_core.engine.cpu.simd.processor import REGISTER_BYTES
from mmpad_core.engine.model.network import merging_network, sorting_network
from tests.conftest import REPOSITORY, linux_only
from tests.engine.batches import check_runner
from tests.engine.cases import walk


def test_results_do_not_depend_on_the_thread_count():
    values = walk(0, 3000, 3)
    results = [matrix_profile(values, window=20, k=4, threads=n).correlations for n in (1, 2, 7)]
    assert all(np.array_equal(results[0], other) for other in results[1:])


def test_two_callers_at_once_get_their_own_results():
    series = [walk(seed, 2500, 2) for seed in range(4)]
    alone = [matrix_profile(values, window=30, k=3).correlations for values in series]
    with ThreadPoolExecutor(4) as pool:
        together = pool.map(lambda v: matrix_profile(v, window=30, k=3).correlations, series)
    assert all(map(np.array_equal, alone, together))


@pytest.mark.parametrize("sorting", ["pre", "post"])
def test_progress_rises_to_one_in_the_calling_thread(sorting):
    calls = []

    def progress(fraction):
        calls.append((fraction, threading.current_thread()))

    matrix_profile(walk(0, 3000, 3), window=20, sorting=sorting, progress=progress)
    fractions = [fraction for fraction, _ in calls]
    assert fractions == sorted(fractions)
    assert fractions[-1] == pytest.approx(1)
    assert {thread for _, thread in calls} == {threading.current_thread()}


def test_cancelling_stops_a_task_in_the_middle(monkeypatch):
    controls = []

    class Watched(tasks.Control):
        def __init__(self):
            super().__init__()
            controls.append(self)

    def cancel(fraction):
        if fraction > 0:
            raise KeyboardInterrupt

    monkeypatch.setattr(tasks, "Control", Watched)
    monkeypatch.setattr(tasks, "split_rows", lambda total, window: [range(total)])
    with pytest.raises(KeyboardInterrupt):
        matrix_profile(walk(0, 400_000, 1), window=50, backend="cpu", progress=cancel)
    assert 0 < controls[0].rows_done < 200_000
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("mmpad_")]


@pytest.mark.parametrize("total", [1, 256, 257, 5000, 900_000])
@pytest.mark.parametrize("window", [4, 300])
def test_tasks_cover_each_row_once(total, window):
    blocks = tasks.split_rows(total, window)
    assert all(blocks)
    assert np.array_equal(np.concatenate(blocks), np.arange(total))


def run_network(network, values):
    values = list(values)
    for low, high in network:
        values[low], values[high] = sorted((values[low], values[high]))
    return values


@pytest.mark.parametrize("size", range(1, 11))
def test_networks_sort_every_sequence_of_zeros_and_ones(size):
    for bits in product((0, 1), repeat=size):
        assert run_network(sorting_network(size), bits) == sorted(bits)


def test_the_merging_network_merges_any_two_sorted_halves():
    for ones in product(range(9), repeat=2):
        bits = [int(place >= 8 - count) for count in ones for place in range(8)]
        assert run_network(merging_network(16), bits) == sorted(bits)


CHECK = """
from functools import partial
from mmpad_core.engine.cpu.launch import kernels_ready, sweep
from mmpad_core.engine.tasks import run_on_threads
from tests.engine import cases
from tests.engine.test_pruning import KINDS, SEARCHES, assert_exact
ready, runner = kernels_ready(), partial(run_on_threads, threads=2)
for seed in range(SEEDS):
    cases.assert_matches_oracle(runner, cases.random_case(seed), cases.SORTINGS[seed % 4])
cases.assert_matches_oracle(runner, cases.Case(cases.walk(0, 150, 19), 8, 3))
cases.assert_euclidean_matches_oracle(runner, 0)
for kind in KINDS[:SEEDS:2]:
    for channels, levels in (searches[0] for searches in SEARCHES.values()):
        assert_exact(kind, 70, channels, levels, k=(4,))
print(ready, len(sweep.stats.cache_misses), sweep.stats.cache_path)
print(sweep.py_func.__code__.co_filename)
"""


@linux_only
def test_a_generic_processor_and_an_unwritable_install_compile_once(tmp_path):
    install = tmp_path / "install"
    package = install / "mmpad_core"
    shutil.copytree(
        Path(mmpad_core.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    # Permissions do not stop root. A file in the place of the cache folder stops anyone.
    (package / "engine" / "cpu" / "__pycache__").touch()
    environment = {key: value for key, value in os.environ.items() if "NUMBA" not in key}
    environment |= {
        "NUMBA_CPU_NAME": "generic",
        "HOME": str(tmp_path),
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
        "PYTHONPATH": os.pathsep.join([str(install), str(REPOSITORY)]),
    }

    def run(script):
        command = [sys.executable, "-c", script]
        return subprocess.check_output(command, env=environment, cwd=tmp_path, text=True).split()

    ready, compiled, cache, source = run(CHECK.replace("SEEDS", "16"))
    assert (ready, compiled) == ("False", "1")
    assert Path(source).is_relative_to(install)
    assert Path(cache).is_relative_to(tmp_path) and not Path(cache).is_relative_to(install)
    assert run(CHECK.replace("SEEDS", "0"))[:2] == ["True", "0"]

    # An upgrade that changes only a called file must not run the old machine code.
    ask = "from mmpad_core.engine.cpu.launch import *; print(kernels_ready())"
    assert run(ask) == ["True"]
    with (package / "engine" / "cpu" / "blocks.py").open("a") as file:
        file.write("# changed\n")
    assert run(ask) == ["False"]


@pytest.mark.skipif(REGISTER_BYTES < 64, reason="the other tests have run the widest tile here")
def test_the_tile_for_avx2(tmp_path):
    switches = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
    script = "from mmpad_core.engine.cpu.simd import LANES; assert LANES == 32" + CHECK
    subprocess.run(
        [sys.executable, "-c", script.replace("SEEDS", "16")],
        env=os.environ | switches | {"NUMBA_CACHE_DIR": str(tmp_path)},
        cwd=REPOSITORY,
        check=True,
    )


@pytest.mark.parametrize("threads", [1, 3])
def test_a_batch_of_unlike_searches(threads):
    check_runner(lambda jobs, progress: tasks.run_on_threads(jobs, progress, threads=threads))
