"""A table's columns under unique names, as numbers where they are numbers."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from mmpad_core.errors import InputError
from mmpad_core.io import names
from mmpad_core.io.cells import Kind, kind_of
from mmpad_core.io.numbers import parse_columns
from mmpad_core.io.options import ReadOptions
from mmpad_core.io.table import Cells, Table

PREVIEW_ROWS = 8


@dataclass(frozen=True, eq=False)
class Field:
    name: str
    written: str | None  # the name in the file: empty if it has none, None without a header
    cells: Cells
    numbers: NDArray[np.float64] | None
    remarks: tuple[str, ...] = ()  # see Numbers

    @property
    def is_text(self) -> bool:
        return isinstance(self.cells, pa.ChunkedArray) and self.cells.type == pa.large_string()

    @property
    def is_empty(self) -> bool:
        return self.numbers is not None and not np.isfinite(self.numbers).any()

    def preview(self) -> tuple[str, ...]:
        first = self.cells[:PREVIEW_ROWS]
        if isinstance(first, np.ndarray):
            return tuple("" if x != x else repr(x).removesuffix(".0") for x in first.tolist())
        if not self.is_text:
            return tuple(str(stamp) for stamp in first.to_numpy())
        return tuple(cell[:200] for cell in first.to_pylist())


def make_fields(table: Table, options: ReadOptions, notes: list[str]) -> list[Field]:
    written: list[str | None] = [*table.names] if table.names else [None] * len(table.columns)
    wanted = [name or f"column {number}" for number, name in enumerate(written, 1)]
    unique = names.distinct(wanted)
    if renamed := [new for old, new in zip(wanted, unique, strict=True) if old != new]:
        notes.append(f"Columns that share a name were numbered: {names.listed(renamed)}.")
    fields = [
        Field(name, given, cells, cells if isinstance(cells, np.ndarray) else None)
        for name, given, cells in zip(unique, written, table.columns, strict=True)
    ]
    if text := [at for at, field in enumerate(fields) if field.is_text]:
        parsed = parse_columns([fields[at].cells for at in text], options.decimal, table)
        for at, numbers in zip(text, parsed, strict=True):
            if numbers is not None:
                fields[at] = replace(fields[at], numbers=numbers.values, remarks=numbers.remarks)
    # Separators at the end of each line, or a margin, make columns that nobody meant.
    fields = [field for field in fields if field.written or not field.is_empty]
    return _without_remarks(fields, notes)


def _without_remarks(fields: list[Field], notes: list[str]) -> list[Field]:
    """Drop rows such as "logger restarted": words where the time should be, and no number."""
    numbers = [field.numbers for field in fields if field.numbers is not None]
    if not numbers or not fields[0].is_text or fields[0].numbers is not None:
        return fields
    blank = np.logical_and.reduce([np.isnan(column) for column in numbers])
    first: pa.ChunkedArray = fields[0].cells
    if not blank.any() or kind_of(first[int(blank.argmin())].as_py()) is not Kind.TIME:
        return fields
    rows = np.flatnonzero(blank)
    remarks = rows[[kind_of(cell) is not Kind.TIME for cell in first.take(rows).to_pylist()]]
    if not len(remarks):
        return fields
    example = names.quoted(first[int(remarks[0])].as_py())
    notes.append(
        f"Skipped {names.counted(len(remarks), 'row')} with no time or number ({example})."
    )
    kept = np.delete(np.arange(len(blank)), remarks)
    return [
        replace(f, cells=f.cells.take(kept), numbers=None if f.numbers is None else f.numbers[kept])
        for f in fields
    ]


def find_field(fields: list[Field], name: object, option: str) -> Field:
    """The column that an override names, exactly or else up to case."""
    if isinstance(name, str):
        for same in (str, lambda text: text.strip().casefold()):
            matches = [field for field in fields if same(field.name) == same(name)]
            if len(matches) == 1:
                return matches[0]
    raise InputError(
        f"There is no column {name!r} to use as {option}. Choose from "
        f"{names.listed([field.name for field in fields], 20)}."
    )


def describe_numbers(fields: list[Field], notes: list[str]) -> None:
    """One note for each thing that was done to the text of `fields`, naming the columns."""
    concerned: dict[str, list[str]] = {}
    for field in fields:
        for remark in field.remarks:
            concerned.setdefault(remark, []).append(field.name)
    remarks = [text.replace("{}", names.listed(who), 1) for text, who in concerned.items()]
    notes += remarks[:12]
    if len(remarks) > 12:
        notes.append(f"There are {len(remarks) - 12:,} more such notes on other columns.")
