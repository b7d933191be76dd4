"""How MultiView's time grows: python benchmarks/multiview.py [--against CHECKOUT] [--huge]

CHECKOUT holds another version of this project, which is timed on the same series.
"""

import argparse
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from mmpad_core import MMPAD, MultiView

SIZES = ((1_500, 1), (8_000, 1), (19_000, 1), (8_000, 8), (1_500, 50), (100_000, 1))
LONG = ((1_000_000, 1), (650_000, 2))  # MMPAD is not timed on these, nor a checkout on the first
HUGE = 10_000_000


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def noisy_sine(rows: int, channels: int) -> np.ndarray:
    noise = np.random.default_rng(0).normal(0, 0.1, (rows, channels))
    return np.sin(np.arange(rows) / 16)[:, None] + noise


def fitting(detector: type, rows: int, channels: int) -> float:
    detector(backend="cpu").fit(noisy_sine(3000, 2))  # loads the kernels
    work = partial(detector(backend="cpu").fit, noisy_sine(rows, channels))
    return seconds(work, 3 if rows < 100_000 else 1)


def in_checkout(checkout: Path, sizes: list[tuple[int, int]]) -> dict[tuple[int, int], float]:
    code = (
        f"import runpy; names = runpy.run_path({str(Path(__file__).resolve())!r})\n"
        f"for size in {sizes}: print(names['fitting'](names['MultiView'], *size))"
    )
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=checkout, env=environment)
    return dict(zip(sizes, map(float, printed.split()), strict=True))


def slices(rows: int, channels: int) -> str:
    # Imported here, since a checkout may keep them elsewhere.
    from mmpad_core.detectors.analyse import analyse
    from mmpad_core.detectors.settings import Settings

    analysis = analyse(noisy_sine(rows, channels), Settings(method="multiview", backend="cpu"))
    other_k = min(seconds(partial(analysis.scores, k=k)) for k in (1, 2, 3))
    other_dims = seconds(partial(analysis.scores, dims=0.99, k=3))
    return f"another k takes {1e3 * other_k:.0f} ms, another d* {1e3 * other_dims:.0f} ms"


def compare(checkout: Path | None) -> None:
    theirs = in_checkout(checkout, [*SIZES, LONG[1]]) if checkout else {}
    ours = {size: fitting(MultiView, *size) for size in (*SIZES, *LONG)}
    print(
        "| Size | MultiView | Over MMPAD's time | Over the checkout's |", "|---" * 4 + "|", sep="\n"
    )
    for size, taken in ours.items():
        paper = f"{taken / fitting(MMPAD, *size):.2f}×" if size in SIZES else ""
        other = f"{taken / theirs[size]:.3f}×" if size in theirs else ""
        print(f"| {size[0]:,} × {size[1]} | {taken:.3f} s | {paper} | {other} |")
    print(f"Ten times the rows take {ours[LONG[0]] / ours[SIZES[-1]]:.1f} times as long.")
    print(f"At 100,000 × 2, {slices(100_000, 2)}.")


def huge() -> None:
    values, reports = noisy_sine(HUGE, 1), []
    values[HUGE // 3 :][:100] *= -1

    def cancel(done: float) -> None:
        if done > 0.02:
            reports.append(time.perf_counter())
            raise KeyboardInterrupt

    try:
        MultiView(backend="cpu").fit(values, progress=cancel)
    except KeyboardInterrupt:
        print(f"Cancelled within {time.perf_counter() - reports[0]:.2f} s")
    reports = [time.perf_counter()]
    model = MultiView(backend="cpu")
    model.fit(values, progress=lambda _: reports.append(time.perf_counter()))
    reports.append(time.perf_counter())
    taken, silent = reports[-1] - reports[0], np.diff(reports).max()
    print(f"{HUGE:,} × 1: {taken:.0f} s, with progress at most {silent:.1f} s apart")
    print(f"The odd cycle is at row {HUGE // 3:,}, the first event at {model.events()[0].peak:,}")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GiB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    parser.add_argument("--huge", action="store_true", help=f"only {HUGE:,} rows, on Linux")
    args = parser.parse_args()
    huge() if args.huge else compare(args.against)


if __name__ == "__main__":
    main()
