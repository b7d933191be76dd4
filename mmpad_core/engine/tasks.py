"""Blocks of query rows as independent tasks: the unit of threads and of a cluster."""

import os
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mmpad_core.engine.cpu.launch import Control, RowSearcher
from mmpad_core.engine.search import Progress, Search

# A task starts with direct dot products, which cost about as much as half a window of rows.
_LEAST_ROWS = 256
_LEAST_WINDOWS = 4
_MOST_ROWS = 4096
_WANTED_TASKS = 32
_POLL_SECONDS = 0.1


def split_rows(total: int, window: int) -> list[range]:
    """The same blocks for any number of workers, so that results cannot depend on it."""
    rows = max(_LEAST_ROWS, _LEAST_WINDOWS * window, min(-(-total // _WANTED_TASKS), _MOST_ROWS))
    tasks = -(-total // rows)
    tasks += tasks % 2 if tasks > 1 else 0
    return [range(*ends) for ends in pairwise(total * t // tasks for t in range(tasks + 1))]


def run_task(search: Search, rows: range) -> NDArray[np.float32]:
    """The (rows, levels, k) part of the result."""
    return RowSearcher(search).similarities(rows, Control())


def default_threads() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_here(search: Search, out: NDArray[np.float32], progress: Progress) -> None:
    """The same tasks in the caller's thread, for a search that is over in milliseconds."""
    searcher = RowSearcher(search)
    for rows in split_rows(search.query.total, search.query.length):
        out[rows.start : rows.stop] = searcher.similarities(rows, Control())
    progress(1.0)


def each_on_a_thread(
    work: Callable[[int], None], count: int, progress: Progress, *, threads: int | None
) -> None:
    """Call `work` for 0 to `count` - 1. Cancelling waits for the running calls: keep them short."""
    pool = ThreadPoolExecutor(threads or default_threads(), thread_name_prefix="mmpad")
    try:
        for done, _ in enumerate(pool.map(work, range(count))):
            progress(done / count)
    finally:
        pool.shutdown(cancel_futures=True)


def run_on_threads(
    search: Search, out: NDArray[np.float32], progress: Progress, *, threads: int
) -> None:
    searcher = RowSearcher(search)
    controls = {rows: Control() for rows in split_rows(search.query.total, search.query.length)}

    def fill(rows: range) -> None:
        out[rows.start : rows.stop] = searcher.similarities(rows, controls[rows])

    pool = ThreadPoolExecutor(threads, thread_name_prefix="mmpad")
    try:
        pending = {pool.submit(fill, rows) for rows in controls}
        while pending:
            done, pending = wait(pending, _POLL_SECONDS, FIRST_EXCEPTION)
            for task in done:
                task.result()
            progress(sum(control.rows_done for control in controls.values()) / len(out))
    finally:
        for control in controls.values():
            control.stop()
        pool.shutdown(cancel_futures=True)
