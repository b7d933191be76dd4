"""Find the columns that give the time of each row."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from mmpad_core.data.errors import InputError
from mmpad_core.data.grid.steps import DAY, SECOND
from mmpad_core.data.types import Mask, Offsets
from mmpad_core.data.words import listed, quoted
from mmpad_core.io import names
from mmpad_core.io.cells import BARE_YEARLESS, NO_YEAR, Kind, kind_of
from mmpad_core.io.columns.fields import Field, find_field
from mmpad_core.io.options import ReadOptions, flag
from mmpad_core.io.times.numeric import is_elapsed, is_monotonic, numeric_stamps
from mmpad_core.io.times.parts import (
    Parts,
    clock_from,
    date_from,
    find_parts,
    fraction_after,
    repeated_parts,
)
from mmpad_core.io.times.stamps import NO_TIME, Stamps, parse_stamps

_YEARS_1_TO_9999 = (-62_135_510_400 * 10**6, 253_402_214_400 * 10**6)


@dataclass(frozen=True)
class TimeColumn:
    """A time column holds each row's time, read from one or more of the file's columns."""

    fields: tuple[Field, ...]
    # For each row of the file: microseconds since 1970 if `dated`, else the column's own numbers.
    ticks: NDArray[Any]
    known: Mask
    dated: bool
    zone: datetime.tzinfo | str | None = None
    remarks: tuple[str, ...] = ()
    offsets: Offsets = ()


def find_time(fields: list[Field], options: ReadOptions) -> tuple[TimeColumn | None, list[Field]]:
    """Return the best time column, and the other columns that hold time and are no channels."""
    if options.time is None or options.time is False:
        axes = _candidates(fields, options) if options.time is None else []
        if not axes:
            return None, []
        # A column with one date throughout is the day of the export.
        best = min(axes, key=lambda axis: (not np.ptp(axis.ticks[axis.known]), not axis.dated))
        best = _with_fraction(best, fields)
        return best, _redundant_time_fields(best, axes, fields)

    wanted = [options.time] if isinstance(options.time, str) else options.time
    if not isinstance(wanted, Sequence) or not wanted:
        raise InputError(f"time is {wanted!r}. Give a column's name, or two for date and clock.")
    chosen = [find_field(fields, name, "time") for name in wanted]
    axes = _candidates(chosen, options, chosen=True)
    if not axes or len(axes[0].fields) != len(chosen):
        raise InputError(
            f"{listed([field.name for field in chosen])} cannot be read as time (the first "
            f"cell is {quoted(chosen[0].preview()[0])}). Write times like 2025-03-17 "
            "14:30:00, or choose another column."
        )
    others = _candidates([field for field in fields if field not in chosen], options)
    return axes[0], _redundant_time_fields(axes[0], others, fields)


def could_be_time(field: Field) -> bool:
    """Return whether a column's first cell or its name suggests that it holds times."""
    if field.numbers is None:
        return kind_of(field.preview()[0]) is Kind.TIME
    return names.is_time_name(re.sub(r"[ ._(]*\d+\)?$", "", field.name))


def parse_time_column(field: Field, options: ReadOptions) -> TimeColumn:
    """Return one column read as times, however many of its cells are empty."""
    if field.numbers is None:
        found = _non_numeric_stamps(field, options, chosen=True)
        return _as_time_column((field,), found or Stamps(np.full(len(field.cells), NO_TIME)))
    found = numeric_stamps(field, first=False, chosen=True)
    plain = TimeColumn((field,), field.numbers, np.isfinite(field.numbers), False)
    return plain if found is None else _as_time_column((field,), found)


def _redundant_time_fields(
    best: TimeColumn, axes: list[TimeColumn], fields: list[Field]
) -> list[Field]:
    """Return the columns that hold other times than `best`, or only repeat a part of it."""
    others = [field for axis in axes for field in axis.fields]
    if best.dated:
        offset = best.zone.utcoffset(None) if isinstance(best.zone, datetime.tzinfo) else None
        shift = (offset or datetime.timedelta()) // datetime.timedelta(microseconds=1)
        others += repeated_parts(fields, np.where(best.known, best.ticks + shift, NO_TIME))
        others += [field for field in fields if _is_unix_time_of(best, field)]
    return [field for field in dict.fromkeys(others) if field not in best.fields]


def _is_unix_time_of(axis: TimeColumn, field: Field) -> bool:
    """Return whether a column holds the same times as `axis`, as Unix time in any zone."""
    if field.numbers is None or not 1e8 < field.numbers[0] < 1e19:
        return False
    numbers, ticks = field.numbers[axis.known], axis.ticks[axis.known]
    offsets = (numbers * micros - ticks for micros in (1e6, 1e3, 1, 1e-3))
    return any(np.abs(offset).max() < DAY and np.ptp(offset) <= SECOND for offset in offsets)


def _with_fraction(axis: TimeColumn, fields: list[Field]) -> TimeColumn:
    """Return the times plus the fractions of a second in the next column, if it holds such."""
    scale = SECOND if axis.dated else 1
    last = max(axis.fields, key=fields.index)
    if not axis.known.all() or not (found := fraction_after(last, fields, axis.ticks / scale)):
        return axis
    added = np.rint(found[1] * SECOND).astype(np.int64) if axis.dated else found[1]
    return replace(axis, fields=(*axis.fields, found[0]), ticks=axis.ticks + added)


def _candidates(
    fields: list[Field], options: ReadOptions, chosen: bool = False
) -> list[TimeColumn]:
    """Return every time column that can be read from these columns, alone or combined."""
    stamps = {}
    plain = []
    for field in fields:
        if field.numbers is None:
            found = _non_numeric_stamps(_with_am_pm(field, fields), options, chosen)
        else:
            first = field is fields[0] and len(fields) > 1
            found = numeric_stamps(field, first, chosen)
            if found is None and is_elapsed(field, first, chosen):
                plain.append(TimeColumn((field,), field.numbers, np.isfinite(field.numbers), False))
        if found is not None:
            stamps[field] = found

    parts = find_parts([field for field in fields if field not in stamps]) if fields else {}
    axes = _times_from_parts(parts, stamps, options.year)
    for field, found in stamps.items():
        joined = found.is_bare_date and _with_clock([field], found, stamps, parts)
        axis = _as_time_column(*(joined or ((field,), found)))
        # Durations are written like clock times, and sorting the rows by them would be ruinous.
        trusted = found.dated or chosen or names.is_time_name(field.name)
        if trusted or is_monotonic(axis.ticks[axis.known]):
            axes.append(axis)
    axes = [axis for axis in axes + plain if 2 * axis.known.sum() >= len(axis.known)]
    # Beside full times, columns of the year and month only repeat a part of them.
    if len(axes) > 1 and axes[0].fields[0] not in stamps:
        moments = [len(np.unique(axis.ticks)) * axis.dated for axis in axes[:2]]
        axes[:2] = axes[1::-1] if moments[1] > moments[0] else axes[:2]
    if options.day_first is not None:
        _refuse_wrong_order(stamps, options.day_first)
    return axes


def _refuse_wrong_order(stamps: dict[Field, Stamps], day_first: bool) -> None:
    """Raise `InputError` if the dates can be read only with day and month the other way."""
    for field, found in stamps.items():
        if field.is_text and field.numbers is None and (lost := found.micros == NO_TIME).any():
            saved = lost & (parse_stamps(field.cells, not day_first).micros != NO_TIME)
            if 2 * saved.sum() > lost.sum():
                raise InputError(
                    f"{quoted(field.cells[int(saved.argmax())].as_py())} cannot be read "
                    f"{'day' if day_first else 'month'} first. Leave {flag('day_first')} unset."
                )


def _as_time_column(fields: tuple[Field, ...], stamps: Stamps) -> TimeColumn:
    """Return timestamps as a `TimeColumn`, where undated ones become running seconds."""
    known = (stamps.micros >= _YEARS_1_TO_9999[0]) & (stamps.micros <= _YEARS_1_TO_9999[1])
    if stamps.dated:
        return TimeColumn(
            fields, stamps.micros, known, True, stamps.zone, stamps.remarks, stamps.offsets
        )
    seconds = np.where(known, stamps.micros / SECOND, np.nan)
    if known.any() and stamps.micros[known].max() < DAY:
        seconds[known] = np.unwrap(seconds[known], period=DAY / SECOND)  # past midnight
    return TimeColumn(fields, seconds, known, False)


def _with_am_pm(field: Field, fields: list[Field]) -> Field:
    """Return the column joined with the next one, if blanks split off its AM and PM."""
    after = fields[fields.index(field) + 1 :][:1]
    if not (field.is_text and after and after[0].is_text and after[0].preview()[0] in ("AM", "PM")):
        return field
    blank = pa.scalar(" ", pa.large_string())
    return replace(field, cells=pc.binary_join_element_wise(field.cells, after[0].cells, blank))


def _non_numeric_stamps(field: Field, options: ReadOptions, chosen: bool) -> Stamps | None:
    """Return the times in a column of text or Arrow timestamps, or None if it has none."""
    column: pa.ChunkedArray = field.cells
    if not field.is_text:
        micros = column.cast(pa.timestamp("us", column.type.tz), safe=False).cast(pa.int64())
        return Stamps(micros.fill_null(NO_TIME).to_numpy(), zone=column.type.tz)
    sample = column.take(np.linspace(0, len(column) - 1, 41).astype(int)).to_pylist()
    if (chosen or names.is_time_name(field.name)) and all(
        re.match(BARE_YEARLESS, c) for c in sample
    ):
        column = pc.replace_substring_regex(column, BARE_YEARLESS, rf"\1/{NO_YEAR}")
        found = parse_stamps(column, options.day_first, options.year)
        # Months apart, "Feb-25" is a month and a year.
        days_apart = len(column) > 1 and np.median(np.abs(np.diff(found.micros))) < 8 * DAY
        return found if days_apart else None
    if not chosen and 3 * sum(kind_of(cell) is Kind.TIME for cell in sample) < len(sample):
        return None
    # 18.30.00 is a clock and not a date, since its middle is no month.
    dotted = [cell for cell in sample if re.fullmatch(r"\d\d?\.[0-5]\d\.[0-5]\d", cell)]
    if 2 * len(dotted) > len(sample) and any(not 1 <= int(cell[-5:-3]) <= 12 for cell in dotted):
        column = pc.replace_substring(column, ".", ":")
    return parse_stamps(column, options.day_first, options.year)


def _times_from_parts(
    parts: Parts, stamps: dict[Field, Stamps], year: int | None
) -> list[TimeColumn]:
    """Return the time column, if any, that columns such as year, day and hour make together."""
    if date := date_from(parts, year):
        joined = _with_clock(*date, stamps, parts) if date[1].is_bare_date else None
        axis = _as_time_column(*(joined or (tuple(date[0]), date[1])))
        if "year" in parts:
            return [axis]
    elif clock := clock_from(parts):
        if len(clock[0]) == 1 and not names.plain(clock[0][0].name).startswith(("hhmm", "hrm")):
            return []
        days = [field for part, field in parts.items() if part in ("day", "doy")][:1]
        seconds = clock[1] + sum(f.numbers * 86_400 for f in days if f.numbers is not None)
        micros = np.where(np.isfinite(seconds), seconds * SECOND, NO_TIME).astype(np.int64)
        axis = _as_time_column((*days, *clock[0]), Stamps(micros, dated=False))
    else:
        return []
    # Without a year, such columns may be no more than features. Beside a date they complete it.
    alone = not any(found.dated for found in stamps.values())
    return [axis] if alone and is_monotonic(axis.ticks[axis.known]) else []


def _with_clock(
    date: list[Field], day: Stamps, stamps: dict[Field, Stamps], parts: Parts
) -> tuple[tuple[Field, ...], Stamps] | None:
    """Return dates plus the time of day from other columns, and all the columns used."""
    if clock := next((field for field, found in stamps.items() if not found.dated), None):
        used, micros = [clock], stamps[clock].micros
        if re.search(r"\d ?(Z|[A-Z]{3,4}|[-+]\d\d(:?\d\d)?)$", clock.preview()[0]):
            # The clock carries the zone, so the two have to be read as one.
            dates = pa.array(day.micros.view("M8[us]").astype("M8[D]")).cast(pa.large_string())
            text = pc.binary_join_element_wise(dates, clock.cells, pa.scalar(" ", dates.type))
            both = parse_stamps(text.fill_null(""), None)
            return (*date, clock), replace(both, remarks=day.remarks + both.remarks)
    elif numeric := clock_from(parts):
        used, seconds = numeric
        micros = np.where(np.abs(seconds) <= 90_000, seconds * SECOND, NO_TIME).astype(np.int64)
    else:
        return None
    known = (day.micros != NO_TIME) & (micros != NO_TIME)
    return (*date, *used), replace(day, micros=np.where(known, day.micros + micros, NO_TIME))
