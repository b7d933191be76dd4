"""Spreads NumPy work over threads."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_LEAST_ROWS = 10_000  # with shorter arrays, threads mostly queue for the interpreter


def map_on_threads(
    function: Callable[[Item], Result], items: Sequence[Item], threads: int, rows: int
) -> Generator[Result, None, None]:
    """Yield the result for each item in order, where each call works on arrays of `rows`."""
    if min(threads, len(items)) < 2 or rows < _LEAST_ROWS:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(threads, thread_name_prefix="mmpad") as pool:
        yield from pool.map(function, items)
