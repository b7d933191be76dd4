"""MMPAD's result, which slices scores and explanations from one matrix profile."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from mmpad_core.data.types import Floats, Mask
from mmpad_core.detectors.analysis import (
    NO_CONTRAST,
    Analysis,
    Explanation,
    responsible_channels,
    strongest_window,
)
from mmpad_core.detectors.mmpad.attribution import Attributor
from mmpad_core.detectors.planning import Plan
from mmpad_core.detectors.scale import ANY_SCALE, Scale, informative_rows
from mmpad_core.detectors.view import ShapeView
from mmpad_core.engine.model.options import resolve_dims
from mmpad_core.engine.model.profile import Profile
from mmpad_core.engine.model.smoothing import covered_rows, has_contrast, rescale_like, smooth_rows
from mmpad_core.engine.model.windows import BYTES_PER_VALUE

# What noise alone does to 1 - correlation: added in white noise, multiplied in a noisy sine.
_NOISE_DROP, _NOISE_RATIO = 0.03, 1.44
_END_NOISE = 2.5  # times as far from typical as the worst of the other rows


class ShapeAnalysis(Analysis):
    """The result of MMPAD's search."""

    def __init__(self, plan: Plan, profile: Profile):
        super().__init__(plan, profile)
        self._attributor = Attributor(plan.working, profile.sorting, plan.fit.k)

    @property
    def nbytes(self) -> int:
        inputs = self.values.size + (0 if self.reference is None else self.reference.size)
        return self.profile.correlations.nbytes + inputs * (8 + BYTES_PER_VALUE // self.plan.stride)

    @cached_property
    def scored(self) -> Mask:
        return self.plan.working.rows.mask_to_input(
            covered_rows(self._compared, self.profile.window)
        )

    def scores(
        self, dims: float | None = None, k: int | None = None, smooth: bool = True
    ) -> Floats:
        dims, k = self._with_defaults(dims, k)
        scores = self.plan.working.rows.to_input(self.profile.scores(dims=dims, k=k, smooth=smooth))
        return scores if self.plan.stride == 1 else scores * self.scored

    def scores_of(self, later: Analysis) -> Floats:
        ours, theirs = (
            -a.profile.correlations_at(*self._with_defaults(None, None)) for a in (self, later)
        )
        per_row = smooth_rows(rescale_like(theirs, ours, _NOISE_DROP), self.profile.window)
        return later.plan.working.rows.to_input(np.nan_to_num(per_row)) * later.scored

    def scale(self, dims: float | None = None, k: int | None = None) -> Scale:
        dims, k = self._with_defaults(dims, k)
        correlations = self.profile.correlations_at(dims, k)
        if not has_contrast(correlations):
            return ANY_SCALE
        mismatch = 1 - smooth_rows(correlations, self.profile.window)
        known = mismatch[informative_rows(~np.isnan(mismatch), self.plan.working.self_matched(k))]
        if not len(known):
            return ANY_SCALE
        typical, worst, window = float(np.median(known)), float(known.max()), self.profile.window
        noise = min(typical + _NOISE_DROP, typical * _NOISE_RATIO)
        inner = np.fmax.reduce(mismatch[window:-window], initial=-np.inf)
        # The first and last rows are averaged over fewer windows, so noise alone takes them higher.
        only_an_end = inner < worst < typical + _END_NOISE * (inner - typical) and inner <= noise
        return Scale(
            top_stands_out=worst > noise and not only_an_end,
            least_anomalous=float(only_an_end),
            against_reference=self.reference is not None,
            self_matched=self._self_matched(k),
        )

    def _slice_notes(self, dims: float, k: int) -> Iterator[str]:
        if not has_contrast(self.profile.correlations_at(dims, k)):
            yield self._no_contrast_note(dims)
        found = ~np.isnan(self.profile.correlations[self._compared, 0, k - 1])
        if found.mean() < 0.5:
            fewest = (~np.isnan(self.profile.correlations[self._compared, 0])).sum(axis=1)
            yield (
                f"There is room for about {int(np.median(fewest))} neighbours per window, not {k}, "
                "so the last one found is used. Lower k, or use a shorter window."
            )

    def explain(
        self, start: int, end: int, dims: float | None = None, k: int | None = None
    ) -> Explanation:
        dims, k = self._with_defaults(dims, k)
        working, rows = self.plan.working, self.plan.working.rows.covering(start, end)
        distances = self.profile.distances(dims, k)
        index = strongest_window(distances, rows.start, rows.stop, self.profile.window)
        attribution = self._attributor.attribute(index, resolve_dims(dims, working.channels), k)
        shares = attribution.shares
        if working.whitening is not None:
            shares = working.whitening.loadings @ shares
        first, last = working.rows.input_span(index, index + self.profile.window)
        shares = _without_idle_channels(shares, self.values, slice(start, end), slice(first, last))
        channels = responsible_channels(shares)

        def in_input_rows(starts: list[int]) -> tuple[int, ...]:
            return tuple(map(working.candidate_map.input_row, starts))

        # A component's matches are no channel's own.
        own = {} if working.whitening else {c: attribution.own_neighbours[c] for c in channels}
        return Explanation(
            start=first,
            length=last - first,
            view=ShapeView(self.profile.window),
            shares=shares,
            channels=channels,
            neighbours=in_input_rows(attribution.neighbours),
            distance=float(distances[index]),
            typical_distance=float(np.nanmedian(distances)) if self._compared.any() else np.nan,
            own_neighbours={channel: in_input_rows(found) for channel, found in own.items()},
            shared=self.values.shape[1] > 1,
        )

    @cached_property
    def _compared(self) -> Mask:
        """Return for each window whether it has any neighbour."""
        first = self.profile.correlations[:, :, 0]
        # In sorted levels, whatever has any entry has the lowest.
        lowest = np.fmax.reduce(first, axis=1) if self.profile.sorting == "channel" else first[:, 0]
        return ~np.isnan(lowest)

    def _no_contrast_note(self, dims: float) -> str:
        """Return the note that all scores are 0, with a remedy if another k or d* would help."""
        if self.profile.sorting != "naive" and has_contrast(self.profile.correlations_at(1, None)):
            level = resolve_dims(dims, self.profile.channels)
            remedy = "Lower d*, or leave out constant channels." if level > 1 else "Raise k."
            return (
                f"All scores are 0: at this k and d*, every window matches equally well. {remedy}"
            )
        return NO_CONTRAST


def _without_idle_channels(shares: Floats, values: Floats, event: slice, window: slice) -> Floats:
    """Return the shares without any channel that rests at its usual value throughout the event."""
    # A window can reach beyond its event, to a blip in such a channel.
    responsible, kept = responsible_channels(shares), shares.copy()
    for channel in responsible:
        column = values[:, channel]
        rests = column == column[event.start]
        if rests[event].all() and not rests[window].all() and rests.mean() > 0.5:
            kept[channel] = 0
    return (
        kept / kept.sum()
        if 0 < np.count_nonzero(kept[list(responsible)]) < len(responsible)
        else shares
    )
