"""Define `Field`, a named column with its cells parsed as numbers where they are numbers."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from mmpad_core.data.errors import InputError
from mmpad_core.data.types import Floats, Ints
from mmpad_core.data.words import listed, number_text
from mmpad_core.io.table import Cells

_PREVIEW_ROWS = 8


@dataclass(frozen=True, eq=False)
class Field:
    """A field is one column of the file under a unique name, with its numbers if it has any."""

    name: str
    written: str | None  # the name in the file: empty if it has none, None without a header
    cells: Cells
    numbers: Floats | None
    unit: str = ""
    remarks: tuple[str, ...] = ()  # notes, with {} for the names of the columns that they concern
    bad_cells: int = 0  # cells that are neither numbers nor marked as missing
    unread: str = ""  # the first bad cell, if there are enough to hide an anomaly

    @property
    def is_text(self) -> bool:
        return isinstance(self.cells, pa.ChunkedArray) and self.cells.type == pa.large_string()

    @property
    def is_empty(self) -> bool:
        """Return whether the column is numeric but has no finite value."""
        return self.numbers is not None and not np.isfinite(self.numbers).any()

    def take(self, kept: Ints) -> "Field":
        """Return the field with only these rows."""
        numbers = None if self.numbers is None else self.numbers[kept]
        return replace(self, cells=self.cells.take(kept), numbers=numbers)

    def preview(self) -> tuple[str, ...]:
        """Return the first few cells as text."""
        first = self.cells[:_PREVIEW_ROWS]
        if isinstance(first, np.ndarray):
            return tuple("" if x != x else number_text(x) for x in first.tolist())
        if not self.is_text:
            return tuple(str(stamp) for stamp in first.to_numpy())
        return tuple(cell[:200] for cell in first.to_pylist())


def find_field(fields: list[Field], name: object, option: str) -> Field:
    """Return the column that an option names, exactly or up to case, or raise `InputError`."""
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
    """Return one note for each thing done in parsing the numbers, naming its columns."""
    concerned: dict[str, list[str]] = {}
    for field in fields:
        for remark in field.remarks:
            concerned.setdefault(remark, []).append(field.name)
    remarks = [type(text)(text.replace("{}", listed(who), 1)) for text, who in concerned.items()]
    more = f"There are {len(remarks) - 12:,} more such notes on other columns."
    return remarks[:12] + [more] * (len(remarks) > 12)
