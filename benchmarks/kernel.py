"""The CPU kernel against STUMPY, SCAMP and the arithmetic limit; its memory and its slices.

    pip install -e '.[peers]' && FORCE_NO_CUDA=1 pip install pyscamp
    MMPAD_DATA=FOLDER python -m benchmarks.kernel [peers] [limit] [memory] [slices]

Warm, two threads, window 100. Each time is the best of its repeats; ours and the peer's alternate.
"""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

os.environ["NUMBA_NUM_THREADS"] = "2"  # STUMPY's threads; read when Numba is imported

import numpy as np

from benchmarks.workloads import (
    ORDINARY,
    ORDINARY_WORK,
    THREADS,
    WINDOW,
    Work,
    print_heading,
    print_row,
    processor,
    series,
    span,
)
from mmpad_core import matrix_profile
from mmpad_core.data.matrix import as_series
from mmpad_core.data.types import Floats
from mmpad_core.detectors.analyse import analyse, fit, plan
from mmpad_core.detectors.settings import Settings
from mmpad_core.engine.cpu.simd.processor import FLOATS_PER_REGISTER
from mmpad_core.engine.model.network import sorting_network

OUR_REPEATS = 3  # after each run of the peer
AGAINST = {
    "stumpy.stump": [Work(50_000, 1, 5)],
    "pyscamp.selfjoin": [Work(50_000, 1, 5)],
    "stumpy.mstump": [Work(6_000, 38, 15), Work(6_000, 38, 15, False)],
}


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peers(args: argparse.Namespace) -> None:
    import pyscamp
    import stumpy

    calls: dict[str, Callable[[Floats], object]] = {
        "stumpy.stump": lambda values: stumpy.stump(values[:, 0], WINDOW),
        "pyscamp.selfjoin": lambda values: pyscamp.selfjoin(values[:, 0], WINDOW, threads=THREADS),
        "stumpy.mstump": lambda values: stumpy.mstump(values.T.copy(), WINDOW, discords=True),
    }
    print_heading(processor(), "Peer", "Ours, s", *(ORDINARY[kind] for kind in args.series))
    for peer, works in AGAINST.items():
        calls[peer](series("walk", Work(500, 2, 1)))
        theirs = dict.fromkeys(args.series, np.inf)
        ours = {work: theirs.copy() for work in works}
        for kind in args.series * args.repeats:
            values = series(kind, works[0])
            theirs[kind] = min(theirs[kind], seconds(partial(calls[peer], values)))
            for work, best in ours.items():
                run = partial(analyse, values, Settings(**work.settings()))
                best[kind] = min(best[kind], seconds(run, OUR_REPEATS))
        for work, best in ours.items():
            ratios = (f"{theirs[kind] / best[kind]:.1f}×" for kind in args.series)
            print_row(work, f"`{peer}`", span([*best.values()], 2), *ratios)


def limit(args: argparse.Namespace) -> None:
    """Print the cost of a pair in one channel, beside that of two vector operations a cycle."""
    print_heading(processor(), "Seconds", "Core-ns", "Limit", "Share", "Estimate over time")
    for work in ORDINARY_WORK:
        settings, times, estimates = Settings(**work.settings()), [], []
        for values in (series(kind, work) for kind in args.series):
            times.append(seconds(partial(analyse, values, settings), args.repeats))
            estimates.append(plan(fit(as_series(values), settings)).seconds / times[-1])
        cost = 1e9 * np.median(times) * THREADS / ((work.rows - WINDOW + 1) ** 2 * work.channels)
        # A comparison is a minimum and a maximum, on twice the lanes.
        comparisons = len(sorting_network(work.channels)) if work.all_levels else 0
        least = (4 + comparisons / work.channels) / FLOATS_PER_REGISTER / 2 / args.gigahertz
        figures = f"{cost:.2f}", f"{least:.2f}", f"{least / cost:.0%}"
        print_row(work, span(times, 2), *figures, span(estimates, 2))


def memory(_: argparse.Namespace) -> None:
    """The whole process's peak, each workload in a new one."""
    print_heading("Work", "Profile", "Peak")
    for rows, channels, k in ((50_000, 1, 5), (8_000, 8, 15), (6_000, 38, 15), (24_000, 38, 15)):
        script = (
            "import numpy as np, mmpad_core;"
            f"x = np.random.default_rng(0).normal(size=({rows}, {channels})).cumsum(axis=0);"
            f"p = mmpad_core.matrix_profile(x, window={WINDOW}, k={k}, threads={THREADS},"
            " backend='cpu');"
            "print(p.correlations.nbytes, open('/proc/self/status').read().split('VmHWM:')[1])"
        )
        words = subprocess.check_output([sys.executable, "-c", script], text=True).split()
        size, peak = int(words[0]), 1024 * int(words[1])
        print_row(Work(rows, channels, k), f"{size / 1e6:.0f} MB", f"{peak / 1e6:.0f} MB")


def slices(_: argparse.Namespace) -> None:
    print()
    for channels in (1, 8):
        values = series("sine", Work(100_000, channels, 15))
        profile = matrix_profile(values, window=WINDOW, k=15, reference=values[:5000])
        times = [seconds(partial(profile.scores, k=k)) for k in range(1, 16)]
        print(f"profile.scores(), 100,000 × {channels}: median {1e3 * np.median(times):.1f} ms")


def main() -> None:
    parts = {part.__name__: part for part in (peers, limit, memory, slices)}
    parser = argparse.ArgumentParser(description="Benchmark the CPU kernel.")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; default: all")
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--series", nargs="+", choices=ORDINARY, default=[*ORDINARY])
    parser.add_argument("--gigahertz", type=float, default=2.6, help="for the arithmetic limit")
    args = parser.parse_args()
    matrix_profile(series("walk", Work(500, 2, 5)), window=WINDOW)
    for name in args.parts or parts:
        parts[name](args)


if __name__ == "__main__":
    main()
