"""Time MultiView against MMPAD, both with their defaults: python benchmarks/multiview.py

The target is at most 4 times MMPAD's time. The last columns are what moving a slider costs.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from mmpad_core.detectors.analyse import analyse
from mmpad_core.detectors.settings import Settings
from mmpad_core.tsb_ad.catalogue import scan

SIZES = ((1_500, 1), (100_000, 1), (30_000, 2), (8_000, 8), (1_500, 50), (3_000, 50))
REAL = ("001_NAB_", "239_SVDB_", "002_MSL_", "057_SMD_")  # those that are under MMPAD_DATA


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def score(values: np.ndarray, method: str) -> None:
    analyse(values, Settings(method=method, all_levels=False, backend="cpu")).scores()


def inputs() -> Iterator[tuple[str, np.ndarray]]:
    random = np.random.default_rng(0)
    for rows, channels in SIZES:
        noise = random.normal(0, 0.1, (rows, channels))
        yield "noisy sine", np.sin(np.arange(rows) / 16)[:, None] + noise
    for entry in scan().entries:
        if entry.file.startswith(REAL):
            yield entry.title, entry.load().values


def main() -> None:
    for method in ("mmpad", "multiview"):  # load the kernels
        score(np.random.default_rng(0).normal(size=(500, 2)), method)
    print("| Series | Size | MMPAD | MultiView | Ratio | Another k | Another d* |")
    print("|---" * 7 + "|")
    for name, values in inputs():
        pairs = [
            [seconds(partial(score, values, method)) for method in ("mmpad", "multiview")]
            for _ in range(2)
        ]
        paper, ours = np.min(pairs, axis=0)
        analysis = analyse(values, Settings(method="multiview", backend="cpu"))
        other_k = min(seconds(partial(analysis.scores, k=k)) for k in (1, 2, 3))
        other_dims = seconds(partial(analysis.scores, dims=0.5, k=3))
        print(
            f"| {name} | {len(values):,} × {values.shape[1]} | {paper:.3f} s | {ours:.3f} s "
            f"| {ours / paper:.1f}× | {1e3 * other_k:.0f} ms | {1e3 * other_dims:.0f} ms |"
        )


if __name__ == "__main__":
    main()
