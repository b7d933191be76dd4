"""Checks a device on a small search before it is given a user's."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mmpad_core.data.types import Floats
from mmpad_core.engine.cpu.preparation import prepare_windows
from mmpad_core.engine.gpu.run import search_on_gpu
from mmpad_core.engine.gpu.session import GpuError
from mmpad_core.engine.model.search import Search, no_progress

# More than one segment, tile and block. Checked in NumPy, because the CPU kernel may not be
# compiled yet, and a user of the GPU should not wait for that.
_ROWS, _CHANNELS, _WINDOW, _K = 300, 3, 16, 3


def run_self_check() -> None:
    """Run a small search on the GPU, and raise `GpuError` unless it agrees with NumPy."""
    values = np.random.default_rng(0).normal(size=(_ROWS, _CHANNELS))
    windows = prepare_windows(values, _WINDOW, "correlation")
    levels = tuple(range(1, _CHANNELS + 1))
    search = Search(windows, windows, _K, levels, self_join=True, average=False, euclidean=False)
    found = np.empty((windows.total, _CHANNELS, _K), np.float32)
    search_on_gpu(search, found, no_progress)
    if not np.allclose(found, _brute_force_profile(values, search.zone), rtol=0, atol=1e-6):
        raise GpuError(
            "It gave wrong results in a trial search. Please report this, with the output of "
            "nvidia-smi."
        )


def _brute_force_profile(values: Floats, zone: int) -> Floats:
    """Return the profile that the small search should give, by brute force."""
    by_channel = [np.corrcoef(sliding_window_view(channel, _WINDOW)) for channel in values.T]
    pairs = np.sort(np.stack(by_channel, axis=1), axis=1)  # (rows, levels, columns)
    columns = np.arange(len(pairs))
    taken, orders = columns[:, None, None], []
    for _ in range(_K):
        pairs = np.where((taken - zone <= columns) & (columns < taken + zone), -np.inf, pairs)
        taken = pairs.argmax(axis=2, keepdims=True)
        orders.append(pairs.max(axis=2))
    return np.stack(orders, axis=2)
