"""Wording that notes and errors share."""

from collections.abc import Sequence


class Doubt(str):
    """A note on a guess that changes the answer if it is wrong."""


def quoted(text: str) -> str:
    """A name or a cell of the user's, for a message: on one line, short, with nothing hidden."""
    return repr(text if len(text) <= 60 else text[:59] + "…")


def listed(names: Sequence[str], most: int = 6) -> str:
    shown = ", ".join(map(quoted, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def in_words(names: Sequence[str], most: int) -> str:
    """As part of a sentence: a, b and c."""
    if len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
