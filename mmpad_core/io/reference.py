"""Read a file of known-normal data with the options of the series that it goes with."""

from collections.abc import Mapping
from typing import Any

from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.io.formats.source import Source
from mmpad_core.io.reader import read_series


def for_reference(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of a series' reading options that apply to its reference file too.

    A file of normal data seldom has labels or annotations, and is on a sheet of its own. It takes
    the series' counters and angles when the two are aligned.
    """
    own: tuple[str, ...] = ("labels", "sheet", "counters", "angles")
    own += ("annotations",) * bool(overrides.get("annotations"))
    return {name: value for name, value in overrides.items() if name not in own}


def read_reference(source: Source, **overrides: Any) -> Series:
    """Read a file of known-normal data, given the reading options of the series."""
    try:
        return read_series(source, **for_reference(overrides))
    except InputError as error:
        raise InputError(f"In the reference: {error}") from error
