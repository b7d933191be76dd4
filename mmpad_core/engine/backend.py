"""Where a search runs: this machine's processor, its GPU, or a cluster."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from mmpad_core.engine.cpu.launch import kernels_ready
from mmpad_core.engine.gpu.device import forget_status, gpu_status
from mmpad_core.engine.gpu.run import run_on_gpu
from mmpad_core.engine.gpu.session import GpuError
from mmpad_core.engine.search import Progress, Runner, Search, part_of
from mmpad_core.engine.tasks import default_threads, run_on_threads
from mmpad_core.errors import InputError

__all__ = ["choose_backend", "gpu_status", "kernels_ready", "runner_for"]

# Pairs times channels. The processor does a smaller job in seconds: not worth starting CUDA for.
_WORTH_A_GPU = 5e9
_OR_THE_CPU = "Or choose the cpu back end."


def choose_backend(requested: str, comparisons: float) -> Literal["cpu", "gpu"]:
    if requested == "cpu" or (requested == "auto" and comparisons < _WORTH_A_GPU):
        return "cpu"
    status = gpu_status()
    if requested == "gpu" and not status.available:
        raise InputError(f"The GPU cannot be used. {status.text} {_OR_THE_CPU}")
    return "gpu" if status.available else "cpu"


def runner_for(
    backend: str,
    threads: int | None = None,
    scheduler: str | None = None,
    *,
    on_fallback: Callable[[str], None] | None = None,
) -> Runner:
    """With `on_fallback`, the CPU takes over from a GPU that fails, and that is given a note."""
    if scheduler is not None:
        from mmpad_core.engine.cluster import run_on_cluster

        return partial(run_on_cluster, scheduler=scheduler)
    on_cpu = partial(run_on_threads, threads=threads or default_threads())
    return _GpuRunner(on_cpu, on_fallback) if backend == "gpu" else on_cpu


class _GpuRunner:
    """Serves one job, which may be many searches. After a failure it leaves the GPU alone."""

    def __init__(self, on_cpu: Runner, on_fallback: Callable[[str], None] | None) -> None:
        self._on_cpu, self._on_fallback = on_cpu, on_fallback
        self._failed = False

    def __call__(self, search: Search, out: NDArray[np.float32], progress: Progress) -> None:
        reached = 0.0

        def watched(fraction: float) -> None:
            nonlocal reached
            reached = fraction
            progress(fraction)

        if not self._failed:
            try:
                return run_on_gpu(search, out, watched)
            except GpuError as error:
                self._failed = True
                forget_status()
                if self._on_fallback is None:
                    raise InputError(f"The GPU failed. {error} {_OR_THE_CPU}") from error
                self._on_fallback(f"The GPU failed, so the CPU did the work. {error}")
        # From the first row: what a failing device has returned is not to be trusted.
        self._on_cpu(search, out, part_of(progress, reached, 1 - reached))
