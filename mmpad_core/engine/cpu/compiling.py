"""How kernels are compiled and cached.

Kernels are serial and release the GIL. Numba's own `parallel=True` can abort the process when two
threads enter it at once, as two visitors of the dashboard would.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit

# Kernels allocate nothing, so they need no runtime and count no references.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

# For functions that only other kernels call.
subroutine = njit(**_OPTIONS, **_INTERNAL)
inlined = njit(**_OPTIONS, **_INTERNAL, forceinline=True)
# For a sum whose order does not matter, so that it may be vectorised.
summation = njit(**_OPTIONS, **_INTERNAL, fastmath={"reassoc", "contract"})


def kernel(function: Callable[..., None]) -> Any:
    """An entry point, cached on disk beside the source or else in the user's cache folder."""
    try:
        return njit(**_OPTIONS, cache=True)(function)
    except RuntimeError:  # nowhere to write: compile once per process
        return njit(**_OPTIONS)(function)


@cache
def source_digest() -> int:
    """Changes with any file that the kernels are built from.

    Numba's cache notices changes to a kernel's own file and to a closure's variables, but not to
    the files of the functions called. A kernel that closes over this digest covers those.
    """
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in _sources())).digest()
    return int.from_bytes(digest[:7])


def is_compiled(entry: Any) -> bool:
    """Whether a kernel is in memory, or was cached after its source last changed."""
    if entry.signatures:
        return True
    if entry.stats.cache_path is None:
        return False
    changed = max(file.stat().st_mtime for file in _sources())
    indexes = Path(entry.stats.cache_path).glob(f"*.{entry.__name__}-*.nbi")
    return any(index.stat().st_mtime >= changed for index in indexes)


def _sources() -> list[Path]:
    here = Path(__file__).parent
    return [*sorted(here.rglob("*.py")), here.parent / "layout.py", here.parent / "network.py"]
