"""Read Parquet and NumPy files, whose columns already have types, into a `Table`."""

import io
import math
import tokenize
import warnings
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from mmpad_core.data.errors import InputError
from mmpad_core.io import limits
from mmpad_core.io.formats.cell_grid import TRANSPOSED
from mmpad_core.io.formats.source import refusing_damage
from mmpad_core.io.table import Cells, Table, text_column, to_floats


def read_parquet(data: bytes) -> Table:
    import pyarrow.parquet as parquet

    with refusing_damage("Parquet file", pa.ArrowException, OSError, ValueError, LookupError):
        metadata = parquet.read_metadata(pa.BufferReader(data))
        groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
        unpacked = sum(group.total_byte_size for group in groups)
        rows = max(metadata.num_rows, sum(group.num_rows for group in groups))
        limits.check_shape(rows, metadata.num_columns, bytes_per_cell=24, extra_bytes=unpacked)
        limits.check_expansion(len(data), unpacked)
        schema = metadata.schema.to_arrow_schema()
        if nested := [field.name for field in schema if pa.types.is_nested(field.type)]:
            raise InputError(
                f"The column {nested[0]!r} holds lists or records. Save one value in each cell."
            )
        # Text stays a dictionary until its size is known: one long word may fill every row.
        file = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=schema.names)
        table = file.read(use_threads=False)
        table.validate(full=True)
        return Table(table.column_names, [_arrow_cells(column) for column in table.columns])


def _arrow_cells(column: pa.ChunkedArray) -> Cells:
    """Return a Parquet column as floats, timestamps or text."""
    if pa.types.is_dictionary(column.type):
        if not pa.types.is_primitive(column.type.value_type):
            sizes = (pc.sum(pc.binary_length(c.dictionary).take(c.indices)) for c in column.chunks)
            limits.check_bytes(sum(size.as_py() or 0 for size in sizes), copies=3)
        column = column.cast(column.type.value_type)
    kind = column.type
    if pa.types.is_timestamp(kind):
        return column
    if pa.types.is_date(kind):
        return column.cast(pa.timestamp("ms"))
    if pa.types.is_duration(kind):
        return column.to_numpy() / np.timedelta64(1, "s")
    numeric = (pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean, pa.types.is_null)
    if any(test(kind) for test in numeric):
        return to_floats(column.cast(pa.float64(), safe=False))
    try:
        # Decimals too: by way of their digits they round correctly.
        return column.cast(pa.large_string()).fill_null("")
    except pa.ArrowException:
        return text_column(["(binary)"] * len(column))


def read_npy(data: bytes, transpose: bool) -> Table:
    array = _load_array(data)
    if array.dtype.names:
        fields = [array[name].reshape(len(array), -1) for name in array.dtype.names]
        if array.ndim != 1 or any(field.shape[1] != 1 for field in fields):
            raise InputError("The records hold arrays. Save one value in each field.")
        return Table(list(array.dtype.names), [array_cells(field[:, 0]) for field in fields])
    if array.ndim > 2:
        array = array.squeeze()
    if array.ndim not in (1, 2):
        raise InputError(f"The array has the shape {array.shape}. Save it as (rows, channels).")
    array = array.reshape(len(array), -1)
    array = array.T if transpose else array
    limits.check_shape(*array.shape, bytes_per_cell=18)
    return Table(None, [array_cells(column) for column in array.T], notes=(TRANSPOSED,) * transpose)


def _load_array(data: bytes) -> NDArray[Any]:
    """Return a .npy file's array as a view of `data`, checking its header before allocating."""
    stream = io.BytesIO(data)
    errors = ValueError, TypeError, SyntaxError, OverflowError, tokenize.TokenError
    with refusing_damage(".npy file", *errors):
        major, _ = npy_format.read_magic(stream)
        read = npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):  # about headers written by Python 2
            shape, fortran_order, dtype = read(stream)
        if dtype.hasobject:
            raise InputError(
                "The .npy file holds Python objects, and loading those could run code. Save an "
                "array of numbers, as with np.save(path, values.astype(float))."
            )
        if min(shape, default=1) <= 0:
            raise InputError("The array is empty. Save one with a row for each moment.")
        flat = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
        return flat.reshape(shape or 1, order="F" if fortran_order else "C")


def array_cells(column: NDArray[Any]) -> Cells:
    """Return a NumPy column as floats, timestamps or text."""
    if column.dtype.kind in "biuf":
        with np.errstate(invalid="ignore", over="ignore"):
            return column.astype(np.float64)
    if column.dtype.kind == "M":
        return pa.chunked_array([pa.array(column.astype("M8[us]"))])
    if column.dtype.kind == "U":
        return text_column([cell.encode(errors="replace").decode() for cell in column.tolist()])
    if column.dtype.kind == "S":
        return text_column([cell.decode(errors="replace") for cell in column.tolist()])
    raise InputError(f"The array holds {column.dtype} values. Save real numbers.")
