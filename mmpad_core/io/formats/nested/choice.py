"""Choosing one of the tables that a file holds."""

from collections.abc import Mapping

from mmpad_core.data.errors import InputError
from mmpad_core.data.words import Doubt, listed, quoted
from mmpad_core.io.options import flag


def choose_part(sizes: Mapping[str, int], wanted: str | None) -> tuple[tuple[str, ...], list[str]]:
    """The names with the chosen one first, by default the largest; and a note if there are more."""
    parts = sorted(sizes, key=lambda name: (name != wanted, -sizes[name]))
    if wanted is not None and wanted not in sizes:
        raise InputError(f"The file has no part {wanted!r}. Choose from {listed(parts, 20)}.")
    note = Doubt(f"Read the part {quoted(parts[0])}. For {listed(parts[1:])}, set {flag('sheet')}.")
    return tuple(parts), [note] * (len(parts) > 1)
