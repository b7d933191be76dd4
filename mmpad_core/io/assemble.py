"""From columns with roles to a `Series`: one array, in time order, with short gaps bridged."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mmpad_core.errors import InputError
from mmpad_core.io import limits, names
from mmpad_core.io.gaps import fill_short_gaps
from mmpad_core.io.long_form import place_readings
from mmpad_core.io.options import ReadOptions, flag
from mmpad_core.io.order import describe_spacing, time_order
from mmpad_core.io.roles import Roles
from mmpad_core.io.time_axis import TimeAxis
from mmpad_core.series import LongForm, Series

if TYPE_CHECKING:
    import pandas as pd

_BLOCK_CELLS = 1 << 16  # columns become rows a block at a time, so that the block stays in cache
_USUAL_CODES = (-999.0, -999.9, -999.25, -9999.0, -99999.0, 9999.0, 99999.0, -32768.0)


def assemble(
    roles: Roles, name: str, sheets: tuple[str, ...], options: ReadOptions, notes: list[str]
) -> Series:
    columns = [field.numbers for field in roles.channels if field.numbers is not None]
    channels = [field.name for field in roles.channels]
    ticks, labels, input_rows, long_form = roles.ticks, roles.labels, None, None
    if roles.sensors:
        input_rows, ticks = place_readings(roles.sensors, ticks, len(columns), options.max_gap)
        values, channels, long_form = _pivoted(roles, columns, input_rows, notes)
        if labels is not None:
            labels = (np.bincount(input_rows, labels) > 0).astype(np.int8)
    else:
        order = None
        if roles.axis and ticks is not None:
            order = time_order(ticks, roles.axis, options.sort, notes)
        values = _stacked(columns, order)
        if order is not None and ticks is not None:
            input_rows = np.empty_like(order)
            input_rows[order] = np.arange(len(order))
            ticks, labels = ticks[order], None if labels is None else labels[order]

    time = elapsed = None
    if roles.axis and ticks is not None:
        describe_spacing(ticks, roles.axis.dated, notes)
        time, elapsed = (_index(ticks, roles.axis), None) if roles.axis.dated else (None, ticks)
    if values.shape[1] > max(len(values), 16):
        notes.append(f"There are more channels than rows. {limits.SWAPPED}")
    filled = _settle_missing(values, channels, options, notes)
    return Series(
        values,
        tuple(channels),
        time,
        labels,
        tuple(notes),
        name,
        columns=roles.columns,
        sheets=sheets,
        elapsed=elapsed,
        filled=filled,
        input_rows=input_rows,
        long_form=long_form,
    )


def _stacked(
    columns: list[NDArray[np.float64]], order: NDArray[np.intp] | None
) -> NDArray[np.float64]:
    values = np.empty((len(columns[0]), len(columns)))
    step = max(_BLOCK_CELLS // len(columns), 256)
    for first in range(0, len(values), step):
        block = slice(first, first + step)
        rows = block if order is None else order[block]
        for at, column in enumerate(columns):
            values[block, at] = column[rows]
    return values


def _pivoted(
    roles: Roles, columns: list[NDArray[np.float64]], rows: NDArray[np.intp], notes: list[str]
) -> tuple[NDArray[np.float64], list[str], LongForm]:
    sensors = roles.sensors
    assert sensors is not None
    every = names.distinct(
        sensor if len(columns) == 1 else f"{sensor} {field.name}"
        for sensor in sensors.names
        for field in roles.channels
    )
    readings = [np.bincount(sensors.of_row, np.isfinite(column)) for column in columns]
    present = [name for name, count in zip(every, np.ravel(readings, "F"), strict=True) if count]
    if unknown := [name for name in roles.wanted or () if name not in present]:
        raise InputError(
            f"There is no channel {unknown[0]!r}. Choose from {names.listed(present, 20)}."
        )
    channels = roles.wanted or present
    position = {name: at for at, name in enumerate(channels)}
    targets = np.array([position.get(name, -1) for name in every]).reshape(-1, len(columns))

    values = np.full((rows.max() + 1, len(channels)), np.nan)
    for at, column in enumerate(columns):
        target = targets[sensors.of_row, at]
        used = target >= 0
        values[rows[used], target[used]] = column[used]
    notes.append(
        f"The table is in long form: {names.listed([field.name for field in sensors.fields])} "
        f"names {names.counted(len(sensors.names), 'sensor')}, which became "
        f"{names.counted(len(channels), 'channel')} of {names.counted(len(values), 'row')}. To "
        "read it as it is, set sensor to False (--no-sensor)."
    )
    if len(present) < len(every):
        notes.append(f"Left out {names.listed(sorted(set(every) - set(present)))}: empty.")
    return values, channels, LongForm(tuple(sensors.names), sensors.of_row, targets)


def _index(ticks: NDArray[Any], axis: TimeAxis) -> pd.DatetimeIndex:
    import pandas as pd

    index = pd.DatetimeIndex(ticks.astype("M8[us]"))
    if axis.zone is None:
        return index
    try:
        return index.tz_localize("UTC").tz_convert(axis.zone)
    except (LookupError, ValueError):  # a Parquet file may name a zone that this system lacks
        return index.tz_localize("UTC")


def _settle_missing(
    values: NDArray[np.float64], channels: list[str], options: ReadOptions, notes: list[str]
) -> NDArray[np.intp] | None:
    """Mark what is no measurement as missing and bridge the short gaps, in place."""

    def where(cells: NDArray[np.bool_]) -> str:
        return names.listed([channels[at] for at in np.flatnonzero(cells.any(axis=0))])

    def count(cells: NDArray[np.bool_], noun: str) -> str:
        return names.counted(int(np.count_nonzero(cells)), noun)

    for code in options.missing:
        if (cells := values == code).any():
            notes.append(f"Took {count(cells, 'value')} of {code:g} in {where(cells)} as missing.")
            values[cells] = np.nan
    if (cells := np.isinf(values)).any():
        notes.append(f"Took {count(cells, 'infinite value')} in {where(cells)} as missing.")
        values[cells] = np.nan
    _point_out_codes(values, channels, notes)
    if not np.isnan(values).any():
        return None

    filled = fill_short_gaps(values, options.max_gap)
    if len(filled):
        concerned = [channels[at] for at in np.unique(filled % len(channels))]
        notes.append(
            f"Interpolated {names.counted(len(filled), 'missing value')} in "
            f"{names.listed(concerned)}, in gaps of up to {names.counted(options.max_gap, 'row')}. "
            f"To change that length, set {flag('max_gap')}."
        )
    if (cells := np.isnan(values)).any():
        notes.append(
            f"Left {count(cells, 'missing value')} in {where(cells)} as gaps (first: row "
            f"{cells.any(axis=1).argmax():,}). A channel is not scored in its gaps."
        )
    return filled


def _point_out_codes(values: NDArray[np.float64], channels: list[str], notes: list[str]) -> None:
    """Loggers write -9999 for "no reading". It might be real, so it is kept, with a note."""
    suspects: dict[float, list[str]] = {}
    for extremes in (np.fmin.reduce(values), np.fmax.reduce(values)):
        for at in np.flatnonzero(np.isin(extremes, _USUAL_CODES) | (np.abs(extremes) >= 1e30)):
            others = np.abs(values[values[:, at] != extremes[at], at])
            if len(others) and np.fmax.reduce(others) < abs(extremes[at]) / 2:
                suspects.setdefault(float(extremes[at]), []).append(channels[at])
    for code, concerned in list(suspects.items())[:3]:
        notes.append(
            f"The value {repr(code).removesuffix('.0')} in {names.listed(concerned)} was kept. If "
            f"it stands for no reading, set {flag('missing')}."
        )
