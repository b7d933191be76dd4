"""Holds the similarities that MultiView's searches found, and derives evidence for any k."""

from dataclasses import dataclass

import numpy as np

from mmpad_core.data.types import Floats, Floats32, Mask
from mmpad_core.detectors.multiview import evidence
from mmpad_core.detectors.multiview.fit import MultiViewFit
from mmpad_core.detectors.multiview.searching import Searcher, SearchLayout
from mmpad_core.detectors.multiview.views import ChannelView
from mmpad_core.detectors.prepare.working import WorkingSeries
from mmpad_core.engine.model.profile import Profile, back_off
from mmpad_core.engine.model.smoothing import covered_rows
from mmpad_core.engine.rows import nearest
from mmpad_core.system.threads import map_on_threads

_USUAL_WITHIN = 32  # windows end to end, on either side


@dataclass(frozen=True, eq=False)
class Matches:
    """Every view's similarities to its neighbours, for each compared channel.

    A channel's `position` is its place among those compared. Rows are the working series'.
    """

    fit: MultiViewFit
    working: WorkingSeries
    similarities: dict[ChannelView, Floats32]  # each (k, positions, windows); shape comes first
    suspects: dict[tuple[ChannelView, int], list[range]]  # by position: these had a full search

    @property
    def channels(self) -> tuple[int, ...]:
        return self.fit.channels

    @property
    def views(self) -> tuple[ChannelView, ...]:
        return tuple(self.similarities)

    @property
    def rows(self) -> int:
        return len(self.working.values)

    def mismatch(self, view: ChannelView, position: int, k: int) -> Floats:
        """Return each window's distance, or 1 - correlation, to its `k`-th or last neighbour."""
        similarity = back_off(self.similarities[view][:k, position].T[:, None])
        return 1 - similarity if view.metric == "correlation" else -similarity

    def neighbours(self, view: ChannelView, position: int, index: int, k: int) -> list[int]:
        """Return the windows that window `index` was scored against, the closest first.

        In a view that is not searched, they are the most usual windows near it.
        """
        if not view.searched:
            first = max(index - _USUAL_WITHIN * view.points, 0)
            near = self.similarities[view][0, position, first : index + _USUAL_WITHIN * view.points]
            usual = nearest(near.astype(np.float64), k, view.points, index - first)
            return [first + place for place in usual]
        if not self.fit.suits(view, channel := self.channels[position]):
            return []
        suspected = any(index in run for run in self.suspects.get((view, position), ()))
        searcher = Searcher(self.fit, self.working, view, channel)
        return searcher.neighbours(index, k, SearchLayout.of(view, self.working), suspected)

    def view_evidence(self, position: int, k: int, smooth: bool = True) -> evidence.Curves:
        """Return one channel's evidence per row in each view."""
        has_reference = self.working.reference is not None
        mismatches = self._mismatches(position, k)
        return evidence.evidence_by_view(mismatches, self.rows, smooth, has_reference)

    def curve_statistics(self, k: int) -> list[evidence.StatisticsByView]:
        """Return the level and spread of each view's curve, for each compared channel."""
        has_reference = self.working.reference is not None
        return [
            evidence.statistics_by_view(self._mismatches(position, k), has_reference)
            for position in range(len(self.channels))
        ]

    def evidence_against(self, usual: list[evidence.StatisticsByView], k: int) -> Floats32:
        """Return (positions, rows) evidence, measured against another series' curve statistics."""
        result = np.empty((len(self.channels), self.rows), np.float32)
        for position, own in enumerate(usual):
            found = evidence.evidence_against(self._mismatches(position, k), self.rows, own)
            result[position] = evidence.join_views(found, self.rows)
        return result

    def _mismatches(self, position: int, k: int) -> evidence.Curves:
        """Return one channel's mismatch in each view, with NaN where a window matches itself."""
        rows, result = self.working.self_matched(k), {}
        for view in self.views:
            result[view] = self.mismatch(view, position, k)
            result[view][rows.start // view.pool : max(view.windows(rows.stop), 0)] = np.nan
        return result

    def channel_evidence(self, k: int, smooth: bool, views: tuple[ChannelView, ...]) -> Floats32:
        """Return the evidence of these views joined for each channel, as (positions, rows)."""
        result = np.empty((len(self.channels), self.rows), np.float32)

        def join(position: int) -> Floats:
            found = self.view_evidence(position, k, smooth)
            return evidence.join_views([found[v] for v in views if v in found], self.rows)

        joined = map_on_threads(join, range(len(result)), self.fit.settings.threads, self.rows)
        for position, own in enumerate(joined):
            result[position] = own
        return result

    def covered(self) -> Mask:
        """Return for each row whether a compared window covers it, in any channel and view."""
        if not self.channels:  # constant throughout, which is no gap
            return np.asarray(~np.isnan(self.working.values).all(axis=1))
        result = np.zeros(self.rows, bool)
        for view, similarities in self.similarities.items():
            compared = np.asarray(~np.isnan(similarities[0]).all(axis=0))
            covered = covered_rows(compared, view.points).repeat(view.pool)
            result[: len(covered)] |= covered
        return result

    def shape_neighbours(self, k: int) -> int:
        """Return how many of `k` neighbours a typical window of the shape view has room for."""
        found = (~np.isnan(self.similarities[self.views[0]][:k, :1])).sum(axis=0)
        return int(np.median(found[found > 0])) if found.any() else k

    def shape_profile(self) -> Profile:
        """Return the shape view as a `Profile` whose levels are the channels."""
        shape, levels = self.views[0], tuple(channel + 1 for channel in self.channels)
        tensor = self.similarities[shape][: self.fit.k].T
        return Profile(tensor, levels, shape.points, self.working.channels, "channel")
