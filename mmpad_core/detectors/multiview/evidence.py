"""Turns each view's distances into evidence, and joins that into one score per row.

A curve is a view's distance for each row. Evidence is its height above its usual level, in units of
its usual spread.
"""

from dataclasses import dataclass

import numpy as np

from mmpad_core.data.types import Floats, Floats32
from mmpad_core.detectors.multiview.views import ChannelView
from mmpad_core.detectors.scale import ANY_SCALE, Scale, informative_rows
from mmpad_core.engine.model.smoothing import LEAST_CONTRAST, at_centres, smooth_rows

_LEAST_EUCLIDEAN_CONTRAST = 1e-4  # the engine resolves about 1e-5
_SAMPLED_ROWS = 8192

# In a normal distribution, quantile 0.9 lies 1.28 deviations above the median. Where it lies in
# an anomaly instead, the upper quartile sets a bound: 3 times its height is 2 deviations.
_DECILE_IN_DEVIATIONS = 1.28
_MOST_IN_QUARTILES = 3.0
_FAR_FROM_REFERENCE = 5.0  # times the distance of the rows that stay near it
_SHARE_OF_DEVIATION = 1 / 3  # gives a spread where almost everything matches exactly
_SHARE_IF_COMMON = 0.05  # of the deviation, which a large faulty share inflates
_SPREAD_IF_EXACT = 0.01  # for later rows, where those that were fitted all match alike

_LINEAR_UP_TO = 20.0  # beyond this, a channel's evidence grows as its logarithm
_CHANNEL_NOISE = 4.0  # evidence that healthy channels seldom pass
_CONTEXT_ROWS = 49

# How far above its median the joined evidence gets by noise alone. Strong anomalies widen the
# spreads, which shrinks the noise and the median alike: hence a figure in medians, within bounds.
_LEAST_NOISE, _MOST_NOISE = 2.0, 7.0
_NOISE_IN_MEDIANS = 7.0


@dataclass(frozen=True)
class CurveStatistics:
    """The usual level and spread of one channel's distance curve in one view."""

    level: float
    spread: float


Curves = dict[ChannelView, Floats]
StatisticsByView = dict[ChannelView, CurveStatistics]


def evidence_by_view(mismatches: Curves, rows: int, smooth: bool, has_reference: bool) -> Curves:
    """Return one channel's evidence per row, for each view whose distances vary."""
    informative = {
        view: values for view, values in mismatches.items() if _has_contrast(view, values)
    }
    # Where every row repeats exactly, pooled windows differ only in how the pools fall.
    if all(view.pool > 1 for view in informative):
        return {}
    result = {}
    for view, mismatch in informative.items():
        curve = (smooth_rows if smooth else at_centres)(mismatch, view.points)
        result[view] = _excess(view, curve, _curve_statistics(view, curve, has_reference), rows)
    return result


def statistics_by_view(mismatches: Curves, has_reference: bool) -> StatisticsByView:
    """Return the level and spread of each view's curve, against which new rows are scored."""
    return {
        view: _curve_statistics(view, smooth_rows(mismatch, view.points), has_reference)
        if _has_contrast(view, mismatch)
        else CurveStatistics(float(np.nanmax(mismatch)), _SPREAD_IF_EXACT)
        for view, mismatch in mismatches.items()
        if not np.isnan(mismatch).all()
    }


def evidence_against(mismatches: Curves, rows: int, usual: StatisticsByView) -> list[Floats]:
    """Return each view's evidence per new row, measured against the fitted curve's statistics."""
    return [
        _excess(view, smooth_rows(mismatch, view.points), usual[view], rows)
        for view, mismatch in mismatches.items()
        if view in usual
    ]


def join_views(views: list[Floats], rows: int) -> Floats:
    """Join the views' evidence by a compressed cubic norm, so that the strongest view leads."""
    cubes = np.zeros(rows)
    for evidence in views:
        cubes += evidence * evidence * evidence
    return _LINEAR_UP_TO * np.arcsinh(np.cbrt(cubes) / _LINEAR_UP_TO)


def join_channels(evidence: Floats32, level: int) -> Floats:
    """Join (channels, rows) evidence per row, capping each channel at the `level`-th strongest."""
    if level > 1:
        evidence = np.minimum(evidence, np.partition(evidence, -level, axis=0)[-level])
    if len(evidence) == 1:
        return evidence[0].astype(np.float64)
    total, knee = _suppress_noise(evidence).sum(axis=0, dtype=np.float64), _CHANNEL_NOISE
    return np.where(total < knee / 3, np.cbrt(3 * knee**2 * total), total + 2 * knee / 3)


def shares(at_row: Floats32) -> Floats:
    """Return each channel's share of the joined evidence of one row."""
    parts = _suppress_noise(at_row).astype(np.float64)
    return parts / parts.sum() if parts.any() else np.full(len(parts), 1 / len(parts))


def _suppress_noise(evidence: Floats32) -> Floats32:
    """Return the evidence cubed up to the noise level, and continued linearly above it."""
    # So faults add up over channels, and the noise of many channels hardly does.
    noise = np.minimum(evidence, _CHANNEL_NOISE)
    return noise * noise * noise / (3 * _CHANNEL_NOISE**2) + (evidence - noise)


def with_context(per_row: Floats) -> Floats:
    """Add the mean of the rows around, so that what lasts outranks what flickers."""
    around = np.pad(per_row, _CONTEXT_ROWS // 2, mode="edge")
    return per_row + np.convolve(around, np.full(_CONTEXT_ROWS, 1 / _CONTEXT_ROWS), mode="valid")


def scale_of(
    per_row: Floats, at_level_one: Floats, has_reference: bool, self_matched: range
) -> Scale:
    """Return the `Scale` of the joined evidence: how much of its range noise alone would reach."""
    informative = informative_rows(~np.isnan(per_row), self_matched)
    known, lowest = per_row[informative], np.fmin.reduce(per_row)
    if not len(known) or (span := known.max() - lowest) == 0:
        return ANY_SCALE
    usual = 0.1 if has_reference and np.median(known) > _MOST_NOISE else 0.5  # a quantile
    noise = _NOISE_IN_MEDIANS * np.quantile(at_level_one[informative], usual)
    most = min(np.log(len(known) + 8), _MOST_NOISE)  # noise reaches less far in few rows
    noise = np.clip(noise, _LEAST_NOISE, most)
    least = float((np.quantile(known, usual) + noise - lowest) / span)
    return Scale(
        top_stands_out=least < 1,
        against_reference=has_reference,
        least_anomalous=min(least, 1.0),
        self_matched=self_matched,
    )


def _has_contrast(view: ChannelView, per_window: Floats) -> bool:
    """Return whether a view's distances vary by more than rounding."""
    least = LEAST_CONTRAST if view.metric == "correlation" else _LEAST_EUCLIDEAN_CONTRAST
    return bool(np.fmax.reduce(per_window) - np.fmin.reduce(per_window) > least)


def _excess(view: ChannelView, curve: Floats, usual: CurveStatistics, rows: int) -> Floats:
    """Return the curve's weighted height above its usual level per row, or 0 if it has none."""
    per_point = np.fmax(curve - usual.level, 0) * (view.weight / usual.spread)
    if view.pool == 1:
        return per_point
    middles = np.arange(len(per_point)) * view.pool + (view.pool - 1) / 2
    return np.interp(np.arange(rows), middles, per_point)


def _curve_statistics(view: ChannelView, curve: Floats, has_reference: bool) -> CurveStatistics:
    """Return a robust level and spread of a distance curve."""
    known = curve[~np.isnan(curve)]
    # An odd step is less likely to fall in with a period.
    sample = np.sort(known[:: len(known) // _SAMPLED_ROWS | 1])
    if has_reference:
        sample = _near_reference(sample)
    level, quartile, decile = (sample[int(share * len(sample))] for share in (0.5, 0.75, 0.9))
    spread = min((decile - level) / _DECILE_IN_DEVIATIONS, _MOST_IN_QUARTILES * (quartile - level))
    spread += (_SHARE_IF_COMMON if view.common else _SHARE_OF_DEVIATION) * known.std()
    spread += view.share_of_level * level + view.least_spread
    return CurveStatistics(float(level), max(float(spread), float(np.finfo(np.float32).tiny)))


def _near_reference(ordered: Floats) -> Floats:
    """Return the sorted distances, without the far ones if much of the series is far."""
    # Where much of a series has left its reference, what is usual is read from the rest.
    for near, left in ((0.1, 0.5), (0.5, 0.75)):
        far = _FAR_FROM_REFERENCE * ordered[int(near * len(ordered))]
        if _LEAST_EUCLIDEAN_CONTRAST < far < ordered[int(left * len(ordered))]:
            return ordered[ordered <= far]
    return ordered
