"""The measures that come from the matrix profile: each window's distance to its k-th neighbour."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mmpad_core.checking.measures.windows import Sums
from mmpad_core.data.types import Floats, Floats32
from mmpad_core.detectors.multiview import views
from mmpad_core.detectors.multiview.views import ChannelView
from mmpad_core.engine.model.smoothing import smooth_rows

# Per view: the distance of the window from each row, or from each of its pooled points.
Distances = Mapping[ChannelView, Floats]


@dataclass(frozen=True)
class ViewMeasure:
    """One of MultiView's views. Those without a `pool` take their size from the series."""

    view: type[ChannelView]
    pool: int | None = None

    @property
    def name(self) -> str:
        return f"{self.view.name} view {self.pool or ''}".strip()

    def among(self, distances: Distances) -> ChannelView | None:
        """Return its view, if that was searched."""
        own = (one for one in distances if isinstance(one, self.view))
        return next((one for one in own if self.pool in (None, one.pool)), None)


VIEWS = (
    *(ViewMeasure(view) for view in (views.Shape, views.Spike, views.Texture)),
    *(ViewMeasure(views.Amplitude, pool) for pool in (2, 8, 32)),
    *(ViewMeasure(view) for view in (views.Forecast, views.Cycle)),
)
JOINED_SPANS = (1, 48, 256)  # rows over which the views' joined heights are averaged


def view_curve(view: ChannelView, distances: Floats, rows: int) -> Floats32:
    """Return for each row the mean distance of the windows over it."""
    if len(distances) == rows - view.span + 1:
        return smooth_rows(distances, view.span).astype(np.float32)
    points = smooth_rows(distances, view.points).astype(np.float32)
    return np.concatenate([points.repeat(view.pool), points[-1:].repeat(rows % view.pool)])


def view_resolution(view: ChannelView, usual: float) -> float:
    """Return the least difference that means anything, where windows usually lie so far apart."""
    return view.share_of_level * usual + (1e-3 if view.metric == "correlation" else 1e-2)


def joined_curves(heights: Mapping[ChannelView, Floats32], rows: int) -> list[Floats32 | None]:
    """Return the views' heights joined as MultiView joins them, over each of `JOINED_SPANS`."""
    cubes = np.zeros(rows, np.float32)
    for view, own in heights.items():
        weighed = np.float32(view.weight) * np.minimum(own, 1e9)
        cubes += weighed * weighed * weighed
    joined = 20 * np.arcsinh(np.cbrt(cubes) / 20)
    sums = Sums(joined)
    wider = (sums.centred(span) if span <= rows else None for span in JOINED_SPANS[1:])
    return [joined, *wider] if heights else [None] * len(JOINED_SPANS)
