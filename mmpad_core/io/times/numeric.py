"""Read times written as numbers: Unix time, Excel's days, 20250317, or elapsed seconds."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmpad_core.data.grid.steps import DAY, SECOND
from mmpad_core.data.types import Floats
from mmpad_core.data.units import factor
from mmpad_core.io import names
from mmpad_core.io.columns.fields import Field
from mmpad_core.io.times.stamps import (
    NO_TIME,
    Micros,
    Stamps,
    from_ordinals,
    from_parts,
    full_years,
)

_EPOCH_UNITS = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_EPOCH_SECONDS = (3e8, 4.2e9)  # 1979 to 2103
_AXIS_NAMES = ("x", "xvalue", "xaxis", "year", "day", "hour", "minute", "second", "doy")
_EXCEL_DAYS = (20_000, 80_000)  # 1954 to 2119
_EXCEL_1970 = 25_569
_DAY_NUMBERS = {"MATLAB's day numbers": 719_529, "Julian dates": 2_440_587.5}  # of 1 January 1970


def numeric_stamps(field: Field, first: bool, chosen: bool) -> Stamps | None:
    """Return a column of numbers as dates, or None unless name, steps and size suggest so."""
    assert field.numbers is not None
    name = field.written or ""
    certain = chosen or (names.is_time_name(name) and names.plain(name) not in ("t", "dt"))
    spelt = bool(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d\d){1,3}", f"{field.numbers[0]:.0f}"))
    if not (certain or names.may_be_time_name(name) or first or spelt):
        return None
    values = field.numbers[np.isfinite(field.numbers)]
    if len(values) < 2:
        return None
    low, high = np.quantile(values, [0.02, 0.98], method="nearest")
    if low < _EXCEL_DAYS[0]:
        return None
    ordered = certain or is_monotonic(values)
    if ordered and (compact := _compact_dates(field.numbers, low, high, name)):
        evenly = certain or names.may_be_time_name(name) or _is_regular(compact.micros)
        return compact if evenly else None
    if not (
        certain or (ordered if names.may_be_time_name(name) else first and _is_regular(values))
    ):
        return None
    for unit, per_second in _EPOCH_UNITS.items():
        if _EPOCH_SECONDS[0] <= low / per_second and high / per_second <= _EPOCH_SECONDS[1]:
            micros = field.numbers * (SECOND / per_second)
            return _rounded_stamps(micros, f"The times are Unix time in {unit}, shown in UTC.")
    step = np.median(np.diff(np.unique(values))) if high > low else 0
    # A day number has too few digits for exact seconds.
    resolution = SECOND if step * DAY >= 0.99 * SECOND else 1000
    # 45000.0104 is a quarter past midnight in Excel; 45000.01 is more likely a stopwatch.
    odd_step = 0 < step < 1 and abs(round(step, 4) - step) > 1e-7
    for kind, origin in _DAY_NUMBERS.items():
        like_days = re.search("dat[eu]|^jd", name, re.I) or odd_step
        if like_days and origin - 25_567 <= low and high <= origin + 47_482:  # 1900 to 2100
            micros = (field.numbers - origin) * DAY
            return _rounded_stamps(
                np.rint(micros / resolution) * resolution, f"The times are {kind}."
            )
    is_serial = re.search("dat[eu]", name, re.I) or odd_step
    if high <= _EXCEL_DAYS[1] and is_serial and (certain or names.may_be_time_name(name)):
        micros = (field.numbers - _EXCEL_1970) * DAY
        return _rounded_stamps(
            np.rint(micros / resolution) * resolution, "The times are Excel day numbers."
        )
    return None


def _rounded_stamps(micros: Floats, remark: str) -> Stamps:
    """Return float microseconds as `Stamps` with a note. Those out of range become NO_TIME."""
    ticks = np.where(np.abs(micros) < 2e17, np.rint(micros), NO_TIME).astype(np.int64)
    return Stamps(ticks, remarks=(remark,))


def _compact_dates(values: Floats, low: float, high: float, name: str) -> Stamps | None:
    """Return the times in numbers such as 20250317 or 202503171430, or None if they are not."""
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
        micros = _parse_compact(values, clock_digits, kind)
        valid = micros != NO_TIME
        if np.mean(valid[present]) < 0.99:
            continue
        # The short kinds may be Unix time or a stopwatch, unless the digits carry as a date's do.
        said = clock_digits == 0 and re.search("dat[eu]|yy|day|doy", name, re.I)
        if (
            kind == "full"
            or said
            or _share_of_median_steps(micros[valid]) > _share_of_median_steps(values[valid])
        ):
            return Stamps(micros)
    return None


def _parse_compact(values: Floats, clock_digits: int, kind: str) -> Micros:
    """Return microseconds from numbers that are a date followed by `clock_digits` of time."""
    dates, rest = np.divmod(values, 10.0**clock_digits)
    clock = rest * 10.0 ** (6 - clock_digits) if clock_digits else np.zeros(len(values))
    if kind == "ordinal":
        days = from_ordinals(dates // 1000, dates % 1000)
    else:
        days = from_parts([full_years(dates // 10_000), dates // 100 % 100, dates % 100])
    ones = np.ones(len(values))
    since = from_parts([1970 * ones, ones, ones, clock // 10_000, clock // 100 % 100, clock % 100])
    valid = (days != NO_TIME) & (since != NO_TIME)
    return np.where(valid, days + np.rint(since / 1000).astype(np.int64) * 1000, NO_TIME)


def _share_of_median_steps(values: NDArray[Any]) -> float:
    steps = np.diff(values)
    return float(np.mean(steps == np.median(steps))) if len(steps) else 0


def is_elapsed(field: Field, first: bool, chosen: bool) -> bool:
    """Return whether a column of numbers is elapsed time, judged by its name and steps."""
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
    if names.is_time_name(name):
        return is_monotonic(values)
    in_time = bool(field.unit and factor(field.unit, "s"))
    if first and (names.may_be_time_name(name) or names.plain(name) in _AXIS_NAMES or in_time):
        return is_monotonic(values) and _is_regular(values)
    # Without a header, only a perfectly even first column. Steps of 1 make a row counter.
    steps = np.diff(values) if first and field.written is None else np.zeros(1)
    return bool(steps[0] not in (0, 1) and np.allclose(steps, steps.mean(), rtol=0.02, atol=0))


def is_monotonic(values: Floats) -> bool:
    """Return whether the values nearly always move one way, allowing a few out of place."""
    steps = np.diff(values)
    up, down = int((steps > 0).sum()), int((steps < 0).sum())
    return max(up, down) > max(20 * min(up, down), len(values) / 1000)


def _is_regular(values: NDArray[Any], jitter: float = 0.25) -> bool:
    """Return whether most steps are of about one size, which a meter reading's are not."""
    steps = np.diff(values)
    steps = steps[steps != 0]
    if len(steps) < 2:
        return False
    usual = np.median(steps)
    return bool(usual and np.mean(np.abs(steps - usual) <= jitter * abs(usual)) >= 0.8)
