"""Pivot a long-form table to one channel for each sensor and column of values."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mmpad_core.data.errors import InputError
from mmpad_core.data.series import LongForm, Series
from mmpad_core.data.types import Ints, Mask
from mmpad_core.data.units import unit_in_name
from mmpad_core.data.words import counted, listed
from mmpad_core.io import limits, names
from mmpad_core.io.columns.fields import Field
from mmpad_core.io.columns.numbers import with_numbers
from mmpad_core.io.options import ReadOptions, flag_off
from mmpad_core.io.series.long_form import Sensors
from mmpad_core.io.series.roles import Roles
from mmpad_core.io.series.unit_columns import with_units_from

_NOT_LONG = f"If it is not in long form, set {flag_off('sensor')}."


@dataclass(frozen=True)
class RawSeries:
    """A raw series has its readings in their rows, but missing values are not yet handled."""

    series: Series
    ticks: NDArray[Any] | None
    fields: list[Field]  # for each channel
    reported: Mask | None = None  # in long form, the cells for which the file has a row


def pivoted(roles: Roles, options: ReadOptions) -> RawSeries:
    """Return a long-form table as one channel per sensor and value, with a row for each time."""
    sensors, width = roles.sensors, len(roles.channels)
    assert sensors is not None
    markers = _logger_markers(sensors)
    rows, ticks = _place_readings(roles, ~markers[sensors.of_row])
    order = np.argsort(sensors.of_row, kind="stable")
    own_rows = np.split(order, np.cumsum(np.bincount(sensors.of_row))[:-1])
    every = names.distinct(
        sensor if width == 1 else f"{sensor} {field.name}"
        for sensor in sensors.names
        for field in roles.channels
    )
    columns = [_split_by_sensor(field, own_rows, roles, options) for field in roles.channels]
    parts = {
        name: (replace(columns[at % width][at // width], name=name), own_rows[at // width])
        for at, name in enumerate(every)
        if not markers[at // width]
    }
    present = [name for name, (f, _) in parts.items() if f.numbers is not None and not f.is_empty]
    if unknown := [name for name in roles.wanted or () if name not in present]:
        raise InputError(f"There is no channel {unknown[0]!r}. Choose from {listed(present, 20)}.")
    if not present:
        raise InputError(f"None of {listed(sensors.names)} has numbers. {_NOT_LONG}")
    channels = roles.wanted or present

    values = np.full((rows.max() + 1, len(channels)), np.nan)
    reported = np.zeros(values.shape, bool)
    for at, (field, own) in enumerate(parts[name] for name in channels):
        values[rows[own], at] = field.numbers
        # Beside other values, an empty cell is only one that was not sent this time.
        reported[rows[own], at] = width == 1 or ~np.isnan(values[rows[own], at])
    notes = [
        f"The table is in long form: {listed([field.name for field in sensors.fields])} "
        f"names {counted(len(sensors.names), 'sensor')}, which became "
        f"{counted(len(channels), 'channel')} of {counted(len(values), 'row')}. To "
        f"read it as it is, set {flag_off('sensor')}."
    ]
    if empty := sorted(set(parts) - set(present)):
        notes.append(f"Left out {listed(empty)}: empty or text.")
    if markers.any():
        notes.append(f"Left out {listed(sorted(set(every) - set(parts)))}: a logger's marker.")
    labels = None if roles.labels is None else (np.bincount(rows, roles.labels) > 0).astype(np.int8)
    position = {name: at for at, name in enumerate(channels)}
    targets = np.array([position.get(name, -1) for name in every]).reshape(-1, width)
    form = LongForm(tuple(sensors.names), sensors.of_row, targets)
    series = Series(values, tuple(channels), labels=labels, input_rows=rows, long_form=form)
    return RawSeries(
        series.with_notes(*notes), ticks, [parts[name][0] for name in channels], reported
    )


def _logger_markers(sensors: Sensors) -> Mask:
    """Return which sensor names are only a logger's rare status markers, such as $RT_OFF$."""
    counts = np.bincount(sensors.of_row)
    wrapped = [bool(re.fullmatch(r"[$#*@<!].*[$#*@>!]|__.*__", name)) for name in sensors.names]
    return np.array(wrapped) & (4 * counts < counts.max())


def _split_by_sensor(
    field: Field, rows: list[Ints], roles: Roles, options: ReadOptions
) -> list[Field]:
    """Return a column split by sensor, parsed afresh if they differ, as "on" and "12 ms" do."""
    parts = [field.take(own) for own in rows]
    if field.bad_cells or (field.is_text and field.unit and field.remarks):
        declared = unit_in_name(field.written or "")
        parts = [Field(field.name, field.written, part.cells, None, declared) for part in parts]
        parts = with_numbers(parts, options, roles.table)
    if (units := roles.unit_columns.get(field)) is not None:
        pairs = zip(parts, rows, strict=True)
        parts = [with_units_from(part, units.take(own)) for part, own in pairs]
    return parts


def _place_readings(roles: Roles, readings: Mask) -> tuple[Ints, NDArray[Any] | None]:
    """Return the series' row for each row of the file, and the time of each series row.

    A sensor's second reading at one time goes to a second row, so that none is lost. A row that is
    not among the `readings` goes with the one before it.
    """
    sensors, ticks = roles.sensors, roles.axis.ticks[readings] if roles.axis else None
    assert sensors is not None
    count, channels = int(readings.sum()), len(sensors.names) * len(roles.channels)
    times, moments = np.unique(np.zeros(count) if ticks is None else ticks, return_inverse=True)
    pairs = moments * len(sensors.names) + sensors.of_row[readings]
    order = np.argsort(pairs, kind="stable")
    repeat = np.empty(count, np.intp)
    repeat[order] = np.arange(count) - np.searchsorted(pairs[order], pairs[order])
    slots, rows = np.unique(moments * count + repeat, return_inverse=True)

    form = f"The table is in long form, with {listed([f.name for f in sensors.fields])}"
    if channels > limits.MAX_COLUMNS:
        raise InputError(
            f"{form} naming {len(sensors.names):,} sensors; the limit is "
            f"{limits.MAX_COLUMNS:,} channels. Export fewer. {_NOT_LONG}"
        )
    try:
        limits.check_shape(len(slots), channels, bytes_per_cell=limits.BYTES_PER_HELD_CELL)
    except InputError as error:
        raise InputError(f"{form} naming the sensor. {error} {_NOT_LONG}") from None
    rows = rows[np.maximum(np.cumsum(readings) - 1, 0)]
    return rows, None if ticks is None else times[slots // count]
