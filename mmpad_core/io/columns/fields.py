"""A table's columns under unique names, as numbers where they are numbers."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from mmpad_core.data.errors import InputError
from mmpad_core.data.types import Floats, Ints
from mmpad_core.data.units import unit_in_name
from mmpad_core.data.words import counted, listed, quoted
from mmpad_core.io import names
from mmpad_core.io.cells import Kind, kind_of
from mmpad_core.io.columns.numbers import Numbers, parse_columns
from mmpad_core.io.options import ReadOptions
from mmpad_core.io.table import Cells, Table

PREVIEW_ROWS = 8


@dataclass(frozen=True, eq=False)
class Field:
    name: str
    written: str | None  # the name in the file: empty if it has none, None without a header
    cells: Cells
    numbers: Floats | None
    unit: str = ""
    remarks: tuple[str, ...] = ()  # this and the next two: see Numbers
    strays: int = 0
    unread: str = ""

    def holding(self, found: Numbers | None) -> "Field":
        if found is None:
            return replace(self, numbers=None)
        said = found.unit, found.remarks, found.strays, found.unread
        return Field(self.name, self.written, self.cells, found.values, *said)

    @property
    def is_text(self) -> bool:
        return isinstance(self.cells, pa.ChunkedArray) and self.cells.type == pa.large_string()

    @property
    def is_empty(self) -> bool:
        return self.numbers is not None and not np.isfinite(self.numbers).any()

    def rows(self, kept: Ints) -> "Field":
        numbers = None if self.numbers is None else self.numbers[kept]
        return replace(self, cells=self.cells.take(kept), numbers=numbers)

    def preview(self) -> tuple[str, ...]:
        first = self.cells[:PREVIEW_ROWS]
        if isinstance(first, np.ndarray):
            return tuple("" if x != x else repr(x).removesuffix(".0") for x in first.tolist())
        if not self.is_text:
            return tuple(str(stamp) for stamp in first.to_numpy())
        return tuple(cell[:200] for cell in first.to_pylist())


@dataclass(frozen=True)
class Fields:
    fields: list[Field]
    table: Table  # without its cells
    notes: tuple[str, ...]


def make_fields(table: Table, options: ReadOptions) -> Fields:
    notes = list(table.notes)
    written: list[str | None] = [*table.names] if table.names else [None] * len(table.columns)
    wanted = [name or f"column {number}" for number, name in enumerate(written, 1)]
    unique = names.distinct(wanted)
    if renamed := [new for old, new in zip(wanted, unique, strict=True) if old != new]:
        notes.append(f"Columns that share a name were numbered: {listed(renamed)}.")
    units = table.units or [""] * len(unique)
    fields = [
        Field(name, given, cells, _if_numbers(cells), unit or unit_in_name(given or ""))
        for name, given, cells, unit in zip(unique, written, table.columns, units, strict=True)
    ]
    fields = with_numbers(fields, options, table)
    # Separators at the end of each line, or a margin, make columns that nobody meant.
    fields = [field for field in fields if field.written or not field.is_empty]
    if not fields or not len(fields[0].cells):
        raise InputError("The table holds no values. Choose one with a row for each moment.")
    if len(remarks := _remark_rows(fields)):
        example = quoted(fields[0].cells.take(remarks[:1])[0].as_py())
        notes.append(f"Skipped {counted(len(remarks), 'row')} with no time or number ({example}).")
        kept = np.delete(np.arange(len(fields[0].cells)), remarks)
        fields = [field.rows(kept) for field in fields]
    return Fields(fields, replace(table, columns=[]), tuple(notes))


def with_numbers(fields: list[Field], options: ReadOptions, table: Table) -> list[Field]:
    text = [field for field in fields if field.is_text]
    parsed = parse_columns([f.cells for f in text], [f.unit for f in text], options, table)
    found = dict(zip(text, parsed, strict=True))
    return [field.holding(found[field]) if field in found else field for field in fields]


def _if_numbers(cells: Cells) -> Floats | None:
    return cells if isinstance(cells, np.ndarray) else None


def _remark_rows(fields: list[Field]) -> Ints:
    """Rows such as "logger restarted": words where the time should be, and no number."""
    numbers = [field.numbers for field in fields if field.numbers is not None]
    if not numbers or not fields[0].is_text or fields[0].numbers is not None:
        return np.empty(0, np.intp)
    blank = np.logical_and.reduce([np.isnan(column) for column in numbers])
    first: pa.ChunkedArray = fields[0].cells
    if not blank.any() or kind_of(first[int(blank.argmin())].as_py()) is not Kind.TIME:
        return np.empty(0, np.intp)
    rows = np.flatnonzero(blank)
    return rows[[kind_of(cell) is not Kind.TIME for cell in first.take(rows).to_pylist()]]


def find_field(fields: list[Field], name: object, option: str) -> Field:
    """The column that an override names, exactly or else up to case."""
    if isinstance(name, str):
        for same in (str, lambda text: text.strip().casefold()):
            matches = [field for field in fields if same(field.name) == same(name)]
            if len(matches) == 1:
                return matches[0]
    raise InputError(
        f"There is no column {name!r} to use as {option}. Choose from "
        f"{listed([field.name for field in fields], 20)}."
    )


def number_notes(fields: list[Field]) -> list[str]:
    """One note for each thing that was done to the text of `fields`, naming the columns."""
    concerned: dict[str, list[str]] = {}
    for field in fields:
        for remark in field.remarks:
            concerned.setdefault(remark, []).append(field.name)
    remarks = [type(text)(text.replace("{}", listed(who), 1)) for text, who in concerned.items()]
    more = f"There are {len(remarks) - 12:,} more such notes on other columns."
    return remarks[:12] + [more] * (len(remarks) > 12)
