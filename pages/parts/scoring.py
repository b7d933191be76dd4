"""Computing a profile in the background: the estimate, a quick preview, then the exact result."""

import gc
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import streamlit as st

from mmpad_core.detectors.analyse import Plan, analyse, preview_settings
from mmpad_core.detectors.analysis import Analysis
from mmpad_core.detectors.settings import Settings
from mmpad_core.engine.backend import kernels_ready
from mmpad_core.memory import format_bytes
from pages.parts import cache, jobs, state, text
from pages.parts.work import Key, Request

SLOT_PREFIX = "series."  # of the jobs that a change of input makes obsolete

_ASK_FIRST_SECONDS = 600
_LARGE_BYTES = 10**8
_COMPILING = "Compiling for this processor: 10 to 20 s, the first time only"


@dataclass(frozen=True, eq=False)
class Scored:
    analysis: Analysis
    key: Key
    preview: bool  # from a downsampled run, while the exact one is unfinished


def score(
    request: Request, slot: str, *, subject: str = "the profile", preview: bool = True
) -> Scored | None:
    """Draw how the computation stands, and return the best result there is for this request."""
    visitor = state.visit()
    exact = (
        request.plan.backend == "gpu"  # the estimate is for the processor
        or request.plan.seconds < _ASK_FIRST_SECONDS
        or request.key in visitor.approved
        or cache.PROFILES.get(request.key) is not None
    )
    work = partial(_compute, request, subject, jobs.departure_check(), preview=preview, exact=exact)
    job = jobs.ensure(slot, _JobKey(*request.key, exact), work)
    result = jobs.watch(job)
    if not exact:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            text.notice(f"Computing {subject} exactly takes {estimate(request.plan)}.", "warning")
            st.button(
                "Compute it",
                key=f"approve.{slot}",
                type="primary",
                on_click=visitor.approved.add,
                args=(request.key,),
            )
    if preview and result is not None and result.preview:
        text.notice(
            f"Until the exact result is in, {subject} is made from 1 row in "
            f"{result.analysis.plan.stride}. A brief anomaly can be missing.",
            "warning",
            "Preview.",
        )
    return result


def slot_of(method: str) -> str:
    return SLOT_PREFIX + method


def estimate(plan: Plan) -> str:
    where = " on the CPU" if plan.backend == "gpu" else ""
    return f"{text.duration(plan.seconds)}{where} and {format_bytes(plan.bytes)} of memory"


@dataclass(frozen=True)
class _JobKey:
    data: object
    settings: Settings
    exact: bool


def _compute(
    request: Request,
    subject: str,
    has_left: Callable[[], bool],
    job: jobs.Job[Scored | None],
    *,
    preview: bool,
    exact: bool,
) -> Scored | None:
    def run(settings: Settings, activity: str, seconds: float | None) -> Scored:
        def progress(fraction: float) -> None:
            if has_left():
                job.cancel()
            if job.activity == _COMPILING and fraction > 0:
                job.begin(activity, seconds)
            job.report(fraction)

        def compute() -> Analysis:
            if request.plan.bytes > _LARGE_BYTES:
                gc.collect()  # profiles and uploads that were dropped sit in reference cycles
            job.begin(*((activity, seconds) if kernels_ready() else (_COMPILING, None)))
            analysis = analyse(
                request.values, settings, reference=request.reference, progress=progress
            )
            if settings.sorting == "pre":
                # The first explanation prepares what all later ones use.
                job.begin("Finding the channels behind the events")
                analysis.explain(0, 1)
            return analysis

        key = Key(request.key.data, settings)
        return Scored(cache.PROFILES.remember(key, compute), key, settings != request.settings)

    plan = request.plan
    if preview and plan.backend == "cpu" and cache.PROFILES.get(request.key) is None:
        # Kept, because the estimate behind it drifts and would never give the same key twice.
        quick = cache.SLICES.remember(
            (request.key, "preview"),
            lambda: preview_settings(request.values, request.settings, reference=request.reference),
        )
        if quick is not None:
            job.result = run(quick, f"Making a preview. The exact run takes {estimate(plan)}", None)
    if not exact:
        return job.result
    activity = f"Computing {subject} on the {plan.backend.upper()} ({format_bytes(plan.bytes)})"
    return run(request.settings, activity, plan.seconds if plan.backend == "cpu" else None)
