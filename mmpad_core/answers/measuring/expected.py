"""What a stretch should have looked like, from its neighbours: those with the same surroundings."""

import numpy as np

from mmpad_core.answers.measuring.calendar import Routine
from mmpad_core.answers.measuring.smoothing import quantile
from mmpad_core.data.types import Floats, Mask, Span

_NEIGHBOURS = 7
_LEAST_MARGIN = 24
_LEAST_REACH, _REACH_IN_LENGTHS = 3000, 10  # how far off they are sought
_OUTSIDE = 0.01  # the share of the neighbours' rows on either side of a band
_WIDER = 1.15  # neighbours are chosen for agreeing, so they understate the spread

Bounds = tuple[Floats, Floats, Floats]  # per row: low, usual and high


def surroundings(span: Span, rows: int, margin: int = _LEAST_MARGIN) -> Span:
    margin = max(margin, min(span[1] - span[0], rows // 8), _LEAST_MARGIN)
    return max(span[0] - margin, 0), min(span[1] + margin, rows)


def expected(values: Floats, shown: Span, odd: Mask, routine: Routine | None = None) -> Bounds:
    """For the rows `shown`. Rows that are `odd` neither guide the search nor are found by it."""
    rows = slice(*shown)
    if routine is not None:
        sound = np.where(odd, np.nan, routine.residual(values))
        first, last = surroundings(shown, len(values), 200)
        low, middle, high = _flat(sound[first:last], sound)
        usual, spread = routine.usual[rows], routine.spread[rows]
        bounds = usual + low * spread, usual + middle * spread, usual + high * spread
        return _within(bounds, values[~odd])
    sound = np.where(odd, np.nan, values)
    others = neighbours(sound, shown, sound[rows])
    if len(others) >= 3:
        usual = np.median(others, axis=0)
        errors = (others - usual).ravel() * _WIDER
        unit = np.ptp(others) or 1.0  # squares must not overflow
        if (usual / unit).var() > (errors / unit).var() / 2:  # or they share nothing but a level
            low, high = quantile(errors, _OUTSIDE), quantile(errors, 1 - _OUTSIDE)
            return _within((usual + low, usual, usual + high), np.append(others, sound[rows]))
    level = np.ones(shown[1] - shown[0])
    low, middle, high = _flat(np.append(others, sound[rows]), sound)
    return low * level, middle * level, high * level


def neighbours(values: Floats, shown: Span, guide: Floats) -> Floats:
    """(neighbours, rows), each moved to the level of the `guide`, whose missing rows are free."""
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
    """Squared, of each whole stretch to a guide of mean 0, whatever the stretch's own level."""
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


def _flat(nearby: Floats, everywhere: Floats) -> tuple[float, float, float]:
    values = nearby if np.count_nonzero(~np.isnan(nearby)) >= _LEAST_MARGIN else everywhere
    return quantile(values, _OUTSIDE), quantile(values, 0.5), quantile(values, 1 - _OUTSIDE)


def _within(bounds: Bounds, seen: Floats) -> Bounds:
    """A count is not expected to be negative, nor a share to pass 100%."""
    if np.isnan(seen).all():
        return bounds
    low, usual, high = np.clip(bounds, np.nanmin(seen), np.nanmax(seen))
    return low, usual, high
