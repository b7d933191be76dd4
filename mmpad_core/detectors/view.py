"""The base class of views, and the shape view that both detectors use."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mmpad_core.data.types import Floats
from mmpad_core.engine.model.windows import Metric


@dataclass(frozen=True)
class View:
    """A way of comparing a channel's windows, with the words that describe what it finds."""

    name: ClassVar[str]
    finding: ClassVar[str]  # begins an event's reason, with {rows} and {subject}
    caption: ClassVar[str]  # says what `as_seen` does to a curve
    metric: ClassVar[Metric] = "euclidean"
    searched: ClassVar[bool] = True  # if not, a window is measured against what is usual

    points: int  # in a window
    pool: int = 1  # rows averaged into a point

    @property
    def span(self) -> int:
        """Return the number of rows in a window."""
        return self.points * self.pool

    def windows(self, rows: int) -> int:
        """Return the number of windows in so many rows."""
        return rows // self.pool - self.points + 1

    def as_seen(self, window: Floats) -> Floats:
        """Return a window for plotting, without what this view ignores. It is not all NaN."""
        return window


class ShapeView(View):
    """The view that compares z-normalised windows by their correlation."""

    name = "shape"
    finding = "Over these {rows:,} rows, the shape of {subject} is rare"
    caption = "Each curve is scaled to mean 0 and spread 1, as the detector sees it."
    metric = "correlation"

    def as_seen(self, window: Floats) -> Floats:
        low, high = np.nanmin(window), np.nanmax(window)
        if low == high:
            return window - low
        scaled = (window - low) / (high - low)  # so that huge values do not overflow when squared
        return (scaled - np.nanmean(scaled)) / np.nanstd(scaled)
