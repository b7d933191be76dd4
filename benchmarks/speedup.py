"""The profile's speed over another checkout's, its distance to the limit, and its time estimate.

    git worktree add ../before ae4bd33
    MMPAD_DATA=FOLDER python -m benchmarks.speedup ../before

Warm, two threads, window 100. Each checkout has a process, and they take turns.
"""

import argparse
import os
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.workloads import (
    ORDINARY,
    THREADS,
    WINDOW,
    Work,
    print_heading,
    print_row,
    processor,
    series,
    span,
)
from mmpad_core.data.types import Floats
from mmpad_core.engine.cpu.simd.processor import FLOATS_PER_REGISTER
from mmpad_core.engine.model.network import sorting_network

LONG = [Work(24_000, 38, 15, False), Work(24_000, 38, 15), Work(200_000, 2, 15)]
BRIEF = [Work(6_000, 38, 15), Work(50_000, 1, 5)]
UNPRUNABLE = [
    Work(4_000, 38, 15, False),
    Work(4_000, 38, 15),
    Work(20_000, 2, 15),
    Work(30_000, 1, 5),
]
SHORT_ROWS = 1_000
_LEAST_SECONDS = 0.6  # a quicker run is repeated until the older checkout has spent this

WORKER = """
import pickle, sys, time
from mmpad_core.detectors import analyse as steps
from mmpad_core.detectors.settings import Settings

while sys.stdin.buffer.peek():
    values, options, estimated = pickle.load(sys.stdin.buffer)
    settings = Settings(**options)
    estimate = None
    if estimated:
        from mmpad_core.data.matrix import as_series
        estimate = steps.plan(steps.fit(as_series(values), settings)).seconds
    start = time.perf_counter()
    found = steps.analyse(values, settings).profile.correlations
    pickle.dump((time.perf_counter() - start, estimate, found[::97].copy()), sys.stdout.buffer)
    sys.stdout.flush()
"""


class Race:
    def __init__(self, before: Path) -> None:
        self.estimates: list[float] = []
        self.difference = 0.0
        self._workers: list[Any] = [
            subprocess.Popen(
                [sys.executable, "-c", WORKER],
                cwd=folder,
                env=os.environ | {"PYTHONPATH": str(folder)},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
            )
            for folder in (before.resolve(), Path(__file__).parents[1])
        ]
        self._turn(series("walk", Work(500, 2, 5)), Work(500, 2, 5))

    def seconds(self, kind: str, work: Work) -> tuple[float, float]:
        """The other checkout's and this one's, each the best of its repeats."""
        values = series(kind, work)
        times: list[tuple[float, float]] = []
        while sum(before for before, _ in times) < _LEAST_SECONDS:
            (before, _, expected), (ours, estimate, found) = self._turn(values, work)
            times.append((before, ours))
        before, ours = np.min(times, axis=0)
        differences = np.abs(np.nan_to_num(found, nan=9) - np.nan_to_num(expected, nan=9))
        self.difference = max(self.difference, differences.max())
        if work in LONG + BRIEF:
            self.estimates.append(estimate / ours)
        return before, ours

    def _turn(self, values: Floats, work: Work) -> list[Any]:
        answers = []
        for worker in self._workers:
            pickle.dump((values, work.settings(), worker is self._workers[1]), worker.stdin)
            worker.stdin.flush()
            answers.append(pickle.load(worker.stdout))
        return answers


def limit(work: Work, gigahertz: float) -> float:
    """Nanoseconds per pair and channel, at two vector operations a cycle."""
    comparisons = len(sorting_network(work.channels)) if work.all_levels else 0
    operations = 4 + comparisons / work.channels  # a minimum and a maximum, on twice the lanes
    return operations / FLOATS_PER_REGISTER / 2 / gigahertz


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the profile against another checkout.")
    parser.add_argument("before", type=Path)
    parser.add_argument(
        "--series", nargs="+", choices=ORDINARY, default=[*ORDINARY], help="for the long workloads"
    )
    parser.add_argument("--gigahertz", type=float, default=2.6, help="for the arithmetic limit")
    args = parser.parse_args()
    race = Race(args.before)

    names = ORDINARY.values()
    print_heading(processor(), "Seconds", *names, "Core-ns", "Limit", "Share of the limit's speed")
    for work in LONG + BRIEF:
        times = {
            kind: race.seconds(kind, work) for kind in (args.series if work in LONG else ORDINARY)
        }
        ratios = [f"{times[k][0] / times[k][1]:.2f}×" if k in times else "" for k in ORDINARY]
        ours, least = [ours for _, ours in times.values()], limit(work, args.gigahertz)
        cost = 1e9 * np.median(ours) * THREADS / ((work.rows - WINDOW + 1) ** 2 * work.channels)
        print_row(
            work, span(ours, 2), *ratios, f"{cost:.2f}", f"{least:.2f}", f"{least / cost:.0%}"
        )

    print_heading(processor(), "Exact repeats", "Flat", f"A walk of {SHORT_ROWS:,} rows")
    for work in UNPRUNABLE:
        short = Work(SHORT_ROWS, work.channels, work.k, work.all_levels)
        cases = ("repeats", work), ("flat", work), ("walk", short)
        print_row(work, *(f"{np.divide(*race.seconds(*case)):.2f}×" for case in cases))
    print(f"\nThe estimate over the time taken: {span(race.estimates, 2)}")
    print(f"The largest difference in a correlation: {race.difference:.1e}")


if __name__ == "__main__":
    main()
