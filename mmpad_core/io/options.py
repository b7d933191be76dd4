"""Define the options that override the reader's decisions."""
# ruff: noqa: RUF009  (`_option` is `dataclasses.field`)

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import timedelta
from typing import Any, Literal

from mmpad_core.data.errors import InputError
from mmpad_core.data.gaps import DEFAULT_MAX_GAP
from mmpad_core.data.grid.slots import COMBINATIONS
from mmpad_core.data.grid.steps import as_step

# None lets the reader decide; False says that the file has no such column.
ColumnChoice = str | Literal[False] | None
ColumnsChoice = Sequence[str] | Literal[False] | None
_SEPARATORS = [chr(code) for code in range(128) if chr(code) not in '"\r\n\0']


def _option(
    text: str = "", default: Any = None, on: str = "", off: str = "", **parsing: Any
) -> Any:
    """Return an option's dataclass field. `on` and `off` are "--flag help" for True and False."""
    switches = {value: s.split(" ", 1) for value, s in ((True, on), (False, off)) if s}
    return field(default=default, metadata={"text": text, "switches": switches, "parsing": parsing})


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """These are the keywords of `read_series`, from which its help and the flags are made."""

    time: ColumnChoice | Sequence[str] = _option(
        "the time column; two for date and clock",
        off="--no-time use no time column",
        action="append",
    )
    labels: ColumnChoice = _option(
        "the column that marks anomalies", off="--no-labels use no label column"
    )
    channels: Sequence[str] | None = _option(
        "the columns to use as channels, in this order", action="append"
    )
    sensor: ColumnChoice = _option(
        "the column of sensor names in a long-form table",
        off="--no-sensor the table is not in long form",
    )
    annotations: ColumnsChoice = _option(
        "the columns to leave out as annotations",
        off="--no-annotations take no column for an annotation",
        action="append",
    )
    counters: ColumnsChoice = _option(
        "the channels to score by their rate",
        off="--no-counters take no channel for a counter",
        action="append",
    )
    angles: ColumnsChoice = _option(
        "the channels that are angles in degrees, so that 359 lies beside 1",
        off="--no-angles take no channel for an angle",
        action="append",
    )
    units: Mapping[str, str] | Sequence[str] | Literal[False] | None = _option(
        "a channel's unit, to which its readings are converted",
        off="--no-units take the numbers as written, whatever unit follows",
        action="append",
        metavar="NAME=UNIT",
    )
    year: int | None = _option("the year of the first row, if dates lack it", type=int, metavar="Y")
    day_first: bool | None = _option(
        on="--day-first 01/02/2025 is 1 February", off="--month-first 01/02/2025 is 2 January"
    )
    sort: bool | None = _option(
        on="--sort sort by time, even across a clock change",
        off="--no-sort keep the file's row order",
    )
    step: str | float | timedelta | Literal[False] | None = _option(
        "the step of the even grid on which rows are scored, such as 10min",
        off="--no-grid score the rows as if evenly spaced",
        metavar="TIME",
    )
    combine: str | None = _option(
        f"how rows within one step become one: {', '.join(COMBINATIONS)} (default: mean)",
        metavar="HOW",
    )
    hold: bool | None = _option(
        on="--hold hold every sensor between its reports",
        off="--no-hold hold no sensor between its reports",
    )
    max_gap: int = _option(
        f"interpolate up to this many missing values in a row (default: {DEFAULT_MAX_GAP})",
        DEFAULT_MAX_GAP,
        type=int,
        metavar="N",
    )
    missing: Sequence[float] = _option(
        "numbers that stand for no reading", (), action="append", type=float, metavar="X"
    )
    keep_codes: bool = _option(
        default=False, on="--keep-codes values such as -9999 are readings, unless given as missing"
    )
    sheet: str | None = _option("the worksheet, or the part of a JSON or .mat file")
    header: int | Literal[False] | None = _option(
        "the line of the column names, from 1; 0 for none", type=int, metavar="LINE"
    )
    separator: str | None = _option(
        "the character between cells; a space stands for any run of blanks", metavar="C"
    )
    decimal: str | None = _option("the decimal mark: . or ,", metavar="C")
    encoding: str | None = _option("the text encoding, such as cp1250")
    keep_empty_rows: bool | None = _option(
        on="--keep-empty-rows empty rows are missing readings",
        off="--skip-empty-rows empty rows are only spacing",
    )
    transpose: bool = _option(default=False, on="--transpose each row of the file is a channel")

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
        if self.separator is not None and self.separator not in _SEPARATORS:
            raise InputError(
                f"separator is {self.separator!r}. Give one character, such as ',', ';' or a "
                "tab; a space stands for any run of blanks."
            )
        if not all(type(value) in (int, float) for value in self.missing):
            raise InputError(f"missing is {self.missing!r}. Give numbers, such as [-9999].")
        if self.combine not in (None, *COMBINATIONS):
            raise InputError(f"combine is {self.combine!r}. Give one of {', '.join(COMBINATIONS)}.")
        if self.year is not None and not (isinstance(self.year, int) and 1000 <= self.year <= 9000):
            raise InputError(f"year is {self.year!r}. Give all four digits, such as 2025.")
        for option in ("annotations", "counters", "angles"):
            if not isinstance(given := getattr(self, option) or (), Sequence):
                raise InputError(f"{option} is {given!r}. Give a list of names, or False for none.")
        as_step(self.step)
        self.chosen_units()

    def chosen_units(self) -> dict[str, str]:
        """Return the `units` option as a mapping from channel to unit."""
        given: Any = self.units or {}
        if isinstance(given, Sequence):
            given = dict(str(pair).rpartition("=")[::2] for pair in as_name_list(given))
        if not isinstance(given, Mapping) or not all(
            name and isinstance(unit, str) for name, unit in given.items()
        ):
            raise InputError(f"units is {self.units!r}. Give a name and a unit, as in latency=ms.")
        return dict(given)


def as_name_list(names: Sequence[str] | Literal[False] | None) -> list[str]:
    """Return an option's value as a list of distinct names, even if it is one name or none."""
    if names is None or names is False:
        return []
    return [names] if isinstance(names, str) else list(dict.fromkeys(names))


def document_options(function: Any) -> None:
    """Add the reader's options to a function's signature and docstring, for `**overrides`."""
    signature = inspect.signature(function)
    own = list(signature.parameters.values())[:-1]
    keywords = inspect.signature(ReadOptions).parameters.values()
    function.__signature__ = signature.replace(parameters=[*own, *keywords])
    function.__doc__ = inspect.getdoc(function) or ""
    for option in fields(ReadOptions):
        switches = (f"{value}: {text}" for value, (_, text) in option.metadata["switches"].items())
        meanings = filter(None, (option.metadata["text"], *switches))
        function.__doc__ += f"\n    {option.name}: {'. '.join(meanings)}."


def flag(option: str) -> str:
    """Return how a message names an option, such as "max_gap (--max-gap)"."""
    return f"{option} ({flag_name(option)})"


def flag_name(option: str) -> str:
    """Return an option's command-line flag, in the singular if it is repeated for each name."""
    plural = option in ("channels", "annotations", "counters", "angles", "units")
    return f"--{option.removesuffix('s' * plural).replace('_', '-')}"


def flag_off(option: str) -> str:
    """Return how a message says to turn an option off: "hold to False (--no-hold)"."""
    switches = next(f for f in fields(ReadOptions) if f.name == option).metadata["switches"]
    return f"{option} to False ({switches[False][0]})"
