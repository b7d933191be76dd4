"""Detect channels that are angles in degrees, such as wind direction, and unwrap them."""

import re

import numpy as np

from mmpad_core.data.types import Floats

TURN = 360.0
_NAMED = re.compile(
    r"direction|heading|azimuth|\bcourse\b|\byaw\b|angle|richtung|\bw(ind)? ?dir|\bwd\b", re.I
)
_DEGREES = ("", "°", "deg", "degree", "degrees")
_NEAR_WRAP = 45  # degrees
_LEAST_CROSSINGS = 3  # each way, for a channel without a telling name
_SMOOTHING = 7  # readings on each side, whose mean direction says which way the angle turned


def is_angle(values: Floats, name: str, unit: str) -> bool:
    """Return whether a channel is an angle in degrees, judged by its name, range and wraps."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    start = _range_start(low)
    if unit.lower() not in _DEGREES or not start <= low < high <= start + TURN:
        return False
    if _NAMED.search(name.replace("_", " ")):  # a baseline may lie on one side of the wrap
        return bool(unit or high - low > TURN - 2 * _NEAR_WRAP)
    if high - low < 0.98 * TURN:
        return False
    moves = np.diff(values[~np.isnan(values)])
    crossings = [np.count_nonzero(sign * moves > TURN - _NEAR_WRAP) for sign in (1, -1)]
    across = np.count_nonzero(np.abs(np.abs(moves) - TURN / 2) < 2 * _NEAR_WRAP)
    is_switch = len(np.unique(values[~np.isnan(values)] // (TURN / 36))) < 4
    crosses = min(crossings) >= _LEAST_CROSSINGS and sum(crossings) > 2 * across
    return bool(crosses and not is_switch)


def circular_mean(values: Floats) -> float:
    """Return the mean direction in degrees, in the range that the values are written in."""
    mean = np.angle(np.nansum(np.exp(1j * np.radians(values))), deg=True)
    return float(wrapped_like(mean, values))


def wrapped_like(angles: Floats | float, readings: Floats) -> Floats:
    """Return the angles wrapped to the readings' range: 0 to 360, or -180 to 180."""
    start = _range_start(np.fmin.reduce(readings))
    return np.asarray((angles - start) % TURN + start)


def unwrapped(values: Floats, heading: float, filled: np.ndarray) -> Floats:
    """Return the angles plus whole turns, so that they vary smoothly around `heading`.

    Cells that were `filled` between two readings are filled again, the short way round.
    """
    rows, result = np.flatnonzero(~(np.isnan(values) | filled)), values.copy()
    if not len(rows):
        return result
    # From one reading to the next, a single wrong one could add a turn for good.
    sums = np.convolve(np.exp(1j * np.radians(values[rows])), np.ones(2 * _SMOOTHING + 1))
    path = np.unwrap(np.angle(sums[_SMOOTHING:-_SMOOTHING], deg=True), period=TURN)
    path -= TURN * np.rint((np.median(path) - heading) / TURN)
    result[rows] += TURN * np.rint((path - values[rows]) / TURN)
    result[filled] = np.interp(np.flatnonzero(filled), rows, result[rows])
    return result


def _range_start(lowest: float) -> float:
    """Return -180 for angles that go below zero, and otherwise 0."""
    return -TURN / 2 if lowest < 0 else 0.0
