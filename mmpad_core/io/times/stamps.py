"""From dates and clock times written as text to microseconds."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from mmpad_core.data.types import Floats, Ints, Mask, Offsets
from mmpad_core.data.words import Doubt
from mmpad_core.io.cells import NO_YEAR, STAMP, STAMP_REWRITES, YEARLESS, month_number
from mmpad_core.io.columns.numbers import normalised
from mmpad_core.io.options import flag
from mmpad_core.io.table import distinct_cells, to_floats

SECOND = 1_000_000
DAY = 86_400 * SECOND
NO_TIME = np.iinfo(np.int64).min  # NumPy's NaT
_SHORTEST_SEASON = 14 * DAY
# For dates without a year: plainly not the real one, and the same whenever the file is read.
_COMMON_YEAR, _LEAP_YEAR = 2001, 2000

_EPOCH = datetime.date(1970, 1, 1).toordinal()
# In hours. Abbreviations with several meanings, such as IST and CST, are left out.
_ZONES = {
    "Z": 0,
    "UTC": 0,
    "GMT": 0,
    "WET": 0,
    "WEST": 1,
    "BST": 1,
    "CET": 1,
    "CEST": 2,
    "MEZ": 1,
    "MESZ": 2,
    "EET": 2,
    "EEST": 3,
    "JST": 9,
    "KST": 9,
    "AEST": 10,
    "AEDT": 11,
    "EST": -5,
    "EDT": -4,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
}


@dataclass(frozen=True)
class Stamps:
    micros: NDArray[np.int64]  # since 1970, or since midnight if not dated; NO_TIME if unreadable
    dated: bool = True
    zone: datetime.tzinfo | str | None = None  # if set, `micros` are UTC
    remarks: tuple[str, ...] = ()
    offsets: Offsets = ()

    @property
    def is_bare_date(self) -> bool:
        return self.dated and not np.any(self.micros[self.micros != NO_TIME] % DAY)


def from_parts(parts: Sequence[Floats]) -> Stamps:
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


def from_ordinals(years: Floats, days: Floats) -> Stamps:
    """From the day of the year, which is 1 on 1 January and may have a fraction."""
    start = from_parts([years, np.ones(len(years)), np.ones(len(years))]).micros
    valid = (start != NO_TIME) & (days >= 1) & (days < 367)
    seconds = np.rint(np.where(valid, days - 1, 0) * 86_400).astype(np.int64)
    return Stamps(np.where(valid, start + seconds * SECOND, NO_TIME))


def count_years(days: Floats, leap_day: Mask, first: int | None) -> tuple[Floats, tuple[str, ...]]:
    """For days of the year in the file's order, and a note. `leap_day` marks 29 February."""
    known = np.flatnonzero(np.isfinite(days))
    passed = np.zeros(len(days))
    passed[known[1:]] = np.cumsum(-np.rint(np.diff(days[known]) / 366))
    passed -= passed[known].min() if len(known) else 0
    if first is not None:
        return first + passed, ()
    leap = passed[leap_day]
    first = _LEAP_YEAR - int(leap[0]) if len(leap) else _COMMON_YEAR
    note = Doubt(
        f"The dates have no year, so they start in {first}, and their weekdays may be wrong. To "
        f"give the year, set {flag('year')}."
    )
    return first + passed, (note,)


def without_years(months: Floats, days: Floats, first_year: int | None) -> Stamps:
    valid = from_parts([np.full(len(days), 2000.0), months, days]).micros != NO_TIME
    ordinals = np.where(valid, 30.5 * months + days, np.nan)
    years, remarks = count_years(ordinals, (months == 2) & (days == 29), first_year)
    return Stamps(from_parts([years, months, days]).micros, remarks=remarks)


def parse_stamps(
    column: pa.ChunkedArray, day_first: bool | None, year: int | None = None
) -> Stamps:
    with suppress(pa.ArrowInvalid):  # plain ISO throughout
        return Stamps(column.cast(pa.timestamp("us")).cast(pa.int64()).to_numpy())
    text = normalised(column)
    if _ends_are_no_offsets(text):
        text = pc.replace_substring_regex(text, r"-\d\d:\d\d$", "")
    parts = pc.extract_regex(text, STAMP)
    if parts.null_count or re.match(YEARLESS, text[0].as_py()):
        for pattern, replacement in STAMP_REWRITES:
            text = pc.replace_substring_regex(text, pattern, replacement)
        parts = pc.extract_regex(text, STAMP)
    clock, has_clock = _clock(parts)
    dates, which = distinct_cells(_part(parts, "date"))
    if 2 * np.count_nonzero(np.array([bool(date) for date in dates])[which]) < has_clock.sum():
        clock = clock + np.nan_to_num(_numbers(_part(parts, "days"))) * DAY
        micros = np.where(has_clock & np.isfinite(clock), np.nan_to_num(clock), NO_TIME)
        return Stamps(micros.astype(np.int64), dated=False)

    days, remarks = _days(dates, which, clock, day_first, year)
    valid = np.isfinite(days + clock) & (clock <= DAY)
    micros = np.nan_to_num(days).astype(np.int64) * DAY + np.nan_to_num(clock).astype(np.int64)
    zone, offsets, zone_remarks = _zone(*distinct_cells(_part(parts, "zone")), valid)
    return Stamps(
        np.where(valid, micros - offsets, NO_TIME),
        zone=zone,
        remarks=(*remarks, *zone_remarks),
        offsets=_seasons((micros - offsets)[valid], offsets[valid]),
    )


def _ends_are_no_offsets(text: pa.ChunkedArray) -> bool:
    """Whether the 09:00 of 08:00-09:00 ends an interval, so that it moves with the start."""
    found = re.findall(r"(\d\d:\d\d)-(\d\d:\d\d)$", "\n".join(text[:2000].to_pylist()), re.M)
    starts, ends = ({pair[at] for pair in found} for at in (0, 1))
    return 2 * len(starts & ends) > max(len(starts), 4)


def _part(parts: pa.ChunkedArray, name: str) -> pa.ChunkedArray:
    return pc.struct_field(parts, name).fill_null("")


def _numbers(digits: pa.ChunkedArray) -> Floats:
    return to_floats(pc.if_else(pc.equal(digits, ""), None, digits).cast(pa.float64()))


def _clock(parts: pa.ChunkedArray) -> tuple[Floats, Mask]:
    """Microseconds since midnight (0 without a clock, NaN for a bad one), and who has a clock."""
    hours, minutes, seconds = (_numbers(_part(parts, n)) for n in ("hour", "minute", "second"))
    fraction = _part(parts, "fraction")
    micros = _numbers(pc.utf8_rpad(pc.utf8_slice_codeunits(fraction, 0, 6), 6, "0"))
    halves, which = distinct_cells(_part(parts, "half"))
    added = np.array([{"a": 0, "p": 12}.get(text[:1].lower(), np.nan) for text in halves])[which]
    hours = np.where(np.isnan(added), hours, hours % 12 + added)
    # A fraction straight after two numbers makes them minutes and seconds, as in 59:58.5.
    stopwatch = np.isnan(seconds) & pc.not_equal(fraction, "").to_numpy()
    whole = (hours * 60 + minutes) * np.where(stopwatch, 1, 60) + np.nan_to_num(seconds)
    clock = np.nan_to_num(whole * SECOND + micros)
    clock[(minutes > 59) | (seconds > 60)] = np.nan
    return clock, np.isfinite(hours)


def _days(
    dates: list[str], which: Ints, clock: Floats, day_first: bool | None, year: int | None
) -> tuple[Floats, list[str]]:
    """Days since 1970 for each row, with day and month in the one order that fits them all."""
    orders = {None: ("dmy", "mdy", "ymd"), True: ("dmy",), False: ("mdy",)}[day_first]
    unclear = [date for date in dates if re.fullmatch(r"\d\d?\D{1,2}\d\d?\D{1,2}\d+", date)]
    if not unclear or any(len(re.split(r"\D", date)[-1]) == 4 for date in unclear):
        orders = orders[: 2 if unclear else 1]
    readings, said = {}, {}
    for order in orders:
        readings[order], said[order] = _in_order(dates, which, order, year)
    if not unclear:
        return readings[orders[0]], said[orders[0]]
    readable = {order: np.isfinite(days).sum() for order, days in readings.items()}
    fitting = [order for order in orders if readable[order] == max(readable.values())]
    if len(fitting) > 1 and "." not in unclear[0] and "mdy" in fitting:
        fitting.sort(key=lambda order: order != "mdy")  # a tie goes by custom: 1.2. but 2/1
    # Many rows to a date, with their clock in another column, are days apart and not months.
    many = len(which) > 2 * len(dates) and not clock.any()
    spans = {order: many and _days_apart(readings[order]) > 1 for order in fitting}
    best = min(fitting, key=lambda order: (_unevenness(readings[order], clock), spans[order]))
    spoken = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}[best]
    if all(np.array_equal(readings[order], readings[best], equal_nan=True) for order in fitting):
        return readings[best], [f"Dates are read {spoken}.", *said[best]]
    example = unclear[-1].removesuffix(f"/{NO_YEAR}")
    return readings[best], [
        Doubt(
            f"Day and month cannot be told apart in dates such as {example}: the order is "
            f"ambiguous. They were read {spoken}; to choose, set day_first (--day-first or "
            "--month-first)."
        ),
        *said[best],
    ]


def _in_order(
    dates: list[str], which: Ints, order: str, year: int | None
) -> tuple[Floats, list[str]]:
    days = np.array([_day(date, order) for date in dates], np.float64)[which]
    if 2 * sum(date.endswith(f"/{NO_YEAR}") for date in dates) < len(dates):
        return days, []
    # `_day` put them all in one leap year.
    whole = np.nan_to_num(days).astype("M8[D]")
    months = whole.astype("M8[M]")
    found = without_years(
        np.where(np.isnan(days), np.nan, months.astype(np.int64) % 12 + 1),
        (whole - months).astype(np.float64) + 1,
        year,
    )
    return np.where(found.micros == NO_TIME, np.nan, found.micros // DAY), list(found.remarks)


def _days_apart(days: Floats) -> float:
    return float(np.diff(np.unique(days[np.isfinite(days)])).min(initial=np.inf))


def _unevenness(days: Floats, clock: Floats) -> float:
    """Swapping day and month tears an even axis into runs with leaps between them."""
    steps = np.diff(np.unique((days + clock / DAY)[np.isfinite(days + clock)]))
    return round(float(np.log2(steps.max() / np.median(steps)))) if len(steps) else 0


def _day(date: str, order: str) -> float:
    with suppress(ValueError):
        return _date(date, order).toordinal() - _EPOCH if date else np.nan
    return np.nan


def _date(date: str, order: str) -> datetime.date:
    if re.fullmatch(r"\d{8}|\d{4}-?W[-\d]+", date):
        return datetime.date.fromisoformat(date.replace("-", ""))
    if re.fullmatch(r"\d{4}-\d{3}", date):
        return datetime.datetime.strptime(date, "%Y-%j")
    numbers = re.findall(r"\d+", date)
    if word := re.search(r"[^\W\d]{3,}", date):
        year_first = len(numbers[0]) == 4
        year, day = (*numbers, "1")[:2] if year_first else numbers[::-1]
        month = str(month_number(word[0]) or 0)
    elif "Q" in date:
        year, month, day = numbers[0], str(3 * int(numbers[1]) - 2), "1"
    elif len(numbers[0]) == 4:
        year, month, day = (*numbers, "1")[:3]
    elif len(numbers) == 2:
        month, year, day = *numbers, "1"
    else:
        year, month, day = (numbers[order.index(letter)] for letter in "ymd")
    full_year = int(year) if len(year) > 2 and year != NO_YEAR else int(in_full(int(year)))
    return datetime.date(full_year, int(month), int(day))


def in_full(years: ArrayLike) -> Floats:
    """Years of two digits run from 1969 to 2068."""
    given = np.asarray(years, np.float64)
    return np.where(given < 100, given + np.where(given >= 69, 1900, 2000), given)


def _zone(
    zones: list[str], which: Ints, valid: Mask
) -> tuple[datetime.tzinfo | None, NDArray[np.int64], list[str]]:
    """The zone to show, and each row's offset from UTC in microseconds."""
    minutes = np.array([_offset_minutes(zone) for zone in zones], np.float64)
    none = np.zeros(len(which), np.int64)
    if unknown := [z for z, offset in zip(zones, minutes, strict=True) if z and np.isnan(offset)]:
        return None, none, [f"The time zone {unknown[0]!r} is not known; times are as written."]
    given = pa.array(minutes[which], mask=np.isnan(minutes[which]) | ~valid)
    if given.null_count == len(given):
        return None, none, []
    # A row without an offset takes that of the row before.
    offsets = pc.fill_null_backward(pc.fill_null_forward(given)).to_numpy()
    micros = offsets.astype(np.int64) * 60 * SECOND
    if np.ptp(offsets):
        return datetime.UTC, micros, ["The times have several UTC offsets and are shown in UTC."]
    return datetime.timezone(datetime.timedelta(minutes=offsets[0])), micros, []


def _seasons(instants: NDArray[np.int64], offsets: NDArray[np.int64]) -> Offsets:
    """Nothing if the offset never changes, or so often that the rows come from several places."""
    if not np.diff(offsets).any():
        return ()
    order = np.argsort(instants, kind="stable")
    firsts = order[np.append(0, np.flatnonzero(np.diff(offsets[order])) + 1)]
    if (np.diff(instants[firsts[1:]]) < _SHORTEST_SEASON).any():
        return ()
    return tuple(zip(instants[firsts].tolist(), offsets[firsts].tolist(), strict=True))


def _offset_minutes(zone: str) -> float:
    if match := re.search(r"([-+])(\d\d??):?(\d\d)?$", zone):
        minutes = int(match[2]) * 60 + int(match[3] or 0)
        return int(f"{match[1]}{minutes}") if minutes < 24 * 60 else np.nan
    return _ZONES.get(zone, np.nan) * 60
