"""Assemble a `Series` from columns with roles: in time order, with short gaps filled."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mmpad_core.data.angles import circular_mean, is_angle
from mmpad_core.data.counters import is_counter
from mmpad_core.data.errors import InputError
from mmpad_core.data.grid.steps import as_step
from mmpad_core.data.matrix import could_be_swapped
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Ints
from mmpad_core.data.units import converted, factor
from mmpad_core.data.words import Doubt, counted, listed, quoted
from mmpad_core.io import limits
from mmpad_core.io.columns.fields import Field, number_notes
from mmpad_core.io.options import ReadOptions, as_name_list, flag, flag_off
from mmpad_core.io.series.forward_fill import forward_filled
from mmpad_core.io.series.missing import with_short_gaps_filled, without_codes
from mmpad_core.io.series.pivot import RawSeries, pivoted
from mmpad_core.io.series.roles import Roles
from mmpad_core.io.series.unit_columns import with_units_from
from mmpad_core.io.times.find import TimeColumn
from mmpad_core.io.times.order import Order, time_order

if TYPE_CHECKING:
    import pandas as pd

_BLOCK_CELLS = 1 << 16  # columns become rows a block at a time, so that the block stays in cache


def assemble(roles: Roles, notes: list[str], options: ReadOptions) -> Series:
    """Return the finished `Series`: ordered, converted, and with missing values handled."""
    placed = (pivoted if roles.sensors else _from_wide_form)(roles, options)
    series, fields, guess = placed.series, placed.fields, not roles.verbatim
    notes = [*_unread_warning(fields), *notes, *roles.notes, *number_notes(fields), *series.notes]
    series = replace(
        series,
        notes=tuple(notes),
        columns=roles.columns,
        units=tuple(field.unit for field in fields),
        unread=tuple(at for at, field in enumerate(fields) if field.unread),
        max_gap=options.max_gap,
        step=as_step(options.step),
        combine=options.combine,
    )
    if roles.axis and placed.ticks is not None:
        time = time_index(placed.ticks, roles.axis) if roles.axis.dated else None
        elapsed = placed.ticks if time is None else None
        series = replace(series, time=time, elapsed=elapsed, offsets=roles.axis.offsets)
    elif series.step:
        raise InputError(
            f"The file has no times for a grid. Leave step unset, or set {flag('time')}."
        )
    rows, columns = series.values.shape
    if columns > max(rows, 16) and could_be_swapped(series):
        if rows < 16 and columns >= max(64, 10 * rows):  # too short to score, but its rows are not
            size = f"The table has only {rows:,} rows but {columns:,} columns"
            raise InputError(f"{size}. {limits.SWAPPED}")
        series = series.with_notes(Doubt(f"There are more channels than rows. {limits.SWAPPED}"))

    reported = ~np.isnan(series.values) if placed.reported is None else placed.reported
    series = _in_chosen_units(without_codes(series, options, guess), options)
    series = with_angles(_with_counters(series, options, guess), options, guess)
    if guess:
        series = forward_filled(series, reported, options.hold)
    series = with_short_gaps_filled(series)
    return series.with_notes(*series.grid.notes)


def _from_wide_form(roles: Roles, options: ReadOptions) -> RawSeries:
    """Return the channels of a table with a column for each, with the rows in time order."""
    units = roles.unit_columns
    fields = [with_units_from(f, units[f]) if f in units else f for f in roles.channels]
    columns = [field.numbers for field in fields if field.numbers is not None]
    order = time_order(roles.axis, options.sort, columns[0]) if roles.axis else Order()
    ticks, labels, input_rows = roles.axis.ticks if roles.axis else None, roles.labels, None
    if order.rows is not None and ticks is not None:
        input_rows = np.argsort(order.rows)
        ticks, labels = ticks[order.rows], None if labels is None else labels[order.rows]
    values, channels = _stacked(columns, order.rows), tuple(field.name for field in fields)
    series = Series(values, channels, labels=labels, notes=order.notes, input_rows=input_rows)
    return RawSeries(series, ticks, fields)


def _stacked(columns: list[Floats], order: Ints | None) -> Floats:
    """Return the columns as one row-major matrix, with the rows in the given order."""
    values = np.empty((len(columns[0]), len(columns)))
    step = max(_BLOCK_CELLS // len(columns), 256)
    for first in range(0, len(values), step):
        block = slice(first, first + step)
        rows = block if order is None else order[block]
        for at, column in enumerate(columns):
            values[block, at] = column[rows]
    return values


def time_index(ticks: NDArray[Any], axis: TimeColumn) -> pd.DatetimeIndex:
    """Return microseconds since 1970 as a pandas index in the time zone of `axis`."""
    import pandas as pd

    index = pd.DatetimeIndex(ticks.astype("M8[us]"))
    if axis.zone is None:
        return index
    try:
        return index.tz_localize("UTC").tz_convert(axis.zone)
    except (LookupError, ValueError):  # a Parquet file may name a zone that this system lacks
        return index.tz_localize("UTC")


def _unread_warning(fields: list[Field]) -> Iterator[str]:
    """Yield a warning if some channels have enough unreadable cells to hide an anomaly."""
    if unread := [field for field in fields if field.unread]:
        yield Doubt(
            f"Warning: {counted(sum(field.bad_cells for field in unread), 'cell')} of "
            f"{listed([field.name for field in unread])} could not be read, such as "
            f"{quoted(unread[0].unread)}. They are gaps and were not interpolated, so an "
            "anomaly in them would be missed. Export plain numbers."
        )


def _in_chosen_units(series: Series, options: ReadOptions) -> Series:
    """Convert channels in place to the units that the user chose, and return the series."""
    units, notes = list(series.units), []
    chosen = options.chosen_units()
    for at in _channel_indices(series, list(chosen), "units", options):
        name, unit = series.channels[at], chosen[series.channels[at]]
        if units[at] and (by := factor(units[at], unit)) != 1:
            change = f"{quoted(name)} from {quoted(units[at])} to {quoted(unit)}"
            if by is not None:
                series.values[:, at] = converted(series.values[:, at], by)
            notes.append(
                f"Converted {change}." if by else f"Relabelled {change}; its numbers are unchanged."
            )
        units[at] = unit
    return replace(series.with_notes(*notes), units=tuple(units))


def _with_counters(series: Series, options: ReadOptions, guess: bool) -> Series:
    """Return the series with its counters marked: those named, or else those detected."""
    found = _channel_indices(series, as_name_list(options.counters), "counters", options)
    if options.counters is None and guess:
        found = [at for at, n in enumerate(series.channels) if is_counter(series.values[:, at], n)]
    if not found:
        return series
    note = Doubt(
        f"Took {listed([series.channels[at] for at in found])} for "
        f"{'a counter' if len(found) == 1 else 'counters'}: the rate is scored, across restarts "
        f"and wraps. To score the readings, set {flag_off('counters')}."
    )
    return replace(series.with_notes(note), counters=tuple(sorted(found)))


def with_angles(series: Series, options: ReadOptions, guess: bool) -> Series:
    """Return the series with its angles marked: those named, or else those detected."""
    found = _channel_indices(series, as_name_list(options.angles), "angles", options)
    if options.angles is None and guess:
        columns = enumerate(zip(series.values.T, series.channels, series.units, strict=True))
        found = [at for at, column in columns if is_angle(*column)]
    if not (found := [at for at in found if at not in series.counters and series.varying[at]]):
        return series
    note = (
        f"Took {listed([series.channels[at] for at in found])} for "
        f"{'an angle' if len(found) == 1 else 'angles'} in degrees, so 359 lies beside 1. "
        f"To score the numbers as they are, set {flag_off('angles')}."
    )
    angles = tuple((at, circular_mean(series.values[:, at])) for at in sorted(found))
    return replace(series.with_notes(note), angles=angles)


def _channel_indices(
    series: Series, names: list[str], option: str, options: ReadOptions
) -> list[int]:
    """Return the named channels' indices. Unknown names are refused unless channels were chosen."""
    unknown = [name for name in names if name not in series.channels]
    if unknown and options.channels is None:
        raise InputError(
            f"{option} names {unknown[0]!r}, which is no channel. Choose from "
            f"{listed(series.channels, 20)}."
        )
    return [series.channels.index(name) for name in names if name not in unknown]
