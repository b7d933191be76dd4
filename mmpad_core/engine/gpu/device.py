"""Whether there is a GPU to use."""

from dataclasses import dataclass
from functools import cache


@dataclass(frozen=True)
class GpuStatus:
    available: bool
    text: str  # the device's name, or what is missing and how to get it


@cache
def gpu_status() -> GpuStatus:
    try:
        import cupy
    except ImportError:
        return GpuStatus(False, "CuPy is not installed: install the cuda12 or cuda13 extra.")
    try:
        return GpuStatus(True, cupy.cuda.runtime.getDeviceProperties(0)["name"].decode())
    except cupy.cuda.runtime.CUDARuntimeError as error:
        return GpuStatus(False, f"CUDA found no usable device ({error}).")
