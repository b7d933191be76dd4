"""Parse, format and estimate time steps. Ticks are microseconds if dated, else plain numbers."""

import datetime
import math
import re
from numbers import Real
from typing import Literal

import numpy as np

from mmpad_core.data.errors import InputError
from mmpad_core.data.types import Floats
from mmpad_core.data.units import factor

SECOND = 1_000_000
MINUTE, HOUR, DAY, WEEK = 60 * SECOND, 3600 * SECOND, 86_400 * SECOND, 604_800 * SECOND

# Seconds, or the time column's own units. None finds the step; False takes the rows as they come.
Step = float | Literal[False] | None

_SPANS = (("days", DAY), ("h", HOUR), ("min", MINUTE), ("s", SECOND), ("ms", 1000), ("µs", 1))
_ROUND_STEPS = np.array(
    [count * unit for unit in (SECOND, MINUTE) for count in (1, 2, 3, 5, 10, 15, 20, 30)]
    + [count * HOUR for count in (1, 2, 3, 4, 6, 8, 12, 24, 168)]
)
_NEARLY_ROUND = 0.06
_BLOCK = 16  # steps: so many in a row show a rate, and not a few gaps
_GAP = 12  # median steps


def as_step(given: object) -> Step:
    """Return a step in seconds from a number, a duration, or text such as "10 min"."""
    if given is None or given is False:
        return given
    step = math.nan
    if isinstance(given, np.timedelta64):
        step = float(given / np.timedelta64(1, "s"))
    elif isinstance(given, datetime.timedelta):
        step = given.total_seconds()
    elif isinstance(given, Real) and given is not True:
        step = float(given)
    elif match := re.fullmatch(r"\s*(\d*\.?\d+(?:e[-+]?\d+)?)\s*([^\W\d]*)\s*", str(given)):
        unit = {"": "s", "m": "min", "D": "d"}.get(match[2], match[2])
        step = float(match[1]) * (factor(unit, "s") or math.nan)
    if not 0 < step < math.inf:
        raise InputError(f"step is {given!r}. Give a length of time, such as 10min, 0.5s or 1d.")
    return step


def duration_text(ticks: float, dated: bool) -> str:
    """Return a duration as text, such as "10 min", or as a bare number if it is not dated."""
    if not dated:
        return f"{ticks:.4g}"
    unit, size = next((span for span in _SPANS if ticks >= span[1]), _SPANS[-1])
    count = f"{ticks / size:.4g}" if ticks < 1000 * size else f"{ticks / size:,.0f}"
    return f"{count} {'day' if ticks == DAY else unit}"


def mean_step(steps: Floats, dated: bool) -> float:
    """Return the mean of positive time steps as a round number, leaving out long gaps."""
    mean = float(steps[steps <= _GAP * np.median(steps)].mean())
    nearest = float(_ROUND_STEPS[np.abs(_ROUND_STEPS - mean).argmin()])
    if dated and abs(nearest - mean) <= _NEARLY_ROUND * mean:
        return nearest
    return float(f"{mean:.2g}")


def prevailing_step(steps: Floats) -> float:
    """Return the time step in force for most of the time, where the sampling rate changes."""
    if len(steps) < 4 * _BLOCK:
        return float(np.median(steps))
    blocks = steps[: len(steps) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
    rates = np.sort(np.partition(blocks, _BLOCK // 4, axis=1)[:, _BLOCK // 4])
    return float(rates[np.searchsorted(np.cumsum(rates), rates.sum() / 2)])
