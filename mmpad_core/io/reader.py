"""From a file to a `Series`: bytes, then a table, then a role for each column."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from mmpad_core.errors import InputError
from mmpad_core.io import names
from mmpad_core.io.arrays import read_npy, read_parquet
from mmpad_core.io.assemble import assemble
from mmpad_core.io.delimited import read_delimited
from mmpad_core.io.encoding import to_utf8
from mmpad_core.io.fields import describe_numbers, make_fields
from mmpad_core.io.limits import SMALLER, spare_address_space
from mmpad_core.io.options import DEFAULT_MAX_GAP, ColumnChoice, ReadOptions
from mmpad_core.io.roles import assign_roles
from mmpad_core.io.source import Source, load_bytes, source_name
from mmpad_core.io.table import Table, text_column
from mmpad_core.series import Series

_WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_series(
    source: Source,
    *,
    name: str | None = None,
    time: ColumnChoice | Sequence[str] = None,
    labels: ColumnChoice = None,
    channels: Sequence[str] | None = None,
    sensor: ColumnChoice = None,
    day_first: bool | None = None,
    sort: bool | None = None,
    max_gap: int = DEFAULT_MAX_GAP,
    missing: Sequence[float] = (),
    sheet: str | None = None,
    header: int | Literal[False] | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    keep_empty_rows: bool | None = None,
    transpose: bool = False,
) -> Series:
    """Read delimited text, Excel, Parquet or `.npy`, also compressed, from a path, bytes or file.

    The format is told from the content. Whatever is left at None the reader decides, and reports
    in `Series.notes`. A file that cannot be read raises `InputError`.

    Args:
        name: What to call the series; by default the file's name.
        time: The time column, two for date and clock, or False for none.
        labels: The column that marks anomalies, or False for none.
        channels: The columns to use as channels, in this order.
        sensor: The column that names each row's sensor in a long-form table, or False for none.
        day_first: Whether 01/02/2025 is the first of February.
        sort: False keeps the file's row order; True sorts by time even across a clock change.
        max_gap: The longest run of missing values to interpolate; 0 for none.
        missing: Numbers that stand for "no reading", such as -9999.
        sheet: The worksheet to read.
        header: The line of the column names, counting from 1, or False for none.
        separator: The character between cells; a space stands for any run of blanks.
        decimal: The decimal mark, "." or ",".
        encoding: The text encoding, such as "cp1250".
        keep_empty_rows: Whether empty rows are missing readings, and not mere spacing.
        transpose: Whether each row of the file is a channel.
    """
    options = ReadOptions(
        time=time,
        labels=labels,
        channels=channels,
        sensor=sensor,
        day_first=day_first,
        sort=sort,
        max_gap=max_gap,
        missing=tuple(np.ravel(missing).tolist()),
        sheet=sheet,
        header=header,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        keep_empty_rows=keep_empty_rows,
        transpose=transpose,
    )
    name = name or source_name(source)
    notes: list[str] = []
    spare_address_space()
    try:
        table = _unescaped(_read_table(source, options, notes))
        # Differences of values such as 1e308 and inf are looked at only to guess a column's role.
        with np.errstate(over="ignore", invalid="ignore"):
            fields = make_fields(table, options, notes)
            if not fields or not len(fields[0].cells):
                raise InputError(
                    "The table holds no values. Choose one with a row for each moment."
                )
            roles = assign_roles(fields, name, options, notes)
            describe_numbers(roles.channels, notes)
            return assemble(roles, name, table.sheets, options, notes)
    except MemoryError:
        raise InputError(f"Memory ran out while reading this file. {SMALLER}") from None


def _read_table(source: Source, options: ReadOptions, notes: list[str]) -> Table:
    data = load_bytes(source, notes)
    if data.startswith(_WORKBOOK_MAGIC):
        from mmpad_core.io.workbook import read_workbook

        return read_workbook(data, options, notes)
    if options.sheet is not None:
        raise InputError("The file is not a workbook, so it has no sheets. Leave sheet unset.")
    if data.startswith(b"\x93NUMPY"):
        return read_npy(data, options.transpose, notes)
    if data.startswith(b"PAR1") and not data[:20].decode("latin-1").isprintable():
        if options.transpose:
            raise InputError("A Parquet file cannot be transposed. Save it again, transposed.")
        return read_parquet(data)
    data = to_utf8(data, options.encoding, notes)
    return read_delimited(data, options, notes)


def _unescaped(table: Table) -> Table:
    """Take back the apostrophes that an export put before names such as =1+1."""
    if not table.names or not {names.SCORE_COLUMNS[-1], *names.VERDICT_COLUMNS} & set(table.names):
        return table
    columns = list(table.columns)
    if "sensor" in table.names:
        at = table.names.index("sensor")
        if not isinstance(cells := columns[at], np.ndarray):
            columns[at] = text_column([names.unescape_formula(str(c)) for c in cells.to_pylist()])
    return replace(table, names=[names.unescape_formula(n) for n in table.names], columns=columns)
