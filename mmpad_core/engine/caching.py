"""Makes Numba's disk cache treat a damaged or unwritable file as a miss.

Numba trusts its files: an empty one raises on every run, and a changed byte of machine code is run.
It has no public way to change that, so these classes extend its own.
"""

import hashlib
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class CheckedCache(FunctionCache):
    """One function's disk cache, with checksums. It raises `RuntimeError` if it has no folder."""

    def __init__(self, function: Callable[..., Any], digest: bytes) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp(), digest
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the cached machine code for a signature, or None."""
        # Numba would first import all that it can compile, and SciPy's BLAS. Kernels use none.
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store the machine code for a signature, unless the disk refuses."""
        with suppress(OSError):  # the next process compiles again
            super().save_overload(signature, compiled)

    def holds_code(self, codegen: Any) -> bool:
        """Return whether the cache holds valid code for this source and this processor."""
        files = self._cache_file
        keys = {self._index_key(signature, codegen) for signature, *_ in files._load_index()}
        return any(files.load(key) is not None for key in keys)


class _CheckedFiles(IndexDataCacheFile):
    """The cache's index and data files, each ending in a checksum that unpickling ignores."""

    def save(self, key: Any, data: Any) -> None:
        # The index is written first and names are reused, so after a failed write it can point to
        # a whole file of other code. The file therefore says what it holds.
        super().save(key, (self._label(key), data))

    def load(self, key: Any) -> Any:
        label, data = super().load(key) or (None, None)
        return data if label == self._label(key) else None

    def _label(self, key: Any) -> tuple[Any, ...]:
        """Return what identifies an entry: Numba's version, the source's stamp and the key."""
        return self._version, self._source_stamp, key

    def _load_index(self) -> dict[Any, str]:
        return _load_if_intact(self._index_path, super()._load_index) or {}

    def _load_data(self, name: str) -> Any:
        load = super()._load_data
        return _load_if_intact(self._data_path(name), lambda: load(name))

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        """Yield a buffer, and then write it to the file followed by its checksum."""
        yield (content := io.BytesIO())
        with super()._open_for_write(path) as stream:
            stream.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())


def _load_if_intact(path: str, load: Callable[[], Any]) -> Any:
    """Return `load()`, or None if the file is missing, damaged or cannot be unpickled."""
    with suppress(Exception):  # an earlier release's file may name a class that is gone
        content = Path(path).read_bytes()
        if hashlib.sha256(content[:-_CHECKSUM_BYTES]).digest() == content[-_CHECKSUM_BYTES:]:
            return load()
    return None
