"""How long a search will take on this processor, and how much memory it needs."""

import math
import time
from functools import cache

import numpy as np

from mmpad_core.engine.cpu.launch import Control, RowSearcher, kernels_ready
from mmpad_core.engine.cpu.workspace import workspace_bytes
from mmpad_core.engine.search import Search
from mmpad_core.engine.tasks import split_rows
from mmpad_core.engine.windows import BYTES_PER_VALUE, prepare_windows

# Nanoseconds of one core, fitted to `benchmarks/kernel.py`. `_pace` scales them to this machine.
_PER_PAIR_ALONE = 0.19  # with one channel, which needs no sorting
_PER_PAIR_AND_CHANNEL = 0.2
_PER_SORTING_STAGE = 0.05  # per pair and channel, times log2(channels)
_PER_PAIR_AND_LEVEL = 0.13
_PER_NEIGHBOUR = 150.0
_PER_STATISTIC = 0.6  # per row, channel and row of the window

_TRIAL = {"windows": 8192, "channels": 2, "window": 64, "levels": 2, "k": 5}
_TRIAL_ROWS = 512


def search_seconds(
    windows: int, candidates: int, channels: int, window: int, levels: int, k: int, threads: int
) -> float:
    busy = min(threads, len(split_rows(windows, window)))
    rows = windows * _row_seconds(candidates, channels, levels, k) / busy
    return _pace() * (rows + 1e-9 * _PER_STATISTIC * windows * channels * window)


def search_bytes(windows: int, candidates: int, channels: int, levels: int, threads: int) -> int:
    """Beside the result."""
    statistics = BYTES_PER_VALUE * channels * max(windows, candidates)
    return statistics + workspace_bytes(channels, levels, candidates, threads)


def _row_seconds(candidates: int, channels: int, levels: int, k: int) -> float:
    per_channel = _PER_PAIR_AND_CHANNEL + _PER_SORTING_STAGE * math.log2(channels)
    per_pair = channels * per_channel + levels * _PER_PAIR_AND_LEVEL
    if channels == 1:
        per_pair = _PER_PAIR_ALONE
    return 1e-9 * (candidates * per_pair + levels * k * _PER_NEIGHBOUR)


def _pace() -> float:
    # An estimate must not wait for the compiler.
    return _measured_pace() if kernels_ready() else 1.0


@cache
def _measured_pace() -> float:
    """This machine's time for a few milliseconds of work, over the model's."""
    windows, channels, window, levels, k = _TRIAL.values()
    walk = np.random.default_rng(0).normal(size=(windows + window - 1, channels)).cumsum(axis=0)
    prepared = prepare_windows(walk, window, "correlation")
    search = Search(prepared, prepared, k, (1, 2), self_join=True, average=False, euclidean=False)
    searcher, seconds = RowSearcher(search), []
    for _ in range(5):
        start = time.perf_counter()
        searcher.similarities(range(_TRIAL_ROWS), Control())
        seconds.append(time.perf_counter() - start)
    return min(seconds) / (_TRIAL_ROWS * _row_seconds(windows, channels, levels, k))
