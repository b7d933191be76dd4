"""The paper's detector: one profile of shapes."""

from functools import cached_property
from typing import cast

import numpy as np
from numpy.typing import NDArray

from mmpad_core.detectors.analysis import Analysis, Explanation
from mmpad_core.detectors.blame import ShapeBlame, responsible_channels
from mmpad_core.detectors.planning import Pass, Plan, clamp_dims, peak_bytes
from mmpad_core.detectors.scale import ANY_SCALE, Scale, telling_rows
from mmpad_core.detectors.settings import PRESETS, Settings
from mmpad_core.detectors.working import WorkingSeries
from mmpad_core.engine.backend import choose_backend
from mmpad_core.engine.compute import compute_profile
from mmpad_core.engine.options import resolve_dims
from mmpad_core.engine.profile import Profile, Sorting
from mmpad_core.engine.search import Progress, Runner
from mmpad_core.engine.smoothing import covered_rows, has_contrast, smooth_rows
from mmpad_core.engine.windows import BYTES_PER_VALUE
from mmpad_core.memory import available_bytes, format_bytes

Floats = NDArray[np.float64]

_MOST_PROFILE_BYTES = 2_000_000_000  # for levels that nobody has asked for yet
# What noise alone does to 1 - correlation: added in white noise, multiplied in a noisy sine.
_NOISE_DROP, _NOISE_RATIO = 0.03, 1.44


def plan_mmpad(working: WorkingSeries, settings: Settings) -> Plan:
    channels = working.channels
    k = settings.k or PRESETS[settings.preset].k(channels)
    if settings.dims is None:
        dims, notes = _preset_dims(working, settings)
    else:
        dims, notes = clamp_dims(settings.dims, channels)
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
    return Plan(settings, working, k, dims, levels, (search,), backend, (*working.notes, *notes))


def _preset_dims(working: WorkingSeries, settings: Settings) -> tuple[int, list[str]]:
    """Constant channels always match and fill the top levels, where every score would be 0."""
    preset, channels = PRESETS[settings.preset], working.channels
    dims = resolve_dims(preset.dims(channels), channels)
    parts = [part for part in (working.values, working.reference) if part is not None]
    varies = [np.fmax.reduce(part) > np.fmin.reduce(part) for part in parts]
    live = int(np.any(varies, axis=0).sum())
    if settings.sorting not in ("pre", "post") or not 0 < live < dims:
        return dims, []
    lowered = resolve_dims(preset.dims(live), live)
    return lowered, [
        f"Only {live} of the {channels} channels {'varies' if live == 1 else 'vary'}, so the "
        f"paper's d* = {dims} would score nothing. The default is d* = {lowered} instead."
    ]


def shape_pass(
    rows: int, candidate_rows: int, channels: int, window: int, sorting: str, levels: int, k: int
) -> Pass:
    sizes = (rows - window + 1, candidate_rows - window + 1)
    if sorting in ("post", "channel"):
        return Pass(*sizes, 1, window, 1, k, repeats=channels)
    return Pass(*sizes, channels, window, 1 if sorting == "naive" else levels, k)


def run_mmpad(
    plan: Plan, values: Floats, reference: Floats | None, runner: Runner, progress: Progress
) -> Analysis:
    profile = compute_profile(
        plan.working.values,
        plan.working.reference,
        window=plan.working.window.length,
        k=plan.k,
        sorting=cast(Sorting, plan.settings.sorting),
        runner=runner,
        progress=progress,
        levels=plan.levels,
    )
    return ShapeAnalysis(plan, values, reference, profile)


class ShapeAnalysis(Analysis):
    def __init__(self, plan: Plan, values: Floats, reference: Floats | None, profile: Profile):
        super().__init__(plan, values, reference, profile)
        self._blamer = ShapeBlame(plan.working, profile.sorting, plan.k)

    @property
    def nbytes(self) -> int:
        inputs = self.values.size + (0 if self.reference is None else self.reference.size)
        return self.profile.correlations.nbytes + inputs * (8 + BYTES_PER_VALUE // self.plan.stride)

    @cached_property
    def scored(self) -> NDArray[np.bool_]:
        covered = covered_rows(self._compared, self.profile.window)
        return self.plan.working.to_input_rows(covered.astype(float)) == 1

    def scores(
        self, dims: float | None = None, k: int | None = None, smooth: bool = True
    ) -> Floats:
        dims, k = self._choice(dims, k)
        scores = self.plan.working.to_input_rows(self.profile.scores(dims=dims, k=k, smooth=smooth))
        return scores if self.plan.stride == 1 else scores * self.scored

    def scale(self, dims: float | None = None, k: int | None = None) -> Scale:
        dims, k = self._choice(dims, k)
        correlations = self.profile.correlations_at(dims, k)
        if not has_contrast(correlations):
            return ANY_SCALE
        mismatch = 1 - smooth_rows(correlations, self.profile.window)
        known = mismatch[telling_rows(~np.isnan(mismatch), self.plan.working.self_matched(k))]
        if not len(known):
            return ANY_SCALE
        typical, worst = float(np.median(known)), float(known.max())
        return Scale(
            top_stands_out=worst > min(typical + _NOISE_DROP, typical * _NOISE_RATIO),
            against_reference=self.reference is not None,
            self_matched=self._self_matched(k),
        )

    def notes(self, dims: float | None = None, k: int | None = None) -> tuple[str, ...]:
        dims, k = self._choice(dims, k)
        notes = list(self.plan.notes)
        if not self._compared.any():
            return (*notes, "No two windows are free of gaps. Use a shorter window, or fill them.")
        if unscored := int((~self.scored).sum()):
            notes.append(f"{unscored:,} rows lie in or between gaps and are not scored.")
        if not has_contrast(self.profile.correlations_at(dims, k)):
            notes.append(self._no_contrast_note(dims))
        found = ~np.isnan(self.profile.correlations[self._compared, 0, k - 1])
        if found.mean() < 0.5:
            fewest = (~np.isnan(self.profile.correlations[self._compared, 0])).sum(axis=1)
            notes.append(
                f"There is room for about {int(np.median(fewest))} neighbours per window, not {k}, "
                "so the last one found is used. Lower k, or use a shorter window."
            )
        return tuple(notes)

    def explain(
        self, start: int, end: int, dims: float | None = None, k: int | None = None
    ) -> Explanation:
        dims, k = self._choice(dims, k)
        working, stride = self.plan.working, self.plan.stride
        distances = self.profile.distances(dims, k)
        index = strongest_window(distances, start // stride, -(-end // stride), self.profile.window)
        blame = self._blamer.blame(index, resolve_dims(dims, working.channels), k)
        shares = blame.shares
        if working.whitening is not None:
            shares = working.whitening.loadings @ shares
        channels = responsible_channels(shares)

        def in_input_rows(starts: list[int]) -> tuple[int, ...]:
            return tuple(start * stride for start in starts)

        # A component's matches are no channel's own.
        own = {} if working.whitening else {c: blame.own_neighbours[c] for c in channels}
        return Explanation(
            start=index * stride,
            length=min(self.plan.window, len(self.values) - index * stride),
            view="shape",
            shares=shares,
            channels=channels,
            neighbours=in_input_rows(blame.neighbours),
            distance=float(distances[index]),
            typical_distance=float(np.nanmedian(distances)) if self._compared.any() else np.nan,
            own_neighbours={channel: in_input_rows(found) for channel, found in own.items()},
        )

    @cached_property
    def _compared(self) -> NDArray[np.bool_]:
        first = self.profile.correlations[:, :, 0]
        # In sorted levels, whatever has any entry has the lowest.
        lowest = np.fmax.reduce(first, axis=1) if self.profile.sorting == "channel" else first[:, 0]
        return ~np.isnan(lowest)

    def _no_contrast_note(self, dims: float) -> str:
        if self.profile.sorting != "naive" and has_contrast(self.profile.correlations_at(1, None)):
            level = resolve_dims(dims, self.profile.channels)
            remedy = "Lower d*, or leave out constant channels." if level > 1 else "Raise k."
            return (
                f"All scores are 0: at this k and d*, every window matches equally well. {remedy}"
            )
        return (
            "All scores are 0: every window matches its neighbours equally well, as in a series "
            "that is constant or repeats exactly. Nothing stands out."
        )


def strongest_window(per_window: Floats, start: int, end: int, window: int) -> int:
    """The highest of the windows centred in the rows `start..end`, or else of those over them."""
    last = len(per_window) - 1
    for before, after in ((window // 2, window // 2), (window - 1, 0)):
        low = min(max(start - before, 0), last)
        part = per_window[low : max(end - after, low + 1)]
        if not np.isnan(part).all():
            return low + int(np.nanargmax(part))
    return low
