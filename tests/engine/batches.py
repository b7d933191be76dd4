"""A batch of unlike searches, for every runner."""

import numpy as np

from mmpad_core.engine.compute import channel_job
from mmpad_core.engine.tasks import run_on_threads
from tests.engine.cases import walk

# Rows, rows of the reference, window, k and metric. The first is large enough to be shared out.
SEARCHES = [
    (900, None, 16, 2, "correlation"),
    (60, None, 4, 3, "euclidean"),
    (130, 70, 10, 1, "correlation"),
    (45, 200, 8, 2, "euclidean"),
]


def jobs():
    for seed, (rows, normal, window, k, metric) in enumerate(SEARCHES):
        pair = walk(seed, rows, 1)[:, 0], normal and walk(seed + 9, normal, 1)[:, 0]
        out = np.full((k, rows - window + 1), np.inf, np.float32).T  # strided, and no similarity
        yield channel_job(*pair, out, window, metric)


def check_runner(runner):
    """Each job gets what it gets alone, and the progress covers them all."""
    batch, seen = list(jobs()), []
    runner(batch, seen.append)
    assert np.diff(seen).min() > -1e-12 and seen[0] < 1 and abs(seen[-1] - 1) < 1e-3
    for job, alone in zip(batch, jobs(), strict=True):
        run_on_threads([alone], lambda _: None, threads=1)
        assert np.isfinite(job.out).all()
        np.testing.assert_allclose(job.out, alone.out, atol=1e-5)
