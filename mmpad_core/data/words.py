"""Format the names and counts that appear in notes and errors."""

from collections.abc import Sequence


class Doubt(str):
    """A doubt is a note on a guess that changes the answer if it is wrong."""


def quoted(text: str) -> str:
    """Return a user's text for a message: in quotes, escaped, and cut to 60 characters."""
    return repr(text if len(text) <= 60 else text[:59] + "…")


def listed(names: Sequence[str], most: int = 6) -> str:
    """Return the names quoted and joined by commas, with a count of those beyond `most`."""
    shown = ", ".join(map(quoted, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def in_words(names: Sequence[str], most: int) -> str:
    """Return the names joined as "a, b and c", with a count of those beyond `most`."""
    if len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 row" or "1,200 rows"."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def number_text(number: float) -> str:
    """Return a float with all its digits, but without ".0" if it is whole."""
    return repr(number).removesuffix(".0")
