"""Pooling the fitted rows so that their pools fall as those of later rows do.

Where a period and the pool share a factor, a series only ever falls into its pools in a few ways.
Healthy rows that start one row later would then match none of them.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mmpad_core.data.types import Floats
from mmpad_core.detectors.multiview.signals import pooled
from mmpad_core.detectors.multiview.views import ChannelView

_QUERIES, _CANDIDATES = 48, 2048  # windows that decide
_AS_GOOD = 1.1  # times the least distance: among these, chance does not choose


def pooled_like(fitted: Floats, later_points: Floats, view: ChannelView) -> Floats:
    """As long as `pooled` gives, with NaN at the end if rows were skipped at the start."""
    plain, queries = pooled(fitted, view.pool), _whole_windows(later_points, view.points)
    if view.pool == 1 or not len(queries) or len(plain) <= view.points:
        return plain
    queries = queries[:: -(-len(queries) // _QUERIES)]
    distances = np.full(view.pool, np.inf)
    for skipped in range(view.pool):
        points = pooled(fitted[skipped:][: _CANDIDATES * view.pool], view.pool)
        if len(candidates := _whole_windows(points, view.points)):
            distances[skipped] = _usual_distance(queries, candidates)
    chosen = pooled(fitted[int(np.argmax(distances <= _AS_GOOD * distances.min())) :], view.pool)
    return np.pad(chosen, (0, len(plain) - len(chosen)), constant_values=np.nan)


def _whole_windows(points: Floats, length: int) -> Floats:
    if len(points) < length:
        return np.empty((0, length))
    windows = sliding_window_view(points, length)
    return np.asarray(windows[~np.isnan(windows).any(axis=1)])


def _usual_distance(queries: Floats, candidates: Floats) -> float:
    nearest = ((candidates**2).sum(axis=1) - 2 * queries @ candidates.T).argmin(axis=1)
    return float(np.median(np.linalg.norm(queries - candidates[nearest], axis=1)))
