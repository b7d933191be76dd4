"""Time MultiView against MMPAD, both with their defaults: python benchmarks/multiview.py

The target is at most 4 times MMPAD's time. The last columns are what moving a slider costs.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from mmpad_core.detectors.analyse import analyse
from mmpad_core.detectors.settings import Settings

SIZES = ((1_500, 1), (20_000, 1), (100_000, 1), (30_000, 2), (8_000, 8), (3_000, 50), (12_000, 38))


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def score(values: np.ndarray, method: str) -> None:
    analyse(values, Settings(method=method, all_levels=False, backend="cpu")).scores()


def main() -> None:
    random = np.random.default_rng(0)
    for method in ("mmpad", "multiview"):  # load the kernels
        score(random.normal(size=(500, 2)), method)
    print("| Rows | Channels | MMPAD | MultiView | Ratio | Another k | Another d* |")
    print("|--:" * 7 + "|")
    for rows, channels in SIZES:
        values = np.sin(np.arange(rows) / 16)[:, None] + random.normal(0, 0.1, (rows, channels))
        pairs = [
            [seconds(partial(score, values, method)) for method in ("mmpad", "multiview")]
            for _ in range(2)
        ]
        paper, ours = np.min(pairs, axis=0)
        analysis = analyse(values, Settings(method="multiview", backend="cpu"))
        other_k = min(seconds(partial(analysis.scores, k=k)) for k in (1, 2, 3))
        other_dims = seconds(partial(analysis.scores, dims=0.5, k=3))
        print(
            f"| {rows:,} | {channels} | {paper:.3f} s | {ours:.3f} s | {ours / paper:.1f} "
            f"| {1e3 * other_k:.0f} ms | {1e3 * other_dims:.0f} ms |"
        )


if __name__ == "__main__":
    main()
