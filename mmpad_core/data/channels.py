"""Find the channels that are empty, constant or two-valued. NaN is a missing value."""

from collections.abc import Sequence

import numpy as np

from mmpad_core.data.types import Floats, Mask
from mmpad_core.data.words import in_words

FLAT_RANGE = 1e-12  # of the largest magnitude: a smaller range is rounding
_DEAD_NAMES_LISTED = 8


def empty(values: Floats) -> Mask:
    """Return for each channel whether all its values are missing."""
    return np.isnan(np.fmin.reduce(values))


def varying(*parts: Floats) -> Mask:
    """Return for each channel whether it has values in every part, and is not constant."""
    low = np.min([np.fmin.reduce(part) for part in parts], axis=0)
    high = np.max([np.fmax.reduce(part) for part in parts], axis=0)
    with np.errstate(over="ignore"):
        flat = high - low <= FLAT_RANGE * np.maximum(-low, high)
    return ~(flat | np.isnan(low))


def many_valued(values: Floats) -> Mask:
    """Return for each channel whether it takes more than two different values."""
    return np.any((values > np.fmin.reduce(values)) & (values < np.fmax.reduce(values)), axis=0)


def dead_channel_notes(values: Floats, names: Sequence[str]) -> tuple[str, ...]:
    """Return notes that name the constant channels and the empty ones."""
    notes, blank = [], empty(values)
    for dead, state in ((~varying(values) & ~blank, "constant throughout"), (blank, "empty")):
        if chosen := [names[channel] for channel in np.flatnonzero(dead).tolist()]:
            plural, verb = ("", "is") if len(chosen) == 1 else ("s", "are")
            subject = in_words(chosen, _DEAD_NAMES_LISTED)
            notes.append(f"Dead channel{plural}: {subject} {verb} {state}.")
    return tuple(notes)


def display_names(channels: Sequence[str]) -> tuple[str, ...]:
    """Return the names with "channel" before any bare number, which would read as a value."""
    return tuple(f"channel {name}" if name.isdecimal() else name for name in channels)
