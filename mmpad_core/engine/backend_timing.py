"""Finds out whether the GPU or the CPU is faster at some jobs, by timing their first rows.

A card's name or size does not tell: many are slower at float64 than the processor beside them.
"""

from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter

import numpy as np

from mmpad_core.engine.model.search import Job, Progress, Runner
from mmpad_core.engine.tasks import blocks_of

_SHARE = 0.02  # of the comparisons
_MOST_COMPARISONS = 5e9
_LEAST_ROWS = 256  # so that a search's start does not outweigh its rows


def gpu_is_faster(
    jobs: Sequence[Job], on_gpu: Runner, on_one_core: Runner, threads: int, waiting: Progress
) -> bool:
    """Return whether the GPU runs a sample of the jobs faster than all the CPU's threads would.

    Each core is taken to be as fast as the one that is timed. The sample's results are dropped, so
    that a profile comes from one device.
    """
    batch = sample_jobs(jobs)
    busy = min(threads, sum(len(blocks_of(job)) for job in jobs))
    return _seconds(on_gpu, batch, waiting) < _seconds(on_one_core, batch, waiting) / busy


def sample_jobs(jobs: Sequence[Job]) -> list[Job]:
    """Return the first 2% or so of the work, as jobs with outputs of their own."""
    # Small jobs stay whole, since the cost of starting each is part of what is timed.
    left = min(_SHARE * sum(job.comparisons for job in jobs), _MOST_COMPARISONS)
    batch: list[Job] = []
    for job in jobs:
        rows = max(int(len(job.out) * left / job.comparisons), _LEAST_ROWS)
        batch.append(_first_rows(job, min(rows, len(job.out))))
        left -= job.comparisons
        if left <= 0:
            break
    return batch


def _first_rows(job: Job, rows: int) -> Job:
    """Return a copy of the job that searches only its first query rows, into a new array."""
    search = job.prepare()
    places = None if search.places is None else search.places[:rows]
    part = replace(search, query=search.query._replace(total=rows), places=places)
    out = np.empty((rows, *job.out.shape[1:]), np.float32)
    return Job(lambda: part, out, job.window, job.comparisons * rows // len(job.out), whole=True)


def _seconds(runner: Runner, batch: list[Job], waiting: Progress) -> float:
    """Return the time that a runner takes for the jobs, after a warm-up that loads its kernels."""
    runner([_first_rows(batch[0], 1)], waiting)
    start = perf_counter()
    runner(batch, waiting)
    return perf_counter() - start
