"""Counts the usable cores, and spreads NumPy work over them."""

import math
import os
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from mmpad_core.system.cgroups import cgroup_folders

Item = TypeVar("Item")
Result = TypeVar("Result")

_LEAST_ROWS = 10_000  # with shorter arrays, threads mostly queue for the interpreter
# (folder below the mount, files that hold the allowed time and its period), for versions 2 and 1.
_QUOTA_FILES = (("", ["cpu.max"]), ("cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"]))


def usable_cores() -> int:
    """Return the number of cores that this process may use, within its container's quota."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([allowed or 1, *_quotas()])


def _quotas() -> list[int]:
    """Return each cgroup's CPU quota in cores, rounded up."""
    quotas = []
    for mount, files in _QUOTA_FILES:
        for folder in cgroup_folders(mount):
            try:
                words = " ".join((folder / name).read_text() for name in files).split()
                time, period = map(int, words)
            except (OSError, ValueError):  # no such group, or its limit is "max"
                continue
            if time > 0 and period > 0:  # version 1 writes -1 for no limit
                quotas.append(math.ceil(time / period))
    return quotas


def map_on_threads(
    function: Callable[[Item], Result], items: Sequence[Item], threads: int | None, rows: int
) -> Generator[Result, None, None]:
    """Yield the result for each item in order, where each call works on arrays of `rows`."""
    if rows < _LEAST_ROWS or len(items) < 2 or (threads := threads or usable_cores()) < 2:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(threads, thread_name_prefix="mmpad") as pool:
        yield from pool.map(function, items)
