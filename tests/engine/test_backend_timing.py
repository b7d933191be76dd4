"""The timed choice between GPU and processor, on a clock that only the runners move."""

import numpy as np
import pytest

from mmpad_core.engine import backend_timing
from mmpad_core.engine.compute import channel_job
from mmpad_core.engine.model.search import no_progress
from mmpad_core.engine.tasks import run_on_threads
from tests.engine.cases import walk


def jobs_of(count, rows):
    series, windows = walk(0, rows, 1)[:, 0], rows - 15
    outs = np.full((count, windows, 2), np.inf, np.float32)
    return [channel_job(series, None, out, 16, "correlation") for out in outs]


@pytest.fixture
def device(monkeypatch):
    """Makes a runner that takes so long for a comparison, for a job, and for its first call."""
    now = [0.0]
    monkeypatch.setattr(backend_timing, "perf_counter", lambda: now[0])

    def make(per_comparison, per_job=0.0, to_compile=0.0):
        once = [to_compile]

        def run(jobs, progress):
            now[0] += sum(per_job + per_comparison * job.comparisons for job in jobs) + once.pop()
            once.append(0.0)
            progress(1.0)

        return run

    return make


@pytest.mark.parametrize(
    ("gpu", "threads", "wins"), [(0.9, 1, True), (1.1, 1, False), (0.2, 4, True), (0.3, 4, False)]
)
def test_the_gpu_must_beat_all_threads_together(device, gpu, threads, wins):
    jobs = jobs_of(1, 20_000)
    assert (
        backend_timing.gpu_is_faster(jobs, device(gpu), device(1.0), threads, no_progress) == wins
    )


def test_threads_that_would_have_no_task_do_not_count(device):
    assert backend_timing.gpu_is_faster(jobs_of(1, 500), device(0.4), device(1.0), 64, no_progress)


def test_compiling_counts_against_neither(device):
    jobs = jobs_of(1, 20_000)
    assert backend_timing.gpu_is_faster(
        jobs, device(0.5, to_compile=1e15), device(1.0), 1, no_progress
    )
    assert not backend_timing.gpu_is_faster(
        jobs, device(2.0), device(1.0, to_compile=1e15), 1, no_progress
    )


def test_a_gpu_that_is_slow_to_start_a_job_loses_on_many_small_ones(device):
    gpu, cpu = device(0.1, per_job=1e6), device(1.0)
    assert backend_timing.gpu_is_faster(jobs_of(1, 20_000), gpu, cpu, 1, no_progress)
    assert not backend_timing.gpu_is_faster(jobs_of(400, 1_000), gpu, cpu, 1, no_progress)


@pytest.mark.parametrize(("count", "rows"), [(1, 20_000), (400, 1_000), (7, 9_000)])
def test_the_batch_is_a_small_part_of_the_real_work(count, rows):
    jobs = jobs_of(count, rows)
    batch = backend_timing.sample_jobs(jobs)
    share = sum(job.comparisons for job in batch) / sum(job.comparisons for job in jobs)
    assert share == pytest.approx(0.02, rel=0.05)

    run_on_threads(batch, no_progress, threads=1)
    assert np.isinf(jobs[0].out).all()
    run_on_threads(jobs[:1], no_progress, threads=1)
    np.testing.assert_allclose(batch[0].out, jobs[0].out[: len(batch[0].out)], atol=1e-6)
