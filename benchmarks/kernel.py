"""The CPU kernel against STUMPY and SCAMP, its scaling, its memory and its time estimate.

    pip install -e '.[peers]' && FORCE_NO_CUDA=1 pip install pyscamp
    MMPAD_DATA=FOLDER python benchmarks/kernel.py [peers] [scaling] [memory] [slices]

Warm, two threads, window 100. Each time is the best of its repeats; ours and the peer's alternate.
"""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial

os.environ["NUMBA_NUM_THREADS"] = "2"  # STUMPY's threads; read when Numba is imported

import numpy as np
from numpy.typing import NDArray

from mmpad_core import matrix_profile
from mmpad_core.detectors.analyse import analyse, plan
from mmpad_core.detectors.settings import Settings
from mmpad_core.paths import data_dir
from mmpad_core.tsb_ad.catalogue import scan

Floats = NDArray[np.float64]

WINDOW, THREADS = 100, 2
OUR_REPEATS = 3  # after each run of the peer
# For each channel count: a TSB-AD series with at least that many.
REAL = {1: "084_SVDB_", 8: "057_SMD_", 38: "057_SMD_"}


def noisy_sine(rows: int, channels: int) -> Floats:
    phase = 2 * np.pi * np.arange(rows)[:, None] / (50 + np.arange(channels))
    return np.sin(phase) + 0.1 * np.random.default_rng(0).normal(size=(rows, channels))


def random_walk(rows: int, channels: int) -> Floats:
    return np.random.default_rng(0).normal(size=(rows, channels)).cumsum(axis=0)


def inputs(rows: int, channels: int) -> Iterator[tuple[str, Floats]]:
    yield "sine", noisy_sine(rows, channels)
    yield "walk", random_walk(rows, channels)
    entries = [entry for entry in scan(data_dir()).entries if entry.file.startswith(REAL[channels])]
    if entries:
        yield REAL[channels].strip("_"), entries[0].load().values[:rows, :channels].copy()
    else:
        print(f"({REAL[channels]} is not under MMPAD_DATA: no real series)", file=sys.stderr)


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def settings(k: int, all_levels: bool = True) -> Settings:
    return Settings(window=WINDOW, k=k, all_levels=all_levels, backend="cpu", threads=THREADS)


def peers(repeats: int) -> None:
    import pyscamp
    import stumpy

    calls: dict[str, Callable[[Floats], object]] = {
        "stump": lambda values: stumpy.stump(values[:, 0], WINDOW),
        "pyscamp": lambda values: pyscamp.selfjoin(values[:, 0], WINDOW, threads=THREADS),
        "mstump": lambda values: stumpy.mstump(values.T.copy(), WINDOW, discords=True),
    }
    for call in calls.values():
        call(random_walk(500, 2))
    workloads = [
        (50_000, 1, "stump", {"k=5": settings(5)}),
        (50_000, 1, "pyscamp", {"k=5": settings(5)}),
        (8_000, 8, "mstump", {"all levels": settings(15)}),
        (6_000, 38, "mstump", {"all levels": settings(15), "one level": settings(15, False)}),
    ]
    print("| Work | Series | Peer | Peer, s | Ours, s | Ratio | Estimate / ours |")
    for rows, channels, peer, variants in workloads:
        for name, values in inputs(rows, channels):
            theirs, ours = np.inf, dict.fromkeys(variants, np.inf)
            for _ in range(repeats):
                theirs = min(theirs, seconds(partial(calls[peer], values)))
                for label, chosen in variants.items():
                    taken = seconds(partial(analyse, values, chosen), OUR_REPEATS)
                    ours[label] = min(ours[label], taken)
            for label, taken in ours.items():
                estimate = plan(values, variants[label]).seconds
                print(
                    f"| {rows:,} × {channels}, {label} | {name} | {peer} | {theirs:.2f} "
                    f"| {taken:.3f} | {theirs / taken:.1f}× | {estimate / taken:.2f} |",
                    flush=True,
                )


def scaling(repeats: int) -> None:
    print("| Work | Seconds | Core-ns per pair and channel | Estimate / ours |")
    for rows, channels in ((20_000, 2), (200_000, 2), (6_000, 38), (24_000, 38)):
        values = noisy_sine(rows, channels)
        taken = seconds(partial(analyse, values, settings(15)), repeats)
        cost = 1e9 * taken * THREADS / ((rows - WINDOW + 1) ** 2 * channels)
        estimate = plan(values, settings(15)).seconds
        print(f"| {rows:,} × {channels} | {taken:.2f} | {cost:.2f} | {estimate / taken:.2f} |")


def memory(_: int) -> None:
    """The whole process's peak, each workload in a new one."""
    print("| Work | Profile, MB | Peak, MB |")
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
        print(f"| {rows:,} × {channels}, k={k} | {size / 1e6:.0f} | {peak / 1e6:.0f} |")


def slices(_: int) -> None:
    for channels in (1, 8):
        values = noisy_sine(100_000, channels)
        profile = matrix_profile(values, window=WINDOW, k=15, reference=values[:5000])
        times = [seconds(partial(profile.scores, k=k)) for k in range(1, 16)]
        print(f"profile.scores(), 100,000 × {channels}: median {1e3 * np.median(times):.1f} ms")


def main() -> None:
    parts = {part.__name__: part for part in (peers, scaling, memory, slices)}
    parser = argparse.ArgumentParser(description="Benchmark the CPU kernel.")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; default: all")
    parser.add_argument("--repeats", type=int, default=2)
    args = parser.parse_args()
    analyse(random_walk(500, 2), settings(5))
    for name in args.parts or parts:
        parts[name](args.repeats)
        print()


if __name__ == "__main__":
    main()
