"""A table's columns under unique names, as numbers where they are numbers."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from mmpad_core.data.errors import InputError
from mmpad_core.data.types import Floats, Ints
from mmpad_core.data.words import listed
from mmpad_core.io.table import Cells

PREVIEW_ROWS = 8


@dataclass(frozen=True, eq=False)
class Field:
    name: str
    written: str | None  # the name in the file: empty if it has none, None without a header
    cells: Cells
    numbers: Floats | None
    unit: str = ""
    remarks: tuple[str, ...] = ()  # notes, with {} for the names of the columns that they concern
    strays: int = 0  # cells that are neither numbers nor marked as missing
    unread: str = ""  # the first of them, if so many may have held a reading that it matters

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
