"""Detect which character separates the cells of a text file, and split lines by it."""

import csv
import re
import statistics
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from mmpad_core.data.errors import InputError
from mmpad_core.data.words import Doubt
from mmpad_core.io.cells import Kind, kind_of
from mmpad_core.io.formats.layout import Row, find_layout, typical_rows, used_width
from mmpad_core.io.options import flag

BLANKS = " "  # any run of spaces and tabs
ONE_COLUMN = "\x1f"  # a character that no table holds
_CANDIDATES = ("\t", ";", "|", ",", BLANKS, ONE_COLUMN)  # the first wins a tie
_JUDGED_CELLS = 30


def split_rows(lines: Iterable[str], separator: str, *, first_line: int = 1) -> Iterator[Row]:
    """Yield the rows of cells in lines, which keep their ends since a cell may span several."""
    if separator == BLANKS:
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = first_line
    try:
        for cells in reader:
            yield Row(line, cells)
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(
            f"Line {line:,} cannot be split into cells ({error}). Look there for a quotation mark "
            f"that is never closed, or set {flag('separator')}."
        ) from error


def find_separator(lines: Sequence[str]) -> tuple[str, list[str]]:
    """Return the separator that splits the lines most cleanly into values, and notes."""
    text = "".join(lines)
    present = [c for c in _CANDIDATES[:-1] if c in text or (c == BLANKS and "\t" in text)]
    if not present:
        return ONE_COLUMN, []
    faults = {}
    for separator in (*present, ONE_COLUMN):
        try:
            rows = list(split_rows(lines, separator))
        except InputError:
            continue
        if (fault := _separator_penalty(rows, separator)) is not None:
            faults[separator] = fault
    if not faults:
        return present[0], []
    best = min(faults, key=lambda separator: faults[separator])
    if best == "," and faults.get(ONE_COLUMN) == faults[best]:
        # "12,5": two whole numbers, or one with a decimal comma. No whole number is written 05.
        tenths = set(re.findall(r"^-?\d+,(\d+)$", text, re.M)) == set("0123456789")
        if tenths or re.search(r",0\d|^-0,", text, re.M):
            return ONE_COLUMN, []
        if re.search(r"^-?\d+,\d+$", text, re.M):
            doubt = "The comma was taken to separate two columns. If it is a decimal comma, set"
            return best, [Doubt(f"{doubt} {flag('decimal')} to ','.")]
    return best, []


def _separator_penalty(rows: list[Row], separator: str) -> float | None:
    """Return how badly a separator splits the rows, or None if it does not split them."""
    rows = [Row(row.line, row.cells[:_JUDGED_CELLS]) for row in rows]
    typical = typical_rows(rows)
    # A lone number among lines of cells, such as a closing record, makes no column.
    if not typical or (separator == ONE_COLUMN and len(typical) == 1 and len(rows) > 4):
        return None
    width, alike = Counter(len(row.cells) for row in typical).most_common(1)[0]
    if width == 1 and separator != ONE_COLUMN:
        return None
    # Counted over all later rows: a wrong separator can find values in a few of them.
    later = [row for row in rows[len(rows) // 2 :] if row.line >= typical[0].line and row.cells]
    stranded = statistics.median(
        sum(_stranded_digits(cell, separator) for cell in row.cells)
        for row in (later or typical)[:: len(later) // 40 + 1]
    )
    layout = find_layout(rows)
    above = layout.header or (layout.titles[-1] if layout.titles else None)
    spare = used_width(typical[0].cells) < width  # the rows end in a separator
    misfit = above is not None and not used_width(above.cells) <= width <= len(above.cells) + spare
    return stranded + 1.5 * misfit + 1.5 * (alike < 0.9 * len(typical))


def _stranded_digits(cell: str, separator: str) -> int:
    """Return a penalty for the digits in a cell that is text, which suggest a wrong separator."""
    if kind_of(cell) is not Kind.TEXT:
        return 0
    # Blanks cut a sentence into many harmless cells, but leave the real separator inside one.
    digits = sum(map(str.isdigit, cell))
    cut_apart = separator == BLANKS and " " not in cell and re.search(r"[,;|]", cell)
    return 100 if digits and cut_apart else digits
