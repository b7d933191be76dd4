"""MultiView's result, which gives scores for another k or d* in linear time."""

from collections.abc import Iterator
from functools import cached_property, lru_cache, partial

import numpy as np

from mmpad_core.data.types import Floats, Floats32, Mask
from mmpad_core.detectors.analysis import NO_CONTRAST, Analysis, Explanation
from mmpad_core.detectors.multiview import evidence
from mmpad_core.detectors.multiview.explain import explain_constant, explain_rows
from mmpad_core.detectors.multiview.matches import Matches
from mmpad_core.detectors.multiview.views import ChannelView
from mmpad_core.detectors.planning import Plan
from mmpad_core.detectors.scale import Scale
from mmpad_core.engine.model.options import check_k, resolve_dims
from mmpad_core.engine.model.smoothing import has_contrast, rescale

_LEAST_SLICES, _MOST_SLICES = 3, 16  # that are kept; between the two, as many as fit
_BYTES_FOR_SLICES = 16_000_000
_EXPLANATIONS_KEPT = 128
_SPAN_WITHOUT_CONTRAST = 10.0  # about the most evidence that noise gives


class MultiViewAnalysis(Analysis):
    """The result of MultiView's searches, with caches of its evidence and explanations."""

    _gap_remedy = "Fill the gaps, or use other rows."

    def __init__(self, plan: Plan, matches: Matches):
        super().__init__(plan, matches.shape_profile())
        self.matches = matches
        size = 4 * len(matches.channels) * matches.rows
        kept = min(max(_BYTES_FOR_SLICES // max(size, 1), _LEAST_SLICES), _MOST_SLICES)
        self._slice_bytes = kept * size
        # These caches hold no reference to `self`, so a discarded analysis is freed at once.
        slices = self._slice = lru_cache(kept)(
            partial(matches.channel_evidence, views=matches.views)
        )

        @lru_cache(_EXPLANATIONS_KEPT)
        def explain(start: int, end: int, level: int, k: int) -> Explanation:
            return explain_rows(matches, slices(k, True), slice(start, end), level, k)

        self._explain = explain

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """Pickle without the caches, so that a fitted model can pass between processes."""
        return type(self), (self.plan, self.matches)

    @property
    def nbytes(self) -> int:
        matches = self.matches
        total = sum(tensor.nbytes for tensor in matches.similarities.values())
        inputs = self.values.nbytes + (0 if self.reference is None else self.reference.nbytes)
        return total + 2 * inputs + self._slice_bytes

    @cached_property
    def scored(self) -> Mask:
        return self.plan.working.rows.mask_to_input(self.matches.covered())

    def scores(
        self, dims: float | None = None, k: int | None = None, smooth: bool = True
    ) -> Floats:
        level, k = self._level_and_k(dims, k)
        return np.nan_to_num(rescale(self._joined_evidence(self._slice(k, smooth), level, smooth)))

    def scores_from(self, views: tuple[ChannelView, ...]) -> Floats:
        """Return the default scores from these views alone, to measure what each contributes."""
        level, k = self._level_and_k(None, None)
        per_channel = self.matches.channel_evidence(k, True, views)
        return np.nan_to_num(rescale(self._joined_evidence(per_channel, level, True)))

    def scores_of(self, later: Analysis) -> Floats:
        assert isinstance(later, MultiViewAnalysis)
        (level, k), (usual, lowest, span) = self._level_and_k(None, None), self._calibration
        joined = later._joined_evidence(later.matches.evidence_against(usual, k), level, True)
        return np.fmax(joined - lowest, 0) / span

    @cached_property
    def _calibration(
        self,
    ) -> tuple[list[evidence.StatisticsByView], float, float]:
        """Return the fitted curves' statistics, and the minimum and span of their evidence."""
        level, k = self._level_and_k(None, None)
        own = self._joined_evidence(self._slice(k, True), level, True)
        if not has_contrast(own):
            return self.matches.curve_statistics(k), 0.0, _SPAN_WITHOUT_CONTRAST
        return (
            self.matches.curve_statistics(k),
            float(np.nanmin(own)),
            float(np.nanmax(own) - np.nanmin(own)),
        )

    def scale(self, dims: float | None = None, k: int | None = None) -> Scale:
        level, k = self._level_and_k(dims, k)
        per_channel = self._slice(k, True)
        lowest = self._joined_evidence(per_channel, 1, True)
        chosen = lowest if level == 1 else self._joined_evidence(per_channel, level, True)
        own = self._self_matched(k)
        return evidence.scale_of(chosen, lowest, self.reference is not None, own)

    def _slice_notes(self, dims: float, k: int) -> Iterator[str]:
        level, k = self._level_and_k(dims, k)
        if (asked := resolve_dims(dims, self.plan.working.channels)) > level:
            yield f"d* = {asked} is more than there are channels scored, so {level} is used."
        together = int((self._slice(k, True) > 0).sum(axis=0).max())
        if not together:
            yield NO_CONTRAST
        elif together < level:
            yield f"All scores are 0: no {level} channels stand out together. Lower d*."
        if (room := self.matches.shape_neighbours(k)) < k:
            yield (
                f"There is room for about {room} neighbours per window of the shape view, not "
                f"{k}, so the last one found is used. Lower k, or use a shorter window."
            )

    def explain(
        self, start: int, end: int, dims: float | None = None, k: int | None = None
    ) -> Explanation:
        level, k = self._level_and_k(dims, k)
        if not self.matches.channels:
            return explain_constant(start, end, self.values.shape[1], self.matches.views[0])
        rows = self.plan.working.rows.covering(start, end)
        return self._explain(rows.start, rows.stop, level, k)

    def _level_and_k(self, dims: float | None, k: int | None) -> tuple[int, int]:
        """Return the level and k to use, after applying defaults, checks and limits."""
        dims, k = self._with_defaults(dims, k)
        k = check_k(k, self.plan.fit.k, "analysis")
        level = resolve_dims(dims, self.plan.working.channels)
        return min(level, len(self.matches.channels) or 1), k

    def _joined_evidence(self, per_channel: Floats32, level: int, smooth: bool) -> Floats:
        """Return the channels' joined evidence for each input row, or NaN where it is unscored."""
        per_row = evidence.join_channels(per_channel, level)
        per_row = evidence.with_context(per_row) if smooth else per_row
        return np.where(self.scored, self.plan.working.rows.to_input(per_row), np.nan)
