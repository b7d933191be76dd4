"""Results shared by all visitors, bounded in bytes.

Keys hold a digest of every byte of the input, so a visitor can only ever get the result for data
that they have themselves. `st.cache_data` hashes just a sample of a large array.
"""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mmpad_core.memory import available_bytes

T = TypeVar("T")

_OVERHEAD = 20_000  # bytes charged to each entry, which covers those that hold no large array


class ByteCache:
    """Drops the least recently used entries once they take more than `limit` bytes."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.nbytes = 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, default: Any = None) -> Any:
        with self._lock:
            if key not in self._entries:
                return default
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: Hashable, value: Any) -> None:
        size = _size_of(value) + _OVERHEAD
        if size > self.limit:
            return
        with self._lock:
            self.nbytes += size - self._entries.pop(key, (None, 0))[1]
            self._entries[key] = (value, size)
            while self.nbytes > self.limit:
                self.nbytes -= self._entries.popitem(last=False)[1][1]

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        value = self.get(key, default=self)
        if value is self:
            value = compute()
            self.put(key, value)
        return value


def _size_of(value: Any) -> int:
    if isinstance(value, tuple | list):
        return sum(_size_of(item) + 100 for item in value)
    return getattr(value, "nbytes", 0)


def digest(values: NDArray[Any]) -> str:
    hasher = hashlib.sha256(f"{values.dtype}{values.shape}".encode())
    hasher.update(np.ascontiguousarray(values).data)
    return hasher.hexdigest()


# Kept apart, so that moving a slider can never push out a profile that took minutes.
PROFILES = ByteCache(min(2 * 10**9, available_bytes() // 4))
SLICES = ByteCache(min(2 * 10**8, available_bytes() // 20))
