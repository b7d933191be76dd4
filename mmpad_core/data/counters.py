"""Counters, such as bytes sent or a meter's reading: telling them from trends, and their rates."""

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
_FIRST_LOOK = 200  # rows, which rule out nearly every other channel
_MOST_FALLS, _MOST_RESTARTS = 1 / 3, 1 / 20  # of the steps; the first includes wraps
_LEAST_RISING, _LEAST_RISING_IF_NAMED = 0.3, 0.02
# Noise on a trend makes each rise undo the last, for a correlation of -0.5. A counter's do not.
_UNDOING = -0.25
_LEAST_SPREAD = 0.02  # of the mean rise
# The same, seen in the changes of the rises, where no cycle hides it: -0.83, or a counter's -0.5.
_UNDOING_CHANGES = -0.68
# Between parts of the series; more, and gradually, is a curve that levels off or takes off.
_MOST_RATE_CHANGE, _PARTS = 4, 16


def is_counter(values: Floats, name: str) -> bool:
    """Whether it only rises, restarts and wraps aside, and by amounts that add up."""
    first = values[:_FIRST_LOOK]
    if np.any((first[1:] < first[:-1]) & (first[1:] > first[:-1] / 2)):
        return False
    readings = values[~np.isnan(values)]
    if len(readings) < _LEAST_READINGS or readings.min() < 0:
        return False
    falls = np.flatnonzero(np.diff(readings) < 0)
    if len(falls) > _MOST_FALLS * len(readings) or any(readings[falls + 1] > readings[falls] / 2):
        return False
    rises = _rises(readings)
    if np.isnan(rises).mean() > _MOST_RESTARTS:
        return False
    rises = rises[~np.isnan(rises)]
    if _NAMED.search(name.replace("_", " ")):
        moves = bool(np.mean(rises > 0) >= _LEAST_RISING_IF_NAMED)
        return moves and _add_up(rises, or_jitter=len(falls) > 0)
    if np.mean(rises > 0) < _LEAST_RISING or _is_a_curve(rises):
        return False
    rises = np.clip(rises, *np.quantile(rises, [0.02, 0.98], method="nearest"))
    changes = np.diff(rises)
    size, next_one, after = (changes[lag:] @ changes[: len(changes) - lag] for lag in range(3))
    # What is counted comes in whole numbers, or at least in rough ones.
    rough = next_one < size / 2 or not (rises % 1).any()
    return _add_up(rises) and bool(
        rough and (len(falls) or next_one - after > _UNDOING_CHANGES * size)
    )


def _is_a_curve(rises: Floats) -> bool:
    rates = np.array([part.mean() for part in np.array_split(rises, _PARTS)])
    low, high = np.quantile(rates, [0.15, 0.85])
    jumps = np.abs(np.diff(rates))
    return high > _MOST_RATE_CHANGE * low and (jumps[1:] + jumps[:-1]).max() < 0.6 * np.ptp(rates)


def _add_up(rises: Floats, or_jitter: bool = False) -> bool:
    rises, places = rises / rises.mean(), np.linspace(-1, 1, len(rises))
    rest = rises - np.polyval(np.polyfit(places, rises, 3), places)
    if not rest.std() >= _LEAST_SPREAD:
        return False
    return or_jitter or bool(rest[1:] @ rest[:-1] > _UNDOING * (rest @ rest))


def _rises(readings: Floats) -> Floats:
    """From each reading to the next. NaN at a restart, where the count before it is lost."""
    rises = np.diff(readings)
    falls = rises < 0
    if falls.any() and not falls.all():
        wrap = next((wrap for wrap in _WRAPS if wrap > readings.max()), np.nan)
        wrapped = rises[falls] + wrap
        is_wrap = wrapped <= min(1.5 * np.quantile(rises[~falls], 0.99), wrap / 2)
        rises[falls] = np.where(is_wrap, wrapped, np.nan)
    return rises


def rate(values: Floats, times: Floats, stretches: Floats) -> Floats:
    """Per row, the rise up to its next reading over the time that it took.

    `values` is NaN between readings. No rise counts from one of `stretches` to another.
    """
    rows = np.flatnonzero(~np.isnan(values))
    if len(rows) < 2:
        return np.full(len(values), np.nan)
    rates = _rises(values[rows]) / np.diff(times[rows])
    known = np.flatnonzero(np.isfinite(rates) & (np.diff(stretches[rows]) == 0))
    if not len(known):
        return np.full(len(values), np.nan)
    rates = np.interp(np.arange(len(rates)), known, rates[known])
    return rates[np.clip(np.searchsorted(rows, np.arange(len(values))) - 1, 0, len(rates) - 1)]


def rate_unit(unit: str, dated: bool) -> tuple[str, float]:
    """The unit of the rate, and the seconds that it is counted over."""
    if not dated:
        return f"{unit}/step", 1
    return (f"{unit}/h", 3600) if unit.endswith("h") and factor(unit, "J") else (f"{unit}/s", 1)
