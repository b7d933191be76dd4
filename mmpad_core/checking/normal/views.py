"""The curves of the matrix profile's views, with their healthy heights."""

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.measures import profile
from mmpad_core.checking.measures.profile import JOINED_SPANS, VIEWS, Distances
from mmpad_core.checking.measures.windows import quantile
from mmpad_core.checking.normal.heights import UNKNOWN, healthy_heights, in_spreads
from mmpad_core.data.types import Floats, Floats32, Mask


def view_curves(
    distances: Distances, ordinary: Mask, frozen: Floats | None, vouched: bool = False
) -> tuple[list[Floats32 | None], Floats]:
    """Return the curves of the views and of their joins, and the healthy heights of each.

    Unless these are `frozen`, they are read from the `ordinary` rows.
    """
    curves, heights, rows = list[Floats32 | None](), list[Floats](), len(ordinary)

    def add(curve: Floats32 | None, span: int, resolution: float) -> None:
        curves.append(curve)
        if frozen is not None:
            heights.append(frozen[len(heights)])
        elif curve is None or thresholds.LEAST_SPANS * span > 1.25 * rows:
            heights.append(UNKNOWN)
        else:
            step = span // 8 | 1
            own = curve[::step][ordinary[::step]]
            heights.append(healthy_heights(own, resolution, False, vouched))

    raised = {}
    for measure in VIEWS:
        if (view := measure.among(distances)) is None:
            add(None, 0, 0)
            continue
        curve = profile.view_curve(view, distances[view], rows)
        usual = 0.0 if frozen is not None else quantile(curve, 0.5)
        add(curve, view.span, profile.view_resolution(view, usual))
        if not np.isnan(heights[-1][0]):
            raised[view] = in_spreads(curve, heights[-1])
    for span, joined in zip(JOINED_SPANS, profile.joined_curves(raised, rows), strict=True):
        add(joined, span, 1.0)  # they count in spreads already
    return curves, np.array(heights)
