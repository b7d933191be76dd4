"""Read rows of cells held in memory, such as a worksheet's, into a `Table`."""

import datetime
from collections.abc import Sequence
from itertools import groupby, zip_longest
from typing import Any

import numpy as np

from mmpad_core.data.errors import InputError
from mmpad_core.data.words import counted, number_text
from mmpad_core.io import limits
from mmpad_core.io.cells import padded
from mmpad_core.io.formats import layout as layouts
from mmpad_core.io.formats.layout import Row
from mmpad_core.io.options import ReadOptions
from mmpad_core.io.table import Cells, Table, text_column

CellGrid = Sequence[Sequence[Any]]  # an empty cell is ""
TRANSPOSED = "Rows and columns were swapped."


def table_from_grid(grid: CellGrid, options: ReadOptions) -> Table:
    """Return the table among rows of cells, which are of one length unless to be transposed."""
    if options.transpose:
        grid = [row for row in grid if sum(cell != "" for cell in row) > 1]  # not titles or spacing
        limits.check_shape(max(map(len, grid), default=0), len(grid), bytes_per_cell=40)
        grid = list(zip_longest(*grid, fillvalue=""))
    sample = [Row(line, cell_texts(row)) for line, row in enumerate(grid[: layouts.SAMPLE_ROWS], 1)]
    layout = layouts.find_layout(sample, options.header)
    if layout.first_line is None:
        raise InputError("The table has no rows of data. Choose another sheet or file.")
    notes = [TRANSPOSED] * options.transpose + layout.notes

    rows = list(grid[layout.first_line - 1 :])
    while _is_empty(rows[-1]):
        rows.pop()
    last_rows = [cell_texts(row) for row in rows[1:][-layouts.FOOTER_ROWS :]]
    footer_rows, said = layouts.find_footer(last_rows, layout)
    del rows[len(rows) - footer_rows :]
    notes += said
    if layout.header is not None:
        header = grid[layout.header.line - 1]
        if any(isinstance(cell, str) and cell for cell in header) and (count := rows.count(header)):
            notes.append(f"Skipped {counted(count, 'line')} where the header is repeated.")
            rows = [row for row in rows if row != header]

    shortest = layouts.shortest_kept_run(layout, options.keep_empty_rows)
    if layout.width == 1 and options.keep_empty_rows is None:
        shortest = 1  # an empty cell in a lone column is a missing value
    runs = [(empty, list(run)) for empty, run in groupby(rows, _is_empty)]
    kept = [row for empty, run in runs if not empty or len(run) >= shortest for row in run]
    notes += layouts.empty_row_notes(len(rows) - len(kept), sum(map(_is_empty, kept)))
    columns = [as_column(cells) for cells in zip(*kept, strict=True)]
    given, units = (
        cells and padded(cells, len(columns))
        for cells in (layouts.column_names(layout), layouts.column_units(layout))
    )
    return Table(given, columns, units=units).with_earlier_notes(notes)


def _is_empty(row: Sequence[Any]) -> bool:
    return all(isinstance(cell, str) and not cell.strip() for cell in row)


def as_column(cells: Sequence[Any]) -> Cells:
    """Return Python values as an array of floats if all are numbers, and otherwise as text."""
    if all(isinstance(cell, int | float) or cell == "" for cell in cells):
        return np.array([np.nan if cell == "" else cell for cell in cells], np.float64)
    return text_column(
        [_without_decimal_mark(c) if isinstance(c, float) else _cell_text(c) for c in cells]
    )


def _without_decimal_mark(number: float) -> str:
    """Return 1.234 as "1234e-3", which means the same under either decimal mark."""
    digits, _, exponent = _cell_text(number).partition("e")
    whole, _, fraction = digits.partition(".")
    power = int(exponent or 0) - len(fraction)
    return f"{whole}{fraction}e{power}" if power else whole


def cell_texts(row: Sequence[Any]) -> list[str]:
    return [_cell_text(cell) for cell in row]


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        return number_text(cell)
    if isinstance(cell, datetime.timedelta):
        return repr(cell.total_seconds())
    return str(cell)
