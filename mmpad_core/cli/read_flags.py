"""The reader's overrides as command flags, in both directions."""

import argparse
from dataclasses import fields
from typing import Any

from mmpad_core.io.options import DEFAULT_MAX_GAP, ReadOptions

# For each keyword of `read_series` that can be True or False: its flags.
_SWITCHES = {
    ("time", False): ("--no-time", "use no time column"),
    ("labels", False): ("--no-labels", "use no label column"),
    ("sensor", False): ("--no-sensor", "the table is not in long form"),
    ("day_first", True): ("--day-first", "01/02/2025 is 1 February"),
    ("day_first", False): ("--month-first", "01/02/2025 is 2 January"),
    ("sort", True): ("--sort", "sort by time, even across a clock change"),
    ("sort", False): ("--no-sort", "keep the file's row order"),
    ("keep_empty_rows", True): ("--keep-empty-rows", "empty rows are missing readings"),
    ("keep_empty_rows", False): ("--skip-empty-rows", "empty rows are only spacing"),
    ("transpose", True): ("--transpose", "each row of the file is a channel"),
}
_SEPARATOR_WORDS = {"tab": "\t", "\\t": "\t", "space": " "}


def add_read_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "reading the file", "The reader decides these itself, and prints what it decided."
    )
    repeated: dict[str, Any] = {"action": "append", "metavar": "NAME"}
    valued: dict[str, tuple[str, dict[str, Any]]] = {
        "channels": ("a column to use as a channel; repeat it for each", repeated),
        "time": ("the time column; twice for date and clock", repeated),
        "labels": ("the column that marks anomalies", {"metavar": "NAME"}),
        "sensor": ("the column of sensor names in a long-form table", {"metavar": "NAME"}),
        "max_gap": (
            f"interpolate up to N missing values in a row (default: {DEFAULT_MAX_GAP})",
            {"type": int, "metavar": "N"},
        ),
        "missing": (
            "a number that stands for no reading; may be repeated",
            {"action": "append", "type": float, "metavar": "X"},
        ),
        "sheet": ("the worksheet", {"metavar": "NAME"}),
        "header": ("the line of the column names; 0 for none", {"type": int, "metavar": "LINE"}),
        "separator": (
            "one character, or tab, or space",
            {"type": lambda text: _SEPARATOR_WORDS.get(text, text), "metavar": "C"},
        ),
        "decimal": ("the decimal mark: . or ,", {"metavar": "C"}),
        "encoding": ("such as cp1250", {"metavar": "NAME"}),
    }
    for option in (field.name for field in fields(ReadOptions)):
        either = group.add_mutually_exclusive_group()
        if option in valued:
            text, settings = valued[option]
            either.add_argument(_flag(option), dest=option, help=text, **settings)
        for value in (True, False):
            if (option, value) in _SWITCHES:
                name, text = _SWITCHES[option, value]
                either.add_argument(name, dest=option, action="store_const", const=value, help=text)


def read_overrides(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords for `read_series` that the user set."""
    given = {field.name: getattr(args, field.name) for field in fields(ReadOptions)}
    return {option: value for option, value in given.items() if value is not None}


def as_flags(**overrides: Any) -> list[str]:
    """The arguments, not yet quoted for a shell, that stand for these keywords of `read_series`."""
    flags = []
    for option, value in overrides.items():
        if value is None or value == getattr(ReadOptions, option):
            continue
        if isinstance(value, bool) and (option, value) in _SWITCHES:
            flags.append(_SWITCHES[option, value][0])
        elif option == "separator":
            flags.append("--separator=" + {"\t": "tab", " ": "space"}.get(value, value))
        else:
            values = value if isinstance(value, list | tuple) else [value]
            # With "=", a name may start with a dash.
            flags += [f"{_flag(option)}={0 if item is False else item}" for item in values]
    return flags


def _flag(option: str) -> str:
    return "--channel" if option == "channels" else f"--{option.replace('_', '-')}"
