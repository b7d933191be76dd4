"""The way in for the library, the command and the dashboard: plan an analysis, then run it."""

from dataclasses import replace
from typing import Any

from mmpad_core.detectors.analysis import Analysis
from mmpad_core.detectors.arrays import as_matrix, as_reference
from mmpad_core.detectors.mmpad import plan_mmpad, run_mmpad
from mmpad_core.detectors.multiview.method import plan_multiview, run_multiview
from mmpad_core.detectors.planning import Plan
from mmpad_core.detectors.settings import Settings
from mmpad_core.detectors.working import budget_cost, working_series
from mmpad_core.engine.backend import runner_for
from mmpad_core.engine.search import Progress, no_progress
from mmpad_core.memory import require_memory

__all__ = ["Plan", "analyse", "plan", "preview_settings"]

_METHODS = {"mmpad": (plan_mmpad, run_mmpad), "multiview": (plan_multiview, run_multiview)}
_PREVIEW_SAVING = 4  # a preview that saves less than this factor is not worth its own wait


def plan(values: Any, settings: Settings, *, reference: Any = None) -> Plan:
    """Check the input and settle every choice, in time linear in its size."""
    matrix = as_matrix(values)
    working = working_series(matrix, as_reference(reference, matrix.shape[1]), settings)
    return _METHODS[settings.method][0](working, settings)


def analyse(
    values: Any, settings: Settings, *, reference: Any = None, progress: Progress | None = None
) -> Analysis:
    matrix = as_matrix(values)
    known_normal = as_reference(reference, matrix.shape[1])
    planned = plan(matrix, settings, reference=known_normal)
    require_memory(
        planned.bytes,
        f"Scoring {len(matrix):,} rows of {matrix.shape[1]} channels with k={planned.k}",
        "Use fewer channels or rows, a smaller k or fewer threads.",
    )
    fallbacks: list[str] = []
    on_fallback = fallbacks.append if settings.backend == "auto" else None
    runner = runner_for(
        planned.backend, settings.threads, settings.scheduler, on_fallback=on_fallback
    )
    run = _METHODS[settings.method][1]
    analysis = run(planned, matrix, known_normal, runner, progress or no_progress)
    if fallbacks:
        analysis.plan = replace(planned, backend="cpu", notes=(*planned.notes, *fallbacks))
    return analysis


def preview_settings(
    values: Any, settings: Settings, seconds: float = 1.0, *, reference: Any = None
) -> Settings | None:
    """Settings for a downsampled run of about `seconds`; None if the exact one is quick anyway."""
    exact = plan(values, settings, reference=reference)
    if exact.seconds < _PREVIEW_SAVING * seconds:
        return None
    working = exact.working
    cost = budget_cost(working.windows, working.candidates, as_matrix(values).shape[1])
    # The window spans the same time as it will in the exact result.
    return replace(settings, window=exact.window, budget=cost * seconds / exact.seconds)
