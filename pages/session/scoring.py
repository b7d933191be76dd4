"""Computing a profile in the background: the estimate, a quick preview, then the exact result."""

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
from mmpad_core.review.searches import KeptSearches
from mmpad_core.system.memory import format_bytes
from pages.components import text
from pages.components.widgets import side_by_side
from pages.session import cache, jobs, state
from pages.session.subject import Input, Key, Subject

SLOT_PREFIX = "series."  # of the jobs that a change of input makes obsolete

_ASK_FIRST_SECONDS = 600
_WORTH_KEEPING_SECONDS = 1
_WORTH_KEEPING_CELLS = 50_000  # against a baseline
_LARGE_BYTES = 10**8
_SLICES_KEPT, _SLICES_AHEAD = 8, 16
_WORTH_LOOKING_AHEAD = range(40_000, 500_001)  # values: fewer need no time, and more too much
_COMPILING = "Compiling for this processor: 10 to 20 s, the first time only"


class Slices(NamedTuple):
    """The values of d* and k that a finished run covers, and its scores at any of them."""

    scores: Callable[[int, int], Floats]
    levels: Sequence[int]
    most_k: int


class Scored:
    """A finished run, with the slices of it that were last asked for."""

    def __init__(self, analysis: Analysis, key: Key) -> None:
        self.analysis, self.key = analysis, key
        self.looks_ahead = analysis.values.size in _WORTH_LOOKING_AHEAD
        slices = _SLICES_KEPT + _SLICES_AHEAD * self.looks_ahead
        self.at = lru_cache(slices)(partial(Evidence, analysis))
        self.nbytes = analysis.nbytes + slices * 16 * len(analysis.values)
        if analysis.plan.settings.method == "multiview":
            self.nbytes += self.measurement.nbytes

    @cached_property
    def measurement(self) -> Measurement:
        return from_analysis(self.analysis)

    @property
    def preview(self) -> bool:
        """From a downsampled run, while the exact one is unfinished."""
        return self.key.settings.budget != PAPER_BUDGET

    @property
    def slices(self) -> Slices:
        return Slices(self.analysis.scores, self.analysis.plan.levels, self.analysis.plan.fit.k)

    def result(self, subject: Subject) -> Result:
        """Return the scores and events at the visitor's sliders."""
        k, sensitivity = subject.request.k, subject.choices.sensitivity
        dims = min(subject.request.dims, self.analysis.plan.working.channels)
        if not subject.checks:
            evidence = self.at(dims, k)
            return Detection(subject.series, subject.reference, evidence, subject.sliders.threshold)
        asked = sensitivity, dims, k, *subject.examples_and_exceptions
        return subject.recent(
            (self.key, subject.series.channels, *asked),
            lambda: answer(subject.series, self.measurement, *asked),
        )

    def look_ahead(self, subject: Subject) -> None:
        """Grade `check`'s candidates at the other values of k in the background, ahead of need."""
        if not (subject.checks and self.looks_ahead) or self.preview:
            return
        request = subject.request
        others = sorted(range(1, request.plan.fit.k + 1), key=lambda k: abs(k - request.k))

        def work(job: jobs.Job[None]) -> None:
            for k in others[1:_SLICES_AHEAD]:
                self.measurement.graded(k, job.report)
                self.measurement.scores(request.dims, k)

        jobs.ensure(f"{SLOT_PREFIX}ahead", self.key, work, wait=False)


class Compared:
    """A finished comparison with a baseline."""

    preview = False

    def __init__(self, comparison: Comparison, key: Key) -> None:
        self.comparison, self.key = comparison, key
        self.nbytes = comparison.measurement.nbytes

    @property
    def slices(self) -> Slices:
        measurement = self.comparison.measurement
        return Slices(measurement.scores, range(1, len(measurement.columns) + 1), NEIGHBOURS)

    def result(self, subject: Subject) -> Result:
        """Return the scores and events at the visitor's sliders."""
        wanted, sensitivity = subject.wanted, subject.choices.sensitivity
        asked = sensitivity, wanted.dims, wanted.k, *subject.examples_and_exceptions
        return subject.recent((self.key, *asked), lambda: self.comparison.answer(*asked))

    def look_ahead(self, subject: Subject) -> None:
        """Do nothing: only a run without a baseline is graded ahead of need."""


def against_baseline(subject: Subject) -> Compared | None:
    """Draw how the comparison stands. It is linear in the rows, so it has no preview."""
    compute = _comparing(subject)

    def work(job: jobs.Job[Compared]) -> Compared:
        job.begin("Comparing with the baseline" if kernels_ready() else _COMPILING)
        return compute(job.report)

    return jobs.watch(jobs.ensure(slot_of(subject.method), subject.comparison_key, work))


def score(
    source: Input,
    plan: Plan,
    slot: str,
    *,
    what: str = "the profile",
    preview: bool = True,
    checks: bool = False,
) -> Scored | None:
    """Draw how the computation stands, and return the best result there is for this request.

    With `checks`, the slow part of `check` is done in the background too.
    """
    visitor, key = state.visit(), Key(source.key, plan.settings)
    kept = _kept(visitor, source, plan)
    known = cache.PROFILES.get(key) is not None or (kept is not None and kept.exist())
    exact = (
        plan.backend == "gpu"  # the estimate is for the processor
        or plan.seconds < _ASK_FIRST_SECONDS
        or key in visitor.approved
        or known
    )
    compute = partial(_compute, source, plan, what, kept, preview and not known, exact, checks)
    job = jobs.ensure(slot, key._replace(extra=(exact, checks)), compute)
    result = jobs.watch(job)
    if not exact:
        with side_by_side():
            text.notice(f"Computing {what} exactly takes {estimate(plan)}.", "warning")
            approve = partial(visitor.approved.add, key)
            st.button("Compute it", key=f"approve.{slot}", type="primary", on_click=approve)
    if preview and result is not None and result.preview:
        text.notice(
            f"Until the exact result is in, {what} is made from 1 row in "
            f"{result.analysis.plan.stride}. A brief anomaly can be missing.",
            "warning",
            "Preview.",
        )
    return result


def score_now(subject: Subject, progress: Progress) -> Scored | Compared:
    """The exact result, for a worker: nothing is drawn, and nothing is asked."""
    if subject.baseline is not None:
        return _comparing(subject)(progress)
    source, plan = subject.input, subject.request.plan
    return _scored(source, plan.settings, _kept(subject.visit, source, plan), progress)


def slot_of(method: str) -> str:
    return SLOT_PREFIX + method


def estimate(plan: Plan) -> str:
    where = " on the CPU" if plan.backend == "gpu" else ""
    return f"{text.duration(plan.seconds)}{where} and {format_bytes(plan.bytes)} of memory"


def _kept(visitor: state.Visit, source: Input, plan: Plan) -> KeptSearches | None:
    if source.item is None:
        return None
    name = repr((source.key, plan.settings.changed()))
    return visitor.shelf.searches(source.item, name, plan.seconds >= _WORTH_KEEPING_SECONDS)


def _comparing(subject: Subject) -> Callable[[Progress], Compared]:
    key, file, series = subject.comparison_key, subject.baseline, subject.series
    assert key is not None and file is not None
    is_long = series.values.size >= _WORTH_KEEPING_CELLS
    kept = subject.visit.shelf.searches(subject.item, repr(key.data), is_long)

    def compute(progress: Progress) -> Compared:
        around = kept.around if kept else None
        settings = replace(key.settings, k=NEIGHBOURS)
        comparison = compare(file.baseline, series, settings, progress, around)
        comparison.measurement.graded(comparison.measurement.default_k)
        return Compared(comparison, key)

    return lambda progress: cache.PROFILES.remember(key, partial(compute, progress))


def _scored(
    source: Input, settings: Settings, kept: KeptSearches | None, progress: Progress
) -> Scored:
    def compute() -> Scored:
        around = kept.around if kept else None
        found = analyse(
            source.series, settings, reference=source.reference, progress=progress, around=around
        )
        return Scored(found, key)

    key = Key(source.key, settings)
    return cache.PROFILES.remember(key, compute)


def _compute(
    source: Input,
    plan: Plan,
    what: str,
    kept: KeptSearches | None,
    preview: bool,
    exact: bool,
    checks: bool,
    job: jobs.Job[Scored | None],
) -> Scored | None:
    key = Key(source.key, plan.settings)

    def run(settings: Settings, activity: str, seconds: float | None) -> Scored:
        def progress(fraction: float) -> None:
            if job.activity == _COMPILING and fraction > 0:
                job.begin(activity, seconds)
            job.report(fraction)

        if plan.bytes > _LARGE_BYTES:
            gc.collect()  # profiles and uploads that were dropped sit in reference cycles
        job.begin(*((activity, seconds) if kernels_ready() else (_COMPILING, None)))
        scored = _scored(source, settings, kept if settings is plan.settings else None, progress)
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
