"""Read a file into a `Series`: first bytes, then a table, then a role for each column."""

from dataclasses import replace
from typing import Any

import numpy as np

from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.io import names
from mmpad_core.io.columns.numbers import make_fields
from mmpad_core.io.formats.arrays import read_npy, read_parquet
from mmpad_core.io.formats.delimited import read_delimited
from mmpad_core.io.formats.encoding import to_utf8
from mmpad_core.io.formats.nested.json_file import is_json, read_json
from mmpad_core.io.formats.nested.matlab import is_matlab, read_matlab
from mmpad_core.io.formats.source import Source, read_unpacked, source_name
from mmpad_core.io.formats.unsupported import refuse_unsupported
from mmpad_core.io.limits import SMALLER, spare_address_space
from mmpad_core.io.options import ReadOptions, document_options
from mmpad_core.io.series.assemble import assemble
from mmpad_core.io.series.roles import assign_roles
from mmpad_core.io.series.time_per_sensor import merge_time_columns
from mmpad_core.io.table import Table, text_column

_WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_series(source: Source, *, name: str | None = None, **overrides: Any) -> Series:
    """Read a table from a path, bytes or an open file.

    Delimited text, Excel, Parquet, JSON, `.mat` and `.npy` are told from the content, also if
    compressed. Whatever is left at None the reader decides, and reports in `Series.notes`. A file
    that cannot be read raises `InputError`.

    Args:
        name: what to call the series; by default the file's name.
    """
    if "missing" in overrides:
        overrides["missing"] = tuple(np.ravel(overrides["missing"]).tolist())
    options = ReadOptions(**overrides)
    name = name or source_name(source)
    spare_address_space()
    try:
        table = _unescaped(_read_table(source, options))
        if options.sheet is not None and not table.sheets:
            raise InputError("The file is not a workbook, so it has no sheets. Leave sheet unset.")
        # Differences of values such as 1e308 and inf are looked at only to guess a column's role.
        with np.errstate(over="ignore", invalid="ignore"):
            fields, notes = make_fields(table, options)
            fields, merging = merge_time_columns(fields, options)
            roles = assign_roles(fields, table, name, options)
            series = assemble(roles, notes + merging, options)
        return replace(series, name=name, sheets=table.sheets)
    except MemoryError:
        raise InputError(f"Memory ran out while reading this file. {SMALLER}") from None


document_options(read_series)


def _read_table(source: Source, options: ReadOptions) -> Table:
    """Load a file and parse it with the reader for the format that its content shows."""
    data, notes = read_unpacked(source)
    if data.startswith(_WORKBOOK_MAGIC):
        from mmpad_core.io.formats.workbook import read_workbook

        return read_workbook(data, options).with_earlier_notes(notes)
    refuse_unsupported(data)
    if is_matlab(data):
        return read_matlab(data, options).with_earlier_notes(notes)
    if data.startswith(b"\x93NUMPY"):
        return read_npy(data, options.transpose).with_earlier_notes(notes)
    if data.startswith(b"PAR1") and not data[:20].decode("latin-1").isprintable():
        if options.transpose:
            raise InputError("A Parquet file cannot be transposed. Save it again, transposed.")
        return read_parquet(data).with_earlier_notes(notes)
    data, text_notes = to_utf8(data, options.encoding)  # one name, so the raw bytes are freed
    read = read_json if is_json(data) else read_delimited
    return read(data, options).with_earlier_notes(notes + text_notes)


def _unescaped(table: Table) -> Table:
    """Return the table without the apostrophes that an export put before names such as =1+1."""
    if not table.names or not {names.SCORE_COLUMNS[-1], *names.VERDICT_COLUMNS} & set(table.names):
        return table
    columns = list(table.columns)
    if "sensor" in table.names:
        at = table.names.index("sensor")
        if not isinstance(cells := columns[at], np.ndarray):
            columns[at] = text_column([names.unescape_formula(str(c)) for c in cells.to_pylist()])
    return replace(table, names=[names.unescape_formula(n) for n in table.names], columns=columns)
