"""The decorators that compile kernels and cache them on disk.

Kernels are serial and release the GIL. Numba's own `parallel=True` can abort the process when two
threads enter it at once, as two visitors of the dashboard would.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit, types
from numba.extending import intrinsic

from mmpad_core.engine.caching import CheckedCache

# Kernels allocate nothing, so they need no runtime and count no references.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

# For functions that only other kernels call.
subroutine = njit(**_OPTIONS, **_INTERNAL, forceinline=False)
inlined = njit(**_OPTIONS, **_INTERNAL, forceinline=True)
# For a large function with one caller. Numba turns each function into machine code with all that it
# calls, so a chain of calls would compile the same loops once for each link.
numba_inlined = njit(**_OPTIONS, **_INTERNAL, inline="always")
# For a sum whose order does not matter, so that it may be vectorised.
summation = njit(**_OPTIONS, **_INTERNAL, forceinline=False, fastmath={"reassoc", "contract"})


@intrinsic
def never_inline(_: Any) -> Any:
    """Keep LLVM from inlining the subroutine that calls this."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.function.attributes.add("noinline")

    return types.none(), generate


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, cached beside the source or in the user's cache."""
    entry = njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # nowhere to write: compile once per process
        # This is where `cache=True` puts Numba's own cache.
        entry._cache = CheckedCache(function, _source_digest())
    return entry


@cache
def _source_digest() -> bytes:
    """Return a digest of the source that kernels share. Numba watches only a kernel's file."""
    here = Path(__file__).parent
    files = [*sorted(here.rglob("*.py")), *sorted((here.parent / "model").glob("*.py"))]
    return hashlib.sha256(b"".join(map(Path.read_bytes, files))).digest()


def is_compiled(entry: Any) -> bool:
    """Return whether a kernel is in memory, or Numba would load it from the cache."""
    if entry.signatures:
        return True
    cached = entry._cache
    return isinstance(cached, CheckedCache) and cached.holds_code(entry.targetctx.codegen())
