"""MultiView's three steps: fit, plan and run."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from mmpad_core.detectors.multiview.analysis import MultiViewAnalysis
from mmpad_core.detectors.multiview.fit import MultiViewFit, choose_channels, choose_views
from mmpad_core.detectors.multiview.matches import Matches
from mmpad_core.detectors.multiview.searching import (
    FullSearch,
    Searcher,
    SearchLayout,
    section_jobs,
)
from mmpad_core.detectors.multiview.views import ChannelView
from mmpad_core.detectors.planning import Plan, clamp_dims, thread_count
from mmpad_core.detectors.prepare.working import WorkingSeries
from mmpad_core.detectors.settings import Settings
from mmpad_core.engine.backend import choose_backend
from mmpad_core.engine.cost import Pass
from mmpad_core.engine.model.search import Job, Progress, Runner, partial_progress

DEFAULT_K = 5
DEFAULT_DIMS = 1


def fit(working: WorkingSeries, settings: Settings) -> MultiViewFit:
    """Choose k, d*, and the channels and views to compare."""
    dims, clamped = clamp_dims(settings.dims or DEFAULT_DIMS, working.channels)
    channels, left_out = choose_channels(working)
    k, notes = settings.k or DEFAULT_K, (*clamped, *left_out)
    fitted = MultiViewFit(settings, working, k, dims, notes, channels)
    return replace(fitted, views=choose_views(fitted))


def plan(fitted: MultiViewFit, working: WorkingSeries) -> Plan:
    """Plan the searches of every view, and choose their back end."""
    passes = tuple(_passes(fitted, working))
    # A GPU gets one channel at a time, but starts only once.
    backend = choose_backend(fitted.settings.backend, sum(search.comparisons for search in passes))
    return Plan(fitted, working, tuple(range(1, working.channels + 1)), passes, backend)


def run(plan: Plan, runner: Runner, progress: Progress) -> MultiViewAnalysis:
    """Search each section, then the whole series for the worst matches, and return the analysis."""
    fitted, working = plan.fit, plan.working
    assert isinstance(fitted, MultiViewFit)
    # Signals are as long as the series, so only those in use are held.
    searcher = lru_cache(thread_count(plan.settings))(partial(Searcher, fitted, working))
    matches = Matches(fitted, working, {}, {})
    jobs: list[Job] = []
    for view in _views(fitted, working):
        layout = SearchLayout.of(view, working)
        # Neighbour order comes first, so that the slice for one k is contiguous.
        shape = _neighbours_needed(fitted, layout), len(fitted.channels), layout.total
        out = matches.similarities[view] = np.full(shape, np.nan, np.float32)
        for position, channel in enumerate(fitted.channels):
            progress(0.0)
            if not fitted.suits(view, channel):
                continue
            if view.searched:
                own = partial(searcher, view, channel)
                jobs += section_jobs(own, layout, out[:, position], len(fitted.channels))
            else:
                out[0, position] = -view.measure(fitted.points(working, channel, view)[0])

    planned = sum(search.comparisons for search in plan.passes)
    first = min(sum(job.comparisons for job in jobs) / max(planned, 1), 1.0)
    runner(jobs, partial_progress(progress, 0, first))
    full_searches = {
        (view, position): FullSearch(
            partial(searcher, view, channel),
            layout,
            out[:, position],
            matches.mismatch(view, position, DEFAULT_K),
        )
        for view, out in matches.similarities.items()
        if (layout := SearchLayout.of(view, working)).sweeps
        for position, channel in enumerate(fitted.channels)
    }
    if full_searches:
        jobs = [job for full_search in full_searches.values() for job in full_search.jobs()]
        runner(jobs, partial_progress(progress, first, 1 - first))
    for key, full_search in full_searches.items():
        full_search.store_results()
        matches.suspects[key] = full_search.suspects
    progress(1.0)
    return MultiViewAnalysis(plan, matches)


def _views(fitted: MultiViewFit, working: WorkingSeries) -> list[ChannelView]:
    """Return the fitted views that can score these rows."""
    return [view for view in fitted.views if view.can_score(working)]


def _neighbours_needed(fitted: MultiViewFit, layout: SearchLayout) -> int:
    """Return how many neighbours to search for in a view."""
    # The default k picks the suspects, so that a slice equals a run with that k.
    if not layout.view.searched:
        return 1
    return max(fitted.k, DEFAULT_K) if layout.sweeps else fitted.k


def _passes(fitted: MultiViewFit, working: WorkingSeries) -> Iterator[Pass]:
    """Yield the sizes of all searches, from which time and memory are estimated."""
    for view in _views(fitted, working):
        layout = SearchLayout.of(view, working)
        if view.searched:
            yield from layout.passes(len(fitted.channels), _neighbours_needed(fitted, layout))
        else:
            yield Pass(layout.total, 1, 1, view.points, 1, 1, len(fitted.channels))
