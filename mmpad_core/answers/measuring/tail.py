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
    suspects = min(round(fitted * probe.suspect + 0.3), fitted - 1)
    scale = np.minimum(excess[:fitted], excess[suspects]).sum() / (fitted - suspects)
    scales = np.minimum(excess / max(scale, 1e-12), heights - heights[fitted])
    weight = fitted - suspects + _PRIOR_PEAKS
    return np.asarray(weight * np.log10(1 + scales / weight))


def hedged(severity: ArrayLike, caution: float = 1.0) -> Floats:
    """Far out no fitted tail can be believed, so there severity grows slowly."""
    beyond = np.maximum(np.subtract(severity, _HEDGED_FROM), 0)
    return np.asarray(np.minimum(severity, _HEDGED_FROM) + np.log1p(beyond / caution))


def severity_of(rarity: Floats, probe_tries: float, channels: int) -> Floats:
    """From -log10 of how many healthy peaks as high one curve should hold."""
    return hedged(rarity - probe_tries - np.log10(channels))
