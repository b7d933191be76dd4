"""Align known-normal data with the series that is compared with it."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from mmpad_core.data.errors import InputError
from mmpad_core.data.grid.steps import duration_text
from mmpad_core.data.matrix import as_series
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Mask, Span
from mmpad_core.data.units import converted, factor
from mmpad_core.data.words import listed, quoted


@dataclass(frozen=True, eq=False)
class Reference:
    """A reference is known-normal data, aligned with the channels of the series to score."""

    series: Series  # with the other's channels, in the other's order
    rows: Span | None = None  # where it lies in the other, if it is a stretch of that
    notes: tuple[str, ...] = ()  # on how its channels were matched

    @classmethod
    def stretch(cls, series: Series, start: int, end: int) -> Self:
        """Return a reference made of the series' own rows `start` to `end` (exclusive)."""
        return cls(series.stretch(start, end), (start, min(end, len(series))))

    @classmethod
    def of(cls, given: Any, series: Series) -> Self | None:
        """Return anything that `as_series` takes as a reference aligned with `series`."""
        if given is None or isinstance(given, cls):
            return given
        normal, notes = aligned_with(as_series(given, "The reference"), series, "reference")
        return cls(normal, _find_slice(normal.values, series.values), notes)


def aligned_with(other: Series, model: Series, what: str) -> tuple[Series, tuple[str, ...]]:
    """Return `other` with the channels, units, counters and angles of `model`, and notes."""
    other, notes = _with_channels_of(other, model, what)
    units, factors = list(other.units), np.ones(len(other.units))
    for at, (name, theirs, ours) in enumerate(zip(model.channels, units, model.units, strict=True)):
        if theirs and ours and (by := factor(theirs, ours)) != 1:
            outcome = "they are compared as they are"
            if by is not None:
                units[at], factors[at], outcome = ours, by, "it was converted"
            notes += (f"The {what} has {quoted(name)} in {theirs}, not {ours}; {outcome}.",)
    values = other.values if (factors == 1).all() else converted(other.values, factors)
    other = replace(other, counters=model.counters, angles=model.angles)
    return replace(other, values=values, units=tuple(units)), notes


def step_notes(other: Series, model: Series) -> tuple[str, ...]:
    """Return a warning if the two time steps differ, since windows are counted in rows."""
    theirs, ours = other.grid, model.grid
    if not (theirs.step and ours.step) or math.isclose(theirs.step, ours.step, rel_tol=0.05):
        return ()
    given, fitted = (
        duration_text(theirs.step, theirs.dated),
        duration_text(ours.step, ours.dated),
    )
    return (f"These rows are {given} apart, and the fitted ones {fitted}. Resample them first.",)


def _with_channels_of(other: Series, model: Series, what: str) -> tuple[Series, tuple[str, ...]]:
    """Return `other` with `model`'s channels, matched by name or else position, and notes."""
    wanted, given = model.channels, other.channels
    missing = [name for name in wanted if name not in given]
    extra = [name for name in given if name not in wanted]
    if not (model.named and other.named) or wanted == given:
        if len(given) != len(wanted):
            raise InputError(
                f"The {what} has {len(given)} channels where {len(wanted)} are needed. "
                "Give both the same channels, in the same order."
            )
        return replace(other, channels=wanted), ()
    if len(missing) == len(wanted) == len(given):
        note = f"The {what}'s channels have other names, and are matched by position."
        return replace(other, channels=wanted), (note,)
    if missing:
        instead = f", and has {listed(extra)} instead" if extra else ""
        raise InputError(
            f"The {what} lacks {listed(missing)}{instead}. Give both the same names, or choose "
            "the channels that both have (--channel)."
        )
    if twice := [name for name in wanted if given.count(name) > 1 or wanted.count(name) > 1]:
        raise InputError(f"Two channels are named {listed(twice[:1])}. Give each its own name.")
    notes = (f"Only the {what} has {listed(extra)}, which is not used.",) if extra else ()
    return other.with_channels(wanted), notes


def _find_slice(part: Floats, whole: Floats) -> Span | None:
    """Return the first rows of `whole` that equal `part`, or None if it is no slice of it."""

    def same(a: Floats, b: Floats) -> Mask:
        return (a == b) | (np.isnan(a) & np.isnan(b))

    starts = np.arange(len(whole) - len(part) + 1)
    while len(starts):
        start = int(starts[0])
        equal = same(whole[start : start + len(part)], part)
        if equal.all():
            return start, start + len(part)
        row, channel = np.unravel_index(equal.argmin(), equal.shape)
        starts = starts[same(whole[starts + row, channel], part[row, channel])]
    return None
