"""Estimates how long a search will take on this CPU, and how much memory it needs."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache

import numpy as np

from mmpad_core.engine.cpu.launch import Control, RowSearcher, kernels_ready
from mmpad_core.engine.cpu.preparation import prepare_windows
from mmpad_core.engine.cpu.scratch import Pruning, pruning_of, scratch_bytes
from mmpad_core.engine.model.search import Search
from mmpad_core.engine.model.windows import BYTES_PER_VALUE
from mmpad_core.engine.tasks import split_rows
from mmpad_core.system.threads import usable_cores

# Nanoseconds of one core with AVX-512, fitted to searches of 1,500 to 200,000 rows and 1 to 200
# channels. `_time_factor` scales them to this machine.
_PER_PAIR_AND_CHANNEL = 0.19
_PER_SORTING_STAGE = 0.0135  # per pair and channel, times log2(channels) squared
_PER_PAIR_AND_LEVEL = 0.15  # with more than one channel
_PER_NEIGHBOUR = 80.0
_PER_VALUE = 80.0  # for the windows' statistics
_PER_VALUE_AND_WINDOW_ROW = 0.35
# Under a proven bound, the share of pairs that are sorted is about (this * k / candidates) ** 0.75.
_SURVIVORS_PER_NEIGHBOUR = 450

_TRIAL_ROWS, _TRIAL_REPEATS = 1024, 6


@dataclass(frozen=True)
class Pass:
    """The size of one search that is made `repeats` times, from which its cost is estimated."""

    windows: int
    candidates: int
    channels: int
    window: int
    levels: int
    k: int
    repeats: int = 1

    @property
    def comparisons(self) -> int:
        """Return the number of window pairs times channels, over all repeats."""
        return self.repeats * self.windows * self.candidates * self.channels

    @property
    def result_bytes(self) -> int:
        return 4 * self.repeats * self.windows * self.levels * self.k

    def working_bytes(self, threads: int) -> int:
        """Return the memory that one search needs beside its result."""
        statistics = BYTES_PER_VALUE * self.channels * max(self.windows, self.candidates)
        return statistics + scratch_bytes(self.channels, self.levels, self.candidates, threads)

    def seconds(self, threads: int) -> float:
        """Return the estimated time of all repeats on this machine."""
        busy = min(threads, len(split_rows(self.windows, self.window)))
        searching = self.windows * self.row_seconds() / busy
        per_value = _PER_VALUE + _PER_VALUE_AND_WINDOW_ROW * self.window
        preparing = 1e-9 * per_value * self.windows * self.channels
        return self.repeats * (_time_factor(threads) * (searching + preparing))

    def row_seconds(self) -> float:
        """Return the time for one query window on the core that the model was fitted to."""
        channels, candidates = self.channels, self.candidates
        levels = tuple(range(1, self.levels + 1))
        sorting = _PER_SORTING_STAGE * math.log2(channels) ** 2
        if pruning_of(channels, levels, False, candidates) == Pruning.BY_WITNESSES:
            sorting *= min(1, _SURVIVORS_PER_NEIGHBOUR * self.k / candidates) ** 0.75
        per_pair = channels * (_PER_PAIR_AND_CHANNEL + sorting)
        if channels > 1:
            per_pair += self.levels * _PER_PAIR_AND_LEVEL
        return 1e-9 * (candidates * per_pair + self.levels * self.k * _PER_NEIGHBOUR)


def _time_factor(threads: int) -> float:
    """Return this machine's time relative to the model's, or 1 before the kernels are compiled."""
    # An estimate must not wait for the compiler.
    return _measured_time_factor(min(threads, usable_cores())) if kernels_ready() else 1.0


@cache
def _measured_time_factor(threads: int) -> float:
    """Time a brief search, and return its ratio to the model's time.

    All threads work at once, since they may share a core, a cache or a budget of power.
    """
    trial = Pass(windows=8192, candidates=8192, channels=2, window=64, levels=2, k=5)
    steps = np.random.default_rng(0).normal(size=(trial.windows + trial.window - 1, trial.channels))
    walk = prepare_windows(steps.cumsum(axis=0), trial.window, "correlation")
    search = Search(walk, walk, trial.k, (1, 2), self_join=True, average=False, euclidean=False)
    searcher = RowSearcher(search)

    def seconds(_: int) -> float:
        start = time.perf_counter()
        searcher.similarities(range(_TRIAL_ROWS), Control())
        return time.perf_counter() - start

    with ThreadPoolExecutor(threads) as pool:
        usual = np.median(list(pool.map(seconds, range(_TRIAL_REPEATS * threads))))
    return float(usual) / (_TRIAL_ROWS * trial.row_seconds())
