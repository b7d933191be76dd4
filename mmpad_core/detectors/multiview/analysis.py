"""MultiView's result. Another k is one linear pass over the views; another d* is less."""

from functools import cached_property, lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from mmpad_core.detectors.analysis import Analysis, Explanation
from mmpad_core.detectors.multiview import evidence
from mmpad_core.detectors.multiview.explain import explain_nothing, explain_rows
from mmpad_core.detectors.multiview.matches import Matches
from mmpad_core.detectors.multiview.views import View
from mmpad_core.detectors.planning import Plan
from mmpad_core.detectors.scale import Scale
from mmpad_core.engine.options import resolve_dims, whole_number
from mmpad_core.engine.smoothing import rescale
from mmpad_core.errors import InputError

Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]

_SLICES_KEPT = 3
_EXPLANATIONS_KEPT = 128


class MultiViewAnalysis(Analysis):
    def __init__(self, plan: Plan, values: Floats, reference: Floats | None, matches: Matches):
        super().__init__(plan, values, reference, matches.shape_profile())
        self.matches = matches
        # These caches hold no reference to `self`, so a discarded analysis is freed at once.
        slices = self._slice = lru_cache(_SLICES_KEPT)(
            partial(matches.channel_evidence, views=matches.views)
        )

        @lru_cache(_EXPLANATIONS_KEPT)
        def explain(start: int, end: int, level: int, k: int) -> Explanation:
            rows = slice(start, end)
            return explain_rows(matches, slices(k, True), rows, level, k, values, reference)

        self._explain = explain

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """Without the caches, so that a fitted model can pass between processes."""
        return type(self), (self.plan, self.values, self.reference, self.matches)

    @property
    def nbytes(self) -> int:
        matches = self.matches
        total = sum(tensor.nbytes for tensor in matches.similarities.values())
        inputs = self.values.nbytes + (0 if self.reference is None else self.reference.nbytes)
        return total + 2 * inputs + _SLICES_KEPT * 4 * len(matches.channels) * matches.rows

    @cached_property
    def scored(self) -> NDArray[np.bool_]:
        return self.plan.working.to_input_rows(self.matches.covered().astype(float)) == 1

    def scores(
        self, dims: float | None = None, k: int | None = None, smooth: bool = True
    ) -> Floats:
        level, k = self._checked(dims, k)
        return np.nan_to_num(rescale(self._joined(self._slice(k, smooth), level, smooth)))

    def scores_from(self, views: tuple[View, ...]) -> Floats:
        """The default scores if these were the only views, to measure what each contributes."""
        level, k = self._checked(None, None)
        per_channel = self.matches.channel_evidence(k, True, views)
        return np.nan_to_num(rescale(self._joined(per_channel, level, True)))

    def scale(self, dims: float | None = None, k: int | None = None) -> Scale:
        level, k = self._checked(dims, k)
        per_channel = self._slice(k, True)
        lowest = self._joined(per_channel, 1, True)
        chosen = lowest if level == 1 else self._joined(per_channel, level, True)
        own = self._self_matched(k)
        return evidence.scale_of(chosen, lowest, self.reference is not None, own)

    def notes(self, dims: float | None = None, k: int | None = None) -> tuple[str, ...]:
        level, k = self._checked(dims, k)
        notes = list(self.plan.notes)
        if not self.scored.any():
            return (*notes, "No two windows are free of gaps. Fill the gaps, or use other rows.")
        if unscored := int((~self.scored).sum()):
            lie = (
                "row lies in a gap and is"
                if unscored == 1
                else "rows lie in or between gaps and are"
            )
            notes.append(f"{unscored:,} {lie} not scored.")
        asked = resolve_dims(self._choice(dims, k)[0], self.plan.working.channels)
        if asked > level:
            notes.append(
                f"d* = {asked} is more than there are channels scored, so {level} is used."
            )
        together = int((self._slice(k, True) > 0).sum(axis=0).max())
        if not together:
            notes.append(
                "All scores are 0: every window matches its neighbours equally well, as in a "
                "series that is constant or repeats exactly. Nothing stands out."
            )
        elif together < level:
            notes.append(f"All scores are 0: no {level} channels stand out together. Lower d*.")
        if (room := self.matches.shape_neighbours(k)) < k:
            notes.append(
                f"There is room for about {room} neighbours per window of the shape view, not "
                f"{k}, so the last one found is used. Lower k, or use a shorter window."
            )
        return tuple(notes)

    def explain(
        self, start: int, end: int, dims: float | None = None, k: int | None = None
    ) -> Explanation:
        level, k = self._checked(dims, k)
        if not self.matches.channels:
            return explain_nothing(start, end, self.values.shape[1])
        stride = self.plan.stride
        first = min(max(start // stride, 0), self.matches.rows - 1)
        return self._explain(first, max(-(-end // stride), first + 1), level, k)

    def _checked(self, dims: float | None, k: int | None) -> tuple[int, int]:
        dims, k = self._choice(dims, k)
        if (k := whole_number(k, "k", least=1)) > self.max_k:
            raise InputError(
                f"k={k} is beyond the {self.max_k} neighbours that this analysis keeps. "
                f"Use at most {self.max_k}, or compute it again with a larger k."
            )
        level = resolve_dims(dims, self.plan.working.channels)
        return min(level, len(self.matches.channels) or 1), k

    def _joined(self, per_channel: Floats32, level: int, smooth: bool) -> Floats:
        """Evidence per input row; NaN where it is not scored."""
        per_row = evidence.join_channels(per_channel, level)
        per_row = evidence.with_context(per_row) if smooth else per_row
        return np.where(self.scored, self.plan.working.to_input_rows(per_row), np.nan)
