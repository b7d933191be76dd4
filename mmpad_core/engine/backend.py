"""Where a search runs: this machine's processor, its GPU, or a cluster."""

from functools import partial
from typing import Literal

from mmpad_core.engine.cpu.launch import kernels_ready
from mmpad_core.engine.gpu.device import gpu_status
from mmpad_core.engine.search import Runner
from mmpad_core.engine.tasks import default_threads, run_on_threads
from mmpad_core.errors import InputError

__all__ = ["choose_backend", "gpu_status", "kernels_ready", "runner_for"]

# Pairs times channels. The processor finishes a smaller job in about the time CUDA takes to start.
_WORTH_A_GPU = 5e9


def choose_backend(requested: str, comparisons: float) -> Literal["cpu", "gpu"]:
    if requested == "cpu" or (requested == "auto" and comparisons < _WORTH_A_GPU):
        return "cpu"
    status = gpu_status()
    if requested == "gpu" and not status.available:
        raise InputError(f"The GPU cannot be used. {status.text} Or choose the cpu back end.")
    return "gpu" if status.available else "cpu"


def runner_for(backend: str, threads: int | None = None, scheduler: str | None = None) -> Runner:
    if scheduler is not None:
        from mmpad_core.engine.cluster import run_on_cluster

        return partial(run_on_cluster, scheduler=scheduler)
    if backend == "gpu":
        from mmpad_core.engine.gpu.run import run_on_gpu

        return run_on_gpu
    return partial(run_on_threads, threads=threads or default_threads())
