"""MultiView's plan, and the searches that carry it out."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from mmpad_core.detectors.analysis import Analysis
from mmpad_core.detectors.multiview.analysis import MultiViewAnalysis
from mmpad_core.detectors.multiview.channels import choose_channels
from mmpad_core.detectors.multiview.matches import Matches
from mmpad_core.detectors.multiview.signals import Signals
from mmpad_core.detectors.multiview.views import View, choose_views
from mmpad_core.detectors.planning import Pass, Plan, clamp_dims
from mmpad_core.detectors.settings import Settings
from mmpad_core.detectors.working import WorkingSeries
from mmpad_core.engine.backend import choose_backend
from mmpad_core.engine.compute import search_each_channel
from mmpad_core.engine.search import Progress, Runner, no_progress, part_of
from mmpad_core.engine.tasks import each_on_a_thread, run_here

Floats = NDArray[np.float64]

DEFAULT_K = 5
DEFAULT_DIMS = 1
# Pairs. Below this, threads gain more from a channel each than from sharing its searches.
_SHORT_CHANNEL = 1e8


def plan_multiview(working: WorkingSeries, settings: Settings) -> Plan:
    k = settings.k or DEFAULT_K
    dims, clamped = clamp_dims(settings.dims or DEFAULT_DIMS, working.channels)
    channels, left_out = choose_channels(working)
    passes = tuple(_pass(view, working, len(channels), k) for view in choose_views(working))
    # A GPU gets one channel at a time, but starts only once.
    backend = choose_backend(settings.backend, sum(search.comparisons for search in passes))
    levels = tuple(range(1, working.channels + 1))
    notes = (*working.notes, *clamped, *left_out)
    return Plan(settings, working, k, dims, levels, passes, backend, notes)


def run_multiview(
    plan: Plan, values: Floats, reference: Floats | None, runner: Runner, progress: Progress
) -> Analysis:
    working = plan.working
    channels, _ = choose_channels(working)
    # Neighbour order comes first, so that the slice for one k is contiguous.
    similarities = {
        view: np.empty((plan.k, len(channels), view.windows(len(working.values))), np.float32)
        for view in choose_views(working)
    }
    total = sum(search.comparisons for search in plan.passes)

    def fill(position: int, runner: Runner, progress: Progress) -> None:
        signals, done = Signals(working, channels[position]), 0.0
        for (view, out), search in zip(similarities.items(), plan.passes, strict=True):
            share = len(channels) * search.comparisons / search.repeats / total
            for section in view.sections(working):
                found = search_each_channel(
                    *signals.of(view, section),
                    view.points,
                    plan.k,
                    view.metric,
                    runner,
                    part_of(progress, done, share),
                )
                out[:, position, section.start : section.stop] = found[:, 0].T
                done += share

    local = plan.backend == "cpu" and plan.settings.scheduler is None
    if local and len(channels) > 1 and total < _SHORT_CHANNEL * len(channels):
        whole = partial(fill, runner=run_here, progress=no_progress)
        each_on_a_thread(whole, len(channels), progress, threads=plan.settings.threads)
    else:
        for position in range(len(channels)):
            fill(position, runner, part_of(progress, position / len(channels), 1 / len(channels)))
    progress(1.0)
    return MultiViewAnalysis(plan, values, reference, Matches(working, channels, similarities))


def _pass(view: View, working: WorkingSeries, channels: int, k: int) -> Pass:
    sections = view.sections(working)
    windows = max(map(len, sections))
    candidates = windows if working.reference is None else view.windows(working.candidate_rows)
    return Pass(windows, candidates, 1, view.points, 1, k, repeats=channels * len(sections))
