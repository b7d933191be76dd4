"""A file's cells, column by column, before anything is made of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from mmpad_core.data.types import Floats

# Numbers as an array; text and timestamps as Arrow arrays.
Cells: TypeAlias = Floats | pa.ChunkedArray


@dataclass(frozen=True)
class Content:
    """A file's bytes on their way to a table."""

    data: bytes
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    names: list[str] | None  # as written, empty where a column has none; None without a header
    columns: list[Cells]
    separator: str | None = None  # of a text file; it says something about the decimal mark
    decimal: str | None = None  # the mark seen in the first rows of a text file
    units: list[str] | None = None  # from a row of units or the like; empty where there is none
    sheets: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def after(self, notes: Sequence[str]) -> "Table":
        """The same table, with the notes of the steps that came before it."""
        return replace(self, notes=(*notes, *self.notes))


def text_column(cells: list[str]) -> pa.ChunkedArray:
    return pa.chunked_array([pa.array(cells, pa.large_string())])


def to_floats(column: pa.ChunkedArray) -> Floats:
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
