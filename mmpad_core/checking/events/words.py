"""Writes durations, numbers and times as a person would."""

import math
from itertools import pairwise

import numpy as np
import pandas as pd

from mmpad_core.checking.normal.cycles import MONTH
from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.grid.steps import duration_text
from mmpad_core.data.types import Span
from mmpad_core.data.words import counted

_TIME_UNITS = (("day", 86_400), ("h", 3600), ("min", 60), ("s", 1))


def duration_words(seconds: float, step: float = 0) -> str:
    """Return words such as "45 s" or "7 h 50 min", or months if the rows are a `step` of those."""
    if step > 27 * 86_400:
        return counted(round(seconds / MONTH), "month")
    for (unit, size), (finer, part) in pairwise(_TIME_UNITS):
        if seconds >= size:
            whole, rest = divmod(round(seconds / part), size // part)
            major = counted(whole, unit) if unit == "day" else f"{whole} {unit}"
            return f"{major} {rest} {finer}" if rest else major
    return duration_text(seconds * 1e6, dated=True)


def number_words(value: float, difference: float, digits: int = 2) -> str:
    """Return the value with so many digits, or with two of the `difference` that it must show."""
    if not value or not math.isfinite(value):
        return "0" if not value else str(value)
    order = math.floor(math.log10(abs(value)))
    last = math.floor(math.log10(difference)) - 1 if 0 < difference < math.inf else order - 2
    if abs(value) > 1e-12 * difference:  # less is what rounding leaves of 0
        last = min(last, max(order - digits + 1, min(last - digits, order)))
    last = max(last, order - 9)
    if not (rounded := round(value, -last)):
        return "0"
    if -5 < order < 12:
        text = f"{rounded:,.{max(-last, 0)}f}"
        return text.rstrip("0").removesuffix(".") if "." in text else text
    return f"{rounded:.{max(order - last + 1, 1)}g}"


def with_unit(number: str, unit: str) -> str:
    """Return the number with its unit, if it has one."""
    return f"{number}{' ' * (unit != '%')}{unit}".strip()


def when(axis: TimeAxis, span: Span) -> str:
    """Return words such as "on 18 March, 01:40 to 02:10"."""
    if axis.times is None or not axis.date_format:
        if span[1] - span[0] > 1:
            return f"at {axis.describe(span)}"
        return f"at {'row' if axis.times is None else 'time'} {axis.label(span[0])}"
    many_years = axis.times[-1] - axis.times[0] > np.timedelta64(330, "D")
    days, clocks = [], []
    for row in (span[0], span[1] - 1):
        moment = pd.Timestamp(axis.times[row])
        days.append(f"{moment.day} {moment.month_name()}" + f" {moment.year}" * bool(many_years))
        clocks.append(axis.label(row).partition(" ")[2])
    zone = f" {axis.zone}" * bool(axis.zone and clocks[0])
    if days[0] == days[1]:
        return ", ".join(filter(None, [f"on {days[0]}", " to ".join(dict.fromkeys(clocks))])) + zone
    first, last = (", ".join(filter(None, pair)) for pair in zip(days, clocks, strict=True))
    return f"from {first} to {last}{zone}"
