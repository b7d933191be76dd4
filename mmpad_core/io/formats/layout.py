"""Locate the table among a file's rows: its titles, header, units, data and footer."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median_high

import numpy as np

from mmpad_core.data.errors import InputError
from mmpad_core.data.words import counted, quoted
from mmpad_core.io.cells import VALUE_KINDS, Kind, kind_of, padded
from mmpad_core.io.formats import heading
from mmpad_core.io.options import flag

SAMPLE_ROWS = 1000  # the header must lie well within these
FOOTER_ROWS = 50
_SHORTEST_EMPTY_GAP = 4
_TYPICAL_ROWS = 40
_LEAST_ROWS_TO_TELL_A_CUT = 8

_SUMMARY = re.compile(
    r"(grand )?(totals?|sum|summe|gesamt|average|avg|mean|median|min(imum)?|max(imum)?|count|std"
    r"|stdev|end)\b.*|.*:",
    re.I,
)


@dataclass(frozen=True)
class Row:
    """A row holds its cells as text, and its line number."""

    line: int  # where it starts in the file, counting from 1
    cells: list[str]


@dataclass(frozen=True)
class Layout:
    """A layout says which of a file's first rows are titles, header, units and data."""

    kinds: list[Kind]  # what each column mostly holds
    header: Row | None
    units: list[Row]
    titles: list[Row]
    first_line: int | None  # of the data
    joined: tuple[Row, ...] = ()  # further rows of names, which `header` has taken in

    @property
    def width(self) -> int:
        return len(self.kinds)

    @property
    def notes(self) -> list[str]:
        """Return notes on the rows above the data that were skipped, joined or read as units."""
        notes = [f"Skipped {_describe_rows(self.titles)} above the table."] if self.titles else []
        if self.header is None:
            notes.append(
                f"No header was found, so the first row is data. To name one, set {flag('header')}."
            )
        if self.joined:
            notes.append(
                f"The names join {len(self.joined) + 1} lines of the header. To use one, set "
                f"{flag('header')}."
            )
        if self.units:
            verb = "Read" if any(column_units(self) or ()) else "Skipped"
            notes.append(f"{verb} {_describe_rows(self.units)} of units below the header.")
        return notes


def find_layout(rows: Sequence[Row], header_line: int | None = None) -> Layout:
    """Return the layout of a file's first rows. `header_line` is None to search, 0 for none."""
    rows = [row for row in rows if used_width(row.cells)]
    if header_line:
        header = next((row for row in rows if row.line == header_line), None)
        if header is None:
            raise InputError(f"Line {header_line} is empty or too far down to be the header.")
        at = rows.index(header)
        kinds = _column_kinds(rows[at + 1 :])
        first = at + 1
        while first < len(rows) and _continues_header(rows[first].cells, kinds, first - at):
            first += 1
        return _layout_from_indices(rows, kinds, at, first)

    kinds = _column_kinds(rows)
    first = _first_data_row(rows, kinds)
    if header_line is not None:
        return _layout_from_indices(rows, kinds, None, 0 if first == 1 else first)
    above = [row.cells for row in rows[:first]]
    at_header = heading.header_row(above, kinds)
    layout = _layout_from_indices(rows, kinds, at_header, first)
    if at_header is None:
        return layout
    given, used = heading.joined_names(above, at_header, layout.kinds)
    joined = tuple(rows[at] for at in used)
    return replace(
        layout,
        header=Row(rows[at_header].line, given),
        joined=joined,
        titles=[row for row in layout.titles if row not in joined],
        units=[row for row in layout.units if row not in joined],
    )


def _continues_header(cells: Sequence[str], kinds: Sequence[Kind], distance: int) -> bool:
    """Return whether a row below the header holds units or more names, and not yet data."""
    fitting, words = _split_by_fit(cells, kinds)
    return heading.gives_units(cells, kinds) or (
        distance < 4 and len(kinds) > 1 and bool(words) and not fitting
    )


def column_units(layout: Layout) -> list[str] | None:
    """Return each column's unit from the rows around the header, or None if they give none."""
    titles, below = ([row.cells for row in rows] for rows in (layout.titles, layout.units))
    return heading.units_among(titles, below, layout.kinds)


def column_names(layout: Layout) -> list[str] | None:
    if layout.header is None:
        return None
    given = [" ".join(cell.strip().splitlines()) for cell in layout.header.cells]
    return padded(given, layout.width)


def find_footer(last_rows: Sequence[list[str]], layout: Layout) -> tuple[int, tuple[str, ...]]:
    """Return how many of the last rows are empty, totals or closing remarks, and notes."""
    count, skipped = 0, []
    for cells in reversed(last_rows):
        if used_width(cells):
            if not _is_footer(cells, layout.kinds):
                break
            skipped.append(Row(0, cells))
        count += 1
    notes = (f"Skipped {_describe_rows(skipped[::-1])} below the table.",) if skipped else ()
    return count, notes


def is_truncated(last_rows: Sequence[list[str]]) -> bool:
    """Return whether the last row looks cut off: it lacks cells, or the end of its last cell."""
    if len(rows := [cells for cells in last_rows if cells]) < _LEAST_ROWS_TO_TELL_A_CUT:
        return False
    *before, last = rows
    if len(last) < min(map(len, before)):
        return True
    keys = [at for at, cell in enumerate(last[:-1]) if kind_of(cell) is Kind.TEXT]
    full = [row for row in before if len(row) == len(last) and row[-1].strip()]
    same_sensor = [row for row in full if all(row[at] == last[at] for at in keys)]
    end, usual = last[-1].strip(), [row[-1].strip() for row in same_sensor or full]
    shape = re.escape(end[:1]) + re.sub(r"\d", r"\\d", re.escape(end[1:]))
    starts_usual = any(re.match(shape, cell) for cell in usual)
    if not end or not starts_usual or min(map(len, usual)) <= len(end):
        return False
    try:
        *sizes, size = (abs(float(cell.replace(",", "."))) for cell in (*usual, end))
    except ValueError:
        return True
    # A round number is short too, but it lies among the others.
    return bool(min(sizes) - size > np.abs(np.diff(sizes)).sum() / len(sizes))


def shortest_kept_run(layout: Layout, keep_empty_rows: bool | None) -> float:
    """Return how many consecutive empty rows make a gap in the data, and not mere spacing.

    A reading that failed would still have its time, label or row number. Without such a column the
    two look alike, and only the length of the run tells them apart.
    """
    if keep_empty_rows is not None:
        return 1 if keep_empty_rows else float("inf")
    anchored = Kind.TIME in layout.kinds or any(
        map(heading.is_role_name, column_names(layout) or ())
    )
    return float("inf") if anchored else _SHORTEST_EMPTY_GAP


def empty_row_notes(skipped: int, kept: int) -> list[str]:
    notes = []
    if skipped:
        notes.append(
            f"Skipped {counted(skipped, 'empty row')}. If they are missing readings, set "
            f"{flag('keep_empty_rows')}."
        )
    if kept:
        notes.append(
            f"Kept {counted(kept, 'empty row')} as missing readings. To drop them, set "
            "keep_empty_rows to False (--skip-empty-rows)."
        )
    return notes


def used_width(cells: Sequence[str]) -> int:
    """Return the number of cells up to the last one that is not blank."""
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def median_width(rows: Sequence[Row]) -> int:
    """Return the median number of used cells, so that one overlong row is not taken as the norm."""
    return median_high(used_width(row.cells) for row in rows) if rows else 0


def typical_rows(rows: Sequence[Row]) -> list[Row]:
    """Return a sample of rows with values from the later half, which is past any title."""
    for looked_at in (2 * _TYPICAL_ROWS, 6 * _TYPICAL_ROWS):
        spread = rows[:: len(rows) // looked_at + 1]
        valued = [row for row in spread if any(kind_of(cell) in VALUE_KINDS for cell in row.cells)]
        if len(valued) >= 10:
            break
    return valued[len(valued) // 2 :]


def _layout_from_indices(
    rows: Sequence[Row], kinds: list[Kind], header: int | None, first: int
) -> Layout:
    """Return the layout that has its header and its first data at these indices of `rows`."""
    first_line = rows[first].line if first < len(rows) else None
    if header is None:
        return Layout(kinds, None, [], list(rows[:first]), first_line)
    kinds = kinds + [Kind.EMPTY] * (used_width(rows[header].cells) - len(kinds))
    units = list(rows[header + 1 : first])
    return Layout(kinds, rows[header], units, list(rows[:header]), first_line)


def _column_kinds(rows: Sequence[Row]) -> list[Kind]:
    """Return the commonest kind of cell in each column."""
    typical = typical_rows(rows) or rows[-1:]
    kinds = []
    for column in range(median_width(typical)):
        seen = Counter(kind_of(row.cells[column]) for row in typical if column < len(row.cells))
        del seen[Kind.EMPTY], seen[Kind.MISSING]
        kinds.append(seen.most_common(1)[0][0] if seen else Kind.MISSING)
    return kinds


def _split_by_fit(cells: Sequence[str], kinds: Sequence[Kind]) -> tuple[list[int], list[int]]:
    """Return the value columns where a row has the expected kind, and those where it has not."""
    fitting: list[int] = []
    words: list[int] = []
    for column, (cell, expected) in enumerate(zip(cells, kinds, strict=False)):
        kind = kind_of(cell)
        if expected in VALUE_KINDS and kind not in (Kind.EMPTY, Kind.MISSING):
            fits = kind is expected or (kind is Kind.NUMBER and expected is Kind.QUANTITY)
            (fitting if fits else words).append(column)
    return fitting, words


def _first_data_row(rows: Sequence[Row], kinds: list[Kind]) -> int:
    """Return the index of the first row of data, below any titles and header."""
    expected = sum(kind in VALUE_KINDS for kind in kinds)
    if not expected:
        return 1
    typical = typical_rows(rows)

    def is_clean(row: Row) -> bool:
        """Return whether a row has most of the expected values, and no words among them."""
        fitting, words = _split_by_fit(row.cells, kinds)
        return not words and 2 * len(fitting) > expected

    def is_data(at: int) -> bool:
        cells = rows[at].cells
        fitting, words = _split_by_fit(cells, kinds)
        below_names = at > 0 and len(_split_by_fit(rows[at - 1].cells, kinds)[1]) == expected > 1
        if not below_names and _numbers_the_columns(cells, typical):
            return False
        if not below_names and _is_metadata_row(cells, kinds, typical):
            return False
        if not words and fitting:
            return not (used_width(cells) == 1 < len(kinds) and (at == 0 or len(cells) == 1))
        if not words:
            # Dashes alone say "no unit", unless that is how this file says "no value".
            dashes = {cell.strip() for cell in cells} <= {"", "-"} and len(kinds) > 1
            if dashes and not any("-" in row.cells for row in rows[at + 1 :]):
                return False
            return all(kind_of(cell) is not Kind.TEXT for cell in cells)
        if not fitting:  # such as "<0.5" in a lone column
            return len(kinds) == 1 and bool(re.search(r"(^|[ <>~])-?\d+[.,]\d+$", cells[0]))
        if len(words) > len(fitting) + (at > 0) or any(
            heading.is_role_name(cells[c]) for c in words
        ):
            return False
        # Words beside values: a stray word in the data, or a header with numbers for names.
        if any(kinds[c] is Kind.TIME or not cells[c].strip().isdigit() for c in fitting):
            return words != [0] or kinds[0] is not Kind.TIME
        return at > 0 and all(_holds_whole_numbers(typical, column) for column in fitting)

    def is_in_title(at: int) -> bool:
        """Return whether a row's numbers belong to a title, since a header soon follows."""
        for row in rows[at : at + 12]:
            fitting, words = _split_by_fit(row.cells, kinds)
            full = used_width(row.cells) >= len(kinds)
            if full and len(words) == expected:
                return True
            pairs = zip(row.cells, kinds, strict=False)
            if any(kind is Kind.MISSING and kind_of(cell) is Kind.TEXT for cell, kind in pairs):
                continue  # a setting's name, where the data has nothing
            odd = any(
                row.cells[c].isdigit() and not _holds_whole_numbers(typical, c) for c in fitting
            )
            if full and not words and not (odd and all(row.cells[c].isdigit() for c in fitting)):
                return False
        return False

    # Walk up from clean data, because a title can hold numbers too.
    clean = (
        at for at, row in enumerate(rows) if is_clean(row) and is_data(at) and not is_in_title(at)
    )
    first = next(clean, None)
    if first is None:
        first = next((at for at in range(len(rows)) if is_data(at)), len(rows))
    while first and is_data(first - 1):
        first -= 1
    # With no header, a line or two that an empty line sets apart from all the rest are a title.
    breaks = [at for at in range(first + 1, len(rows)) if rows[at].line > rows[at - 1].line + 1]
    if len(breaks) == 1 and breaks[0] <= 2 < len(rows) / 10 and not is_clean(rows[breaks[0] - 1]):
        return first if first or Kind.TIME in kinds else breaks[0]
    return first


def _is_metadata_row(cells: Sequence[str], kinds: Sequence[Kind], typical: Sequence[Row]) -> bool:
    """Return whether a row's numbers, such as a site's coordinates, do not fit the table."""
    fitting, words = _split_by_fit(cells, kinds)
    widths = {len(row.cells) for row in typical}
    if not fitting or len(widths) > 1 or any(kinds[at] is Kind.TIME for at in fitting):
        return False
    if len(cells) not in widths:
        return used_width(cells) != len(kinds)
    return bool(words) and used_width(cells) < len(kinds)


def _numbers_the_columns(cells: Sequence[str], typical: Sequence[Row]) -> bool:
    """Return whether a row is a header of consecutive numbers, like pandas' 0, 1, 2."""
    given = [cell.strip() for cell in cells[: used_width(cells)]]
    indexed = given[0] == ""
    numbered = given[indexed:]
    if len(numbered) < 2 - indexed or numbered[0] not in ("0", "1"):
        return False
    if numbered != [str(int(numbered[0]) + step) for step in range(len(numbered))]:
        return False
    if indexed:
        return _holds_whole_numbers(typical, 0) or kind_of(typical[0].cells[0]) is not Kind.NUMBER
    return len(given) > 4 or not any(_holds_whole_numbers(typical, c) for c in range(len(given)))


def _holds_whole_numbers(rows: Sequence[Row], column: int) -> bool:
    cells = [row.cells[column].strip() for row in rows if column < len(row.cells)]
    return 2 * sum(cell.lstrip("-").isdigit() for cell in cells) > len(cells)


def _is_footer(cells: Sequence[str], kinds: Sequence[Kind]) -> bool:
    """Return whether a row near the end is a total or a remark, and not data."""
    column, lead = next((at, cell.strip()) for at, cell in enumerate(cells) if cell.strip())
    if kind_of(lead) is not Kind.TEXT or not any(kind in VALUE_KINDS for kind in kinds):
        return False
    expected = kinds[column] if column < len(kinds) else Kind.EMPTY
    if _SUMMARY.fullmatch(lead) and expected is not Kind.TEXT:
        return True
    if len(kinds) == 1:
        return " " in lead
    return expected is Kind.TIME or used_width(cells) == 1 or lead.lower() == "total"


def _describe_rows(rows: Sequence[Row]) -> str:
    """Return the count of rows and the first one's text, such as "2 lines ('Report', …)"."""
    text = " ".join(cell.strip() for cell in rows[0].cells if cell.strip())
    return f"{counted(len(rows), 'line')} ({quoted(text)}{', …' * (len(rows) > 1)})"
