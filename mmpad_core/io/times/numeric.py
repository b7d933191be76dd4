"""Time that is written as numbers: Unix time, Excel's days, 20250317, or a stopwatch's seconds."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmpad_core.data.types import Floats
from mmpad_core.data.units import factor
from mmpad_core.io import names
from mmpad_core.io.columns.fields import Field
from mmpad_core.io.times.stamps import (
    DAY,
    NO_TIME,
    SECOND,
    Stamps,
    from_ordinals,
    from_parts,
    in_full,
)

_EPOCH_UNITS = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_EPOCH_SECONDS = (3e8, 4.2e9)  # 1979 to 2103
_AXIS_NAMES = ("x", "xvalue", "xaxis", "year", "day", "hour", "minute", "second", "doy")
_EXCEL_DAYS = (20_000, 80_000)  # 1954 to 2119
_EXCEL_1970 = 25_569
_DAY_NUMBERS = {"MATLAB's day numbers": 719_529, "Julian dates": 2_440_587.5}  # of 1 January 1970


def numeric_stamps(field: Field, first: bool, chosen: bool) -> Stamps | None:
    """The column as dates, if its name or its even steps suggest time and its size fits."""
    assert field.numbers is not None
    name = field.written or ""
    certain = chosen or (names.means_time(name) and names.plain(name) not in ("t", "dt"))
    spelt = bool(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d\d){1,3}", f"{field.numbers[0]:.0f}"))
    if not (certain or names.hints_at_time(name) or first or spelt):
        return None
    values = field.numbers[np.isfinite(field.numbers)]
    if len(values) < 2:
        return None
    low, high = np.quantile(values, [0.02, 0.98], method="nearest")
    if low < _EXCEL_DAYS[0]:
        return None
    ordered = certain or is_monotonic(values)
    if ordered and (compact := _compact_dates(field.numbers, low, high, name)):
        evenly = certain or names.hints_at_time(name) or _is_regular(compact.micros)
        return compact if evenly else None
    if not (certain or (ordered if names.hints_at_time(name) else first and _is_regular(values))):
        return None
    for unit, per_second in _EPOCH_UNITS.items():
        if _EPOCH_SECONDS[0] <= low / per_second and high / per_second <= _EPOCH_SECONDS[1]:
            micros = field.numbers * (SECOND / per_second)
            return _stamps(micros, f"The times are Unix time in {unit}, shown in UTC.")
    step = np.median(np.diff(np.unique(values))) if high > low else 0
    # A day number has too few digits for exact seconds.
    grain = SECOND if step * DAY >= 0.99 * SECOND else 1000
    for kind, origin in _DAY_NUMBERS.items():
        # As with Excel's, a stopwatch may show the same numbers, but it takes rounder steps.
        like_days = re.search("dat[eu]|^jd", name, re.I) or _is_odd_fraction(step)
        if like_days and origin - 25_567 <= low and high <= origin + 47_482:  # 1900 to 2100
            micros = (field.numbers - origin) * DAY
            return _stamps(np.rint(micros / grain) * grain, f"The times are {kind}.")
    # 45000.0104 is a quarter past midnight in Excel; 45000.01 is more likely a stopwatch.
    is_serial = re.search("dat[eu]", name, re.I) or _is_odd_fraction(step)
    if high <= _EXCEL_DAYS[1] and is_serial and (certain or names.hints_at_time(name)):
        micros = (field.numbers - _EXCEL_1970) * DAY
        return _stamps(np.rint(micros / grain) * grain, "The times are Excel day numbers.")
    return None


def _is_odd_fraction(step: float) -> bool:
    return 0 < step < 1 and abs(round(step, 4) - step) > 1e-7


def _stamps(micros: Floats, remark: str) -> Stamps:
    ticks = np.where(np.abs(micros) < 2e17, np.rint(micros), NO_TIME).astype(np.int64)
    return Stamps(ticks, remarks=(remark,))


def _compact_dates(values: Floats, low: float, high: float, name: str) -> Stamps | None:
    """The date and perhaps hour, minute, second and millisecond, run together."""
    present = np.isfinite(values)
    for clock_digits in (0, 2, 4, 6, 9):
        scale = 10.0**clock_digits
        if low / scale >= 1900_01_01 and high / scale < 2100_00_00:
            kind = "full"
        elif low / scale >= 1900_001 and high / scale < 2100_000:
            kind = "ordinal"
        elif low / scale >= 10_01_01 and high / scale < 70_00_00:
            kind = "short"
        else:
            continue
        stamps = _split_digits(values, clock_digits, kind)
        valid = stamps.micros != NO_TIME
        if np.mean(valid[present]) < 0.99:
            continue
        if kind == "full":
            return stamps
        # These could as well be Unix time or a stopwatch, unless the digits carry as a date's do.
        said = clock_digits == 0 and re.search("dat[eu]|yy|day|doy", name, re.I)
        if said or _share_usual(stamps.micros[valid]) > _share_usual(values[valid]):
            return stamps
    return None


def _split_digits(values: Floats, clock_digits: int, kind: str) -> Stamps:
    dates, rest = np.divmod(values, 10.0**clock_digits)
    clock = rest * 10.0 ** (6 - clock_digits) if clock_digits else np.zeros(len(values))
    if kind == "ordinal":
        days = from_ordinals(dates // 1000, dates % 1000).micros
    else:
        days = from_parts([in_full(dates // 10_000), dates // 100 % 100, dates % 100]).micros
    ones = np.ones(len(values))
    since = from_parts([1970 * ones, ones, ones, clock // 10_000, clock // 100 % 100, clock % 100])
    valid = (days != NO_TIME) & (since.micros != NO_TIME)
    return Stamps(
        np.where(valid, days + np.rint(since.micros / 1000).astype(np.int64) * 1000, NO_TIME)
    )


def _share_usual(values: NDArray[Any]) -> float:
    steps = np.diff(values)
    return float(np.mean(steps == np.median(steps))) if len(steps) else 0


def is_elapsed(field: Field, first: bool, chosen: bool) -> bool:
    assert field.numbers is not None
    values = field.numbers[np.isfinite(field.numbers)]
    name = field.written or ""
    if chosen or len(values) < 3:
        return chosen
    if names.plain(name) in ("time", "timestamp") and first:
        # Even shuffled, time takes even steps; a duration called "time" does not.
        return is_monotonic(values) or _is_regular(np.unique(values))
    if name.startswith("T") and names.plain(name) == "t":  # may be a slowly rising temperature
        return _is_regular(values, 0.05)
    if names.means_time(name):
        return is_monotonic(values)
    in_time = bool(field.unit and factor(field.unit, "s"))
    if first and (names.hints_at_time(name) or names.plain(name) in _AXIS_NAMES or in_time):
        return is_monotonic(values) and _is_regular(values)
    # Without a header, only a perfectly even first column. Steps of 1 make a row counter.
    steps = np.diff(values) if first and field.written is None else np.zeros(1)
    return bool(steps[0] not in (0, 1) and np.allclose(steps, steps.mean(), rtol=0.02, atol=0))


def is_monotonic(values: Floats) -> bool:
    """Nearly always in one direction, as time is even with a few rows out of place."""
    steps = np.diff(values)
    up, down = int((steps > 0).sum()), int((steps < 0).sum())
    return max(up, down) > max(20 * min(up, down), len(values) / 1000)


def _is_regular(values: NDArray[Any], jitter: float = 0.25) -> bool:
    """Mostly in steps of one size, which a meter reading is not."""
    steps = np.diff(values)
    steps = steps[steps != 0]
    if len(steps) < 2:
        return False
    usual = np.median(steps)
    return bool(usual and np.mean(np.abs(steps - usual) <= jitter * abs(usual)) >= 0.8)


def clock_seconds(clock: Floats) -> Floats | None:
    """Seconds since midnight from 1830 or 183000; None if the numbers are no clock."""
    digits = clock * (100 if np.fmax.reduce(clock) <= 2400 else 1)
    hour, minute, second = digits // 10_000, digits // 100 % 100, digits % 100
    if (
        not 0 < np.fmax.reduce(hour) <= 24
        or ((clock % 1 > 0) | (minute > 59) | (second > 59)).any()
    ):
        return None
    return hour * 3600 + minute * 60 + second
