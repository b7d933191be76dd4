"""Read a sheet of an Excel or OpenDocument workbook into a `Table`."""

import io
import re
import warnings
import zipfile
from dataclasses import replace
from typing import IO

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from mmpad_core.data.errors import InputError
from mmpad_core.io import limits
from mmpad_core.io.cells import VALUE_KINDS, kind_of
from mmpad_core.io.formats.cell_grid import CellGrid, cell_texts, table_from_grid
from mmpad_core.io.formats.day_rows import unfolded_days
from mmpad_core.io.formats.source import CHUNK_BYTES, refusing_damage
from mmpad_core.io.options import ReadOptions
from mmpad_core.io.table import Table, choose_part

_BYTES_PER_CELL = 120  # calamine's grid, Python's lists and floats, and the columns
_ENOUGH_ROWS = 16  # a sheet with fewer rows of values is a cover or a summary
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')


def read_workbook(data: bytes, options: ReadOptions) -> Table:
    # A panic in calamine's Rust is not an Exception.
    with refusing_damage("workbook", BaseException):
        if data.startswith(b"PK"):
            _check_size(data)
        titles, chosen, grid = _choose_sheet(data, options.sheet)
    sheets, notes = choose_part(dict.fromkeys(titles, 0), chosen, "sheet")
    days = options.header is None and unfolded_days([cell_texts(row) for row in grid[:20]], grid)
    table = days or table_from_grid(grid, options)
    return replace(table, sheets=sheets).with_earlier_notes(notes)


def _choose_sheet(data: bytes, wanted: str | None) -> tuple[list[str], str | None, CellGrid]:
    """Return all the sheets' names, and the name and cells of the wanted or first full one."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
    titles = [sheet.name for sheet in sheets]
    best: tuple[int, str | None, CellGrid] = (-1, wanted, [])
    for title in (title for title in titles if wanted in (None, title)):
        # Calamine asks whether to load merged cells, by a keyword that its older versions lack.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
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
    return titles, best[1], best[2]


def _check_size(data: bytes) -> None:
    """Refuse a workbook too large to load, since calamine would abort the whole process."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_expansion(len(data), unpacked)
        limits.check_bytes(unpacked)
        # Reading each part to its end also proves that it is no longer than it claims.
        extents = [_extent(archive.open(member)) for member in archive.infolist()]
    rows, columns = max(extents, key=lambda extent: extent[0] * extent[1])
    try:
        limits.check_shape(rows, 1, bytes_per_cell=0)
        limits.check_shape(max(rows, columns), min(rows, columns), bytes_per_cell=_BYTES_PER_CELL)
    except InputError as error:
        raise InputError(f"{error} Look also for a stray cell far outside the table.") from None


def _extent(part: IO[bytes]) -> tuple[int, int]:
    """Return a sheet's last row and column with a value. Its own `dimension` is often wrong."""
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
    """Return the number of a spreadsheet's column, such as 28 for AB."""
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))
