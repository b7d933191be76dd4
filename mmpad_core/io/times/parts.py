"""Read times that are spread over columns, such as year, day of the year and HHMM."""

import re
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from mmpad_core.data.grid.steps import DAY, SECOND
from mmpad_core.data.types import Floats
from mmpad_core.io import names
from mmpad_core.io.cells import month_number
from mmpad_core.io.columns.fields import Field
from mmpad_core.io.table import distinct_cells
from mmpad_core.io.times import stamps
from mmpad_core.io.times.numeric import is_monotonic
from mmpad_core.io.times.stamps import NO_TIME, Stamps

Parts = dict[str, Field]

_HHMM = "hhmm(ss)?|hrmn|hrmin|hourmin(ute)?|hm|time|hour|hr|[a-z]{1,2}[sd]t|utc"
_ZONE_IN_NAME = "^(utc|gmt|lst|local)(?=.)|(?<=.)(utc|gmt|local|rtm)$"
# Each part's names, its highest value, and after how many it starts again.
_PARTS = {
    "year": ("years?|yyyy|yy|yr|jahr|année|annee|año|ano|anno", 9999, 100),
    "month": ("month|mo|mm|mon|mnth|monat|mois|mes", 12, 12),
    "day": ("day|dd|dy|da|dom|dayofmonth|tag|jour|d[ií]a", 31, 31),
    "doy": ("doy|(dayof|day)year|yearday|yday|jday|julian(day|date)?|jd|ddd|day|dy", 367, 366),
    "hhmm": (_HHMM, 240_000, 2400),
    "hour": ("hour|hr|hh|hourofday|stunde|heure|hora", 24, 24),
    "minute": ("minute|minutes|min|mn|mi|mm|minuto", 59, 60),
    "second": ("second|seconds|sec|secs|ss|sekunde", 61, 60),
    "weekday": ("weekday|dayofweek|dow|wday", 7, 7),
    "week": ("week|weekofyear|woy|wk", 53, 53),
    "quarter": ("quarter|qtr", 4, 4),
}
_SEASON = "(season|saison|jahreszeit|estaci[oó]n)(id|code|no|num|number)?"
_FRACTIONS = {"ms|msecs?|milli(s|secs?|seconds?)": 1e3, "usecs?|micro(s|secs?|seconds?)": 1e6}
_FRACTIONS["nsecs?|nano(s|secs?|seconds?)"] = 1e9
_SAMPLE_ROWS = 2000


def find_parts(fields: list[Field]) -> Parts:
    """Return the columns of year, month, hour and so on, by name or else by values and order."""
    if all(field.written is None for field in fields):
        return _unnamed_parts(fields)
    parts: Parts = {}
    spells_a_date = "y m d" in " ".join(names.plain(field.name)[:2] for field in fields)
    for before, field in zip([None, *fields], fields, strict=False):
        name = re.sub(_ZONE_IN_NAME, "", names.plain(field.name))
        if name in ("y", "m", "d", "h", "s") and spells_a_date:
            name = {"d": "dd", "s": "ss"}.get(name, name * 2)
        order: tuple[str, ...] = ("year", "month", "day", "doy", "hour", "minute", "second", "hhmm")
        if name == "mm" and before is not None and before is parts.get("hour"):
            order = ("minute",)
        fitting = (p for p in order if re.fullmatch(_PARTS[p][0], name) and _fits(field, p))
        if (part := next(fitting, None)) and part not in parts:
            parts[part] = field
    if "day" in parts and "month" not in parts and "doy" not in parts and "year" in parts:
        parts["doy"] = parts.pop("day")
    return parts


def _numbers_or_months(field: Field) -> Floats | None:
    """Return a column's numbers, with names of months as 1 to 12, or None for other text."""
    if field.numbers is not None or not field.is_text:
        return field.numbers
    if not (first := field.cells[0].as_py().strip()).isalpha() or not month_number(first):
        return None
    words, which = distinct_cells(pc.utf8_trim_whitespace(field.cells))
    return np.array([month_number(word) or np.nan for word in words], np.float64)[which]


def _fits(field: Field, part: str) -> bool:
    """Return whether a column's values are in range for a part of the time, such as "hour"."""
    values = _numbers_or_months(field)
    if values is None or (field.numbers is None and part != "month"):
        return False
    whole = part in ("doy", "hour", "second") or not np.nansum(values % 1)
    return whole and bool(np.mean((values >= 0) & (values <= _PARTS[part][1])) > 0.9)


def _unnamed_parts(fields: list[Field]) -> Parts:
    """Return the adjacent columns of a headerless table that best spell a date and time."""
    orders = (
        ("year", "doy", "month", "day", "hour", "minute", "second"),
        ("year", "month", "day", "hour", "minute", "second"),
        ("year", "month", "day", "hhmm"),
        ("year", "doy", "hour", "minute", "second"),
        ("year", "doy", "hhmm", "second"),
        ("month", "day"),
    )
    best: Parts = {}
    most = 0
    for at, field in enumerate(fields[:4]):
        values = _numbers_or_months(field)
        if values is None or not (field.numbers is None or np.all(np.abs(values - 2000) <= 100)):
            continue
        for order in orders:
            parts: Parts = {}
            for part, column in zip(order, fields[at:], strict=False):
                if not _fits(column, part):
                    break
                parts[part] = column
                moments = _count_regular_times(parts)
                idle = part in ("minute", "second") and not np.any(column.numbers)
                if moments > most or (moments == most > 0 and idle and len(parts) == len(best) + 1):
                    best, most = dict(parts), moments
    return best


def _count_regular_times(parts: Parts) -> int:
    """Return how many different times the parts give, or 0 unless valid, ordered and regular."""
    found = date_from(parts, None)
    if found is None or (found[1].micros == NO_TIME).any():
        return 0
    clock = clock_from(parts)
    seconds = found[1].micros / SECOND + (clock[1] if clock else 0)
    steps = np.diff(seconds)
    steps = np.abs(steps[steps != 0])
    # A measurement that happens to fit would make the steps ragged.
    even = len(steps) and np.mean(np.abs(steps - np.median(steps)) <= 0.11 * np.median(steps)) > 0.7
    return len(steps) + 1 if even and is_monotonic(seconds) else 0


def date_from(parts: Parts, first_year: int | None) -> tuple[list[Field], Stamps] | None:
    """Return the columns that make up a date and the dates, or None if there are too few."""
    given = {
        part: values for part, f in parts.items() if (values := _numbers_or_months(f)) is not None
    }
    years = stamps.full_years(given["year"]) if "year" in given else None
    if "month" in given and "day" in given:
        used = ["year", "month", "day"]
        if years is None:
            dates = stamps.from_month_and_day(given["month"], given["day"], first_year)
        else:
            dates = Stamps(stamps.from_parts([years, given["month"], given["day"]]))
    elif "doy" in given:
        used, remarks = ["year", "doy"], tuple[str, ...]()
        if years is None:
            if names.plain(parts["doy"].name) in ("day", "dy"):  # may as well count from the start
                return None
            years, remarks = stamps.infer_years(given["doy"], given["doy"] >= 366, first_year)
        dates = Stamps(stamps.from_ordinals(years, given["doy"]), remarks=remarks)
    elif "month" in given and years is not None:
        used = ["year", "month"]
        dates = Stamps(stamps.from_parts([years, given["month"], np.ones(len(years))]))
    else:
        return None
    return [parts[part] for part in used if part in parts], dates


def clock_from(parts: Parts) -> tuple[list[Field], Floats] | None:
    """Return the numeric columns that give the time of day, and the seconds since midnight."""
    given = {part: field.numbers for part, field in parts.items() if field.numbers is not None}
    if "hour" in given:
        used, seconds = ["hour"], given["hour"] * 3600
        if np.nansum(given["hour"] % 1):
            return [parts["hour"]], np.rint(seconds)
        if "minute" in given:
            used, seconds = [*used, "minute"], seconds + given["minute"] * 60
    elif "hhmm" in given and (clock := _clock_seconds(given["hhmm"])) is not None:
        used, seconds = ["hhmm"], clock
    else:
        return None
    if "second" in given and used != ["hour"] and not np.nansum(seconds % 60):
        used, seconds = [*used, "second"], seconds + given["second"]
    return [parts[part] for part in used], seconds


def _clock_seconds(clock: Floats) -> Floats | None:
    """Return the seconds since midnight for numbers such as 1830 or 183000, or else None."""
    digits = clock * (100 if np.fmax.reduce(clock) <= 2400 else 1)
    hour, minute, second = digits // 10_000, digits // 100 % 100, digits % 100
    invalid = (clock % 1 > 0) | (minute > 59) | (second > 59)
    if invalid.any() or not 0 < np.fmax.reduce(hour) <= 24:
        return None
    return hour * 3600 + minute * 60 + second


def fraction_after(
    last: Field, fields: list[Field], seconds: Floats
) -> tuple[Field, Floats] | None:
    """Return the column after `last` if it holds fractions of a second, and those as seconds."""
    field = next((b for a, b in pairwise(fields) if a is last), None)
    if field is None or field.numbers is None or np.nansum(seconds % 1):
        return None
    name = names.plain(field.name)
    per_second = next((n for pattern, n in _FRACTIONS.items() if re.fullmatch(pattern, name)), 0)
    if not np.all((field.numbers >= 0) & (field.numbers < per_second)):
        return None
    fractions = field.numbers / per_second
    # With one row a second or fewer, "ms" is as likely to be a latency.
    needed = name != "ms" or not fractions.any() or np.mean(np.diff(seconds) == 0) > 0.2
    return (field, fractions) if needed and is_monotonic(seconds + fractions) else None


def repeated_parts(fields: list[Field], micros: NDArray[Any]) -> list[Field]:
    """Return the columns, such as the hour or the weekday, that only repeat part of the dates."""
    rows = np.flatnonzero(np.abs(micros / DAY) < 1e6)
    rows = np.random.default_rng(0).choice(rows, min(len(rows), _SAMPLE_ROWS), replace=False)
    calendar = _calendar_parts(micros[rows])
    found = []
    for field in fields:
        if field.numbers is None or not len(rows):
            continue
        values, name = field.numbers[rows], names.plain(field.name)
        if field.written is None:
            same = any(np.ptp(p) and np.array_equal(np.floor(values), p) for p in calendar.values())
        else:
            named = (part for part in _PARTS if re.fullmatch(_PARTS[part][0], name))
            same = any(_follows(values, calendar[part], _PARTS[part][2]) for part in named)
        if same or (re.fullmatch(_SEASON, name) and _is_season(values, calendar["month"])):
            found.append(field)
    return found


def _is_season(values: Floats, months: NDArray[Any]) -> bool:
    """Return whether the month decides the value, but for four months in which seasons start."""
    pairs = np.unique(values + 1j * months)
    return len(np.unique(values)) <= 4 and len(pairs) <= len(np.unique(months)) + 4


def _calendar_parts(micros: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """Return the year, month, weekday and every other part of these times, by name."""
    times = pa.array(micros, pa.timestamp("us"))
    in_arrow = {"doy": "day_of_year", "weekday": "day_of_week", "week": "iso_week"}
    found = {p: getattr(pc, in_arrow.get(p, p))(times).to_numpy() for p in _PARTS if p != "hhmm"}
    return found | {"hhmm": 100 * found["hour"] + found["minute"]}


def _follows(values: Floats, expected: NDArray[Any], cycle: int) -> bool:
    """Return whether values match a calendar part up to an offset, or two for summer time."""
    if not np.ptp(expected):
        return bool(np.ptp(values) == 0)
    counts = np.sort(np.unique((np.floor(values) - expected) % cycle, return_counts=True)[1])
    return bool(counts[-2 if cycle in (24, 2400) else -1 :].sum() > 0.9 * len(values))
