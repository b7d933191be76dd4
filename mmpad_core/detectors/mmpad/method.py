"""MMPAD's three steps: fit, plan and run."""

from typing import cast

import numpy as np

from mmpad_core.data.channels import varying
from mmpad_core.detectors.mmpad.analysis import ShapeAnalysis
from mmpad_core.detectors.planning import Fit, Plan, clamp_dims, peak_bytes
from mmpad_core.detectors.prepare.working import WorkingSeries
from mmpad_core.detectors.settings import PRESETS, Settings
from mmpad_core.engine.backend import choose_backend
from mmpad_core.engine.compute import compute_profile
from mmpad_core.engine.cost import Pass
from mmpad_core.engine.model.options import resolve_dims
from mmpad_core.engine.model.profile import Sorting
from mmpad_core.engine.model.search import Progress, Runner
from mmpad_core.system.memory import available_bytes, format_bytes

_MOST_PROFILE_BYTES = 2_000_000_000  # for levels that nobody has asked for yet


def fit(working: WorkingSeries, settings: Settings) -> Fit:
    """Choose k and d*, from the settings or else from their preset."""
    k = settings.k or PRESETS[settings.preset].k(working.channels)
    if settings.dims is None:
        dims, notes = _preset_dims(working, settings)
    else:
        dims, notes = clamp_dims(settings.dims, working.channels)
    return Fit(settings, working, k, dims, notes)


def plan(fitted: Fit, working: WorkingSeries) -> Plan:
    """Plan the search, for all levels if they fit in memory and else for level 1 and d*."""
    settings, channels, k, dims = fitted.settings, working.channels, fitted.k, fitted.dims
    notes = []
    levels = tuple(range(1, channels + 1))
    sizes = (len(working.values), working.candidate_rows, channels, working.window.length)
    search = shape_pass(*sizes, settings.sorting, len(levels), k)
    if settings.sorting == "pre" and channels > 2:
        too_large = (
            search.result_bytes > _MOST_PROFILE_BYTES
            or peak_bytes((search,), settings) > available_bytes() / 2
        )
        if too_large and settings.all_levels:
            notes.append(
                f"All {channels} levels would take {format_bytes(search.result_bytes)}, so only "
                f"those for d* = 1 and {dims} are computed. Another d* needs another run."
            )
        if too_large or not settings.all_levels:
            levels = tuple(sorted({1, dims}))
            search = shape_pass(*sizes, settings.sorting, len(levels), k)
    backend = choose_backend(settings.backend, search.comparisons)
    return Plan(fitted, working, levels, (search,), backend, tuple(notes))


def _preset_dims(working: WorkingSeries, settings: Settings) -> tuple[int, tuple[str, ...]]:
    """Return the preset's d* and any note, lowering it if too few channels vary."""
    # Constant channels always match and fill the top levels, where every score would be 0.
    preset, channels = PRESETS[settings.preset], working.channels
    dims = resolve_dims(preset.dims(channels), channels)
    live = int(np.any([varying(part) for part in working.parts], axis=0).sum())
    if settings.sorting not in ("pre", "post") or not 0 < live < dims:
        return dims, ()
    lowered = resolve_dims(preset.dims(live), live)
    return lowered, (
        f"Only {live} of the {channels} channels {'varies' if live == 1 else 'vary'}, so the "
        f"paper's d* = {dims} would score nothing. The default is d* = {lowered} instead.",
    )


def shape_pass(
    rows: int, candidate_rows: int, channels: int, window: int, sorting: str, levels: int, k: int
) -> Pass:
    """Return the size of the search that computes a profile with this sorting."""
    sizes = (rows - window + 1, candidate_rows - window + 1)
    if sorting in ("post", "channel"):
        return Pass(*sizes, 1, window, 1, k, repeats=channels)
    return Pass(*sizes, channels, window, 1 if sorting == "naive" else levels, k)


def run(plan: Plan, runner: Runner, progress: Progress) -> ShapeAnalysis:
    """Compute the planned matrix profile and return its analysis."""
    profile = compute_profile(
        plan.working.values,
        plan.working.reference,
        window=plan.working.window.length,
        k=plan.fit.k,
        sorting=cast(Sorting, plan.settings.sorting),
        runner=runner,
        progress=progress,
        levels=plan.levels,
    )
    return ShapeAnalysis(plan, profile)
