"""Join the sections of a report side by side, where each is a table over the same times."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import takewhile

from mmpad_core.io import limits, names
from mmpad_core.io.cells import Kind, kind_of
from mmpad_core.io.formats.layout import used_width
from mmpad_core.io.table import Table, text_column

Heading = tuple[str, tuple[str, ...]]  # the title, and the names after the time's

_NO_ROW = re.compile(rb'\n(?![ "]*\d)')
_NOTE = "Joined the sections by their times, without their titles, remarks and totals."


def times_recur(data: bytes, first_rows: list[list[str]]) -> bool:
    """Return whether one of the first times comes back after a line that is not data."""
    leads = [cells[0] for cells in first_rows[:40] + first_rows[::40]]
    timed = [lead.encode() for lead in leads if _is_time(lead)]
    if not timed or not (gap := _NO_ROW.search(data, data.find(timed[0]))):
        return False
    return any(data.find(t, 0, gap.end()) >= 0 and data.find(t, gap.end()) >= 0 for t in timed)


def joined_sections(rows: Iterable[list[str]]) -> Table | None:
    """Return one table of all the sections' columns, or None if they only continue each other."""
    # By heading and name; each cell under its time and how often that time has come.
    columns: dict[tuple[Heading, str], dict[tuple[str, int], str]] = defaultdict(dict)
    seen: Counter[object] = Counter()
    for heading, time, keys, cells in _section_rows(rows):
        seen[row := (heading, time, *cells[:keys])] += 1
        for name, cell in zip(heading[1][keys:], cells[keys:], strict=False):
            columns[heading, " ".join([*cells[:keys], name])][time, seen[row]] = cell
    moments = list(dict.fromkeys(moment for own in columns.values() for moment in own))
    if len(moments) >= 0.9 * sum({key[0]: len(own) for key, own in columns.items()}.values()):
        return None
    limits.check_shape(len(moments), len(columns), bytes_per_cell=40)
    uses = Counter(name for _, name in columns)
    given = [f"{title} {name}".strip() if uses[name] > 1 else name for (title, _), name in columns]
    texts = [text_column([own.get(moment, "") for moment in moments]) for own in columns.values()]
    return Table(["time", *given], [text_column([t for t, _ in moments]), *texts], notes=(_NOTE,))


def _section_rows(rows: Iterable[list[str]]) -> Iterator[tuple[Heading, str, int, list[str]]]:
    """Yield each data row's heading, time, number of key cells (such as a disk), and cells."""
    first_titles: dict[tuple[str, ...], str] = {}
    heading, keys, title, spaced = None, None, "", True
    for cells in rows:
        time = list(takewhile(lambda cell: _is_time(cell) or names.is_time_name(cell), cells))
        rest = [cell.strip() for cell in cells[len(time) :]]
        words = list(takewhile(lambda cell: kind_of(cell) is Kind.TEXT, rest))
        if time and words and (not _is_time(time[0]) or (spaced and words == rest)):
            first = first_titles.setdefault(tuple(rest), title)
            heading, keys, title = (title if title and first else first, tuple(rest)), None, ""
        elif time and heading and _is_time(time[0]):
            keys = len(words) if keys is None else keys
            yield heading, " ".join(time), keys, rest
        elif used_width(cells) == 1 and not re.search(r"\d[-/.]\d", cells[0]):
            title = cells[0].strip("#[]=-*: ") or title  # one with a date only heads another day
        spaced = not any(cells)


def _is_time(cell: str) -> bool:
    """Return whether a cell is a date, a clock, Unix time, or an AM or PM split off by blanks."""
    return kind_of(cell) is Kind.TIME or bool(re.fullmatch(r"[AP]M|1\d{9}(\d{3})?", cell))
