"""Parse rows of delimited text into columns with Arrow, tidying only ragged rows in Python."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv
from numpy.typing import NDArray

from mmpad_core.data.errors import InputError
from mmpad_core.data.words import counted
from mmpad_core.io import limits, names
from mmpad_core.io.cells import MISSING_WORDS, PLAIN_NUMBER, VALUE_KINDS, Kind, kind_of, padded
from mmpad_core.io.formats.dialect import BLANKS, ONE_COLUMN, split_rows
from mmpad_core.io.formats.layout import Layout, Row, column_names, used_width
from mmpad_core.io.options import flag
from mmpad_core.io.table import Cells, Table, to_floats

_BLOCK_BYTES, _SCAN_BYTES = 1 << 23, 1 << 18
_MOST_SETTINGS = 100  # rows
_SINGLE_RETRIES = 3  # after so many columns with a stray word, all are read as text
_PLAIN = {
    ".": re.compile(PLAIN_NUMBER, re.ASCII),
    ",": re.compile(PLAIN_NUMBER.replace(r"\.", ","), re.ASCII),
}
# Not three digits after the mark, or a zero before it: this mark cannot set off thousands.
_SURELY_DECIMAL = {
    mark: re.compile(rf"[-+]?(\d*[{mark}](\d\d?|\d{{4,}})(e.*)?|0[{mark}]\d+)", re.I)
    for mark in ".,"
}


@dataclass(frozen=True)
class Body:
    """A body is the text of the data rows, each with a line end before it."""

    data: bytes | memoryview
    notes: tuple[str, ...] = ()

    @cached_property
    def first_bytes(self) -> NDArray[np.intp]:
        """Return how many lines start with each byte."""
        data, counts = np.frombuffer(self.data, np.uint8), np.zeros(256, np.intp)
        for start in range(0, len(data) - 1, _SCAN_BYTES):
            block = data[start : start + _SCAN_BYTES + 1]
            counts += np.bincount(block[np.flatnonzero(block[:-1] == ord("\n")) + 1], minlength=256)
        return counts

    def has_line_starting(self, starts: bytes) -> bool:
        """Return whether any line starts with one of these bytes, which spares a search."""
        return bool(self.first_bytes[list(starts)].any())

    def with_data(self, data: bytes | memoryview, *notes: str) -> "Body":
        """Return a body of this text, with these notes added."""
        return Body(data, self.notes + notes)


@dataclass(frozen=True)
class Conversion:
    """A conversion says which columns are so plainly numbers that Arrow may convert them."""

    numeric: tuple[bool, ...]
    decimal: str | None  # the mark that they show, if any


def plan_conversion(
    sample: Sequence[list[str]], layout: Layout, separator: str, decimal: str | None
) -> Conversion:
    """Return which columns are plain numbers in the sample, and their decimal mark."""
    columns = [
        [cell for row in sample if at < len(row) and (cell := row[at].strip()) not in MISSING_WORDS]
        for at in range(layout.width)
    ]
    shown = (m for m in ",." if any(any(map(_SURELY_DECIMAL[m].fullmatch, c)) for c in columns))
    decimal = decimal or next(shown, None)

    def is_plain(name: str, cells: list[str]) -> bool:
        if names.may_be_time_name(name) or names.is_sensor_name(name):
            return False
        if decimal is None and separator != "," and any("." in cell for cell in cells):
            return False
        return all(map(_PLAIN[decimal or "."].fullmatch, cells))

    given = column_names(layout) or [""] * layout.width
    return Conversion(tuple(map(is_plain, given, columns)), decimal)


def parse_rows(
    body: Body,
    separator: str,
    conversion: Conversion,
    *,
    cells_per_row: int | None,
    first_line: int,
) -> Table:
    """Return the text's columns. `cells_per_row` is None if Arrow cannot split the rows.

    Otherwise it counts the empty cells at the end of a row too.
    """
    width = len(conversion.numeric)
    columns = None
    if cells_per_row is not None:
        columns = _parse_with_retries(body, separator, conversion, max(cells_per_row, width))
    if columns is None:
        body = _tidied(body, separator, width, first_line)
        columns = _parse_with_retries(body, ",", conversion, width)
    if columns is None:
        raise InputError(f"The rows cannot be split into columns. Set {flag('separator')}.")
    return Table(None, columns, separator, conversion.decimal, notes=body.notes)


def _parse_with_retries(
    body: Body, separator: str, conversion: Conversion, width: int
) -> list[Cells] | None:
    """Return the columns, as text where numbers fail to convert, or None if rows are ragged."""
    for attempt in range(_SINGLE_RETRIES + 2):
        numeric = conversion.numeric
        # Text takes its own size, and as much again for each step of cleaning one column.
        limits.check_bytes(int(len(body.data) * (1 - sum(numeric) / len(numeric))), copies=4)
        try:
            return _parse_blocks(body, separator, conversion, width)
        except pa.ArrowInvalid as error:
            failed = re.search(r"column #(\d+).*conversion error to double", str(error))
            if not failed:
                return None
            still = (
                plain and at != int(failed[1]) and attempt < _SINGLE_RETRIES
                for at, plain in enumerate(numeric)
            )
            conversion = replace(conversion, numeric=tuple(still))
    return None


def _parse_blocks(
    body: Body, separator: str, conversion: Conversion, width: int
) -> list[Cells] | None:
    """Return the columns or None, in blocks to keep Arrow's copy small and Ctrl-C working."""
    types = [pa.float64() if plain else pa.large_string() for plain in conversion.numeric]
    types += [pa.null()] * (width - len(types))
    keys = [str(at) for at in range(width)]
    converting = arrow_csv.ConvertOptions(
        column_types=dict(zip(keys, types, strict=True)),
        null_values=list(MISSING_WORDS),
        decimal_point=conversion.decimal or ".",
    )
    most_rows = int(body.first_bytes.sum()) + 1
    numbers = {at: np.empty(most_rows) for at, plain in enumerate(conversion.numeric) if plain}
    texts = {at: list[pa.Array]() for at, plain in enumerate(conversion.numeric) if not plain}
    rows = 0
    for block in _blocks_of_whole_lines(body.data):
        table = arrow_csv.read_csv(
            pa.BufferReader(block),
            arrow_csv.ReadOptions(column_names=keys, use_threads=False, block_size=len(block) + 1),
            arrow_csv.ParseOptions(delimiter=separator),
            converting,
            memory_pool=pa.system_memory_pool(),
        )
        # A quoted cell that spans lines may be a quotation mark that is never closed.
        if b'"' in block and len(re.findall(rb"\n[^\r\n]", block)) != table.num_rows:
            return None
        for at, column in numbers.items():
            column[rows : rows + table.num_rows] = to_floats(table.column(at))
        for at, chunks in texts.items():
            chunks += table.column(at).chunks
        rows += table.num_rows
    return [
        numbers[at][:rows] if plain else pa.chunked_array(texts[at], pa.large_string())
        for at, plain in enumerate(conversion.numeric)
    ]


def _blocks_of_whole_lines(body: bytes | memoryview) -> Iterator[bytes]:
    start = 0
    while start < len(body):
        line_end = re.compile(b"\n").search(body, start + _BLOCK_BYTES)
        end = line_end.start() if line_end else len(body)
        yield bytes(body[start:end])
        start = end


def _tidied(body: Body, separator: str, width: int, first_line: int) -> Body:
    """Return the rows as regular CSV, with short ones padded and lines of remarks dropped."""
    limits.check_bytes(len(body.data), copies=3)
    tidy = io.BytesIO()
    text = io.TextIOWrapper(tidy, "utf-8", newline="")
    writer = csv.writer(text, lineterminator="\n")
    short: list[int] = []
    remarks: list[int] = []
    settings: list[int] = []
    rows = 0
    text.write("\n")
    for row in _body_rows(body, separator, first_line):
        cells = row.cells
        if len(cells) != width:
            used = used_width(cells)
            if not used:
                continue
            if all(kind_of(cell) in (Kind.TEXT, Kind.EMPTY) for cell in cells):
                remarks.append(row.line)
                continue
            if used > width and rows < _MOST_SETTINGS and _is_setting(cells[width:]):
                settings.append(row.line)
            elif used > width:
                raise InputError(
                    f"Line {row.line:,} has {used} cells, but the table has {width} columns. Put "
                    "quotation marks round any value that holds the separator, or delete the line."
                )
            if len(cells) < width:
                short.append(row.line)
            cells = padded(cells, width)
        writer.writerow(cells)
        rows += 1
    notes = []
    if 0 < len(short) < rows:  # if all are, the header names columns that were never filled
        notes.append(
            f"{counted(len(short), 'row')} had too few cells (first on line {short[0]:,}); "
            "the last columns count as missing there."
        )
    if settings:
        notes.append(f"Skipped the settings beside the table, from line {settings[0]:,} on.")
    if remarks:
        notes.append(
            f"Skipped {counted(len(remarks), 'line')} of text among the rows (first on "
            f"line {remarks[0]:,})."
        )
    text.flush()
    return body.with_data(tidy.getvalue(), *notes)


def _is_setting(beyond: list[str]) -> bool:
    """Return whether the cells beyond the table's width start with the name of a setting."""
    name = next(cell.strip() for cell in beyond if cell.strip())
    return kind_of(name) is Kind.TEXT and (not beyond[0].strip() or name.endswith(":"))


def _body_rows(body: Body, separator: str, first_line: int) -> Iterator[Row]:
    """Yield the rows with line ends in cells turned into spaces, refusing an unclosed quote."""
    lines = (line.decode() for line in islice(io.BytesIO(body.data), 1, None))
    for row in split_rows(lines, separator, first_line=first_line):
        if "\n" not in "".join(row.cells):
            yield row
            continue
        inside = [line for cell in row.cells for line in cell.split("\n")[1:]]
        cut = r"\s+" if separator == BLANKS else re.escape(separator)
        for cells in (re.split(cut, line) for line in inside):
            values = sum(kind_of(cell) in VALUE_KINDS for cell in cells)
            if 2 * values >= len(cells) and (len(cells) > 1 or separator == ONE_COLUMN):
                raise InputError(
                    f"A quotation mark on line {row.line:,} is never closed, so the rows after it "
                    "would be lost. Close or remove it."
                )
        yield Row(row.line, [cell.replace("\n", " ") for cell in row.cells])
