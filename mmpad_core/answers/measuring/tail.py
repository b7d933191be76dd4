"""How high healthy peaks get, read from the ordinary peaks of a curve."""

import numpy as np
from numpy.typing import ArrayLike

from mmpad_core.answers.measuring.curves import Curve, Peaks
from mmpad_core.data.types import Floats
from mmpad_core.results.severity import GRADES

_LEAST_FITTED, _MOST_FITTED = 8, 256
_LEAST_SCALE = 0.1  # of the curve's spread: a trend or a cycle gives peaks of almost one height
_LEAST_GRAINS = 0.6
_PRIOR_PEAKS = 20  # the scale is trusted as if this many more peaks had shown it
HEAVIEST_INDEX = 2.0  # a power law without a finite variance is not taken for health
_SUSPECT_IN_A_POWER_LAW = 0.1
_ORIGIN = 0.3  # of the curve's spread, below its centre: where a power law's heights count from
_HEDGED_FROM = GRADES["notable"]


def tail_size(peaks: Peaks) -> int:
    """How many of the highest peaks the tail is fitted to."""
    return min(max(peaks.count // 2, _LEAST_FITTED), _MOST_FITTED, len(peaks.heights) - 1)


def surprises(curve: Curve, peaks: Peaks) -> Floats:
    """Per peak: -log10 of the chance that a healthy peak in the tail is as high.

    Raised to the probe's power, the tail is exponential, of a scale that is not quite known.
    The highest peaks may be faults, so for the scale they count only as high.
    """
    fitted, probe = tail_size(peaks), curve.probe
    least = _LEAST_GRAINS * curve.grain + _LEAST_SCALE * peaks.spread
    heights = np.maximum(peaks.heights, max(peaks.heights[fitted], 0)) / least
    excess = heights**probe.power - heights[fitted] ** probe.power
    scale, trusted = _scale(excess[:fitted], probe.suspect)
    scales = np.minimum(excess / scale, heights - heights[fitted])
    weight = trusted + _PRIOR_PEAKS
    return np.asarray(weight * np.log10(1 + scales / weight))


def rarities(curve: Curve, peaks: Peaks) -> Floats:
    """Per peak: -log10 of how many as high the curve should hold, if its tail is a power law."""
    fitted = tail_size(peaks)
    heights = np.maximum(peaks.heights, max(peaks.heights[fitted], 0))
    logarithms = np.log(heights + _LEAST_GRAINS * curve.grain + _ORIGIN * peaks.spread)
    excess = logarithms - logarithms[fitted]
    scale = min(_scale(excess[:fitted], _SUSPECT_IN_A_POWER_LAW)[0], 1 / HEAVIEST_INDEX)
    return np.asarray(excess / scale / np.log(10) - np.log10(fitted))


def _scale(excess: Floats, suspect: float) -> tuple[float, int]:
    """Of an exponential tail, highest first, and the number of peaks that count in full."""
    suspects = min(round(len(excess) * suspect + 0.3), len(excess) - 1)
    trusted = len(excess) - suspects
    return max(np.minimum(excess, excess[suspects]).sum() / trusted, 1e-12), trusted


def hedged(severity: ArrayLike, caution: float = 1.0) -> Floats:
    """Far out no fitted tail can be believed, so there severity grows slowly."""
    beyond = np.maximum(np.subtract(severity, _HEDGED_FROM), 0)
    return np.asarray(np.minimum(severity, _HEDGED_FROM) + np.log1p(beyond / caution))


def severity_of(rarity: Floats, probe_tries: float, channels: int) -> Floats:
    """From -log10 of how many healthy peaks as high one curve should hold."""
    return hedged(rarity - probe_tries - np.log10(channels))
