"""Time the metrics at 100,000 rows: python benchmarks/metrics.py

The cost grows with the number of
labelled and predicted segments, so the cases run from typical to far worse than any real series.
"""

import statistics
import timeit
from collections.abc import Callable
from functools import partial

import numpy as np

from mmpad_core.metrics.evaluation import evaluate, vus_pr

ROWS = 100_000
# Kind of score, labelled segments, rows in each, buffer.
CASES = (
    ("smooth", 10, 200, 100),
    ("smooth", 200, 50, 300),
    ("noise", 10, 200, 100),
    ("noise", 10, 4_000, 300),
    ("noise", 2_000, 2, 300),
)


def milliseconds(work: Callable[[], object]) -> float:
    return 1e3 * statistics.median(timeit.repeat(work, number=1, repeat=7))


def main() -> None:
    rng = np.random.default_rng(0)
    print(f"{'scores':8}{'segments':>9}{'of rows':>9}{'buffer':>8}{'all nine':>12}{'VUS-PR':>12}")
    for kind, segments, length, buffer in CASES:
        labels = np.zeros(ROWS, dtype=np.int8)
        for start in rng.choice(np.arange(0, ROWS - length, length + 1), segments, replace=False):
            labels[start : start + length] = 1
        scores = rng.random(ROWS) + 0.1 * labels
        if kind == "smooth":
            scores = np.convolve(scores, np.full(100, 0.01), mode="same")
        nine, alone = (
            milliseconds(partial(metric, scores, labels, buffer=buffer))
            for metric in (evaluate, vus_pr)
        )
        print(f"{kind:8}{segments:9,}{length:9,}{buffer:8}{nine:9.0f} ms{alone:9.1f} ms")


if __name__ == "__main__":
    main()
