"""Detect cumulative counters, such as bytes sent or a meter's reading, and take their rates."""

import re

import numpy as np

from mmpad_core.data.types import Floats
from mmpad_core.data.units import factor

_NAMED = re.compile(
    r"total|count|cumul|accum|octets|bytes|packets|energy|[km]?wh\b|odometer|meter\b|z[äa]e?hler"
    r"|today|yield|since",
    re.I,
)
_WRAPS = sorted([2.0**bits for bits in (8, 16, 24, 31, 32, 64)] + [10.0**n for n in range(3, 13)])
_LEAST_READINGS = 30
_QUICK_CHECK_ROWS = 200  # these rule out nearly every other channel
_MOST_FALLS, _MOST_RESTARTS = 1 / 3, 1 / 20  # of the steps; the first includes wraps
_LEAST_RISING, _LEAST_RISING_IF_NAMED = 0.3, 0.02
# Noise on a trend makes each rise undo the last, for a correlation of -0.5. A counter's do not.
_TREND_CORRELATION = -0.25
_LEAST_SPREAD = 0.02  # of the mean rise
# The same, seen in the changes of the rises, where no cycle hides it: -0.83, or a counter's -0.5.
_TREND_CHANGE_CORRELATION = -0.68
# Between parts of the series; more, and gradually, is a curve that levels off or takes off.
_MOST_RATE_CHANGE, _PARTS = 4, 16


def is_counter(values: Floats, name: str) -> bool:
    """Return whether a channel is a cumulative counter, as opposed to a trend with noise."""
    first = values[:_QUICK_CHECK_ROWS]
    if np.any((first[1:] < first[:-1]) & (first[1:] > first[:-1] / 2)):
        return False
    readings = values[~np.isnan(values)]
    if len(readings) < _LEAST_READINGS or readings.min() < 0:
        return False
    falls = np.flatnonzero(np.diff(readings) < 0)
    if len(falls) > _MOST_FALLS * len(readings) or any(readings[falls + 1] > readings[falls] / 2):
        return False
    rises = _increments(readings)
    if np.isnan(rises).mean() > _MOST_RESTARTS:
        return False
    rises = rises[~np.isnan(rises)]
    if _NAMED.search(name.replace("_", " ")):
        moves = bool(np.mean(rises > 0) >= _LEAST_RISING_IF_NAMED)
        return moves and _are_increments(rises, or_jitter=len(falls) > 0)
    if np.mean(rises > 0) < _LEAST_RISING or _is_smooth_curve(rises):
        return False
    rises = np.clip(rises, *np.quantile(rises, [0.02, 0.98], method="nearest"))
    changes = np.diff(rises)
    size, next_one, after = (changes[lag:] @ changes[: len(changes) - lag] for lag in range(3))
    # What is counted comes in whole numbers, or at least in rough ones.
    rough = next_one < size / 2 or not (rises % 1).any()
    return _are_increments(rises) and bool(
        rough and (len(falls) or next_one - after > _TREND_CHANGE_CORRELATION * size)
    )


def _is_smooth_curve(rises: Floats) -> bool:
    """Return whether the rate changes much but gradually, as in growth or saturation."""
    rates = np.array([part.mean() for part in np.array_split(rises, _PARTS)])
    low, high = np.quantile(rates, [0.15, 0.85])
    jumps = np.abs(np.diff(rates))
    return high > _MOST_RATE_CHANGE * low and (jumps[1:] + jumps[:-1]).max() < 0.6 * np.ptp(rates)


def _are_increments(rises: Floats, or_jitter: bool = False) -> bool:
    """Return whether the rises vary as a counter's do, and do not undo each other as noise."""
    rises, places = rises / rises.mean(), np.linspace(-1, 1, len(rises))
    rest = rises - np.polyval(np.polyfit(places, rises, 3), places)
    if not rest.std() >= _LEAST_SPREAD:
        return False
    return or_jitter or bool(rest[1:] @ rest[:-1] > _TREND_CORRELATION * (rest @ rest))


def _increments(readings: Floats) -> Floats:
    """Return the rise from each reading to the next, across wraps. It is NaN at a restart."""
    rises = np.diff(readings)
    falls = rises < 0
    if falls.any() and not falls.all():
        wrap = next((wrap for wrap in _WRAPS if wrap > readings.max()), np.nan)
        wrapped = rises[falls] + wrap
        is_wrap = wrapped <= min(1.5 * np.quantile(rises[~falls], 0.99), wrap / 2)
        rises[falls] = np.where(is_wrap, wrapped, np.nan)
    return rises


def rate(values: Floats, times: Floats, segments: Floats) -> Floats:
    """Return a counter's rate in each row: the rise to its next reading, per unit of time.

    `values` is NaN between readings. No rise counts between rows of different `segments`.
    """
    rows = np.flatnonzero(~np.isnan(values))
    rates = _increments(values[rows]) / np.diff(times[rows])
    known = np.flatnonzero(np.isfinite(rates) & (np.diff(segments[rows]) == 0))
    if not len(known):
        return np.full(len(values), np.nan)
    rates = np.interp(np.arange(len(rates)), known, rates[known])
    return rates[np.clip(np.searchsorted(rows, np.arange(len(values))) - 1, 0, len(rates) - 1)]


def rate_unit(unit: str, dated: bool) -> tuple[str, float]:
    """Return the unit of a counter's rate, and the seconds that it is counted over."""
    if not dated:
        return f"{unit}/step", 1
    return (f"{unit}/h", 3600) if unit.endswith("h") and factor(unit, "J") else (f"{unit}/s", 1)
