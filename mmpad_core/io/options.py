"""The reader's decisions that a user can override."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from mmpad_core.errors import InputError

DEFAULT_MAX_GAP = 5

# None lets the reader decide; False says that the file has no such column.
ColumnChoice = str | Literal[False] | None


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read_series`, which describes them."""

    time: ColumnChoice | Sequence[str] = None
    labels: ColumnChoice = None
    channels: Sequence[str] | None = None
    sensor: ColumnChoice = None
    day_first: bool | None = None
    sort: bool | None = None
    max_gap: int = DEFAULT_MAX_GAP
    missing: Sequence[float] = ()
    sheet: str | None = None
    header: int | Literal[False] | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    keep_empty_rows: bool | None = None
    transpose: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.max_gap, int) or self.max_gap < 0:
            raise InputError(
                f"max_gap is {self.max_gap!r}. Give a number of rows, or 0 to fill no gap."
            )
        if self.header is not None and (not isinstance(self.header, int) or self.header < 0):
            raise InputError(
                f"header is {self.header!r}. Give its line number, counting from 1, or 0 for none."
            )
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal is {self.decimal!r}. Give '.' or ','.")
        if self.separator is not None and not _is_separator(self.separator):
            raise InputError(
                f"separator is {self.separator!r}. Give one character, such as ',', ';' or a "
                "tab; a space stands for any run of blanks."
            )
        if not all(isinstance(value, int | float) for value in self.missing):
            raise InputError(f"missing is {self.missing!r}. Give numbers, such as [-9999].")


def _is_separator(text: object) -> bool:
    return isinstance(text, str) and len(text) == 1 and text.isascii() and text not in '"\r\n\0'


def flag(option: str) -> str:
    """How a message names an override, for users of the library and of the command alike."""
    return f"{option} (--{option.replace('_', '-')})"
