"""Time that is written as numbers: Unix time, Excel's days, 20250317, or a stopwatch's seconds."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mmpad_core.io import names
from mmpad_core.io.fields import Field
from mmpad_core.io.stamps import DAY, NO_TIME, SECOND, Stamps

_EPOCH_UNITS = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_EPOCH_SECONDS = (3e8, 4.2e9)  # 1979 to 2103
_EXCEL_DAYS = (20_000, 80_000)  # 1954 to 2119
_EXCEL_1970 = 25_569


def numeric_stamps(field: Field, first: bool, chosen: bool) -> Stamps | None:
    """The column as dates, if its name or its even steps suggest time and its size fits."""
    assert field.numbers is not None
    name = field.written or ""
    certain = chosen or (names.means_time(name) and names.plain(name) not in ("t", "dt"))
    if not (certain or names.hints_at_time(name) or first):
        return None
    values = field.numbers[np.isfinite(field.numbers)]
    if len(values) < 2:
        return None
    low, high = np.quantile(values, [0.02, 0.98], method="nearest")
    if low < _EXCEL_DAYS[0]:
        return None
    steady = is_monotonic if names.hints_at_time(name) else _is_regular
    if not (certain or steady(values)):
        return None

    if compact := _compact_dates(field.numbers, low, high):
        return compact
    for unit, per_second in _EPOCH_UNITS.items():
        if _EPOCH_SECONDS[0] <= low / per_second and high / per_second <= _EPOCH_SECONDS[1]:
            micros = field.numbers * (SECOND / per_second)
            return _stamps(micros, f"The times are Unix time in {unit}, shown in UTC.")
    step = np.median(np.diff(np.unique(values))) if high > low else 0
    # 45000.0104 is a quarter past midnight in Excel; 45000.01 is more likely a stopwatch.
    is_serial = re.search("dat[eu]", name, re.I) or (
        0 < step < 1 and abs(round(step, 4) - step) > 1e-7
    )
    if high <= _EXCEL_DAYS[1] and is_serial and (certain or names.hints_at_time(name)):
        micros = (field.numbers - _EXCEL_1970) * DAY
        # A day number has too few digits for exact seconds.
        grain = SECOND if step * DAY >= 0.99 * SECOND else 1000
        return _stamps(np.rint(micros / grain) * grain, "The times are Excel day numbers.")
    return None


def _stamps(micros: NDArray[np.float64], remark: str) -> Stamps:
    ticks = np.where(np.abs(micros) < 2e17, np.rint(micros), NO_TIME).astype(np.int64)
    return Stamps(ticks, remarks=(remark,))


def _compact_dates(values: NDArray[np.float64], low: float, high: float) -> Stamps | None:
    """Year, month, day and perhaps hour, minute and second, run together."""
    for clock_parts in range(4):
        scale = 100.0**clock_parts
        if low >= 1900_01_01 * scale and high < 2100_00_00 * scale:
            parts = [values // (scale * 10_000)]
            parts += [values // 100.0**place % 100 for place in range(clock_parts + 1, -1, -1)]
            stamps = from_parts(parts)
            return (
                stamps if np.mean(stamps.micros[np.isfinite(values)] != NO_TIME) >= 0.99 else None
            )
    return None


def from_parts(parts: Sequence[NDArray[np.float64]]) -> Stamps:
    """From year, month, day and any of hour, minute and second."""
    bounds = ((1000, 9999), (1, 12), (1, 31), (0, 24), (0, 59), (0, 60))
    valid = np.all([(p >= a) & (p <= b) for p, (a, b) in zip(parts, bounds, strict=False)], axis=0)
    year, month, day, *clock = (np.where(valid, part, 1) for part in parts)
    months = ((year - 1970) * 12 + month - 1).astype(np.int64).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1).astype(np.int64)
    valid &= days.astype("M8[M]") == months
    seconds = sum(part * unit for part, unit in zip(clock, (3600, 60, 1), strict=False))
    micros = days.astype(np.int64) * DAY + np.rint(seconds * SECOND).astype(np.int64)
    return Stamps(np.where(valid, micros, NO_TIME))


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
    if first and (names.hints_at_time(name) or names.plain(name) in ("x", "year", "day", "hour")):
        return is_monotonic(values) and _is_regular(values)
    # Without a header, only a perfectly even first column. Steps of 1 make a row counter.
    steps = np.diff(values) if first and field.written is None else np.zeros(1)
    return bool(steps[0] not in (0, 1) and np.allclose(steps, steps.mean(), rtol=0.02, atol=0))


def is_monotonic(values: NDArray[np.float64]) -> bool:
    """Nearly always in one direction, as time is even with a few rows out of place."""
    steps = np.diff(values)
    up, down = int((steps > 0).sum()), int((steps < 0).sum())
    return max(up, down) > max(20 * min(up, down), len(values) / 1000)


def _is_regular(values: NDArray[np.float64], jitter: float = 0.25) -> bool:
    """Mostly in steps of one size, which a meter reading is not."""
    steps = np.diff(values)
    steps = steps[steps != 0]
    if len(steps) < 2:
        return False
    usual = np.median(steps)
    return bool(usual and np.mean(np.abs(steps - usual) <= jitter * abs(usual)) >= 0.8)


def clock_seconds(clock: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """Seconds since midnight from 1830 or 183000; None if the numbers are no clock."""
    digits = clock * (100 if np.fmax.reduce(clock) <= 2400 else 1)
    hour, minute, second = digits // 10_000, digits // 100 % 100, digits % 100
    if (
        not 0 < np.fmax.reduce(hour) <= 24
        or ((clock % 1 > 0) | (minute > 59) | (second > 59)).any()
    ):
        return None
    return hour * 3600 + minute * 60 + second
