"""Times the commands, `check` and the profile against those of another checkout.

    git worktree add ../before COMMIT
    MMPAD_DATA=FOLDER python -m benchmarks.speedup ../before [commands] [checks] [profiles]

The two checkouts take turns, and each time is the best of its turns.
"""

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.workloads import ORDINARY_WORK, Work, print_heading, print_row, processor, series

HERE = Path(__file__).parents[1]
UNPRUNABLE = [
    *(Work(4_000, 38, 15, all_levels) for all_levels in (False, True)),
    *(Work(20_000, 2, 15), Work(30_000, 1, 5)),
]
CHECKED = [("real", 25_000, 38), ("sine", 1_000_000, 1), ("sine", 10_000, 1), ("walk", 2_000, 1)]
WORKER = """
import pickle, sys
from mmpad_core import check
from mmpad_core.detectors.analyse import analyse
from mmpad_core.detectors.settings import Settings

while sys.stdin.buffer.peek():
    values, options = pickle.load(sys.stdin.buffer)
    found = analyse(values, Settings(**options)).scores() if options else check(values).scores
    pickle.dump(found, sys.stdout.buffer)
    sys.stdout.flush()
"""


class Checkout:
    """Runs one checkout's command, or its library in a process that stays warm."""

    def __init__(self, folder: Path) -> None:
        # An installed package has its bytecode.
        environment = os.environ | {"PYTHONPATH": str(folder), "PYTHONDONTWRITEBYTECODE": ""}
        self._options: dict[str, Any] = {"cwd": folder, "env": environment}
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._worker: Any = subprocess.Popen(
            [sys.executable, "-c", WORKER], **pipes, **self._options
        )

    def scores(self, values: np.ndarray, options: dict[str, Any]) -> np.ndarray:
        """Return the scores of MMPAD with these options, or without any those of `check`."""
        pickle.dump((values, options), self._worker.stdin)
        self._worker.stdin.flush()
        return np.asarray(pickle.load(self._worker.stdout))

    def command(self, *arguments: object, is_first: bool = False) -> np.ndarray:
        """Run the command, with an empty cache of kernels if it `is_first`, and return its code."""
        with tempfile.TemporaryDirectory() as cache:
            environment = self._options["env"] | ({"NUMBA_CACHE_DIR": cache} if is_first else {})
            words = [sys.executable, "-m", "mmpad_core.cli.main", *map(str, arguments)]
            done = subprocess.run(
                words, capture_output=True, **self._options | {"env": environment}
            )
        assert done.returncode in (0, 1), done.stderr.decode()
        return np.array(done.returncode)


def compare(
    pair: list[Checkout], least: float, title: str, work: Callable[[Checkout], np.ndarray]
) -> None:
    """Print one row. The turns go on until the other checkout has spent `least` seconds."""
    times, results = list[list[float]](), list[np.ndarray]()
    while sum(before for before, _ in times) < least:
        times.append([])
        for checkout in pair:
            began = time.perf_counter()
            results.append(work(checkout))
            times[-1].append(time.perf_counter() - began)
    (before, ours), apart = np.min(times, axis=0), np.abs(results[0] - results[1]).max()
    print_row(title, f"{before:.3f}", f"{ours:.3f}", f"{before / ours:.2f}×", f"{apart:.0e}")


def commands(row: Callable[..., None]) -> None:
    pump = HERE / "sample_data" / "pump_station.csv"
    row(10, "`mmpad check`, the pump sample", lambda one: one.command("check", pump))
    row(25, "The same, the first time", lambda one: one.command("check", pump, is_first=True))
    with tempfile.TemporaryDirectory() as folder:
        table = pd.DataFrame(series("real", Work(24_000, 38, 15))).add_prefix("c")
        table.to_csv(file := Path(folder, "server.csv"), index=False)
        flags = "--method", "mmpad", "--k", 15, "--window", 100
        row(12, "`mmpad detect`, 24,000 × 38", lambda one: one.command("detect", file, *flags))


def checks(row: Callable[..., None]) -> None:
    for kind, rows, channels in CHECKED:
        work = partial(Checkout.scores, values=series(kind, Work(rows, channels, 5)), options={})
        row(25 if rows > 10_000 else 1.5, f"`check`, {rows:,} × {channels}, {kind}", work)


def profiles(row: Callable[..., None]) -> None:
    cases = [("real", work) for work in ORDINARY_WORK]
    cases += [(kind, work) for work in UNPRUNABLE for kind in ("repeats", "flat")]
    for kind, work in cases:
        scores = partial(Checkout.scores, values=series(kind, work), options=work.settings())
        row(
            8 if work in ORDINARY_WORK[:2] or work.rows == 100_000 else 1.5,
            f"{work}, {kind}",
            scores,
        )


def main() -> None:
    parts = {part.__name__: part for part in (commands, checks, profiles)}
    parser = argparse.ArgumentParser(description="Time this checkout against another.")
    parser.add_argument("before", type=Path)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; default: all")
    args = parser.parse_args()
    pair = [Checkout(folder) for folder in (args.before.resolve(), HERE)]
    for checkout in pair:
        checkout.scores(series("sine", Work(30_000, 1, 5)), {})
    print_heading(processor(), "Before, s", "Now, s", "Speed", "Largest difference")
    for name in args.parts or parts:
        parts[name](partial(compare, pair))


if __name__ == "__main__":
    main()
