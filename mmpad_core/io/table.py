"""Define `Table`, a file's raw cells by column, with helpers for its Arrow columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from mmpad_core.data.errors import InputError
from mmpad_core.data.types import Floats, Ints
from mmpad_core.data.words import Doubt, listed, quoted
from mmpad_core.io.options import flag

# Numbers as an array; text and timestamps as Arrow arrays.
Cells: TypeAlias = Floats | pa.ChunkedArray
# From its bytes, since `pa.scalar` would import pandas.
_NAN = pa.Array.from_buffers(pa.float64(), 1, [None, pa.py_buffer(np.array([np.nan]))])[0]


@dataclass(frozen=True)
class Table:
    """A table holds a file's cells by column, before the columns are given roles."""

    names: list[str] | None  # as written, empty where a column has none; None without a header
    columns: list[Cells]
    separator: str | None = None  # of a text file; it says something about the decimal mark
    decimal: str | None = None  # the mark seen in the first rows of a text file
    units: list[str] | None = None  # from a row of units or the like; empty where there is none
    sheets: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def with_earlier_notes(self, notes: Sequence[str]) -> "Table":
        """Return the table with these notes put before its own."""
        return replace(self, notes=(*notes, *self.notes))


def choose_part(
    sizes: Mapping[str, int], wanted: str | None, kind: str = "part"
) -> tuple[tuple[str, ...], list[str]]:
    """Return a file's sheets or parts, the wanted or largest first, and a note on the rest."""
    parts = tuple(sorted(sizes, key=lambda name: (name != wanted, -sizes[name])))
    if wanted is not None and wanted not in sizes:
        raise InputError(f"The file has no {kind} {wanted!r}. Choose from {listed(parts, 20)}.")
    others = f"For {listed(parts[1:])}, set {flag('sheet')}."
    return parts, [Doubt(f"Read the {kind} {quoted(parts[0])}. {others}")] if parts[1:] else []


def text_column(cells: list[str]) -> pa.ChunkedArray:
    return pa.chunked_array([pa.array(cells, pa.large_string())])


def to_floats(column: pa.ChunkedArray) -> Floats:
    """Return a float64 column as an array, NaN for null. `to_numpy` would import pandas."""
    chunks = filter(len, (column.fill_null(_NAN) if column.null_count else column).chunks)
    parts = (np.frombuffer(c.buffers()[1], np.float64, len(c), 8 * c.offset) for c in chunks)
    return np.concatenate([np.empty(0), *parts])


def distinct_cells(column: pa.ChunkedArray) -> tuple[list[str], Ints]:
    """Return a column's different texts in order of appearance, and each row's index into them."""
    encoded = column.combine_chunks().dictionary_encode()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
