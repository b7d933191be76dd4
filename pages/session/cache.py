"""This module caches results for all visitors, within a limit in bytes.

Keys hold a digest of every byte of the input, so a visitor can only ever get the result for data
that they have themselves. `st.cache_data` hashes just a sample of a large array.
"""

import hashlib
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
from cachetools import LRUCache, cached
from numpy.typing import NDArray

from mmpad_core.data.series import Series
from mmpad_core.system.memory import available_bytes

T = TypeVar("T")

_OVERHEAD = 20_000  # bytes charged to each entry, which covers those that hold no large array


class ByteCache:
    """This cache drops its least recently used entries once they take more than `limit` bytes."""

    def __init__(self, limit: int) -> None:
        self.entries: LRUCache[Hashable, Any] = LRUCache(limit, _size_of)
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Any:
        with self._lock:
            return self.entries.get(key)

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return the cached value for `key`, computing and storing it if there is none."""
        return cached(self.entries, lambda: key, self._lock)(compute)()


def _size_of(value: Any) -> int:
    """Return the bytes that a cache entry is charged with."""
    return getattr(value, "nbytes", 0) + _OVERHEAD


def digest(values: NDArray[Any]) -> str:
    """Return the SHA-256 of an array's type, shape and every byte."""
    hasher = hashlib.sha256(f"{values.dtype}{values.shape}".encode())
    hasher.update(np.ascontiguousarray(values).data)
    return hasher.hexdigest()


def series_digest(series: Series) -> str:
    """Return a key of all that decides a series' scores: values, times and resampling options."""
    times = [] if series.clock is None else [series.clock.ticks, series.clock.wall]
    choices = series.step, series.combine, series.own_step, series.max_gap, series.unread
    return repr(([digest(part) for part in (series.rates.values, *times)], choices))


# Kept apart, so that moving a slider can never push out a profile that took minutes.
PROFILES = ByteCache(min(2 * 10**9, available_bytes() // 4))
SLICES = ByteCache(min(2 * 10**8, available_bytes() // 20))
