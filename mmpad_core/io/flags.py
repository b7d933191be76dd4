"""Convert between the reader's options and command-line flags."""

import argparse
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from mmpad_core.io.options import ReadOptions, flag_name

_OPTIONS = {option.name: option for option in fields(ReadOptions)}
_SEPARATOR_WORDS = {"tab": "\t", "\\t": "\t", "space": " "}


def add_read_flags(parser: argparse.ArgumentParser) -> None:
    """Add a flag to the parser for each of the reader's options."""
    group = parser.add_argument_group(
        "reading the file", "The reader decides these itself, and prints what it decided."
    )
    for name, option in _OPTIONS.items():
        either = group.add_mutually_exclusive_group()
        text, parsing = option.metadata["text"], {"metavar": "NAME"} | option.metadata["parsing"]
        if name == "separator":
            text += "; or write tab or space"
            parsing["type"] = lambda word: _SEPARATOR_WORDS.get(word, word)
        if text:
            text += "; repeat it for each" * ("action" in parsing)
            either.add_argument(flag_name(name), dest=name, help=text, **parsing)
        for value, (switch, text) in option.metadata["switches"].items():
            either.add_argument(switch, dest=name, action="store_const", const=value, help=text)


def read_overrides(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords for `read_series` that the user set on the command line."""
    return {name: value for name in _OPTIONS if (value := getattr(args, name)) is not None}


def as_flags(**overrides: Any) -> list[str]:
    """Return the command-line arguments, unquoted, for these keywords of `read_series`."""
    flags = []
    for option, value in overrides.items():
        switches = _OPTIONS[option].metadata["switches"]
        if value is None or value == _OPTIONS[option].default:
            continue
        if isinstance(value, bool) and value in switches:
            flags.append(switches[value][0])
        elif option == "separator":
            flags.append("--separator=" + {"\t": "tab", " ": "space"}.get(value, value))
        else:
            if isinstance(value, Mapping):
                value = [f"{name}={unit}" for name, unit in value.items()]
            values = value if isinstance(value, list | tuple) else [value]
            # With "=", a name may start with a dash.
            flags += [f"{flag_name(option)}={0 if item is False else item}" for item in values]
    return flags
