"""Unfold tables that have one day in each row to one reading in each row."""

import re
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import Any

from mmpad_core.data.errors import InputError
from mmpad_core.data.words import Doubt
from mmpad_core.io.cells import Kind, kind_of
from mmpad_core.io.formats.cell_grid import as_column, cell_texts
from mmpad_core.io.formats.layout import used_width
from mmpad_core.io.options import flag
from mmpad_core.io.table import Table, text_column

_READINGS_A_DAY = (24, 48, 96, 144, 288, 1440)
_CLOCK = re.compile(r"\D*(\d\d?:\d\d(:00)?( ?[AP]M)?)(?!:).*", re.I)
_INTERVAL = re.compile(r"(?:h[ehr]?|hour\D*|int\D*|period|s?p|qh?|v|value|kwh)?[ _]?(\d+)h?", re.I)


def unfolded_days(first_rows: list[list[str]], rows: Iterable[Sequence[Any]]) -> Table | None:
    """Return a table with a channel per meter if each row holds a day's readings, else None.

    `rows` are read only if `first_rows` have that form.
    """
    wide = [cells for cells in first_rows[:20] if used_width(cells) > 12]
    dated = (
        (row, at) for row, cells in enumerate(wide) for at in range(8) if _bare_date(cells[at])
    )
    row, at_date = next(dated, (None, 0))
    if row is None or any(":" in c[at_date] and not _bare_date(c[at_date]) for c in wide[row:]):
        return None
    # The header may have a row of units below it, and the first day may lack a reading.
    read, lines = (_clocks_from_header, wide[:row]) if row else (_clocks_from_count, wide[:3])
    clocks = max((read(cells, at_date + 1) for cells in lines), key=len)
    if len(set(clocks.values())) < max(len(clocks), 12):
        return None
    dates, about, days = [], [], []
    block = first_rows[first_rows.index(wide[row]) - 1]
    for cells in map(list, filter(None, rows)):
        text = cell_texts(cells)
        if len(cells) > min(clocks) and (date := _bare_date(text[at_date])):
            uneven = not row and len(cells) != len(wide[0])
            if uneven and _clocks_from_count(text, at_date + 1) not in ({}, clocks):
                raise InputError(f"The readings of {date} are at another interval. Split the file.")
            dates.append(date)
            about.append(text[: min(clocks)] + block)
            days.append([cells[at] if at < len(cells) else "" for at in clocks])
        elif text[0] == block[0]:  # a line like the one above the first day starts another meter
            block = text
    meters = _meter_names(dates, about)
    readings = dict(zip(zip(dates, meters, strict=True), days, strict=True))
    if len(readings) < len(days):
        return None
    dates, meters = list(dict.fromkeys(dates)), list(dict.fromkeys(meters))
    none = [""] * len(clocks)
    columns = [as_column([c for d in dates for c in readings.get((d, m), none)]) for m in meters]
    times = text_column([f"{date} {clock}" for date in dates for clock in clocks.values()])
    note = Doubt(
        f"Took each row for a day of {len(clocks)} readings, and left out its other cells and the "
        f"other lines. To keep the file's rows, set {flag('header')}."
    )
    return Table(["time", *(m or "value" for m in meters)], [times, *columns], notes=(note,))


def _meter_names(dates: list[str], about: list[list[str]]) -> list[str]:
    """Return a name for each row, made of the cells that tell apart the rows of one date."""
    meters = [""] * len(dates)
    for column in zip(*about, strict=False):
        finer = [f"{meter} {cell}".strip() for meter, cell in zip(meters, column, strict=True)]
        meters = max(meters, finer, key=lambda given: len(set(zip(dates, given, strict=True))))
    return meters


def _bare_date(cell: str) -> str:
    """Return the cell if it is a date without a time of day, and otherwise ""."""
    cell = re.sub(r"[ T]0?0:00(:00)?$", "", cell.strip())
    compact = re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", cell)
    return cell if compact or (kind_of(cell) is Kind.TIME and ":" not in cell) else ""


def _clocks_from_header(header: list[str], first: int) -> dict[int, str]:
    """Return each column's time of day, from a header of clock times or numbered intervals."""
    given = {at: name.strip() for at, name in enumerate(header) if at >= first}
    if clocks := {at: m[1] for at, name in given.items() if (m := _CLOCK.fullmatch(name))}:
        last = max(clocks)
        return clocks | {last: re.sub(r"(?i)^(0?0:00(:00)?|12:00 ?AM)$", "24:00", clocks[last])}
    numbered = {int(m[1]): at for at, name in given.items() if (m := _INTERVAL.fullmatch(name))}
    columns = [at for number, at in sorted(numbered.items()) if number <= len(numbered)]
    # A 25th hour is filled only on the day when summer time ends.
    return _spread_over_day(columns[: len(columns) * 24 // 25 if len(columns) % 25 == 0 else None])


def _clocks_from_count(cells: list[str], first: int) -> dict[int, str]:
    """Return each column's time of day, from how many numbers follow the date."""
    numbers = list(takewhile(lambda cell: kind_of(cell) is Kind.NUMBER, cells[first:]))
    return _spread_over_day(range(first, first + len(numbers)))


def _spread_over_day(columns: Sequence[int]) -> dict[int, str]:
    """Return evenly spaced times of day for the columns, or {} if their number is unusual."""
    step = 1440 // len(columns) if len(columns) in _READINGS_A_DAY else 0
    return {at: f"{n * step // 60}:{n * step % 60:02}" for n, at in enumerate(columns) if step}
