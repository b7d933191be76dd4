"""The series and sizes that the speed benchmarks share."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from mmpad_core.data.types import Floats
from mmpad_core.system.paths import data_dir
from mmpad_core.tsb_ad.catalogue import scan

WINDOW, THREADS = 100, 2
ORDINARY = {"sine": "Noisy sine", "walk": "Random walk", "real": "Real"}


@dataclass(frozen=True)
class Work:
    rows: int
    channels: int
    k: int
    all_levels: bool = True  # if not: level 1 and d*, as `mmpad detect` computes them

    def __str__(self) -> str:
        levels = ", all levels" if self.all_levels else ", one level"
        return f"{self.rows:,} × {self.channels}{levels * (self.channels > 2)}, k={self.k}"

    def settings(self) -> dict[str, Any]:
        chosen = {"window": WINDOW, "k": self.k, "all_levels": self.all_levels}
        return chosen | {"backend": "cpu", "threads": THREADS}


ORDINARY_WORK = [
    *(Work(24_000, 38, 15, all_levels) for all_levels in (False, True)),
    *(Work(6_000, 38, 15), Work(100_000, 2, 15), Work(50_000, 1, 5)),
]


def series(kind: str, work: Work) -> Floats:
    rows, channels, rng = work.rows, work.channels, np.random.default_rng(0)
    noise = rng.normal(size=(rows, channels))
    match kind:
        case "sine":
            phase = 2 * np.pi * np.arange(rows)[:, None] / (50 + np.arange(channels))
            return np.sin(phase) + 0.1 * noise
        case "walk":
            return noise.cumsum(axis=0)
        case "repeats":
            return np.resize(noise[:70], noise.shape)
        case "flat":  # every channel, but for a short stretch, so that none is left out
            noise[WINDOW:] = 1.0
            return noise
    name = "057_SMD_" if channels > 2 else "084_SVDB_"
    entries = [entry for entry in scan(data_dir()).entries if entry.file.startswith(name)]
    if not entries:
        sys.exit(f"TSB-AD's {name} is not under MMPAD_DATA. Get it, or choose --series sine walk.")
    return entries[0].load().values[:rows, :channels].copy()


def processor() -> str:
    from mmpad_core.engine.cpu.simd import LANES

    return {64: "AVX-512", 32: "AVX2", 16: "128-bit vectors"}[LANES]


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_heading(*cells: str) -> None:
    print()
    print_row(*cells)
    print("|" + "---|" * len(cells))


def span(values: list[float], digits: int) -> str:
    return "–".join(dict.fromkeys(f"{value:.{digits}f}" for value in (min(values), max(values))))
