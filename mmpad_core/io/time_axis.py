"""Which columns give the time of each row."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from mmpad_core.errors import InputError
from mmpad_core.io import names
from mmpad_core.io.cells import Kind, kind_of
from mmpad_core.io.fields import Field, find_field
from mmpad_core.io.numeric_times import (
    clock_seconds,
    from_parts,
    is_elapsed,
    is_monotonic,
    numeric_stamps,
)
from mmpad_core.io.options import ReadOptions, flag
from mmpad_core.io.stamps import DAY, NO_TIME, SECOND, Stamps, parse_stamps

_CALENDAR = (
    "year|yyyy|yr",
    "month|mo|mm",
    "day|dd|dy",
    "hour|hr|hh",
    "minute|min|mn",
    "second|sec",
)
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
            found = numeric_stamps(field, first, chosen)
            if found is None and is_elapsed(field, first, chosen):
                plain.append(TimeAxis((field,), field.numbers, np.isfinite(field.numbers), False))
        if found is not None:
            stamps[field] = found

    axes = [axis] if (axis := _from_calendar(fields)) else []
    for field, found in stamps.items():
        if found.is_bare_date and (joined := _with_clock(field, stamps, fields)):
            axes.append(_axis(*joined))
        elif found.dated or chosen or _is_a_clock(_axis((field,), found)):
            axes.append(_axis((field,), found))
    axes = [axis for axis in axes + plain if 2 * axis.known.sum() >= len(axis.known)]
    if day_first is not None:
        _refuse_wrong_order(stamps, day_first)
    return axes


def _is_a_clock(axis: TimeAxis) -> bool:
    """Durations are written like clock times, and sorting the rows by them would be ruinous."""
    return names.means_time(axis.fields[0].name) or is_monotonic(axis.ticks[axis.known])


def _refuse_wrong_order(stamps: dict[Field, Stamps], day_first: bool) -> None:
    for field, found in stamps.items():
        if field.is_text and field.numbers is None and (lost := found.micros == NO_TIME).any():
            saved = lost & (parse_stamps(field.cells, not day_first).micros != NO_TIME)
            if 2 * saved.sum() > lost.sum():
                raise InputError(
                    f"{names.quoted(field.cells[int(saved.argmax())].as_py())} cannot be read "
                    f"{'day' if day_first else 'month'} first. Leave {flag('day_first')} unset."
                )


def _axis(fields: tuple[Field, ...], stamps: Stamps) -> TimeAxis:
    known = (stamps.micros >= _YEARS_1_TO_9999[0]) & (stamps.micros <= _YEARS_1_TO_9999[1])
    if stamps.dated:
        return TimeAxis(fields, stamps.micros, known, True, stamps.zone, stamps.remarks)
    seconds = np.where(known, stamps.micros / SECOND, np.nan)
    if known.any() and stamps.micros[known].max() < DAY:
        seconds[known] = np.unwrap(seconds[known], period=DAY / SECOND)  # past midnight
    return TimeAxis(fields, seconds, known, False)


def _written_stamps(field: Field, day_first: bool | None, chosen: bool) -> Stamps | None:
    column: pa.ChunkedArray = field.cells
    if not field.is_text:
        micros = column.cast(pa.timestamp("us", column.type.tz), safe=False).cast(pa.int64())
        ticks = micros.fill_null(NO_TIME).to_numpy()
        return Stamps(ticks, zone=column.type.tz)
    sample = column.take(np.linspace(0, len(column) - 1, 41).astype(int)).to_pylist()
    if not chosen and 3 * sum(kind_of(cell) is Kind.TIME for cell in sample) < len(sample):
        return None
    # 18.30.00 is a clock and not a date, since its middle is no month.
    dotted = [cell for cell in sample if re.fullmatch(r"\d\d?\.[0-5]\d\.[0-5]\d", cell)]
    if 2 * len(dotted) > len(sample) and any(not 1 <= int(cell[-5:-3]) <= 12 for cell in dotted):
        column = pc.replace_substring(column, ".", ":")
    return parse_stamps(column, day_first)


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
    numbers = _numbers_of(parts)
    first_of_month = [np.ones(len(numbers[0]))] * (len(parts) == 2)
    return _axis(tuple(parts), from_parts(numbers + first_of_month))


def _with_clock(
    date: Field, stamps: dict[Field, Stamps], fields: list[Field]
) -> tuple[tuple[Field, ...], Stamps] | None:
    """A column of dates, completed by one of clock times or by columns of hours and minutes."""
    day = stamps[date]
    if clock := next((field for field, found in stamps.items() if not found.dated), None):
        used, micros = [clock], stamps[clock].micros
        if re.search(r"\d ?(Z|[A-Z]{3,4}|[-+]\d\d(:?\d\d)?)$", clock.preview()[0]):
            # The clock carries the zone, so the two have to be read as one.
            dates = pa.array(day.micros.view("M8[us]").astype("M8[D]")).cast(pa.large_string())
            text = pc.binary_join_element_wise(dates, clock.cells, pa.scalar(" ", dates.type))
            both = parse_stamps(text.fill_null(""), None)
            return (date, clock), replace(both, remarks=day.remarks + both.remarks)
    else:
        used, seconds = _numeric_clock([field for field in fields if field not in stamps])
        if seconds is None:
            return None
        micros = np.where(np.abs(seconds) <= 90_000, seconds * SECOND, NO_TIME).astype(np.int64)
    known = (day.micros != NO_TIME) & (micros != NO_TIME)
    return (date, *used), replace(day, micros=np.where(known, day.micros + micros, NO_TIME))


def _numeric_clock(fields: list[Field]) -> tuple[list[Field], NDArray[np.float64] | None]:
    """The columns that give the time of day as numbers, and the seconds since midnight."""
    if used := _named_numbers(fields, _CALENDAR[3:]):
        return used, np.dot((3600, 60, 1)[: len(used)], _numbers_of(used))
    used = _named_numbers(fields, ["time|hhmm(ss)?"])
    return used, clock_seconds(*_numbers_of(used)) if used else None


def _numbers_of(fields: list[Field]) -> list[NDArray[np.float64]]:
    return [field.numbers for field in fields if field.numbers is not None]
