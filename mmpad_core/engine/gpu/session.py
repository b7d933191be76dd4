"""Manages one job's CUDA stream and memory. Jobs share nothing but the compiled kernels."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import numpy as np

from mmpad_core.data.errors import InputError
from mmpad_core.engine.gpu import kernels
from mmpad_core.engine.gpu.kernels import Address

_OUT_OF_MEMORY = 2  # the same status in CUDA's runtime and in its driver
_compiling = threading.Lock()


class GpuError(InputError):
    """The GPU could not do the job. The message gives the cause and the remedy."""


class GpuMemoryError(GpuError):
    """The GPU ran out of memory. It may still do a smaller job, or this one later."""


def no_cache_folder(error: OSError) -> str:
    """Return the message that CuPy has no writable folder for compiled kernels."""
    return f"CuPy cannot store compiled kernels ({error}). Set CUPY_CACHE_DIR to a writable folder."


@contextmanager
def _cuda_errors() -> Iterator[None]:
    """Turn CuPy's errors into `GpuError`s. Keep progress callbacks outside it."""
    try:
        yield
    except RuntimeError as error:  # the base of CuPy's errors from the runtime and the driver
        if getattr(error, "status", None) == _OUT_OF_MEMORY:
            raise GpuMemoryError(
                "The GPU is out of memory. Close other programs that use it."
            ) from error
        raise GpuError(
            f"CUDA reported an error ({error}). Restart this program, and check the card with "
            "nvidia-smi."
        ) from error


@cache
def _compiled(cupy: Any) -> dict[str, Any]:
    """Return the CUDA kernels by name, compiling them on the first call."""
    try:
        module = cupy.RawModule(code=kernels.source(), options=kernels.OPTIONS)
        return {name: module.get_function(name) for name in kernels.NAMES}
    except OSError as error:
        raise GpuError(no_cache_folder(error)) from error
    except (cupy.cuda.compiler.CompileException, RuntimeError) as error:
        if getattr(error, "status", None) == _OUT_OF_MEMORY:
            raise
        cause = str(error).strip().partition("\n")[0]
        raise GpuError(
            f"The CUDA kernels do not compile or load ({cause}). Update the NVIDIA driver, and "
            "install the cuda12 or cuda13 extra again."
        ) from error


class Session:
    """One job's CUDA stream and device memory. Work is queued, and `download` waits for it.

    Memory comes straight from CUDA and not from CuPy's pool, so that closing returns it at once,
    even while a traceback keeps the job's variables alive.
    """

    def __init__(self) -> None:
        import cupy

        self._runtime = cupy.cuda.runtime
        self._allocated: list[Address] = []
        with _cuda_errors(), _compiling:
            self._kernels = _compiled(cupy)
            self._stream = cupy.cuda.Stream(non_blocking=True)

    def free_bytes(self) -> int:
        with _cuda_errors():
            return int(self._runtime.memGetInfo()[0])

    def allocate(self, *sizes: int) -> list[Address]:
        """Allocate device buffers of these sizes in bytes: all of them, or none."""
        kept = len(self._allocated)
        try:
            with _cuda_errors():
                for size in sizes:
                    self._allocated.append(Address(self._runtime.malloc(size)))
        except GpuMemoryError:
            self._free_from(kept)
            raise
        return self._allocated[kept:]

    def upload(self, array: np.ndarray) -> Address:
        """Copy an array into a new device buffer, and return its address."""
        array = np.ascontiguousarray(array)
        (address,) = self.allocate(array.nbytes)
        self._copy(int(address), array.ctypes.data, array.nbytes, self._runtime.memcpyHostToDevice)
        return address

    def download(self, address: Address, shape: tuple[int, ...], dtype: type) -> np.ndarray:
        """Wait for the queued work, and return a device buffer as an array."""
        array: np.ndarray = np.empty(shape, dtype)
        self._copy(array.ctypes.data, int(address), array.nbytes, self._runtime.memcpyDeviceToHost)
        return array

    def launch(
        self, name: str, threads: tuple[int, ...], *arguments: np.generic | np.ndarray
    ) -> None:
        """Queue a kernel on the grid `threads`, whose first axis counts threads and not blocks.

        The arguments are NumPy values, since a Python int would go as 64 bits.
        """
        grid = (-(-threads[0] // kernels.THREADS), *threads[1:])
        with _cuda_errors():
            self._kernels[name](grid, (kernels.THREADS,), arguments, stream=self._stream)

    def close(self) -> None:
        """Wait for the queued work, and free all the session's memory."""
        # After a fault every call fails, and the first error is the one to report.
        with suppress(RuntimeError):
            self._stream.synchronize()
        self._free_from(0)

    def _copy(self, target: int, origin: int, size: int, direction: int) -> None:
        """Copy bytes between host and device, and wait until that is done."""
        with _cuda_errors():
            self._runtime.memcpyAsync(target, origin, size, direction, self._stream.ptr)
            self._stream.synchronize()

    def _free_from(self, kept: int) -> None:
        """Free every buffer except the first `kept`."""
        while len(self._allocated) > kept:
            with suppress(RuntimeError):
                self._runtime.free(int(self._allocated.pop()))
