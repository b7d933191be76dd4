"""Reading a file of known-normal data in the way that its series was read."""

from collections.abc import Mapping
from typing import Any

from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.io.formats.source import Source
from mmpad_core.io.reader import read_series


def for_reference(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A file of normal data seldom has labels or annotations, and is on a sheet of its own.

    Its counters and angles are the series', once the two are lined up.
    """
    own: tuple[str, ...] = ("labels", "sheet", "counters", "angles")
    own += ("annotations",) * bool(overrides.get("annotations"))
    return {name: value for name, value in overrides.items() if name not in own}


def read_reference(source: Source, **overrides: Any) -> Series:
    try:
        return read_series(source, **for_reference(overrides))
    except InputError as error:
        raise InputError(f"In the reference: {error}") from error
