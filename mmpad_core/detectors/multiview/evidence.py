"""From each view's distances to one score per row. Evidence counts in usual spreads."""

import numpy as np
from numpy.typing import NDArray

from mmpad_core.detectors.multiview.views import View
from mmpad_core.detectors.scale import ANY_SCALE, Scale, telling_rows
from mmpad_core.engine.smoothing import LEAST_CONTRAST, at_centres, smooth_rows

Floats = NDArray[np.float64]

_LEAST_EUCLIDEAN_CONTRAST = 1e-4  # the engine resolves about 1e-5
_SAMPLED_ROWS = 8192

# In a normal distribution, quantile 0.9 lies 1.28 deviations above the median. Where it lies in
# an anomaly instead, the upper quartile sets a bound: 3 times its height is 2 deviations.
_DECILE_IN_DEVIATIONS = 1.28
_MOST_IN_QUARTILES = 3.0
_FAR_FROM_REFERENCE = 5.0  # times the distance of the rows that stay near it
_SHARE_OF_LEVEL = 0.1  # keeps a view in which nothing ever matches from making much of little
_SHARE_OF_DEVIATION = 1 / 3  # does the same where almost everything matches exactly

_LINEAR_UP_TO = 10.0  # beyond this, a channel's evidence grows as its logarithm
_CONTEXT_ROWS = 49

# How far above its median the joined evidence gets by noise alone. Strong anomalies widen the
# spreads, which shrinks the noise and the median alike: hence a figure in medians, within bounds.
_LEAST_NOISE, _MOST_NOISE = 2.0, 6.0
_NOISE_IN_MEDIANS = 7.0


def channel_views(
    mismatches: dict[View, Floats], rows: int, *, smooth: bool, has_reference: bool
) -> dict[View, Floats]:
    """One channel's evidence per row, in each view that has any."""
    telling = {view: values for view, values in mismatches.items() if _has_contrast(view, values)}
    # Where every row repeats exactly, pooled windows differ only in how the pools fall.
    if all(view.pool > 1 for view in telling):
        return {}
    spread = smooth_rows if smooth else at_centres
    return {
        view: view.weight
        * _to_rows(_excess(spread(values, view.points), has_reference), view.pool, rows)
        for view, values in telling.items()
    }


def join_views(views: list[Floats], rows: int) -> Floats:
    """The strongest view leads, and others that agree add to it."""
    squares = sum((evidence * evidence for evidence in views), np.zeros(rows))
    return _LINEAR_UP_TO * np.arcsinh(np.sqrt(squares) / _LINEAR_UP_TO)


def join_channels(evidence: NDArray[np.float32], level: int) -> Floats:
    """From (channels, rows). No channel counts for more than the `level`-th strongest.

    Cubes let one clear fault outweigh the noise of many quiet channels.
    """
    if level > 1:
        evidence = np.minimum(evidence, np.partition(evidence, -level, axis=0)[-level])
    return np.cbrt((evidence * evidence * evidence).sum(axis=0, dtype=np.float64))


def shares(at_row: NDArray[np.float32]) -> Floats:
    """Each channel's part of the joined evidence of one row."""
    cubes = at_row.astype(np.float64) ** 3
    return cubes / cubes.sum() if cubes.any() else np.full(len(cubes), 1 / len(cubes))


def with_context(per_row: Floats) -> Floats:
    """Add the mean of the rows around, so that what lasts outranks what flickers."""
    around = np.pad(per_row, _CONTEXT_ROWS // 2, mode="edge")
    return per_row + np.convolve(around, np.full(_CONTEXT_ROWS, 1 / _CONTEXT_ROWS), mode="valid")


def scale_of(
    per_row: Floats, at_level_one: Floats, has_reference: bool, self_matched: range
) -> Scale:
    """What the joined evidence says in absolute terms, before it is rescaled to 0..1."""
    telling = telling_rows(~np.isnan(per_row), self_matched)
    known, lowest = per_row[telling], np.fmin.reduce(per_row)
    if not len(known) or (span := known.max() - lowest) == 0:
        return ANY_SCALE
    usual = 0.1 if has_reference and np.median(known) > _MOST_NOISE else 0.5  # a quantile
    noise = _NOISE_IN_MEDIANS * np.quantile(at_level_one[telling], usual)
    noise = np.clip(noise, _LEAST_NOISE, _MOST_NOISE)
    least = float((np.quantile(known, usual) + noise - lowest) / span)
    return Scale(
        top_stands_out=least < 1,
        against_reference=has_reference,
        least_anomalous=min(least, 1.0),
        self_matched=self_matched,
    )


def _has_contrast(view: View, per_window: Floats) -> bool:
    least = LEAST_CONTRAST if view.kind == "shape" else _LEAST_EUCLIDEAN_CONTRAST
    return bool(np.fmax.reduce(per_window) - np.fmin.reduce(per_window) > least)


def _excess(curve: Floats, has_reference: bool) -> Floats:
    """How far above its usual level the curve lies; 0 below it and where it is missing."""
    known = curve[~np.isnan(curve)]
    # An odd step is less likely to fall in with a period.
    sample = np.sort(known[:: len(known) // _SAMPLED_ROWS | 1])
    if has_reference:
        sample = _near_reference(sample)
    level, quartile, decile = (sample[int(share * len(sample))] for share in (0.5, 0.75, 0.9))
    spread = min((decile - level) / _DECILE_IN_DEVIATIONS, _MOST_IN_QUARTILES * (quartile - level))
    spread += _SHARE_OF_LEVEL * level + _SHARE_OF_DEVIATION * known.std()
    return np.fmax(curve - level, 0) / max(spread, np.finfo(np.float32).tiny)


def _near_reference(ordered: Floats) -> Floats:
    """If much of a series has left its reference, what is usual is read from the rest."""
    for near, left in ((0.1, 0.5), (0.5, 0.75)):
        far = _FAR_FROM_REFERENCE * ordered[int(near * len(ordered))]
        if _LEAST_EUCLIDEAN_CONTRAST < far < ordered[int(left * len(ordered))]:
            return ordered[ordered <= far]
    return ordered


def _to_rows(per_point: Floats, pool: int, rows: int) -> Floats:
    if pool == 1:
        return per_point
    return np.interp(np.arange(rows), np.arange(len(per_point)) * pool + (pool - 1) / 2, per_point)
