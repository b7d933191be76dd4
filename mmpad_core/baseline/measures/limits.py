"""How high one curve gets on healthy rows, and so how rare any other height is."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from mmpad_core.answers.measuring.smoothing import quantile
from mmpad_core.baseline.measures.curves import Curve
from mmpad_core.data.segments import find_segments
from mmpad_core.data.types import Floats

_LEAST_VALUES, _LEAST_SPANS = 8, 5  # of a healthy curve
_SLOW_WAVES = 8  # half-cycles over all healthy rows: what moves in so few has not been seen often
_SLOW_POINTS = 128
DRIFTING = 3.0  # with fewer swings, a channel has shown no range
_FREEDOM_PER_SWING, _LEAST_FREEDOM = 0.35, 0.5
_DRIFT_SHARED = 0.8  # log10 of the curves of a channel that drift as one, and so are one try
_RARITY_BY_LUCK = 0.5  # of the highest healthy value
_LONGER_STANDSTILL = 2.5  # times the longest healthy one: a pump may rest a little longer
_HEIGHTS = np.concatenate(([0], np.geomspace(1e-2, 1e9, 600)))  # in spreads
_FEWEST_PEAKS, _MOST_PEAKS = 8, 256  # that are fitted
_PRIOR_PEAKS = 20  # their fall is trusted as if this many more had shown it
_SPANS_PER_PEAK = 8  # where a curve lies flat, this many windows count as one peak of 0


class _Nature(NamedTuple):
    power: float  # healthy peaks, raised to it, fall off at least exponentially
    tries: float  # log10 of how many curves this one counts for, which keeps severity's promise


# By a curve's name, or else its kind. A limit keeps its own copy, so these are free to change.
_NATURES = {
    "value": _Nature(0.6, 2.0),
    "median": _Nature(1.5, 2.0),
    "level 16": _Nature(1.5, 1.5),
    "level": _Nature(1.0, 2.0),
    "step 8": _Nature(1.0, 1.5),
    "step 32": _Nature(1.0, 1.0),
    "step": _Nature(1.0, 2.0),
    "noise 16": _Nature(1.5, 1.6),
    "noise": _Nature(1.0, 2.5),
    "calm 16": _Nature(1.0, 1.0),
    "calm": _Nature(2.0, 2.8),
    "stuck": _Nature(0.6, 2.0),
    "spike": _Nature(0.4, 1.5),
    "shape": _Nature(1.0, 1.5),
    "amplitude": _Nature(0.7, 2.0),
    "texture": _Nature(1.0, 2.0),
}


@dataclass(frozen=True)
class Peaks:
    """The `count` highest healthy peaks: how far they pass the next, once raised to `power`."""

    count: int
    power: float
    floor: float  # the next one's height, in spreads
    fall: float  # the mean by which they pass it

    @classmethod
    def of(cls, curve: Curve, centre: float, spread: float, power: float) -> Self | None:
        """A peak is the top of a swing from the curve's lower quartile past its upper one."""
        low, high = (quantile(curve.values, share) for share in (0.25, 0.75))
        tie = 1e-3 * curve.grain
        starts, _ = find_segments(raised := curve.values > low + tie)
        tops = np.fmax.reduceat(curve.values, starts) if len(starts) else np.empty(0)
        tops = tops[tops > high + tie]
        if high - low <= tie and len(tops):
            flat = np.count_nonzero(~raised & ~np.isnan(curve.values))
            tops = np.append(tops, np.full(flat // (_SPANS_PER_PEAK * curve.span), centre))
        count = min(max(len(tops) // 2, _FEWEST_PEAKS), _MOST_PEAKS, len(tops) - 1)
        if count < 2:
            return None
        floor, *others = np.maximum(np.sort(tops)[-count - 1 :] - centre, 0) / spread
        # A trend or a cycle gives peaks of almost one height.
        least = floor + (curve.grain + (high - low) / 10) / spread
        fall = max(np.mean(np.power(others, power)), least**power) - floor**power
        return cls(count, power, float(floor), float(fall))

    def rarity(self, heights: Floats) -> Floats:
        """-log10 of how many peaks as high the healthy curve should hold."""
        falls = np.maximum(heights**self.power - self.floor**self.power, 0) / self.fall
        trust = self.count + _PRIOR_PEAKS
        return trust * np.log10(1 + falls / trust) - np.log10(self.count)


@dataclass(frozen=True)
class Limit:
    """A height must be rare for the curve's quick swings, and beyond where it may have drifted."""

    centre: float
    spread: float  # above the centre
    drift: float  # the same, for its slow moves; no less than `spread`
    swings: float  # about how many independent values the healthy curve held
    rows: int  # healthy
    ceiling: float  # up to this height, the curve is known to be healthy
    tries: float
    peaks: Peaks | None
    allowance: float = 0.0  # the rarity that the fit gives the ceiling, which was seen after all

    @classmethod
    def of(cls, curve: Curve, follows: Floats | None = None) -> Self | None:
        """`follows` holds values in the curve's units: wherever they drift, it rises as far."""
        known = curve.values[~np.isnan(curve.values)]
        if (rows := len(known)) < max(_LEAST_VALUES, _LEAST_SPANS * curve.span):
            return None
        centre = quantile(known, 0.5)
        upper = np.sqrt(2 * np.mean(np.maximum(known - centre, 0) ** 2))
        spread = float(max(upper, known.std() / 2, 0.6 * curve.grain))
        seen, drift = min(swings(known), 2 * rows / curve.span), spread
        if follows is not None and len(follows := follows[~np.isnan(follows)]):
            theirs = swings(follows)
            slow = float(follows.std()) * (_SLOW_WAVES / (_SLOW_WAVES + theirs)) ** 0.5
            seen, drift = min(seen, theirs), max(drift, slow)
        ceiling = float(known.max() + 1e-3 * spread)
        ceiling *= _LONGER_STANDSTILL if curve.kind == "stuck" else 1
        power, tries = _NATURES.get(curve.name.lstrip("-")) or _NATURES[curve.kind]
        peaks = Peaks.of(curve, centre, spread, power)
        fitted = cls(centre, spread, drift, seen, rows, ceiling, tries, peaks)
        highest = fitted._fitted_rarity(curve.span, fitted.heights(known.max(keepdims=True)), rows)
        return replace(fitted, allowance=max(float(highest[0]) - _RARITY_BY_LUCK, 0.0))

    def heights(self, values: Floats) -> Floats:
        """In spreads above the centre; 0 below it and where the curve is missing."""
        return np.fmax(values - self.centre, 0) / self.spread

    def surprise(self, heights: Floats) -> Floats:
        """-log10 of the share of healthy windows that are as high."""
        freedom = _LEAST_FREEDOM + _FREEDOM_PER_SWING * self.swings
        return _student(heights * (self.spread / self.drift), freedom)

    def rarity(self, span: int, heights: Floats, rows: int) -> Floats:
        """-log10 of how many healthy peaks as high this curve should hold in so many `rows`."""
        rarity = self._fitted_rarity(span, heights, rows) - self.allowance
        is_new = self.centre + heights * self.spread > self.ceiling
        return np.where(is_new, rarity, np.minimum(rarity, 0))

    def _fitted_rarity(self, span: int, heights: Floats, rows: int) -> Floats:
        drifts, rows = max(rows / self.rows * (self.swings + 1), 1), max(rows, span)
        slow = self.surprise(heights) - np.log10(drifts) + _DRIFT_SHARED
        if self.peaks is None:
            quick = _student(heights, self.rows / span / 2) - np.log10(rows / span)
        else:
            quick = self.peaks.rarity(heights) - np.log10(rows / self.rows)
        return np.minimum(slow, quick)


def swings(known: Floats) -> float:
    """About how many independent values these hold: under 3 for a random walk or a trend."""
    centred = known - known.mean()
    size = len(known) // _SLOW_POINTS or 1  # so slow a wave hardly moves within these
    sums = np.add.reduceat(centred, firsts := np.arange(0, len(known), size))
    angles = np.pi * (firsts + size / 2) / len(known)
    slow = np.sum((np.cos(np.arange(1, _SLOW_WAVES + 1)[:, None] * angles) @ sums) ** 2)
    share = 2 * slow / len(known) / (centred @ centred or 1)
    return float(min(_SLOW_WAVES * max(1 - share, 0) / max(share, 1e-12), len(known)))


def _student(heights: Floats, freedom: float) -> Floats:
    return np.interp(np.log1p(heights), np.log1p(_HEIGHTS), _student_table(round(freedom, 2)))


@lru_cache(1024)
def _student_table(freedom: float) -> Floats:
    """-log10 of the upper tail of Student's t at `_HEIGHTS`, summed from the top."""
    density = -(freedom + 1) / 2 * np.log1p(_HEIGHTS**2 / freedom)
    falls = -np.diff(density)
    pieces = density[:-1] + np.log(np.diff(_HEIGHTS) * -np.expm1(-falls) / falls)
    beyond = density[-1] + np.log(_HEIGHTS[-1] / freedom)
    tails = np.logaddexp.accumulate(np.append(pieces, beyond)[::-1])[::-1]
    return (tails[0] + np.log(2) - tails) / np.log(10)
