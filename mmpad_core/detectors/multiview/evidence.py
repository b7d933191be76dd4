"""From each view's distances to one score per row. Evidence counts in usual spreads."""

import numpy as np
from numpy.typing import NDArray

from mmpad_core.detectors.multiview.views import View
from mmpad_core.engine.profile import back_off
from mmpad_core.engine.smoothing import LEAST_CONTRAST, at_centres, smooth_rows

Floats = NDArray[np.float64]

_LEAST_EUCLIDEAN_CONTRAST = 1e-4  # the engine resolves about 1e-5
_SAMPLED_ROWS = 8192

# Where the usual level and spread are read: two quantiles, and how many standard deviations of a
# normal distribution lie between them. Against a reference, most of a series may be anomalous.
_USUAL = (0.5, 0.9, 1.28)
_USUAL_WITH_REFERENCE = (0.1, 0.3, 0.76)
_SHARE_OF_LEVEL = 0.1  # keeps a view in which nothing ever matches from making much of little
_SHARE_OF_DEVIATION = 0.25  # does the same where almost everything matches exactly

_LINEAR_UP_TO = 10.0  # beyond this, a channel's evidence grows as its logarithm
CONTEXT_ROWS = 33


def mismatch(view: View, similarities: NDArray[np.float32]) -> Floats:
    """Per window, from one channel's (k, windows): how far off the last neighbour found is."""
    similarity = back_off(similarities.T[:, None])
    return 1 - similarity if view.kind == "shape" else -similarity


def has_contrast(view: View, per_window: Floats) -> bool:
    least = LEAST_CONTRAST if view.kind == "shape" else _LEAST_EUCLIDEAN_CONTRAST
    return bool(np.fmax.reduce(per_window) - np.fmin.reduce(per_window) > least)


def channel_views(
    mismatches: dict[View, Floats], rows: int, *, smooth: bool, has_reference: bool
) -> dict[View, Floats]:
    """One channel's evidence per row, in each view that has any."""
    telling = {view: values for view, values in mismatches.items() if has_contrast(view, values)}
    # Where every row repeats exactly, pooled windows differ only in how the pools fall.
    if all(view.pool > 1 for view in telling):
        return {}
    usual = _USUAL_WITH_REFERENCE if has_reference else _USUAL
    spread = smooth_rows if smooth else at_centres
    return {
        view: view.weight * _to_rows(_excess(spread(values, view.points), usual), view.pool, rows)
        for view, values in telling.items()
    }


def join_views(views: dict[View, Floats], rows: int) -> Floats:
    """The strongest view leads, and others that agree add to it."""
    squares = sum((evidence * evidence for evidence in views.values()), np.zeros(rows))
    return _LINEAR_UP_TO * np.arcsinh(np.sqrt(squares) / _LINEAR_UP_TO)


def contributions(evidence: NDArray[np.float32], level: int) -> NDArray[np.float32]:
    """What each of (channels, rows) adds. None counts for more than the `level`-th strongest."""
    if level > 1:
        evidence = np.minimum(evidence, np.partition(evidence, -level, axis=0)[-level])
    return evidence * evidence * evidence


def join_channels(evidence: NDArray[np.float32], level: int) -> Floats:
    """Cubes let one clear fault outweigh the noise of many quiet channels."""
    return np.cbrt(contributions(evidence, level).sum(axis=0, dtype=np.float64))


def with_context(per_row: Floats) -> Floats:
    """Add the mean of the rows around, so that what lasts outranks what flickers."""
    around = np.pad(per_row, CONTEXT_ROWS // 2, mode="edge")
    return per_row + np.convolve(around, np.full(CONTEXT_ROWS, 1 / CONTEXT_ROWS), mode="valid")


def _excess(curve: Floats, usual: tuple[float, float, float]) -> Floats:
    """How far above its usual level the curve lies; 0 below it and where it is missing."""
    known = curve[~np.isnan(curve)]
    # An odd step is less likely to fall in with a period.
    sample = np.sort(known[:: len(known) // _SAMPLED_ROWS | 1])
    level, upper = (sample[int(quantile * (len(sample) - 1))] for quantile in usual[:2])
    spread = (upper - level) / usual[2] + _SHARE_OF_LEVEL * level
    spread += _SHARE_OF_DEVIATION * known.std()
    return np.fmax(curve - level, 0) / max(spread, np.finfo(np.float32).tiny)


def _to_rows(per_point: Floats, pool: int, rows: int) -> Floats:
    if pool == 1:
        return per_point
    return np.interp(np.arange(rows), np.arange(len(per_point)) * pool + (pool - 1) / 2, per_point)
