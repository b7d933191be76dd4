"""Which channels are empty, constant or switches. NaN is a missing value throughout."""

from collections.abc import Sequence

import numpy as np

from mmpad_core.data.types import Floats, Mask
from mmpad_core.data.words import in_words

FLAT_RANGE = 1e-12  # of the largest magnitude: a smaller range is rounding
_DEAD_NAMES_LISTED = 8


def is_flat(low: Floats, high: Floats) -> Mask:
    return high - low <= FLAT_RANGE * np.maximum(-low, high)


def empty(values: Floats) -> Mask:
    return np.isnan(np.fmin.reduce(values))


def varying(*parts: Floats) -> Mask:
    """Per channel: whether it has values in every part, and they are not all the same."""
    low = np.min([np.fmin.reduce(part) for part in parts], axis=0)
    high = np.max([np.fmax.reduce(part) for part in parts], axis=0)
    with np.errstate(over="ignore"):
        return ~(is_flat(low, high) | np.isnan(low))


def many_valued(values: Floats) -> Mask:
    """Per channel: whether it takes more than two values, unlike a switch or a constant."""
    return np.any((values > np.fmin.reduce(values)) & (values < np.fmax.reduce(values)), axis=0)


def dead_channel_notes(values: Floats, names: Sequence[str]) -> tuple[str, ...]:
    notes, blank = [], empty(values)
    for dead, state in ((~varying(values) & ~blank, "constant throughout"), (blank, "empty")):
        if chosen := [names[channel] for channel in np.flatnonzero(dead).tolist()]:
            plural, verb = ("", "is") if len(chosen) == 1 else ("s", "are")
            subject = in_words(chosen, _DEAD_NAMES_LISTED)
            notes.append(f"Dead channel{plural}: {subject} {verb} {state}.")
    return tuple(notes)


def display_names(channels: Sequence[str]) -> tuple[str, ...]:
    """A name that is a bare number would read as a value, in a sentence or beside an axis."""
    return tuple(f"channel {name}" if name.isdecimal() else name for name in channels)
