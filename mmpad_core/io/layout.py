"""Where the table lies among a file's rows: titles, the header, units, data and footer."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from mmpad_core.errors import InputError
from mmpad_core.io import names
from mmpad_core.io.cells import VALUE_KINDS, Kind, kind_of
from mmpad_core.io.options import flag

SAMPLE_ROWS = 1000  # the header must lie well within these
FOOTER_ROWS = 50
SHORTEST_EMPTY_GAP = 4
_TYPICAL_ROWS = 40

_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[°%/µΩ²³].*|[-=+_:]+|[kMGmunc]?(m|g|s|A|V|W|Wh|Hz|Pa|N|Nm|J|B|l|L|bar|VA|var)"
    r"|[CFK]|(?i:deg ?[cf]?|degrees?|celsius|rpm|psi|pp[mb]|dba?|sec|seconds|min|h|mph|lux|pct"
    r"|percent|mmhg|inhg|torr|atm|hpa|knots?|kts?|kph|[gl]pm|cfm|ft|lbs?|gal|rad"
    r"|volts?|amps?|bytes|counts?|ohms?|units?|utc|ts|rn|avg|smp|tot|float\d*|int\d*"
    r"|double|string|bool|[ymdhs:. -]{5,}|a\.?u\.?)"
)
_SUMMARY = re.compile(
    r"(grand )?(totals?|sum|summe|gesamt|average|avg|mean|median|min(imum)?|max(imum)?|count|std"
    r"|stdev|end)\b.*|.*:",
    re.I,
)


@dataclass(frozen=True)
class Row:
    line: int  # where it starts in the file, counting from 1
    cells: list[str]


@dataclass(frozen=True)
class Layout:
    kinds: list[Kind]  # what each column mostly holds
    header: Row | None
    units: list[Row]
    titles: list[Row]
    first_line: int | None  # of the data

    @property
    def width(self) -> int:
        return len(self.kinds)


def find_layout(rows: Sequence[Row], header_line: int | None = None) -> Layout:
    """`rows` are the file's first. `header_line` is None to look for it, and 0 if there is none."""
    rows = [row for row in rows if used_width(row.cells)]
    if header_line:
        header = next((row for row in rows if row.line == header_line), None)
        if header is None:
            raise InputError(f"Line {header_line} is empty or too far down to be the header.")
        at = rows.index(header)
        kinds = _column_kinds(rows[at + 1 :])
        first = at + 1
        while first < len(rows) and _is_units(rows[first].cells):
            first += 1
        return _layout(rows, kinds, at, first)

    kinds = _column_kinds(rows)
    first = _first_data_row(rows, kinds)
    if header_line is not None:
        return _layout(rows, kinds, None, 0 if first == 1 else first)
    return _layout(rows, kinds, _header_row(rows[:first], kinds), first)


def describe(layout: Layout, notes: list[str]) -> None:
    if layout.titles:
        notes.append(f"Skipped {_rows_from(layout.titles)} above the table.")
    if layout.header is None:
        notes.append(
            f"No header was found, so the first row is data. To name one, set {flag('header')}."
        )
    if layout.units:
        notes.append(f"Skipped {_rows_from(layout.units)} of units below the header.")


def column_names(layout: Layout) -> list[str] | None:
    if layout.header is None:
        return None
    given = [" ".join(cell.strip().splitlines()) for cell in layout.header.cells]
    return (given + [""] * layout.width)[: layout.width]


def count_footer(last_rows: Sequence[list[str]], layout: Layout, notes: list[str]) -> int:
    """How many of the file's last rows are empty, totals or closing remarks."""
    count, skipped = 0, []
    for cells in reversed(last_rows):
        if used_width(cells):
            if not _is_footer(cells, layout.kinds):
                break
            skipped.append(Row(0, cells))
        count += 1
    if skipped:
        notes.append(f"Skipped {_rows_from(skipped[::-1])} below the table.")
    return count


def shortest_kept_run(layout: Layout, keep_empty_rows: bool | None) -> float:
    """How many empty rows in a row make a gap in the data, and not mere spacing.

    A reading that failed would still have its time, label or row number. Without such a column
    the two look alike, and only the length of the run tells them apart.
    """
    if keep_empty_rows is not None:
        return 1 if keep_empty_rows else float("inf")
    anchored = Kind.TIME in layout.kinds or any(map(_is_role_name, column_names(layout) or ()))
    return float("inf") if anchored else SHORTEST_EMPTY_GAP


def describe_empty_rows(skipped: int, kept: int, notes: list[str]) -> None:
    if skipped:
        notes.append(
            f"Skipped {names.counted(skipped, 'empty row')}. If they are missing readings, set "
            f"{flag('keep_empty_rows')}."
        )
    if kept:
        notes.append(
            f"Kept {names.counted(kept, 'empty row')} as missing readings. To drop them, set "
            "keep_empty_rows to False (--skip-empty-rows)."
        )


def used_width(cells: Sequence[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def typical_rows(rows: Sequence[Row]) -> list[Row]:
    """Some rows that hold values, from the later half, which is past any title."""
    for looked_at in (2 * _TYPICAL_ROWS, 6 * _TYPICAL_ROWS):
        spread = rows[:: len(rows) // looked_at + 1]
        valued = [row for row in spread if any(kind_of(cell) in VALUE_KINDS for cell in row.cells)]
        if len(valued) >= 10:
            break
    return valued[len(valued) // 2 :]


def _layout(rows: Sequence[Row], kinds: list[Kind], header: int | None, first: int) -> Layout:
    first_line = rows[first].line if first < len(rows) else None
    if header is None:
        return Layout(kinds, None, [], list(rows[:first]), first_line)
    kinds = kinds + [Kind.EMPTY] * (used_width(rows[header].cells) - len(kinds))
    units = list(rows[header + 1 : first])
    return Layout(kinds, rows[header], units, list(rows[:header]), first_line)


def _column_kinds(rows: Sequence[Row]) -> list[Kind]:
    typical = typical_rows(rows) or rows[-1:]
    # The median, so that one overlong row is reported and does not become the norm.
    widths = sorted(used_width(row.cells) for row in typical)
    width = widths[len(widths) // 2] if widths else 0
    kinds = []
    for column in range(width):
        seen = Counter(kind_of(row.cells[column]) for row in typical if column < len(row.cells))
        del seen[Kind.EMPTY], seen[Kind.MISSING]
        kinds.append(seen.most_common(1)[0][0] if seen else Kind.MISSING)
    return kinds


def _sort_cells(cells: Sequence[str], kinds: Sequence[Kind]) -> tuple[list[int], list[int]]:
    """Of the columns that hold values: where this row has one too, and where it has words."""
    fitting: list[int] = []
    words: list[int] = []
    for column, (cell, expected) in enumerate(zip(cells, kinds, strict=False)):
        kind = kind_of(cell)
        if expected in VALUE_KINDS and kind not in (Kind.EMPTY, Kind.MISSING):
            fits = kind is expected or (kind is Kind.NUMBER and expected is Kind.QUANTITY)
            (fitting if fits else words).append(column)
    return fitting, words


def _first_data_row(rows: Sequence[Row], kinds: list[Kind]) -> int:
    expected = sum(kind in VALUE_KINDS for kind in kinds)
    if not expected:
        return 1
    typical = typical_rows(rows)

    def is_clean(row: Row) -> bool:
        fitting, words = _sort_cells(row.cells, kinds)
        return not words and 2 * len(fitting) > expected

    def is_data(at: int) -> bool:
        cells = rows[at].cells
        fitting, words = _sort_cells(cells, kinds)
        below_names = at > 0 and len(_sort_cells(rows[at - 1].cells, kinds)[1]) == expected > 1
        if not below_names and _numbers_the_columns(cells, typical):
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
        if len(words) > len(fitting) + (at > 0) or any(_is_role_name(cells[c]) for c in words):
            return False
        # Words beside values: a stray word in the data, or a header with numbers for names.
        if any(kinds[c] is Kind.TIME or not cells[c].strip().isdigit() for c in fitting):
            return words != [0] or kinds[0] is not Kind.TIME
        return at > 0 and all(_holds_whole_numbers(typical, column) for column in fitting)

    def is_in_title(at: int) -> bool:
        """Numbers unlike the data's, with a full row of names soon after."""
        for row in rows[at : at + 12]:
            fitting, words = _sort_cells(row.cells, kinds)
            full = used_width(row.cells) == len(kinds)
            if full and len(words) == expected:
                return True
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
    return first


def _numbers_the_columns(cells: Sequence[str], typical: Sequence[Row]) -> bool:
    """A header of 0, 1, 2 as pandas writes it, perhaps between an index and a label column."""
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


def _header_row(above: Sequence[Row], kinds: list[Kind]) -> int | None:
    """Which of the rows above the data names the columns. Any below it hold units."""

    def filled(at: int) -> int:
        return sum(bool(cell.strip()) for cell in above[at].cells)

    def names_time(at: int) -> bool:
        pairs = zip(above[at].cells, kinds, strict=False)
        return any(names.means_time(cell) and kind is Kind.TIME for cell, kind in pairs)

    def repeats_one_name(at: int) -> bool:
        return len(set(above[at].cells[1:])) == 1

    def could_be(at: int) -> bool:
        return 2 * filled(at) >= len(kinds) and (len(above[at].cells) > 1 or len(kinds) == 1)

    chosen = None
    for at in range(len(above) - 1, max(len(above) - 5, -1), -1):
        if not could_be(at):
            continue
        if chosen is None:
            chosen = at
        elif filled(at) >= filled(chosen) and (
            _is_units(above[chosen].cells)
            or (names_time(at) and not names_time(chosen))
            or (repeats_one_name(chosen) and not repeats_one_name(at) and filled(at) > 2)
        ):
            if not any(kind_of(cell) is Kind.TIME for cell in above[at].cells):
                chosen = at
        else:
            break
    return chosen


def _is_units(cells: Sequence[str]) -> bool:
    given = [cell.strip() for cell in cells if cell.strip()]
    if any(kind_of(cell) in (Kind.NUMBER, Kind.TIME) and cell != "1" for cell in given):
        return False
    if all(kind_of(cell) is Kind.MISSING for cell in given):
        return set(given) == {"-"} and len(cells) > 1
    units = sum(
        len(cell) <= 20 and not _has_name(cell) and bool(_UNIT.fullmatch(cell)) for cell in given
    )
    named = any(_is_role_name(cell) and not _UNIT.fullmatch(cell) for cell in given)
    return 2 * units >= len(given) and not named


def _has_name(cell: str) -> bool:
    """As in "flow (m³/h)", which is a name and not only a unit."""
    return (
        bool(re.match(r"[^\W\d]{3,}[ _]*[(\[]|(?![Dd]eg)[^\W\d]{2,}[ _]", cell))
        and cell[:4].lower() != "yyyy"
    )


def _is_role_name(name: str) -> bool:
    return bool(name) and (
        names.means_labels(name) or names.means_time(name) or names.plain(name) == "index"
    )


def _is_footer(cells: Sequence[str], kinds: Sequence[Kind]) -> bool:
    column, lead = next((at, cell.strip()) for at, cell in enumerate(cells) if cell.strip())
    if kind_of(lead) is not Kind.TEXT or not any(kind in VALUE_KINDS for kind in kinds):
        return False
    expected = kinds[column] if column < len(kinds) else Kind.EMPTY
    if _SUMMARY.fullmatch(lead) and expected is not Kind.TEXT:
        return True
    if len(kinds) == 1:
        return " " in lead
    return expected is Kind.TIME or used_width(cells) == 1 or lead.lower() == "total"


def _rows_from(rows: Sequence[Row]) -> str:
    text = " ".join(cell.strip() for cell in rows[0].cells if cell.strip())
    return f"{names.counted(len(rows), 'line')} ({names.quoted(text)}{', …' * (len(rows) > 1)})"
