"""Compare the GPU with the CPU for agreement and speed: python benchmarks/gpu.py

Exits with 1 if they disagree, and with 2 if there is no GPU to compare.
"""

import argparse
import sys
import time
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mmpad_core import InputError
from mmpad_core.data.types import Floats, Floats32
from mmpad_core.engine.backend import gpu_status, runner_for
from mmpad_core.engine.compute import compute_profile, search_each_channel
from mmpad_core.engine.model.profile import Sorting
from mmpad_core.engine.model.search import no_progress
from mmpad_core.system.threads import usable_cores

WINDOW = 100
TOLERANCE = 1e-6
# Where two candidates tie to within rounding, the back ends may take different ones. The zones
# then fall differently, and so may that window's later neighbours, but never its first.
MOST_DIFFERING = 1e-5


@dataclass(frozen=True)
class Workload:
    rows: int
    channels: int
    k: int
    kind: Sorting | Literal["euclidean"]
    join: bool = False
    damaged: bool = False

    def describe(self, rows: int) -> str:
        extras = ", join" * self.join + ", gaps and flats" * self.damaged
        return f"{rows:,} x {self.channels}, k={self.k}, {self.kind}{extras}"


WORKLOADS = (
    Workload(50_000, 1, 5, "pre"),
    Workload(200_000, 1, 5, "pre"),
    Workload(50_000, 1, 5, "euclidean"),
    Workload(8_000, 8, 15, "pre"),
    Workload(8_000, 8, 15, "pre", join=True, damaged=True),
    Workload(8_000, 8, 15, "post"),
    Workload(8_000, 8, 15, "naive"),
    Workload(6_000, 38, 15, "pre"),
    Workload(3_000, 248, 15, "pre"),
)


def noisy_sines(rows: int, channels: int, seed: int, damaged: bool) -> Floats:
    values = np.sin(np.arange(rows)[:, None] / np.linspace(5, 20, channels))
    values += 0.3 * np.random.default_rng(seed).normal(size=values.shape)
    if damaged:
        values[rows // 4 : rows // 2, 0] = 0.5
        values[rows // 3, -1] = 1e30
        values[-rows // 8, -1] = np.nan
    return values


def timed(workload: Workload, rows: int, backend: str) -> tuple[Floats32, float]:
    values, other = (noisy_sines(rows, workload.channels, s, workload.damaged) for s in (0, 1))
    reference, k, runner = other if workload.join else None, workload.k, runner_for(backend)
    start = time.perf_counter()
    if workload.kind == "euclidean":
        tensor = search_each_channel(values, reference, WINDOW, k, "euclidean", runner, no_progress)
    else:
        tensor = compute_profile(
            values,
            reference,
            window=WINDOW,
            k=k,
            sorting=workload.kind,
            runner=runner,
            progress=no_progress,
        ).correlations
    return tensor, time.perf_counter() - start


def compare(gpu: Floats32, cpu: Floats32) -> tuple[bool, int]:
    """Whether they agree, and how many entries differ."""
    differing = ~np.isclose(gpu, cpu, rtol=0, atol=TOLERANCE, equal_nan=True)
    agree = not differing[:, :, 0].any() and differing.mean() <= MOST_DIFFERING
    return bool(agree), int(differing.sum())


def run(scale: float) -> bool:
    for backend in ("cpu", "gpu"):  # compile before timing
        timed(WORKLOADS[0], 2 * WINDOW, backend)
    print(f"{gpu_status().text} against {usable_cores()} CPU threads, window {WINDOW}")
    print(f"{'work':46}{'CPU':>10}{'GPU':>10}{'CPU/GPU':>9}{'agree':>7}  entries that differ")
    agreed = True
    for workload in WORKLOADS:
        rows = max(round(scale * workload.rows), 2 * WINDOW)
        (cpu, cpu_seconds), (gpu, gpu_seconds) = (timed(workload, rows, b) for b in ("cpu", "gpu"))
        agree, differing = compare(gpu, cpu)
        agreed &= agree
        print(
            f"{workload.describe(rows):46}{cpu_seconds:8.2f} s{gpu_seconds:8.2f} s"
            f"{cpu_seconds / gpu_seconds:9.2f}{'yes' if agree else 'NO':>7}"
            f"  {differing:,} of {cpu.size:,}",
            flush=True,
        )
    return agreed


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies every series' rows")
    scale = parser.parse_args(arguments).scale
    status = gpu_status()
    try:
        if not status.available:
            raise InputError(f"There is no GPU to compare. {status.text}")
        return 0 if run(scale) else 1
    except InputError as error:
        print(error, file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
