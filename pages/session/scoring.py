"""This module computes a profile in the background: a quick preview, then the exact result."""

import gc
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import streamlit as st

from mmpad_core.checking.answering import answer
from mmpad_core.checking.baseline import Comparison, compare
from mmpad_core.checking.measurement import Measurement
from mmpad_core.checking.measuring import from_analysis
from mmpad_core.checking.normal.normal import NEIGHBOURS
from mmpad_core.data.types import Floats
from mmpad_core.detectors.analyse import analyse, preview_settings
from mmpad_core.detectors.analysis import Analysis
from mmpad_core.detectors.planning import Plan
from mmpad_core.detectors.settings import PAPER_BUDGET, Settings
from mmpad_core.engine.backend import kernels_ready
from mmpad_core.engine.model.search import Progress
from mmpad_core.results.detection import Detection
from mmpad_core.results.evidence import Evidence
from mmpad_core.results.result import Result
from mmpad_core.review.search_cache import SearchCache
from mmpad_core.system.memory import format_bytes
from pages.components import text
from pages.components.widgets import side_by_side
from pages.session import cache, jobs, state
from pages.session.context import PageContext, RunInput, RunKey

SLOT_PREFIX = "series."  # of the jobs that a change of input makes obsolete

_ASK_FIRST_SECONDS = 600
_WORTH_KEEPING_SECONDS = 1
_WORTH_KEEPING_CELLS = 50_000  # against a baseline
_LARGE_BYTES = 10**8
_SLICES_KEPT, _SLICES_AHEAD = 8, 16
_WORTH_LOOKING_AHEAD = range(40_000, 500_001)  # values: fewer need no time, and more too much
_COMPILING = "Compiling for this processor: 10 to 20 s, the first time only"


class Slices(NamedTuple):
    """These are the values of d* and k that a run covers, and a function for its scores at them."""

    scores: Callable[[int, int], Floats]
    levels: Sequence[int]
    most_k: int


class ProfileRun:
    """This is a finished run of a detector, with a cache of its most recent slices."""

    def __init__(self, analysis: Analysis, key: RunKey) -> None:
        self.analysis, self.key = analysis, key
        self.looks_ahead = analysis.values.size in _WORTH_LOOKING_AHEAD
        slices = _SLICES_KEPT + _SLICES_AHEAD * self.looks_ahead
        self.at = lru_cache(slices)(partial(Evidence, analysis))
        self.nbytes = analysis.nbytes + slices * 16 * len(analysis.values)
        if analysis.plan.settings.method == "multiview":
            self.nbytes += self.measurement.nbytes

    @cached_property
    def measurement(self) -> Measurement:
        """Return the measures that `check` derives from this run."""
        return from_analysis(self.analysis)

    @property
    def preview(self) -> bool:
        """Return whether this run was downsampled, to stand in until the exact one is done."""
        return self.key.settings.budget != PAPER_BUDGET

    @property
    def slices(self) -> Slices:
        """Return the values of d* and k that the run covers, and a function for its scores."""
        return Slices(self.analysis.scores, self.analysis.plan.levels, self.analysis.plan.fit.k)

    def result(self, context: PageContext) -> Result:
        """Return the scores and events at the visitor's sliders."""
        k, sensitivity = context.request.k, context.choices.sensitivity
        dims = min(context.request.dims, self.analysis.plan.working.channels)
        if not context.is_check:
            evidence = self.at(dims, k)
            return Detection(context.series, context.reference, evidence, context.sliders.threshold)
        asked = sensitivity, dims, k, *context.examples_and_exceptions
        return context.cached(
            (self.key, context.series.channels, *asked),
            lambda: answer(context.series, self.measurement, *asked),
        )

    def look_ahead(self, context: PageContext) -> None:
        """Grade `check`'s candidates at the other values of k in the background, ahead of need."""
        if not (context.is_check and self.looks_ahead) or self.preview:
            return
        request = context.request
        others = sorted(range(1, request.plan.fit.k + 1), key=lambda k: abs(k - request.k))

        def work(job: jobs.Job[None]) -> None:
            for k in others[1:_SLICES_AHEAD]:
                self.measurement.graded(k, job.report)
                self.measurement.scores(request.dims, k)

        jobs.ensure(f"{SLOT_PREFIX}ahead", self.key, work, wait=False)


class BaselineRun:
    """This is a finished comparison of a series with a baseline."""

    preview = False

    def __init__(self, comparison: Comparison, key: RunKey) -> None:
        self.comparison, self.key = comparison, key
        self.nbytes = comparison.measurement.nbytes

    @property
    def slices(self) -> Slices:
        """Return the values of d* and k that the run covers, and a function for its scores."""
        measurement = self.comparison.measurement
        return Slices(measurement.scores, range(1, len(measurement.columns) + 1), NEIGHBOURS)

    def result(self, context: PageContext) -> Result:
        """Return the scores and events at the visitor's sliders."""
        wanted, sensitivity = context.wanted, context.choices.sensitivity
        asked = sensitivity, wanted.dims, wanted.k, *context.examples_and_exceptions
        return context.cached((self.key, *asked), lambda: self.comparison.answer(*asked))

    def look_ahead(self, context: PageContext) -> None:
        """Do nothing: only a run without a baseline is graded ahead of need."""


def against_baseline(context: PageContext) -> BaselineRun | None:
    """Compare the series with its baseline in the background; draw progress, return the run.

    The comparison is linear in the rows, so it has no preview.
    """
    compute = _baseline_task(context)

    def work(job: jobs.Job[BaselineRun]) -> BaselineRun:
        job.begin("Comparing with the baseline" if kernels_ready() else _COMPILING)
        return compute(job.report)

    return jobs.watch(jobs.ensure(slot_of(context.method), context.comparison_key, work))


def score(
    source: RunInput,
    plan: Plan,
    slot: str,
    *,
    what: str = "the profile",
    preview: bool = True,
    checks: bool = False,
) -> ProfileRun | None:
    """Compute a profile in the background, draw the progress, and return the best run so far.

    With `checks`, the slow part of `check` is done in the background too.
    """
    session, key = state.session(), RunKey(source.key, plan.settings)
    kept = _stored_searches(session, source, plan)
    known = cache.PROFILES.get(key) is not None or (kept is not None and kept.exist())
    exact = (
        plan.backend == "gpu"  # the estimate is for the processor
        or plan.seconds < _ASK_FIRST_SECONDS
        or key in session.approved
        or known
    )
    compute = partial(_compute, source, plan, what, kept, preview and not known, exact, checks)
    job = jobs.ensure(slot, key._replace(extra=(exact, checks)), compute)
    result = jobs.watch(job)
    if not exact:
        with side_by_side():
            text.notice(f"Computing {what} exactly takes {estimate(plan)}.", "warning")
            approve = partial(session.approved.add, key)
            st.button("Compute it", key=f"approve.{slot}", type="primary", on_click=approve)
    if preview and result is not None and result.preview:
        text.notice(
            f"Until the exact result is in, {what} is made from 1 row in "
            f"{result.analysis.plan.stride}. A brief anomaly can be missing.",
            "warning",
            "Preview.",
        )
    return result


def score_now(context: PageContext, progress: Progress) -> ProfileRun | BaselineRun:
    """Compute and return the exact run on this thread, without drawing or asking anything."""
    if context.baseline is not None:
        return _baseline_task(context)(progress)
    source, plan = context.input, context.request.plan
    return _cached_run(
        source, plan.settings, _stored_searches(context.session, source, plan), progress
    )


def slot_of(method: str) -> str:
    """Return the name of the job slot in which this method's profile is computed."""
    return SLOT_PREFIX + method


def estimate(plan: Plan) -> str:
    """Return the plan's expected time and memory, in words."""
    where = " on the CPU" if plan.backend == "gpu" else ""
    return f"{text.duration(plan.seconds)}{where} and {format_bytes(plan.bytes)} of memory"


def _stored_searches(session: state.Session, source: RunInput, plan: Plan) -> SearchCache | None:
    """Return the disk cache for this run's neighbour searches, if it has or deserves one."""
    if source.item is None:
        return None
    name = repr((source.key, plan.settings.changed()))
    return session.store.searches(source.item, name, plan.seconds >= _WORTH_KEEPING_SECONDS)


def _baseline_task(context: PageContext) -> Callable[[Progress], BaselineRun]:
    """Return a function, for a worker, that compares the series with its baseline, with caching."""
    key, file, series = context.comparison_key, context.baseline, context.series
    assert key is not None and file is not None
    is_long = series.values.size >= _WORTH_KEEPING_CELLS
    kept = context.session.store.searches(context.item, repr(key.data), is_long)

    def compute(progress: Progress) -> BaselineRun:
        around = kept.around if kept else None
        settings = replace(key.settings, k=NEIGHBOURS)
        comparison = compare(file.baseline, series, settings, progress, around)
        comparison.measurement.graded(comparison.measurement.default_k)
        return BaselineRun(comparison, key)

    return lambda progress: cache.PROFILES.remember(key, partial(compute, progress))


def _cached_run(
    source: RunInput, settings: Settings, kept: SearchCache | None, progress: Progress
) -> ProfileRun:
    """Return the run for these settings from the shared cache, computing it if need be."""

    def compute() -> ProfileRun:
        around = kept.around if kept else None
        found = analyse(
            source.series, settings, reference=source.reference, progress=progress, around=around
        )
        return ProfileRun(found, key)

    key = RunKey(source.key, settings)
    return cache.PROFILES.remember(key, compute)


def _compute(
    source: RunInput,
    plan: Plan,
    what: str,
    kept: SearchCache | None,
    preview: bool,
    exact: bool,
    checks: bool,
    job: jobs.Job[ProfileRun | None],
) -> ProfileRun | None:
    """Compute the preview and the exact run, each if asked for, on a job's thread."""
    key = RunKey(source.key, plan.settings)

    def run(settings: Settings, activity: str, seconds: float | None) -> ProfileRun:
        def progress(fraction: float) -> None:
            if job.activity == _COMPILING and fraction > 0:
                job.begin(activity, seconds)
            job.report(fraction)

        if plan.bytes > _LARGE_BYTES:
            gc.collect()  # profiles and uploads that were dropped sit in reference cycles
        job.begin(*((activity, seconds) if kernels_ready() else (_COMPILING, None)))
        scored = _cached_run(
            source, settings, kept if settings is plan.settings else None, progress
        )
        if settings.sorting == "pre" and not checks:
            # The first explanation prepares what all later ones use.
            job.begin("Finding the channels behind the events")
            scored.analysis.explain(0, 1)
        if checks:
            job.begin("Looking for what stands out")
            scored.measurement.graded(scored.measurement.default_k, job.report)
        return scored

    if preview and plan.backend == "cpu":
        # Kept, because the estimate behind it drifts and would never give the same key twice.
        quick = cache.SLICES.remember((key, "preview"), lambda: preview_settings(plan))
        if quick is not None:
            job.result = run(quick, f"Making a preview. The exact run takes {estimate(plan)}", None)
    if not exact:
        return job.result
    undecided = plan.backend == "gpu" and plan.settings.backend == "auto"
    device = "faster of GPU and CPU" if undecided else plan.backend.upper()
    activity = f"Computing {what} on the {device} ({format_bytes(plan.bytes)})"
    return run(plan.settings, activity, plan.seconds if plan.backend == "cpu" else None)
