"""Estimates what a stretch should have looked like, from the channel's normal or its neighbours."""

import numpy as np

from mmpad_core.checking.events.changes import running_median
from mmpad_core.checking.measures.signals import Scale
from mmpad_core.checking.measures.windows import quantile
from mmpad_core.checking.normal.heights import DOWN, UP
from mmpad_core.checking.normal.parts import Expected
from mmpad_core.data.types import Floats, Mask, Span

_NEIGHBOURS = 7
_LEAST_MARGIN = 24
_LEAST_REACH, _REACH_IN_LENGTHS = 3000, 10  # how far off they are sought
_NEARBY, _LEVEL_ROWS = 400, 25  # sound rows on either side, and those that give one level
_OUTSIDE = 0.01  # the share of healthy rows on either side of a band
_SPREADS = 1.8  # the same in a curve's spreads, if it is Gaussian
_WIDER = 1.15  # neighbours are chosen for agreeing, so they understate the spread

Bounds = tuple[Floats, Floats, Floats]  # per row: low, usual and high


def surroundings(span: Span, rows: int, margin: int = _LEAST_MARGIN) -> Span:
    """Return the span with the rows that are shown on either side of it."""
    margin = max(margin, min(span[1] - span[0], rows // 8), _LEAST_MARGIN)
    return max(span[0] - margin, 0), min(span[1] + margin, rows)


def foretold(expected: Expected, scale: Scale, heights: Floats, shown: Span) -> Bounds:
    """Return the band around an expected value, whose errors have these healthy `heights`."""
    rows, centre = slice(*shown), np.nan_to_num(heights[0])
    usual, spread = (
        expected.usual[rows],
        np.broadcast_to(expected.spread, len(expected.usual))[rows],
    )
    offsets = np.nan_to_num([-_SPREADS * heights[DOWN], 0, _SPREADS * heights[UP]])
    low, middle, high = (
        expected.readings(usual + spread * (scale.centre + scale.unit * (centre + o)))
        for o in offsets
    )
    return low, middle, high


def at_local_level(expected: Expected, sound: Floats, shown: Span) -> Bounds:
    """Return the band around an expected value, moved to where the `sound` readings nearby lie."""
    spread = np.broadcast_to(expected.spread, len(sound))
    known, rows = np.flatnonzero(~np.isnan(sound + expected.usual)), slice(*shown)
    first, last = np.searchsorted(known, shown)
    if not len(known := known[max(first - _NEARBY, 0) : last + _NEARBY]):
        return level_band(sound, shown)
    errors = (expected.scaled(sound[known]) - expected.usual[known]) / spread[known]
    level = running_median(errors, min(len(known) / 4, _LEVEL_ROWS))
    low, high = (quantile((errors - level) * _WIDER, share) for share in (_OUTSIDE, 1 - _OUTSIDE))
    level = np.interp(np.arange(*shown), known, level)
    low_, usual, high_ = (
        expected.readings(expected.usual[rows] + spread[rows] * (level + by))
        for by in (low, 0, high)
    )
    return low_, usual, high_


def level_band(healthy: Floats, shown: Span) -> Bounds:
    """Return the range of the `healthy` values, the same in each row."""
    low, middle, high = (
        np.full(shown[1] - shown[0], quantile(healthy, share))
        for share in (_OUTSIDE, 0.5, 1 - _OUTSIDE)
    )
    return low, middle, high


def from_neighbours(values: Floats, shown: Span, odd: Mask) -> Bounds:
    """Return the band of the stretches with like surroundings. No `odd` row takes part."""
    sound = np.where(odd, np.nan, values)
    own = sound[slice(*shown)]
    others = neighbours(sound, shown, own)
    nearby = np.append(others, own)
    if len(others) >= 3:
        usual = np.median(others, axis=0)
        errors = (others - usual).ravel() * _WIDER
        unit = np.ptp(others) or 1.0  # squares must not overflow
        if (usual / unit).var() > (errors / unit).var() / 2:  # or they share nothing but a level
            low, high = quantile(errors, _OUTSIDE), quantile(errors, 1 - _OUTSIDE)
            return within((usual + low, usual, usual + high), nearby)
    return level_band(
        nearby if np.count_nonzero(~np.isnan(nearby)) >= _LEAST_MARGIN else sound, shown
    )


def neighbours(values: Floats, shown: Span, guide: Floats) -> Floats:
    """Return (neighbours, rows), each moved to the level of the `guide`, which may have gaps."""
    length, known = len(guide), ~np.isnan(guide)
    reach = max(_LEAST_REACH, _REACH_IN_LENGTHS * length)
    first = max(shown[0] - reach, 0)
    region = values[first : shown[1] + reach]
    if not known.any():
        return np.empty((0, length))
    level = guide[known].mean()
    unit = np.fmax.reduce(np.abs(region - level), initial=0) or 1.0
    distances = _distances((region - level) / unit, (guide - level) / unit)
    place, found = shown[0] - first, list[Floats]()
    distances[max(place - length + 1, 0) : place + length] = np.inf
    while len(found) < _NEIGHBOURS and np.isfinite(distances[place := int(distances.argmin())]):
        match = region[place : place + length]
        found.append(match + quantile(guide - match, 0.5))
        distances[max(place - length // 2, 0) : place + length // 2 + 1] = np.inf
    return np.reshape(found, (-1, length))


def _distances(region: Floats, guide: Floats) -> Floats:
    """Return each whole stretch's squared distance to a guide of mean 0, whatever its level."""
    length, known, missing = len(guide), ~np.isnan(guide), np.isnan(region)
    region, size = np.nan_to_num(region), 1 << (len(region) - 1).bit_length()
    plain, squared = np.fft.rfft([region, region * region], size)
    shape, weights = np.fft.rfft([np.nan_to_num(guide), known], size).conj()
    spectra = [plain * weights, squared * weights - 2 * plain * shape]
    sums, squares = np.fft.irfft(spectra, size)[:, : len(region) - length + 1]
    gaps = np.concatenate(([0], np.cumsum(missing)))
    # Rounded, so that equally good stretches are chosen alike in any unit.
    distances = np.round(squares - sums * sums / known.sum(), 7)
    return np.where(gaps[length:] > gaps[:-length], np.inf, distances)


def within(bounds: Bounds, seen: Floats) -> Bounds:
    """Return the band cut to the range `seen`: no count is negative, and no share passes 100%."""
    if np.isnan(seen).all():
        return bounds
    low, usual, high = np.clip(bounds, np.nanmin(seen), np.nanmax(seen))
    return low, usual, high
