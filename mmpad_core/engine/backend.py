"""Chooses where a search runs: on this machine's CPU, its GPU, or a cluster."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal

from mmpad_core.data.errors import InputError
from mmpad_core.engine.backend_timing import gpu_is_faster
from mmpad_core.engine.cpu.launch import kernels_ready
from mmpad_core.engine.gpu.device import forget_status, gpu_status
from mmpad_core.engine.gpu.run import run_on_gpu
from mmpad_core.engine.gpu.session import GpuError
from mmpad_core.engine.model.search import Job, Progress, Runner, partial_progress
from mmpad_core.engine.tasks import run_on_threads
from mmpad_core.system.threads import usable_cores

__all__ = ["choose_backend", "gpu_status", "kernels_ready", "runner_for"]

# Pairs times channels. The processor does a smaller job in seconds: not worth starting CUDA for.
_WORTH_A_GPU = 5e9
_OR_THE_CPU = "Or choose the cpu back end."


def choose_backend(requested: str, comparisons: float) -> Literal["cpu", "gpu"]:
    """Return "gpu" if it was requested, or if "auto" finds one for a large job; else "cpu"."""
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
    timed: bool = False,
) -> Runner:
    """Return the function that runs a batch of jobs on this back end or cluster.

    With `on_fallback`, the CPU takes over from a GPU that fails, and that callback is given a note.
    If `timed`, the GPU is used only if it is faster than the CPU at the first rows.
    """
    if scheduler is not None:
        from mmpad_core.engine.cluster import run_on_cluster

        return partial(run_on_cluster, scheduler=scheduler)
    threads = threads or usable_cores()
    if backend == "gpu":
        return _GpuRunner(threads, on_fallback, timed)
    return partial(run_on_threads, threads=threads)


class _GpuRunner:
    """Runs one analysis' jobs on the GPU, or on the CPU once the GPU fails or proves slower."""

    def __init__(
        self, threads: int, on_fallback: Callable[[str], None] | None, timed: bool
    ) -> None:
        self._threads, self._on_fallback = threads, on_fallback
        self._on_gpu = None if timed else True  # None until both are timed

    def __call__(self, jobs: Sequence[Job], progress: Progress) -> None:
        if not jobs:
            return None
        reached = 0.0

        def watched(fraction: float) -> None:
            nonlocal reached
            reached = fraction
            progress(fraction)

        if self._on_gpu is not False:
            try:
                if self._on_gpu is None:
                    one_core = partial(run_on_threads, threads=1)
                    cores = min(self._threads, usable_cores())
                    waiting = partial_progress(progress, 0, 0)
                    self._on_gpu = gpu_is_faster(jobs, run_on_gpu, one_core, cores, waiting)
                if self._on_gpu:
                    return run_on_gpu(jobs, watched)
            except GpuError as error:
                self._on_gpu = False
                forget_status()
                if self._on_fallback is None:
                    raise InputError(f"The GPU failed. {error} {_OR_THE_CPU}") from error
                self._on_fallback(f"The GPU failed, so the CPU did the work. {error}")
        # From the first row: what a failing device has returned is not to be trusted.
        run_on_threads(
            jobs, partial_progress(progress, reached, 1 - reached), threads=self._threads
        )
