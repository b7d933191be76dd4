"""A file's cells, column by column, before anything is made of them."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

# Numbers as an array; text and timestamps as Arrow arrays.
Cells: TypeAlias = NDArray[np.float64] | pa.ChunkedArray


@dataclass(frozen=True)
class Table:
    names: list[str] | None  # as written, empty where a column has none; None without a header
    columns: list[Cells]
    separator: str | None = None  # of a text file; it says something about the decimal mark
    decimal: str | None = None  # the mark seen in the first rows of a text file
    sheets: tuple[str, ...] = ()


def text_column(cells: list[str]) -> pa.ChunkedArray:
    return pa.chunked_array([pa.array(cells, pa.large_string())])


def to_floats(column: pa.ChunkedArray) -> NDArray[np.float64]:
    """A float64 column with NaN for null. Arrow's `to_numpy` would import pandas to do this."""
    result = np.empty(len(column))
    row = 0
    for chunk in column.chunks:
        if not len(chunk):
            continue
        validity, data = chunk.buffers()
        end = chunk.offset + len(chunk)
        part = result[row : row + len(chunk)]
        part[:] = np.frombuffer(data, np.float64, end)[chunk.offset :]
        if chunk.null_count:
            valid = np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")
            part[valid[chunk.offset : end] == 0] = np.nan
        row += len(chunk)
    return result
