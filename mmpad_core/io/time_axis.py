"""Which columns give the time of each row."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from mmpad_core.errors import InputError
from mmpad_core.io import names
from mmpad_core.io.cells import Kind, kind_of
from mmpad_core.io.fields import Field, find_field
from mmpad_core.io.options import ReadOptions, flag

if TYPE_CHECKING:
    from mmpad_core.io.stamps import Stamps

_EPOCH_UNITS = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_EPOCH_SECONDS = (3e8, 4.2e9)  # 1979 to 2103
_EXCEL_DAYS = (20_000, 80_000)  # 1954 to 2119
_EXCEL_1970 = 25_569
_CALENDAR = ("year|yyyy|yr", "month|mo|mm", "day|dd|dy", "hour|hr|hh", "minute|min", "second|sec")
_YEARS_1_TO_9999 = (-62_135_510_400 * 10**6, 253_402_214_400 * 10**6)


@dataclass(frozen=True)
class TimeAxis:
    fields: tuple[Field, ...]
    # For each row of the file: microseconds since 1970 if `dated`, else the column's own numbers.
    ticks: NDArray[Any]
    known: NDArray[np.bool_]
    dated: bool
    zone: datetime.tzinfo | str | None = None
    remarks: tuple[str, ...] = ()


def find_time(fields: list[Field], options: ReadOptions) -> tuple[TimeAxis | None, list[Field]]:
    """The time axis, and any further columns that also hold time and so are no channels."""
    if options.time is None or options.time is False:
        axes = _candidates(fields, options.day_first) if options.time is None else []
        if not axes:
            return None, []
        # A column with one date throughout is the day of the export.
        best = min(axes, key=lambda axis: (not np.ptp(axis.ticks[axis.known]), not axis.dated))
        return best, [f for axis in axes for f in axis.fields if f not in best.fields]

    wanted = [options.time] if isinstance(options.time, str) else options.time
    if not isinstance(wanted, Sequence) or not wanted:
        raise InputError(f"time is {wanted!r}. Give a column's name, or two for date and clock.")
    chosen = [find_field(fields, name, "time") for name in wanted]
    axes = _candidates(chosen, options.day_first, chosen=True)
    if not axes or len(axes[0].fields) != len(chosen):
        raise InputError(
            f"{names.listed([field.name for field in chosen])} cannot be read as time (the first "
            f"cell is {names.quoted(chosen[0].preview()[0])}). Write times like 2025-03-17 "
            "14:30:00, or choose another column."
        )
    others = _candidates([field for field in fields if field not in chosen], options.day_first)
    return axes[0], [field for axis in others for field in axis.fields]


def _candidates(
    fields: list[Field], day_first: bool | None, chosen: bool = False
) -> list[TimeAxis]:
    stamps = {}
    plain = []
    for field in fields:
        if field.numbers is None:
            found = _written_stamps(field, day_first, chosen)
        else:
            first = field is fields[0] and len(fields) > 1
            found = _numeric_stamps(field, first, chosen)
            if found is None and _is_elapsed(field, first, chosen):
                plain.append(TimeAxis((field,), field.numbers, np.isfinite(field.numbers), False))
        if found is not None:
            stamps[field] = found

    axes = [axis] if (axis := _from_calendar(fields)) else []
    for field, found in stamps.items():
        if found.dated and not found.has_clock and (joined := _with_clock(field, stamps, fields)):
            axes.append(_axis(*joined))
        else:
            axes.append(_axis((field,), found))
    axes = [axis for axis in axes + plain if 2 * axis.known.sum() >= len(axis.known)]
    if day_first is not None:
        _refuse_wrong_order(stamps, day_first)
    return axes


def _refuse_wrong_order(stamps: dict[Field, Stamps], day_first: bool) -> None:
    from mmpad_core.io.stamps import NO_TIME, parse_stamps

    for field, found in stamps.items():
        if field.is_text and field.numbers is None and (lost := found.micros == NO_TIME).any():
            saved = lost & (parse_stamps(field.cells, not day_first).micros != NO_TIME)
            if 2 * saved.sum() > lost.sum():
                raise InputError(
                    f"{names.quoted(field.cells[int(saved.argmax())].as_py())} cannot be read "
                    f"{'day' if day_first else 'month'} first. Leave {flag('day_first')} unset."
                )


def _axis(fields: tuple[Field, ...], stamps: Stamps) -> TimeAxis:
    from mmpad_core.io.stamps import DAY, SECOND

    known = (stamps.micros >= _YEARS_1_TO_9999[0]) & (stamps.micros <= _YEARS_1_TO_9999[1])
    if stamps.dated:
        return TimeAxis(fields, stamps.micros, known, True, stamps.zone, stamps.remarks)
    seconds = np.where(known, stamps.micros / SECOND, np.nan)
    if known.any() and stamps.micros[known].max() < DAY:
        seconds[known] = np.unwrap(seconds[known], period=DAY / SECOND)  # past midnight
    return TimeAxis(fields, seconds, known, False)


def _written_stamps(field: Field, day_first: bool | None, chosen: bool) -> Stamps | None:
    from mmpad_core.io.stamps import NO_TIME, Stamps, parse_stamps

    column: pa.ChunkedArray = field.cells
    if not field.is_text:
        micros = column.cast(pa.timestamp("us", column.type.tz), safe=False).cast(pa.int64())
        ticks = micros.fill_null(NO_TIME).to_numpy()
        return Stamps(ticks, has_clock=_has_clock(ticks), zone=column.type.tz)
    sample = column.take(np.linspace(0, len(column) - 1, 41).astype(int)).to_pylist()
    if not chosen and 3 * sum(kind_of(cell) is Kind.TIME for cell in sample) < len(sample):
        return None
    # 18.30.00 is a clock and not a date, since its middle is no month.
    dotted = [cell for cell in sample if re.fullmatch(r"\d\d?\.[0-5]\d\.[0-5]\d", cell)]
    if 2 * len(dotted) > len(sample) and any(not 1 <= int(cell[-5:-3]) <= 12 for cell in dotted):
        import pyarrow.compute as pc

        column = pc.replace_substring(column, ".", ":")
    return parse_stamps(column, day_first)


def _has_clock(micros: NDArray[np.int64]) -> bool:
    from mmpad_core.io.stamps import DAY, NO_TIME

    return bool(np.any(micros[micros != NO_TIME] % DAY))


def _numeric_stamps(field: Field, first: bool, chosen: bool) -> Stamps | None:
    """Dates written as numbers: 20250317, Unix time, or Excel's days."""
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
    if not (
        certain or (_is_monotonic(values) if names.hints_at_time(name) else _is_regular(values))
    ):
        return None

    from mmpad_core.io.stamps import DAY, NO_TIME, SECOND, Stamps

    def stamps(micros: NDArray[np.float64], remark: str, zone: datetime.tzinfo | None) -> Stamps:
        ticks = np.where(np.abs(micros) < 2e17, np.rint(micros), NO_TIME).astype(np.int64)
        return Stamps(ticks, has_clock=_has_clock(ticks), zone=zone, remarks=(remark,))

    if compact := _compact_dates(field.numbers, low, high):
        return compact
    for unit, per_second in _EPOCH_UNITS.items():
        if _EPOCH_SECONDS[0] <= low / per_second and high / per_second <= _EPOCH_SECONDS[1]:
            micros = field.numbers * (SECOND / per_second)
            return stamps(micros, f"The times are Unix time in {unit}, shown in UTC.", None)
    step = np.median(np.diff(np.unique(values))) if high > low else 0
    # 45000.0104 is a quarter past midnight in Excel; 45000.01 is more likely a stopwatch.
    is_serial = re.search("dat[eu]", name, re.I) or (
        0 < step < 1 and abs(round(step, 4) - step) > 1e-7
    )
    if high <= _EXCEL_DAYS[1] and is_serial and (certain or names.hints_at_time(name)):
        micros = (field.numbers - _EXCEL_1970) * DAY
        # A day number has too few digits for exact seconds.
        grain = SECOND if step * DAY >= 0.99 * SECOND else 1000
        return stamps(np.rint(micros / grain) * grain, "The times are Excel day numbers.", None)
    return None


def _compact_dates(values: NDArray[np.float64], low: float, high: float) -> Stamps | None:
    """Year, month, day and perhaps hour, minute and second, run together."""
    for clock_parts in range(4):
        scale = 100.0**clock_parts
        if low >= 1900_01_01 * scale and high < 2100_00_00 * scale:
            parts = [values // (scale * 10_000)]
            parts += [values // 100.0**place % 100 for place in range(clock_parts + 1, -1, -1)]
            stamps, valid = _assemble(parts)
            return stamps if valid.sum() >= 0.99 * np.isfinite(values).sum() else None
    return None


def _assemble(parts: Sequence[NDArray[np.float64]]) -> tuple[Stamps, NDArray[np.bool_]]:
    """From year, month, day and any of hour, minute and second."""
    from mmpad_core.io.stamps import DAY, NO_TIME, SECOND, Stamps

    bounds = ((1000, 9999), (1, 12), (1, 31), (0, 24), (0, 59), (0, 60))
    valid = np.all([(p >= a) & (p <= b) for p, (a, b) in zip(parts, bounds, strict=False)], axis=0)
    year, month, day, *clock = (np.where(valid, part, 1) for part in parts)
    months = ((year - 1970) * 12 + month - 1).astype(np.int64).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1).astype(np.int64)
    valid &= days.astype("M8[M]") == months
    seconds = sum(part * unit for part, unit in zip(clock, (3600, 60, 1), strict=False))
    micros = days.astype(np.int64) * DAY + np.rint(seconds * SECOND).astype(np.int64)
    return Stamps(np.where(valid, micros, NO_TIME), has_clock=bool(clock)), valid


def _named_numbers(fields: list[Field], patterns: Sequence[str]) -> list[Field]:
    """The numeric columns that match the patterns in turn, up to the first that none does."""
    found = []
    for pattern in patterns:
        matches = (f for f in fields if re.fullmatch(pattern, names.plain(f.name)))
        if (field := next((f for f in matches if f.numbers is not None), None)) is None:
            break
        found.append(field)
    return found


def _from_calendar(fields: list[Field]) -> TimeAxis | None:
    parts = _named_numbers(fields, _CALENDAR)
    if len(parts) < 2:
        return None
    numbers = [field.numbers for field in parts if field.numbers is not None]
    first_of_month = [np.ones(len(numbers[0]))] * (len(parts) == 2)
    return _axis(tuple(parts), _assemble(numbers + first_of_month)[0])


def _with_clock(
    date: Field, stamps: dict[Field, Stamps], fields: list[Field]
) -> tuple[tuple[Field, ...], Stamps] | None:
    """A column of dates, completed by one of clock times or by columns of hours and minutes."""
    from mmpad_core.io.stamps import NO_TIME, SECOND, parse_stamps

    day = stamps[date]
    if clock := next((field for field, found in stamps.items() if not found.dated), None):
        used, micros = [clock], stamps[clock].micros
        if re.search(r"\d ?(Z|[A-Z]{3,4}|[-+]\d\d(:?\d\d)?)$", clock.preview()[0]):
            # The clock carries the zone, so the two have to be read as one.
            import pyarrow.compute as pc

            dates = pa.array(day.micros.view("M8[us]").astype("M8[D]")).cast(pa.large_string())
            text = pc.binary_join_element_wise(dates, clock.cells, pa.scalar(" ", dates.type))
            both = parse_stamps(text.fill_null(""), None)
            return (date, clock), replace(both, remarks=day.remarks + both.remarks)
    elif used := _named_numbers(fields, _CALENDAR[3:]):
        units = zip(used, (3600, 60, 1), strict=False)
        seconds = np.sum([f.numbers * unit for f, unit in units if f.numbers is not None], axis=0)
        micros = np.where(np.abs(seconds) <= 90_000, seconds * SECOND, NO_TIME).astype(np.int64)
    elif used := _named_numbers([f for f in fields if f not in stamps], ["time|hhmm(ss)?"]):
        # A clock as one number: 1830 or 183000.
        digits = np.nan_to_num(used[0].numbers, nan=-1)
        digits = digits * 100 if digits.max() <= 2400 else digits
        hour, minute, second = digits // 10_000, digits // 100 % 100, digits % 100
        if (
            (digits % 1).any()
            or not 0 < hour.max() <= 24
            or ((digits >= 0) & ((minute > 59) | (second > 59))).any()
        ):
            return None
        seconds = hour * 3600 + minute * 60 + second
        micros = np.where(digits >= 0, seconds * SECOND, NO_TIME).astype(np.int64)
    else:
        return None
    known = (day.micros != NO_TIME) & (micros != NO_TIME)
    return (date, *used), replace(day, micros=np.where(known, day.micros + micros, NO_TIME))


def _is_elapsed(field: Field, first: bool, chosen: bool) -> bool:
    assert field.numbers is not None
    values = field.numbers[np.isfinite(field.numbers)]
    name = field.written or ""
    if chosen or len(values) < 3:
        return chosen
    if names.plain(name) in ("time", "timestamp") and first:
        # Even shuffled, time takes even steps; a duration called "time" does not.
        return _is_monotonic(values) or _is_regular(np.unique(values))
    if names.means_time(name):
        # T may be a slowly rising temperature.
        return (
            _is_regular(values)
            if name.startswith("T") and names.plain(name) == "t"
            else _is_monotonic(values)
        )
    if first and (names.hints_at_time(name) or names.plain(name) in ("x", "year", "day", "hour")):
        return _is_monotonic(values) and _is_regular(values)
    # Without a header, only a perfectly even first column. Steps of 1 make a row counter.
    steps = np.diff(values) if first and field.written is None else np.zeros(1)
    return bool(steps[0] not in (0, 1) and np.allclose(steps, steps.mean(), rtol=0.02, atol=0))


def _is_monotonic(values: NDArray[np.float64]) -> bool:
    """Nearly always in one direction, as time is even with a few rows out of place."""
    steps = np.diff(values)
    up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return max(up, down) > max(20 * min(up, down), len(values) / 1000)


def _is_regular(values: NDArray[np.float64]) -> bool:
    """Mostly in steps of one size, which a meter reading is not."""
    steps = np.diff(values)
    steps = steps[steps != 0]
    if len(steps) < 2:
        return False
    usual = np.median(steps)
    return bool(usual and np.mean(np.abs(steps - usual) <= 0.05 * abs(usual)) >= 0.8)
