"""Spreads NumPy work over threads."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from mmpad_core.system.cores import usable_cores

Item = TypeVar("Item")
Result = TypeVar("Result")

_LEAST_ROWS = 10_000  # with shorter arrays, threads mostly queue for the interpreter


def map_on_threads(
    function: Callable[[Item], Result], items: Sequence[Item], threads: int | None, rows: int
) -> Generator[Result, None, None]:
    """Yield the result for each item in order, where each call works on arrays of `rows`."""
    if rows < _LEAST_ROWS or len(items) < 2 or (threads := threads or usable_cores()) < 2:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(threads, thread_name_prefix="mmpad") as pool:
        yield from pool.map(function, items)
