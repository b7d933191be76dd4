"""How long a search will take on this processor, and how much memory it needs."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np

from mmpad_core.engine.cpu.launch import Control, RowSearcher, kernels_ready
from mmpad_core.engine.cpu.preparation import prepare_windows
from mmpad_core.engine.cpu.scratch import Pruning, pruning_of, scratch_bytes
from mmpad_core.engine.model.search import Search
from mmpad_core.engine.model.windows import BYTES_PER_VALUE
from mmpad_core.engine.tasks import default_threads, split_rows

# Nanoseconds of one core with AVX-512, fitted to searches of 1,500 to 200,000 rows and 1 to 200
# channels. `_pace` scales them to this machine.
_PER_PAIR_AND_CHANNEL = 0.19
_PER_SORTING_STAGE = 0.0135  # per pair and channel, times log2(channels) squared
_PER_PAIR_AND_LEVEL = 0.15  # with more than one channel
_PER_NEIGHBOUR = 80.0
_PER_VALUE = 80.0  # for the windows' statistics
_PER_VALUE_AND_WINDOW_ROW = 0.35
# Under a proven bound, the share of pairs that are sorted is about (this * k / candidates) ** 0.75.
_SURVIVORS_PER_NEIGHBOUR = 450

_TRIAL = {"windows": 8192, "channels": 2, "window": 64, "levels": 2, "k": 5}
_TRIAL_ROWS, _TRIAL_REPEATS = 1024, 6


def search_seconds(
    windows: int, candidates: int, channels: int, window: int, levels: int, k: int, threads: int
) -> float:
    busy = min(threads, len(split_rows(windows, window)))
    rows = windows * _row_seconds(candidates, channels, levels, k) / busy
    per_value = _PER_VALUE + _PER_VALUE_AND_WINDOW_ROW * window
    return _pace(threads) * (rows + 1e-9 * per_value * windows * channels)


def search_bytes(windows: int, candidates: int, channels: int, levels: int, threads: int) -> int:
    """Beside the result."""
    statistics = BYTES_PER_VALUE * channels * max(windows, candidates)
    return statistics + scratch_bytes(channels, levels, candidates, threads)


def _row_seconds(candidates: int, channels: int, levels: int, k: int) -> float:
    sorting = _PER_SORTING_STAGE * math.log2(channels) ** 2
    if pruning_of(channels, tuple(range(1, levels + 1)), False, candidates) == Pruning.BY_WITNESSES:
        sorting *= min(1, _SURVIVORS_PER_NEIGHBOUR * k / candidates) ** 0.75
    per_pair = channels * (_PER_PAIR_AND_CHANNEL + sorting)
    if channels > 1:
        per_pair += levels * _PER_PAIR_AND_LEVEL
    return 1e-9 * (candidates * per_pair + levels * k * _PER_NEIGHBOUR)


def _pace(threads: int) -> float:
    # An estimate must not wait for the compiler.
    return _measured_pace(min(threads, default_threads())) if kernels_ready() else 1.0


@cache
def _measured_pace(threads: int) -> float:
    """This machine's time for a brief search, over the model's.

    All threads work at once, since they may share a core, a cache or a budget of power.
    """
    windows, channels, window, levels, k = _TRIAL.values()
    walk = np.random.default_rng(0).normal(size=(windows + window - 1, channels)).cumsum(axis=0)
    prepared = prepare_windows(walk, window, "correlation")
    search = Search(prepared, prepared, k, (1, 2), self_join=True, average=False, euclidean=False)
    searcher = RowSearcher(search)

    def seconds(_: int) -> float:
        start = time.perf_counter()
        searcher.similarities(range(_TRIAL_ROWS), Control())
        return time.perf_counter() - start

    with ThreadPoolExecutor(threads) as pool:
        usual = np.median(list(pool.map(seconds, range(_TRIAL_REPEATS * threads))))
    return float(usual) / (_TRIAL_ROWS * _row_seconds(windows, channels, levels, k))
