"""Parse dates and clock times, as text or as numeric parts, to microseconds."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from mmpad_core.data.grid.steps import DAY, SECOND
from mmpad_core.data.types import Floats, Ints, Mask, Offsets
from mmpad_core.data.words import Doubt
from mmpad_core.io.cells import NO_YEAR, STAMP, STAMP_REWRITES, YEARLESS, month_number
from mmpad_core.io.columns.numbers import normalised
from mmpad_core.io.options import flag
from mmpad_core.io.table import distinct_cells, to_floats

Micros = NDArray[np.int64]  # microseconds
NO_TIME = np.iinfo(np.int64).min  # NumPy's NaT
_SHORTEST_SEASON = 14 * DAY
# For dates without a year: plainly not the real one, and the same whenever the file is read.
_COMMON_YEAR, _LEAP_YEAR = 2001, 2000

_EPOCH = datetime.date(1970, 1, 1).toordinal()
# In hours. Abbreviations with several meanings, such as IST and CST, are left out.
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1}
_ZONES |= {"CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3}
_ZONES |= {"JST": 9, "KST": 9, "AEST": 10, "AEDT": 11}
_ZONES |= {"EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}


@dataclass(frozen=True)
class Stamps:
    """Stamps are a column's parsed times, in microseconds."""

    micros: Micros  # since 1970, or since midnight if not dated; NO_TIME if unreadable
    dated: bool = True
    zone: datetime.tzinfo | str | None = None  # if set, `micros` are UTC
    remarks: tuple[str, ...] = ()
    offsets: Offsets = ()

    @property
    def is_bare_date(self) -> bool:
        """Return whether these are dates without any time of day."""
        return self.dated and not np.any(self.micros[self.micros != NO_TIME] % DAY)


def from_parts(parts: Sequence[Floats]) -> Micros:
    """Return microseconds since 1970 from year, month, day and any of hour, minute and second."""
    bounds = ((1000, 9999), (1, 12), (1, 31), (0, 24), (0, 59), (0, 60))
    valid = np.all([(p >= a) & (p <= b) for p, (a, b) in zip(parts, bounds, strict=False)], axis=0)
    year, month, day, *clock = (np.where(valid, part, 1) for part in parts)
    months = ((year - 1970) * 12 + month - 1).astype(np.int64).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1).astype(np.int64)
    valid &= days.astype("M8[M]") == months
    seconds = sum(part * unit for part, unit in zip(clock, (3600, 60, 1), strict=False))
    micros = days.astype(np.int64) * DAY + np.rint(seconds * SECOND).astype(np.int64)
    return np.where(valid, micros, NO_TIME)


def from_ordinals(years: Floats, days: Floats) -> Micros:
    """Return microseconds since 1970 from years and days of the year, which count from 1."""
    start = from_parts([years, np.ones(len(years)), np.ones(len(years))])
    valid = (start != NO_TIME) & (days >= 1) & (days < 367)
    seconds = np.rint(np.where(valid, days - 1, 0) * 86_400).astype(np.int64)
    return np.where(valid, start + seconds * SECOND, NO_TIME)


def infer_years(days: Floats, leap_day: Mask, first: int | None) -> tuple[Floats, tuple[str, ...]]:
    """Return a year for each day of the year, rising at New Year, and a note if it is a guess.

    `leap_day` marks the rows of 29 February.
    """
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


def from_month_and_day(months: Floats, days: Floats, first_year: int | None) -> Stamps:
    """Return dates from months and days, starting in `first_year` or else in a stand-in year."""
    valid = from_parts([np.full(len(days), 2000.0), months, days]) != NO_TIME
    ordinals = np.where(valid, 30.5 * months + days, np.nan)
    years, remarks = infer_years(ordinals, (months == 2) & (days == 29), first_year)
    return Stamps(from_parts([years, months, days]), remarks=remarks)


def parse_stamps(
    column: pa.ChunkedArray, day_first: bool | None, year: int | None = None
) -> Stamps:
    """Parse a text column of dates or clock times, in any of the supported spellings."""
    with suppress(pa.ArrowInvalid):  # plain ISO throughout
        return Stamps(column.cast(pa.timestamp("us")).cast(pa.int64()).to_numpy())
    text = normalised(column)
    if _are_intervals(text):
        text = pc.replace_substring_regex(text, r"-\d\d:\d\d$", "")
    parts = pc.extract_regex(text, STAMP)
    if parts.null_count or re.match(YEARLESS, text[0].as_py()):
        for pattern, replacement in STAMP_REWRITES:
            text = pc.replace_substring_regex(text, pattern, replacement)
        parts = pc.extract_regex(text, STAMP)
    clock, has_clock = _time_of_day(parts)
    dates, which = distinct_cells(_regex_group(parts, "date"))
    if 2 * np.count_nonzero(np.array([bool(date) for date in dates])[which]) < has_clock.sum():
        clock = clock + np.nan_to_num(_digits_to_floats(_regex_group(parts, "days"))) * DAY
        micros = np.where(has_clock & np.isfinite(clock), np.nan_to_num(clock), NO_TIME)
        return Stamps(micros.astype(np.int64), dated=False)

    days, remarks = _parse_days(dates, which, clock, day_first, year)
    valid = np.isfinite(days + clock) & (clock <= DAY)
    micros = np.nan_to_num(days).astype(np.int64) * DAY + np.nan_to_num(clock).astype(np.int64)
    zone, offsets, zone_remarks = _zone(*distinct_cells(_regex_group(parts, "zone")), valid)
    return Stamps(
        np.where(valid, micros - offsets, NO_TIME),
        zone=zone,
        remarks=(*remarks, *zone_remarks),
        offsets=_offset_changes((micros - offsets)[valid], offsets[valid]),
    )


def _are_intervals(text: pa.ChunkedArray) -> bool:
    """Return whether texts such as 08:00-09:00 are intervals, and not times with UTC offsets."""
    found = re.findall(r"(\d\d:\d\d)-(\d\d:\d\d)$", "\n".join(text[:2000].to_pylist()), re.M)
    starts, ends = ({pair[at] for pair in found} for at in (0, 1))
    return 2 * len(starts & ends) > max(len(starts), 4)


def _regex_group(parts: pa.ChunkedArray, name: str) -> pa.ChunkedArray:
    return pc.struct_field(parts, name).fill_null("")


def _digits_to_floats(digits: pa.ChunkedArray) -> Floats:
    return to_floats(pc.if_else(pc.equal(digits, ""), None, digits).cast(pa.float64()))


def _time_of_day(parts: pa.ChunkedArray) -> tuple[Floats, Mask]:
    """Return microseconds since midnight (0 if absent, NaN if bad), and which rows have any."""
    hours, minutes, seconds = (
        _digits_to_floats(_regex_group(parts, n)) for n in ("hour", "minute", "second")
    )
    fraction = _regex_group(parts, "fraction")
    micros = _digits_to_floats(pc.utf8_rpad(pc.utf8_slice_codeunits(fraction, 0, 6), 6, "0"))
    halves, which = distinct_cells(_regex_group(parts, "half"))
    added = np.array([{"a": 0, "p": 12}.get(text[:1].lower(), np.nan) for text in halves])[which]
    hours = np.where(np.isnan(added), hours, hours % 12 + added)
    # A fraction straight after two numbers makes them minutes and seconds, as in 59:58.5.
    stopwatch = np.isnan(seconds) & pc.not_equal(fraction, "").to_numpy()
    whole = (hours * 60 + minutes) * np.where(stopwatch, 1, 60) + np.nan_to_num(seconds)
    clock = np.nan_to_num(whole * SECOND + micros)
    clock[(minutes > 59) | (seconds > 60)] = np.nan
    return clock, np.isfinite(hours)


def _parse_days(
    dates: list[str], which: Ints, clock: Floats, day_first: bool | None, year: int | None
) -> tuple[Floats, list[str]]:
    """Return each row's days since 1970 and notes, in the order of day and month that fits best."""
    orders = {None: ("dmy", "mdy", "ymd"), True: ("dmy",), False: ("mdy",)}[day_first]
    unclear = [date for date in dates if re.fullmatch(r"\d\d?\D{1,2}\d\d?\D{1,2}\d+", date)]
    if not unclear or any(len(re.split(r"\D", date)[-1]) == 4 for date in unclear):
        orders = orders[: 2 if unclear else 1]
    readings, said = {}, {}
    for order in orders:
        readings[order], said[order] = _days_in_order(dates, which, order, year)
    if not unclear:
        return readings[orders[0]], said[orders[0]]
    readable = {order: np.isfinite(days).sum() for order, days in readings.items()}
    fitting = [order for order in orders if readable[order] == max(readable.values())]
    if len(fitting) > 1 and "." not in unclear[0] and "mdy" in fitting:
        fitting.sort(key=lambda order: order != "mdy")  # a tie goes by custom: 1.2. but 2/1
    # Many rows to a date, with their clock in another column, are days apart and not months.
    many = len(which) > 2 * len(dates) and not clock.any()
    spans = {order: many and _least_days_apart(readings[order]) > 1 for order in fitting}
    best = min(fitting, key=lambda order: (_unevenness(readings[order], clock), spans[order]))
    wording = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}[best]
    if all(np.array_equal(readings[order], readings[best], equal_nan=True) for order in fitting):
        return readings[best], [f"Dates are read {wording}.", *said[best]]
    example = unclear[-1].removesuffix(f"/{NO_YEAR}")
    doubt = Doubt(
        f"Day and month cannot be told apart in dates such as {example}: the order is ambiguous. "
        f"They were read {wording}; to choose, set day_first (--day-first or --month-first)."
    )
    return readings[best], [doubt, *said[best]]


def _days_in_order(
    dates: list[str], which: Ints, order: str, year: int | None
) -> tuple[Floats, list[str]]:
    """Return each row's days since 1970 and notes, reading the dates in an order such as "dmy"."""
    days = np.array([_days_since_1970(date, order) for date in dates], np.float64)[which]
    if 2 * sum(date.endswith(f"/{NO_YEAR}") for date in dates) < len(dates):
        return days, []
    # `_days_since_1970` put them all in one leap year.
    whole = np.nan_to_num(days).astype("M8[D]")
    months = whole.astype("M8[M]")
    found = from_month_and_day(
        np.where(np.isnan(days), np.nan, months.astype(np.int64) % 12 + 1),
        (whole - months).astype(np.float64) + 1,
        year,
    )
    return np.where(found.micros == NO_TIME, np.nan, found.micros // DAY), list(found.remarks)


def _least_days_apart(days: Floats) -> float:
    return float(np.diff(np.unique(days[np.isfinite(days)])).min(initial=np.inf))


def _unevenness(days: Floats, clock: Floats) -> float:
    """Return log2 of the longest step over the median, which swapping day and month raises."""
    steps = np.diff(np.unique((days + clock / DAY)[np.isfinite(days + clock)]))
    return round(float(np.log2(steps.max() / np.median(steps)))) if len(steps) else 0


def _days_since_1970(date: str, order: str) -> float:
    with suppress(ValueError):
        return _parse_date(date, order).toordinal() - _EPOCH if date else np.nan
    return np.nan


def _parse_date(date: str, order: str) -> datetime.date:
    """Return the date that this text spells. `order` is that of year, month and day, as "dmy"."""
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
    full_year = int(year) if len(year) > 2 and year != NO_YEAR else int(full_years(int(year)))
    return datetime.date(full_year, int(month), int(day))


def full_years(years: ArrayLike) -> Floats:
    """Return the years with those of two digits put between 1969 and 2068."""
    given = np.asarray(years, np.float64)
    return np.where(given < 100, given + np.where(given >= 69, 1900, 2000), given)


def _zone(
    zones: list[str], which: Ints, valid: Mask
) -> tuple[datetime.tzinfo | None, Micros, list[str]]:
    """Return the time zone to show, each row's offset from UTC in microseconds, and notes."""
    minutes = np.array([_utc_offset_minutes(zone) for zone in zones], np.float64)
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


def _offset_changes(instants: Micros, offsets: Micros) -> Offsets:
    """Return when each UTC offset starts, or () if it changes never or too often for one place."""
    if not np.diff(offsets).any():
        return ()
    order = np.argsort(instants, kind="stable")
    firsts = order[np.append(0, np.flatnonzero(np.diff(offsets[order])) + 1)]
    if (np.diff(instants[firsts[1:]]) < _SHORTEST_SEASON).any():
        return ()
    return tuple(zip(instants[firsts].tolist(), offsets[firsts].tolist(), strict=True))


def _utc_offset_minutes(zone: str) -> float:
    if match := re.search(r"([-+])(\d\d??):?(\d\d)?$", zone):
        minutes = int(match[2]) * 60 + int(match[3] or 0)
        return int(f"{match[1]}{minutes}") if minutes < 24 * 60 else np.nan
    return _ZONES.get(zone, np.nan) * 60
