"""Finds out whether there is a GPU that works, and if not, what is missing."""

import os
import sys
import threading
from dataclasses import dataclass
from typing import Any

from mmpad_core.engine.gpu.self_check import run_self_check
from mmpad_core.engine.gpu.session import GpuError, GpuMemoryError, no_cache_folder
from mmpad_core.system.memory import format_bytes

_NO_DEVICE = 100  # cudaErrorNoDevice


@dataclass(frozen=True)
class GpuStatus:
    """The answer to whether the GPU can be used, with words for the user."""

    available: bool
    text: str  # the device's name, or what is missing and how to get it


_probing = threading.Lock()
_known: GpuStatus | None = None


def gpu_status() -> GpuStatus:
    """Return whether the GPU works. The first call starts CUDA and tries the kernels."""
    global _known
    with _probing:
        try:
            _known = _known or _probe()
        except GpuMemoryError as error:  # may pass, so it is not remembered
            return GpuStatus(False, str(error))
        return _known


def forget_status() -> None:
    """Make the next `gpu_status` look again, as after a failure."""
    global _known
    with _probing:
        _known = None


def missing_part() -> str | None:
    """Return a message on the first missing one of CuPy, driver, device and compiler, or None."""
    if sys.platform == "darwin":
        return "There is no NVIDIA driver for macOS. Use a Linux or Windows machine."
    try:
        import cupy
    except Exception as error:  # a half-installed CuPy raises more than ImportError
        if isinstance(error, ModuleNotFoundError) and error.name == "cupy":
            return f"The CuPy package is not installed. For an NVIDIA GPU, {_install_advice(12)}."
        if isinstance(error, OSError) and error.filename:  # importing creates that folder
            return no_cache_folder(error)
        cause = error.__cause__ or error
        return (
            f"The CuPy package does not load ({cause}). Uninstall it, then {_install_advice(12)}."
        )
    runtime = cupy.cuda.runtime
    try:
        return _missing_driver(runtime) or _missing_device(runtime) or _missing_compiler(cupy)
    except runtime.CUDARuntimeError as error:
        return f"The NVIDIA driver does not start ({error}). Check it with nvidia-smi."


def _probe() -> GpuStatus:
    """Check what is installed, run a small search on the device, and return its status."""
    if missing := missing_part():
        return GpuStatus(False, missing)
    import cupy

    card = _device_properties(cupy.cuda.runtime)
    name = f"{card['name'].decode()} ({format_bytes(card['totalGlobalMem'])})"
    try:
        run_self_check()
    except GpuMemoryError:
        raise
    except GpuError as error:
        return GpuStatus(False, f"{name} does not work. {error}")
    return GpuStatus(True, name)


def _missing_driver(runtime: Any) -> str | None:
    """Return a message if the driver is absent or too old, or else None."""
    driver, needed = runtime.driverGetVersion(), _cuda_major(runtime)
    if driver == 0:
        return (
            "No NVIDIA driver was found. If this machine has an NVIDIA GPU, install its driver; "
            "start a container with --gpus all."
        )
    if driver // 1000 < needed:
        older = f", or {_cuda12_advice()}" if driver // 1000 == 12 else ""
        return (
            f"The NVIDIA driver supports CUDA {driver // 1000}.{driver % 1000 // 10}, and the "
            f"installed CuPy needs {needed}. Update the driver{older}."
        )
    return None


def _missing_device(runtime: Any) -> str | None:
    """Return a message if the driver finds no device, or else None."""
    try:
        if runtime.getDeviceCount():
            return None
    except runtime.CUDARuntimeError as error:
        if error.status != _NO_DEVICE:
            raise
    remedy = "Check that nvidia-smi lists one."
    if "CUDA_VISIBLE_DEVICES" in os.environ:
        remedy = "CUDA_VISIBLE_DEVICES is set and may hide it: unset that."
    return f"The NVIDIA driver finds no device. {remedy}"


def _missing_compiler(cupy: Any) -> str | None:
    """Return a message if NVRTC is absent or does not support the device, or else None."""
    runtime = cupy.cuda.runtime
    try:
        oldest = min(cupy.cuda.nvrtc.getSupportedArchs())
    except (ImportError, OSError, RuntimeError):
        return (
            f"CUDA's compiler package, NVRTC, is missing: {_install_advice(_cuda_major(runtime))}."
        )
    card = _device_properties(runtime)
    if 10 * card["major"] + card["minor"] >= oldest:
        return None
    older = f", or {_cuda12_advice()}" if _cuda_major(runtime) > 12 else ""
    return (
        f"The device, {card['name'].decode()}, is too old for CUDA {_cuda_major(runtime)}. "
        f"Use one of compute capability {oldest / 10} or later{older}."
    )


def _device_properties(runtime: Any) -> dict[str, Any]:
    """Return the properties of the current device."""
    return runtime.getDeviceProperties(runtime.getDevice())


def _cuda_major(runtime: Any) -> int:
    """Return the major version of the CUDA runtime."""
    return runtime.runtimeGetVersion() // 1000


def _install_advice(cuda: int) -> str:
    """Return the advice to install the extra for this version of CUDA."""
    return f'run pip install ".[cuda{cuda}]" in the project\'s folder'


def _cuda12_advice() -> str:
    """Return the advice to replace CuPy by its build for CUDA 12."""
    return f"uninstall CuPy and {_install_advice(12)}"
