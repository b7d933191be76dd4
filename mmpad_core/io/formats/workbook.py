"""From an Excel or OpenDocument workbook to a `Table`."""

import io
import re
import zipfile
from dataclasses import replace
from typing import IO

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from mmpad_core.data.errors import InputError
from mmpad_core.data.words import Doubt, listed, quoted
from mmpad_core.io import limits
from mmpad_core.io.cells import VALUE_KINDS, kind_of
from mmpad_core.io.formats.day_rows import unfolded_days
from mmpad_core.io.formats.grid import Grid, table_from_grid, texts
from mmpad_core.io.formats.source import ARCHIVE_ERRORS, CHUNK_BYTES, damaged
from mmpad_core.io.options import ReadOptions, flag
from mmpad_core.io.table import Table

_BYTES_PER_CELL = 120  # calamine's grid, Python's lists and floats, and the columns
_ENOUGH_ROWS = 16  # a sheet with fewer rows of values is a cover or a summary
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')


def read_workbook(data: bytes, options: ReadOptions) -> Table:
    if data.startswith(b"PK"):
        _check_size(data)
    try:
        sheets, grid = _choose_sheet(
            CalamineWorkbook.from_filelike(io.BytesIO(data)), options.sheet
        )
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine's Rust is not an Exception
        raise damaged("workbook", error) from error
    note = Doubt(
        f"Read the sheet {quoted(sheets[0])}. For {listed(sheets[1:])}, set {flag('sheet')}."
    )
    days = options.header is None and unfolded_days([texts(row) for row in grid[:20]], grid)
    table = days or table_from_grid(grid, options)
    return replace(table, sheets=sheets).after([note] * (len(sheets) > 1))


def _choose_sheet(book: CalamineWorkbook, wanted: str | None) -> tuple[tuple[str, ...], Grid]:
    """The names of the sheets with the chosen one first, and its cells."""
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
    titles = [sheet.name for sheet in sheets]
    if wanted is not None and wanted not in titles:
        raise InputError(f"There is no sheet {wanted!r}. Choose from {listed(titles, 20)}.")
    best: tuple[int, str, Grid] = (-1, "", [])
    for title in titles if wanted is None else [wanted]:
        sheet = book.get_sheet_by_name(title)
        last_row, last_column = sheet.end or (0, 0)
        limits.check_shape(last_row + 1, 1, bytes_per_cell=_BYTES_PER_CELL * (last_column + 1))
        # From row 1, so that line numbers are the sheet's own, but without empty columns at left.
        margin = (sheet.start or (0, 0))[1]
        grid = sheet.to_python(skip_empty_area=False) if sheet.end else []
        grid = [row[margin:] for row in grid] if margin else grid
        valued = sum(any(kind_of(str(c)) in VALUE_KINDS for c in row) for row in grid[:200])
        if valued > best[0]:
            best = (valued, title, grid)
        if valued >= _ENOUGH_ROWS:
            break
    return (best[1], *(title for title in titles if title != best[1])), best[2]


def _check_size(data: bytes) -> None:
    """Calamine allocates a sheet's whole rectangle, and aborts the process if it cannot."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            limits.check_expansion(len(data), unpacked)
            limits.check_bytes(unpacked)
            # Reading each part to its end also proves that it is no longer than it claims.
            extents = [_extent(archive.open(member)) for member in archive.infolist()]
    except InputError:
        raise
    except ARCHIVE_ERRORS as error:
        raise damaged("workbook", error) from error
    rows, columns = max(extents, key=lambda extent: extent[0] * extent[1])
    try:
        limits.check_shape(rows, 1, bytes_per_cell=0)
        limits.check_shape(max(rows, columns), min(rows, columns), bytes_per_cell=_BYTES_PER_CELL)
    except InputError as error:
        raise InputError(f"{error} Look also for a stray cell far outside the table.") from None


def _extent(part: IO[bytes]) -> tuple[int, int]:
    """The last row and column with a value. A sheet's own `dimension` is often wrong."""
    rows = columns = 0
    tail = b""
    while chunk := part.read(CHUNK_BYTES):
        if cells := _FILLED_CELL.findall(tail + chunk):
            letters, numbers = (set(side) for side in zip(*cells, strict=True))
            rows = max(rows, *map(int, numbers))
            columns = max(columns, *map(_column_number, letters))
        tail = chunk[-200:]
    return rows, columns


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))
