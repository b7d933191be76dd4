"""What MultiView's searches found, and the evidence that follows from it for any k."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mmpad_core.detectors.multiview import evidence
from mmpad_core.detectors.multiview.views import View
from mmpad_core.detectors.working import WorkingSeries
from mmpad_core.engine.profile import Profile, back_off
from mmpad_core.engine.smoothing import covered_rows

Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Matches:
    """A channel's `position` is its place among those compared. Rows are the working series'."""

    working: WorkingSeries
    channels: tuple[int, ...]  # those compared
    similarities: dict[View, Floats32]  # each (k, positions, windows); shape comes first

    @property
    def views(self) -> tuple[View, ...]:
        return tuple(self.similarities)

    @property
    def rows(self) -> int:
        return len(self.working.values)

    def mismatch(self, view: View, position: int, k: int) -> Floats:
        """Per window, for the last neighbour found: 1 - correlation, or the distance."""
        similarity = back_off(self.similarities[view][:k, position].T[:, None])
        return 1 - similarity if view.kind == "shape" else -similarity

    def view_evidence(self, position: int, k: int, smooth: bool = True) -> dict[View, Floats]:
        return evidence.channel_views(
            {view: self._telling_mismatch(view, position, k) for view in self.views},
            self.rows,
            smooth=smooth,
            has_reference=self.working.reference is not None,
        )

    def _telling_mismatch(self, view: View, position: int, k: int) -> Floats:
        mismatch, rows = self.mismatch(view, position, k), self.working.self_matched(k)
        mismatch[rows.start // view.pool : max(view.windows(rows.stop), 0)] = np.nan
        return mismatch

    def channel_evidence(self, k: int, smooth: bool, views: tuple[View, ...]) -> Floats32:
        """(positions, rows), from these views."""
        result = np.empty((len(self.channels), self.rows), np.float32)
        for position in range(len(result)):
            found = self.view_evidence(position, k, smooth)
            result[position] = evidence.join_views(
                [found[v] for v in views if v in found], self.rows
            )
        return result

    def covered(self) -> NDArray[np.bool_]:
        """Per row: whether a compared window covers it, in any channel and view."""
        if not self.channels:  # constant throughout, which is no gap
            return np.asarray(~np.isnan(self.working.values).all(axis=1))
        result = np.zeros(self.rows, bool)
        for view, similarities in self.similarities.items():
            compared = np.asarray(~np.isnan(similarities[0]).all(axis=0))
            covered = covered_rows(compared, view.points).repeat(view.pool)
            result[: len(covered)] |= covered
        return result

    def shape_neighbours(self, k: int) -> int:
        """How many of `k` a typical window of the shape view has room for."""
        found = (~np.isnan(self.similarities[self.views[0]][:k, :1])).sum(axis=0)
        return int(np.median(found[found > 0])) if found.any() else k

    def shape_profile(self) -> Profile:
        """Each compared channel's own, as the level of its number."""
        shape, levels = self.views[0], tuple(channel + 1 for channel in self.channels)
        tensor = self.similarities[shape].T
        return Profile(tensor, levels, shape.points, self.working.channels, "channel")
