"""The three steps that every front end uses to run a detector: fit, plan and score."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from mmpad_core.data.matrix import as_series
from mmpad_core.data.reference import Reference
from mmpad_core.data.series import Series
from mmpad_core.detectors.analysis import Analysis
from mmpad_core.detectors.mmpad import method as mmpad
from mmpad_core.detectors.multiview import method as multiview
from mmpad_core.detectors.planning import Fit, Plan
from mmpad_core.detectors.prepare.working import budget_cost, working_series
from mmpad_core.detectors.settings import Settings
from mmpad_core.engine.backend import runner_for
from mmpad_core.engine.model.search import Progress, Runner, no_progress
from mmpad_core.system.memory import require_memory

RunnerWrapper = Callable[[Runner], Runner]

# Each has fit(working, settings), plan(fit, working) and run(plan, runner, progress).
_METHODS = {"mmpad": mmpad, "multiview": multiview}
_LEAST_SECONDS_FOR_PREVIEW = 4  # for a quicker run, a preview is not worth its own second


def fit(series: Series, settings: Settings, reference: Reference | None = None) -> Fit:
    """Check the input and choose the window, k and d*, in time linear in the input's size."""
    return _METHODS[settings.method].fit(working_series(series, reference, settings), settings)


def plan(fitted: Fit, other: Series | None = None) -> Plan:
    """Return the searches needed to score the fitted rows, or `other` rows of the same channels."""
    working = fitted.working if other is None else fitted.working.for_new_rows(other)
    return _METHODS[fitted.settings.method].plan(fitted, working)


def score(
    planned: Plan, progress: Progress | None = None, around: RunnerWrapper | None = None
) -> Analysis:
    """Run the plan's searches and return the analysis. `around` wraps their runner."""
    settings, (rows, channels) = planned.settings, planned.working.input_values.shape
    require_memory(
        planned.bytes,
        f"Scoring {rows:,} rows of {channels} channels with k={planned.fit.k}",
        "Use fewer channels or rows, a smaller k or fewer threads.",
    )
    fallbacks: list[str] = []
    on_fallback = fallbacks.append if settings.backend == "auto" else None
    runner = runner_for(
        planned.backend,
        settings.threads,
        settings.scheduler,
        on_fallback=on_fallback,
        timed=settings.backend == "auto",
    )
    analysis = _METHODS[settings.method].run(
        planned, around(runner) if around else runner, progress or no_progress
    )
    if fallbacks:
        analysis.plan = replace(planned, backend="cpu", own_notes=(*planned.own_notes, *fallbacks))
    return analysis


def analyse(
    values: Any,
    settings: Settings,
    *,
    reference: Any = None,
    progress: Progress | None = None,
    around: RunnerWrapper | None = None,
) -> Analysis:
    """Fit, plan and score anything that `as_series` takes, and return the analysis."""
    series = as_series(values)
    return score(plan(fit(series, settings, Reference.of(reference, series))), progress, around)


def preview_settings(exact: Plan) -> Settings | None:
    """Return settings for a downsampled run of about a second, or None if `exact` is quick."""
    if exact.seconds < _LEAST_SECONDS_FOR_PREVIEW:
        return None
    working = exact.working
    sizes = working.windows, working.candidates, working.input_values.shape[1]
    cost = budget_cost(*sizes, exact.settings.method)
    # The window spans the same time as it will in the exact result.
    return replace(exact.settings, window=exact.window, budget=cost / exact.seconds)
