"""From rows of cells held in memory, such as a worksheet's, to a `Table`."""

import datetime
from collections.abc import Sequence
from itertools import groupby, zip_longest
from typing import Any

import numpy as np

from mmpad_core.errors import InputError
from mmpad_core.io import layout as layouts
from mmpad_core.io import limits, names
from mmpad_core.io.layout import Row
from mmpad_core.io.options import ReadOptions
from mmpad_core.io.table import Cells, Table, text_column

Grid = Sequence[Sequence[Any]]  # an empty cell is ""


def transposed(grid: Grid, notes: list[str]) -> Grid:
    rows = [row for row in grid if sum(cell != "" for cell in row) > 1]  # not titles or spacing
    limits.check_shape(max(map(len, rows), default=0), len(rows), bytes_per_cell=40)
    notes.append("Rows and columns were swapped.")
    return list(zip_longest(*rows, fillvalue=""))


def table_from_grid(grid: Grid, options: ReadOptions, notes: list[str]) -> Table:
    """The rows of `grid` are of one length."""
    sample = [Row(line, _texts(row)) for line, row in enumerate(grid[: layouts.SAMPLE_ROWS], 1)]
    limits.check_orientation(len(grid), len(grid[0]) if grid else 0)
    layout = layouts.find_layout(sample, options.header)
    if layout.first_line is None:
        raise InputError("The table has no rows of data. Choose another sheet or file.")
    layouts.describe(layout, notes)

    rows = list(grid[layout.first_line - 1 :])
    while _is_empty(rows[-1]):
        rows.pop()
    last_rows = [_texts(row) for row in rows[1:][-layouts.FOOTER_ROWS :]]
    del rows[len(rows) - layouts.count_footer(last_rows, layout, notes) :]
    if layout.header is not None:
        header = grid[layout.header.line - 1]
        if any(isinstance(cell, str) and cell for cell in header) and (count := rows.count(header)):
            notes.append(f"Skipped {names.counted(count, 'line')} where the header is repeated.")
            rows = [row for row in rows if row != header]

    shortest = layouts.shortest_kept_run(layout, options.keep_empty_rows)
    if layout.width == 1 and options.keep_empty_rows is None:
        shortest = 1  # an empty cell in a lone column is a missing value
    columns = [_column(cells) for cells in zip(*_settled(rows, shortest, notes), strict=True)]
    given = layouts.column_names(layout)
    return Table(given and (given + [""] * len(columns))[: len(columns)], columns)


def _settled(rows: Grid, shortest_kept_run: float, notes: list[str]) -> Grid:
    result: list[Sequence[Any]] = []
    kept = 0
    for empty, group in groupby(rows, _is_empty):
        run = list(group)
        if not empty or len(run) >= shortest_kept_run:
            result += run
            kept += len(run) * empty
    layouts.describe_empty_rows(len(rows) - len(result), kept, notes)
    return result


def _is_empty(row: Sequence[Any]) -> bool:
    return all(isinstance(cell, str) and not cell.strip() for cell in row)


def _column(cells: Sequence[Any]) -> Cells:
    if all(isinstance(cell, int | float) or cell == "" for cell in cells):
        return np.array([np.nan if cell == "" else cell for cell in cells], np.float64)
    return text_column([_unmarked(c) if isinstance(c, float) else _text(c) for c in cells])


def _unmarked(number: float) -> str:
    """1.234 as 1234e-3, which means the same whichever decimal mark the text beside it uses."""
    digits, _, exponent = _text(number).partition("e")
    whole, _, fraction = digits.partition(".")
    power = int(exponent or 0) - len(fraction)
    return f"{whole}{fraction}e{power}" if power else whole


def _texts(row: Sequence[Any]) -> list[str]:
    return [_text(cell) for cell in row]


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.timedelta):
        return repr(cell.total_seconds())
    return str(cell)
