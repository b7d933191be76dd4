"""MultiView's result: every view's neighbours, from which any k and d* is a linear step."""

from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from mmpad_core.detectors.analysis import Analysis, Explanation
from mmpad_core.detectors.blame import responsible_channels
from mmpad_core.detectors.mmpad import strongest_window
from mmpad_core.detectors.multiview import evidence
from mmpad_core.detectors.multiview.views import Signals, View
from mmpad_core.detectors.planning import Plan
from mmpad_core.engine.compute import prepare_pair
from mmpad_core.engine.options import resolve_dims, whole_number
from mmpad_core.engine.profile import Profile
from mmpad_core.engine.rows import nearest, row_similarities
from mmpad_core.engine.smoothing import covered_rows, rescale
from mmpad_core.errors import InputError

Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]

_SLICES_KEPT = 3
_EXPLANATIONS_KEPT = 128
_CHANNELS_WITH_NEIGHBOURS = 8


class MultiViewAnalysis(Analysis):
    def __init__(
        self,
        plan: Plan,
        values: Floats,
        reference: Floats | None,
        channels: tuple[int, ...],
        similarities: dict[View, Floats32],
    ) -> None:
        """`similarities` is (k, channels, windows) per view, for the `channels` compared."""
        self.channels, self.views = channels, tuple(similarities)
        self._similarities, self._rows = similarities, len(plan.working.values)
        shape = self.views[0]
        profile = _shape_profile(similarities[shape], shape, channels, plan.working.channels)
        super().__init__(plan, values, reference, profile)
        self._evidence = lru_cache(_SLICES_KEPT)(self._compute_evidence)
        self._explain = lru_cache(_EXPLANATIONS_KEPT)(self._compute_explanation)

    @property
    def nbytes(self) -> int:
        arrays: list[NDArray[np.floating]] = [self.values, *self._similarities.values()]
        if len(self.channels) < self.plan.working.channels:
            arrays.append(self.profile.correlations)
        if self.reference is not None:
            arrays.append(self.reference)
        slices = _SLICES_KEPT * 4 * len(self.channels) * self._rows
        return sum(array.nbytes for array in arrays) + slices

    @cached_property
    def scored(self) -> NDArray[np.bool_]:
        working = self.plan.working
        scored = np.zeros(self._rows, bool)
        if not self.channels:
            scored |= ~np.isnan(working.values).all(axis=1)
        for view, similarities in self._similarities.items():
            for first in similarities[0]:
                if scored.all():
                    break
                covered = covered_rows(~np.isnan(first), view.points).repeat(view.pool)
                scored[: len(covered)] |= covered
        return working.to_input_rows(scored.astype(float)) == 1

    def scores(
        self, dims: float | None = None, k: int | None = None, smooth: bool = True
    ) -> Floats:
        level, k = self._checked(dims, k)
        return self._to_scores(self._evidence(k, smooth), level, smooth)

    def scores_from(self, views: tuple[View, ...]) -> Floats:
        """The default scores, were these the only views: what the others contribute."""
        level, k = self._checked(None, None)
        return self._to_scores(self._compute_evidence(k, True, views), level, True)

    def notes(self, dims: float | None = None, k: int | None = None) -> tuple[str, ...]:
        level, k = self._checked(dims, k)
        notes = list(self.plan.notes)
        if not self.scored.any():
            return (*notes, "No two windows are free of gaps. Fill them, or use fewer channels.")
        if unscored := int((~self.scored).sum()):
            notes.append(f"{unscored:,} rows lie in or between gaps and are not scored.")
        asked = resolve_dims(self._choice(dims, k)[0], self.plan.working.channels)
        if asked > level:
            notes.append(
                f"d* = {asked} is more than there are channels scored, so {level} is used."
            )
        telling = self._evidence(k, True).any(axis=1).sum()
        if not telling:
            notes.append(
                "All scores are 0: every window matches its neighbours equally well, as in a "
                "series that is constant or repeats exactly. Nothing stands out."
            )
        elif not self.scores(dims, k).any():
            notes.append(f"All scores are 0: no {level} channels stand out together. Lower d*.")
        found = (~np.isnan(self._similarities[self.views[0]][:k, :1])).sum(axis=0)
        if found.any() and (room := int(np.median(found[found > 0]))) < k:
            notes.append(
                f"There is room for about {room} neighbours per window of the shape view, not "
                f"{k}, so the last one found is used. Lower k, or use a shorter window."
            )
        return tuple(notes)

    def explain(
        self, start: int, end: int, dims: float | None = None, k: int | None = None
    ) -> Explanation:
        stride = self.plan.stride
        first = min(max(start // stride, 0), self._rows - 1)
        return self._explain(first, max(-(-end // stride), first + 1), *self._checked(dims, k))

    def _checked(self, dims: float | None, k: int | None) -> tuple[int, int]:
        dims, k = self._choice(dims, k)
        if (k := whole_number(k, "k", least=1)) > self.max_k:
            raise InputError(
                f"k={k} is beyond the {self.max_k} neighbours that this analysis keeps. "
                f"Use at most {self.max_k}, or compute it again with a larger k."
            )
        return min(resolve_dims(dims, self.plan.working.channels), len(self.channels) or 1), k

    def _mismatch(self, view: View, position: int, k: int) -> Floats:
        return evidence.mismatch(view, self._similarities[view][:k, position])

    def _channel_views(self, position: int, k: int, smooth: bool) -> dict[View, Floats]:
        return evidence.channel_views(
            {view: self._mismatch(view, position, k) for view in self.views},
            self._rows,
            smooth=smooth,
            has_reference=self.reference is not None,
        )

    def _compute_evidence(
        self, k: int, smooth: bool, only: tuple[View, ...] | None = None
    ) -> Floats32:
        """(channels compared, rows)."""
        result = np.empty((len(self.channels), self._rows), np.float32)
        for position in range(len(result)):
            views = self._channel_views(position, k, smooth)
            chosen = {view: views[view] for view in only or views if view in views}
            result[position] = evidence.join_views(chosen, self._rows)
        return result

    def _to_scores(self, per_channel: Floats32, level: int, smooth: bool) -> Floats:
        per_row = evidence.join_channels(per_channel, level)
        per_row = evidence.with_context(per_row) if smooth else per_row
        per_row = np.where(self.scored, self.plan.working.to_input_rows(per_row), np.nan)
        return np.nan_to_num(rescale(per_row), copy=False)

    def _compute_explanation(self, start: int, end: int, level: int, k: int) -> Explanation:
        working, stride = self.plan.working, self.plan.stride
        if not self.channels:
            even = np.full(self.values.shape[1], 1 / self.values.shape[1])
            length = min((end - start) * stride, len(self.values) - start * stride)
            return Explanation(
                start * stride, length, "shape", even, tuple(range(len(even))), (), np.nan, np.nan
            )

        in_event = self._evidence(k, True)[:, start:end]
        peak = int(evidence.join_channels(in_event, level).argmax())
        weights = evidence.contributions(in_event[:, peak], 1) + np.finfo(np.float32).tiny
        shares = np.zeros(working.channels)
        shares[list(self.channels)] = weights / weights.sum(dtype=np.float64)

        leader = int(weights.argmax())
        views = self._channel_views(leader, k, True)
        row = start + peak
        view = max(views, key=lambda view: views[view][row], default=self.views[0])
        mismatch = self._mismatch(view, leader, k)
        point = row // view.pool
        near = max(point - view.points // 2, 0), point + view.points // 2
        index = strongest_window(mismatch, *near, view.points)
        distances = _distances(view, mismatch)
        known = distances[~np.isnan(distances)]

        if working.whitening is not None:
            shares = working.whitening.loadings @ shares
        responsible = responsible_channels(shares)
        # A component's matches are no channel's own.
        shown = () if working.whitening else responsible[:_CHANNELS_WITH_NEIGHBOURS]
        found = {c: self._neighbours(view, c, index, k) for c in {*shown, self.channels[leader]}}
        first = index * view.pool * stride
        return Explanation(
            start=first,
            length=min(view.span * stride, len(self.values) - first),
            view=view.kind,
            shares=shares,
            channels=responsible,
            neighbours=found[self.channels[leader]],
            distance=float(distances[index]),
            typical_distance=float(np.median(known)) if len(known) else np.nan,
            own_neighbours={channel: found[channel] for channel in shown},
        )

    def _neighbours(self, view: View, channel: int, index: int, k: int) -> tuple[int, ...]:
        """Their first rows, in the input or its reference."""
        working = self.plan.working
        section = next(section for section in view.sections(working) if index in section)
        ours, theirs = Signals(working, channel).of(view, section)
        own = index - section.start
        row = row_similarities(
            *prepare_pair(ours, theirs, view.points, view.metric), own, view.metric
        )
        found = nearest(row[0], k, view.points // 2, own if theirs is None else None)
        return tuple((section.start + j) * view.pool * self.plan.stride for j in found)


def _shape_profile(
    similarities: Floats32, shape: View, compared: tuple[int, ...], channels: int
) -> Profile:
    """Each channel's own profile; missing throughout for a channel that was left out."""
    if len(compared) < channels:
        k, _, windows = similarities.shape
        every = np.full((k, channels, windows), np.nan, np.float32)
        every[:, list(compared)] = similarities
        similarities = every
    levels = tuple(range(1, channels + 1))
    return Profile(similarities.T, levels, shape.points, channels, "channel")


def _distances(view: View, mismatch: Floats) -> Floats:
    """Z-normalised for shape, as in MMPAD; otherwise the root mean squared difference."""
    return np.sqrt(2 * view.points * mismatch) if view.kind == "shape" else mismatch
