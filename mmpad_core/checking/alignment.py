"""Aligns a series with a baseline: channels by name, then their units, then the time step."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mmpad_core.data.channels import empty
from mmpad_core.data.errors import InputError
from mmpad_core.data.grid.steps import SECOND, duration_text
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats
from mmpad_core.data.units import converted, factor, unit_in_name
from mmpad_core.data.words import counted, listed, quoted
from mmpad_core.detectors.prepare.gaps import shorten_long_gaps
from mmpad_core.detectors.prepare.rows import RowMap

_SAME_STEP = 0.05
_SCATTER = 2.0  # times the usual range of the readings within one step
_KELVIN = {"K": (1.0, 0.0), "°C": (1.0, 273.15), "°F": (5 / 9, 459.67 * 5 / 9)}  # times, plus


@dataclass(frozen=True)
class Layout:
    """The channels, units and time step to which a series is aligned."""

    channels: tuple[str, ...]
    units: tuple[str, ...]
    counters: tuple[int, ...]
    named: bool
    step: float | None  # in ticks
    dated: bool
    roughness: tuple[float, ...]  # each channel's mean change from row to row
    angles: tuple[tuple[int, float], ...] = ()  # as in a `Series`


@dataclass(frozen=True, eq=False)
class AlignedSeries:
    """A series in a layout's units and on its step."""

    series: Series  # with its own channels, in its own order
    map: RowMap
    values: Floats  # on the grid, with rates for counters
    columns: tuple[int | None, ...]  # for each of the layout's channels, the series' own
    notes: tuple[str, ...]
    lacking: tuple[int, ...]  # its columns for the layout's channels that it has no values of

    def in_order(self) -> Floats:
        """Return the values with one column for each of the layout's channels, in its order."""
        missing = [column is None for column in self.columns]
        return np.where(missing, np.nan, self.values[:, [column or 0 for column in self.columns]])


def seconds_of(times: NDArray[np.datetime64] | None) -> Floats | None:
    """Return the seconds since 1970 on the wall clock."""
    return None if times is None else times.astype("M8[ms]").astype(np.int64) / 1000


def common_layout(parts: Sequence[Series]) -> tuple[Layout, tuple[str, ...]]:
    """Return the first series' channels and units, at the longest time step of any, and notes."""
    first = parts[0]
    blank = np.all([empty(part.values) for part in parts if part.channels == first.channels], 0)
    names = [name for name, unused in zip(first.channels, blank, strict=True) if not unused]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two channels are named {quoted(twice[0])}. Give each its own name.")
    notes = []
    if blank.any() and first.named:
        left_out = [name for name in first.channels if name not in names]
        notes.append(f"The baseline has no values of {listed(left_out)}, so it leaves that out.")
        first = first.with_channels(names)
    elif blank.any():
        raise InputError(f"Channel {blank.argmax()} of the baseline is empty. Leave it out.")
    timed = [part for part in parts if part.grid.step is not None]
    dated = bool(timed) and timed[0].grid.dated
    step = max((p.grid.step or 0 for p in timed if p.grid.dated == dated), default=None)
    layout = Layout(
        first.channels, first.units, first.counters, first.named, step, dated, (), first.angles
    )
    coarsest = next((part for part in timed if part.grid.step == step), parts[0])
    roughness = _roughness(aligned(coarsest, layout, as_part=True).in_order())
    return replace(layout, roughness=tuple(roughness.tolist())), tuple(notes)


def is_same_step(one: float | None, other: float | None) -> bool:
    """Return whether two time steps are the same. One that is not known is taken to be."""
    return one is None or other is None or abs(one / other - 1) <= _SAME_STEP


def aligned(
    series: Series, layout: Layout, *, as_part: bool = False, against: str = "the baseline"
) -> AlignedSeries:
    """Return the series in the layout's units and time step. What cannot be is left out."""
    subject = quoted(series.name) if as_part else "The series"
    columns, notes = _match_channels(series, layout, subject, as_part, against)
    if not as_part and (absent := [at for at, column in enumerate(columns) if column is None]):
        added = iter(range(len(series.channels), len(series.channels) + len(absent)))
        series = series.with_empty(
            *([one[at] for at in absent] for one in (layout.channels, layout.units))
        )
        columns = tuple(next(added) if column is None else column for column in columns)
    blank = empty(series.values)
    lacking = tuple(column for column in columns if column is not None and blank[column])
    columns = tuple(None if column in lacking else column for column in columns)
    series, columns, said = _in_units(series, layout, columns)
    if all(column is None for column in columns):
        raise InputError(" ".join([f"{subject} has nothing to compare with {against}.", *said]))
    own = {c for c in series.counters if c not in columns}
    own |= {column for c in layout.counters if (column := columns[c]) is not None}
    angles = [(column, mean) for c, mean in layout.angles if (column := columns[c]) is not None]
    series = replace(series, counters=tuple(sorted(own)), angles=tuple(angles))
    notes += said

    def laid(series: Series, *also: str) -> AlignedSeries:
        rows = RowMap(shorten_long_gaps(series.grid, series))
        untold = [
            n
            for n in rows.grid.notes
            if n not in series.notes and not (also or series.step is False)
        ]
        values = rows.kept(series.rates.values)
        return AlignedSeries(series, rows, values, columns, (*notes, *untold, *also), lacking)

    ours, theirs = series.grid.step, layout.step
    if ours is None or theirs is None or series.grid.dated != layout.dated:
        if ours is None and theirs is None:
            return laid(series)
        return laid(series, "The time steps cannot be compared, so they are taken to be the same.")
    if is_same_step(ours, theirs):
        return laid(series)
    given, needed = (duration_text(step, layout.dated) for step in (ours, theirs))
    if ours > theirs:
        raise InputError(
            f"{subject} has a time step of {given}, and {against} one of {needed}. Make "
            f"{against} on the longer step, with --step {given.replace(' ', '').replace(',', '')}."
        )
    # Means are calmer than single readings, and only the baseline knows which it holds.
    step, choices = theirs / SECOND if layout.dated else theirs, []
    for combine in (series.combine,) if series.combine or not layout.roughness else (None, "last"):
        note = (
            f"The time step of {given} was converted to the baseline's {needed}, by taking the "
            f"{combine or 'mean'} of each step's readings."
        )
        choices.append(laid(replace(series, step=step, combine=combine), note))
    closest = min(choices, key=lambda rows: _roughness_mismatch(rows, layout))
    return closest if as_part else _with_outliers(closest)


def _with_outliers(rows: AlignedSeries) -> AlignedSeries:
    """Return the rows with each step's value replaced by any reading that lies far out in it.

    Far is beyond the values of the steps on either side, by more than readings usually scatter.
    """
    values, readings = rows.values, rows.series.rates.values
    low, high = (replace(rows.map.grid, combine=end).place(readings) for end in ("min", "max"))
    around = np.pad(values, ((1, 1), (0, 0)), "edge")
    beside = np.stack([around[:-2], values, around[2:]])
    below, above = np.fmin.reduce(beside) - low, high - np.fmax.reduce(beside)
    scatter = _SCATTER * np.quantile(np.nan_to_num(high - low), 0.75, axis=0, method="lower")
    margin = scatter + _roughness(values)
    far = np.fmax(below, above) > margin
    if not far.any():
        return rows
    note = f"In {counted(int(far.any(axis=1).sum()), 'step')}, a reading far out was kept instead."
    kept = np.where(far, np.where(below > above, low, high), values)
    return replace(rows, values=kept, notes=(*rows.notes, note))


def _match_channels(
    series: Series, layout: Layout, subject: str, as_part: bool, against: str
) -> tuple[tuple[int | None, ...], list[str]]:
    """Return the series' column for each of the layout's channels, and notes on the match."""
    given, wanted = series.channels, layout.channels
    if not (series.named and layout.named):
        if len(given) != len(wanted):
            raise InputError(
                f"{subject} has {counted(len(given), 'channel')} and {against} {len(wanted)}, "
                "with no names to match them by. Give both the same channels, in the same order."
            )
        by_place = series.named != layout.named and len(given) > 1
        return tuple(range(len(given))), ["Channels are matched by position."] * by_place
    if twice := [name for name in wanted if given.count(name) > 1]:
        raise InputError(f"Two channels are named {quoted(twice[0])}. Give each its own name.")
    notes, columns = [], [given.index(name) if name in given else None for name in wanted]
    for key in (normalised_name, _name_without_unit):
        spare = [(key(name), at) for at, name in enumerate(given) if at not in columns]
        lacking = [(key(name), at) for at, name in enumerate(wanted) if columns[at] is None]
        for own, at in lacking:
            alike = [column for other, column in spare if other == own]
            if len(alike) == 1 == sum(other == own for other, _ in lacking):
                columns[at] = alike[0]
                notes.append(f"{quoted(given[alike[0]])} is taken for {quoted(wanted[at])}.")
    missing = [name for name, column in zip(wanted, columns, strict=True) if column is None]
    extra = [name for at, name in enumerate(given) if at not in columns]
    if len(missing) == len(wanted):
        raise InputError(
            f"{subject} has {listed(extra)}, and {against} {listed(missing)}. Channels are "
            f"matched by name: give them the same names, or change {against}."
        )
    done, blank = "learnt" if as_part else "checked", empty(series.values)
    missing += [given[column] for column in columns if column is not None and blank[column]]
    if missing:
        notes.append(f"Warning: no values of {listed(missing, 20)}. That part is not {done}.")
    if extra:
        notes.append(f"The baseline does not know {listed(extra, 20)}. That part is not {done}.")
    return tuple(columns), notes


def normalised_name(name: str) -> str:
    """Return the name without its case and punctuation."""
    return re.sub(r"[\s_()\[\],/]+", " ", unicodedata.normalize("NFKC", name)).strip().casefold()


def _name_without_unit(name: str) -> str:
    """Return the normalised name without its unit."""
    if unit := unit_in_name(name):
        before, found, _ = name.rpartition(unit)
        name = before.removesuffix(" in ") if found else re.sub(r"[_ ][^_ ]*$", "", name)
    return normalised_name(name)


def _in_units(
    series: Series, layout: Layout, columns: tuple[int | None, ...]
) -> tuple[Series, tuple[int | None, ...], list[str]]:
    """Return the series converted to the layout's units, the columns that could be, and notes."""
    values, units, kept, notes = series.values, list(series.units), list(columns), []
    for at, column in enumerate(columns):
        if column is None or (ours := units[column]) == (theirs := layout.units[at]):
            continue
        name, by = quoted(series.channels[column]), factor(ours, theirs)
        if not (ours and theirs):
            if series.named and layout.named:
                notes.append(f"Only one side gives a unit for {name}; {ours or theirs} is assumed.")
            units[column] = ours or theirs
        elif by is None and normalised_name(ours) == normalised_name(theirs):
            units[column] = theirs
            notes.append(f"{ours} in {name} is taken for the baseline's {theirs}.")
        elif by is None and not {ours, theirs} <= _KELVIN.keys():
            kept[at] = None
            notes.append(
                f"Warning: {name} is in {ours}, which cannot be converted to the baseline's "
                f"{theirs}. It is left out."
            )
        elif by != 1:
            values = values.copy() if values is series.values else values
            if by is None:
                (times, plus), (per, less) = _KELVIN[ours], _KELVIN[theirs]
                values[:, column] = np.round((values[:, column] * times + plus - less) / per, 9)
            else:
                values[:, column] = converted(values[:, column], by)
            units[column] = theirs
            notes.append(f"{name} was converted from {ours} to the baseline's {theirs}.")
    return replace(series, values=values, units=tuple(units)), tuple(kept), notes


def _roughness(values: Floats) -> Floats:
    """Return each channel's mean absolute change from row to row."""
    changes = np.abs(np.diff(values, axis=0))
    return np.nansum(changes / np.maximum(np.count_nonzero(~np.isnan(changes), axis=0), 1), axis=0)


def _roughness_mismatch(rows: AlignedSeries, layout: Layout) -> float:
    """Return how far the channels' roughness is from that of the layout."""
    pairs = zip(_roughness(rows.in_order()).tolist(), layout.roughness, strict=False)
    return sum(abs(ours - theirs) / (ours + theirs) for ours, theirs in pairs if ours + theirs)
