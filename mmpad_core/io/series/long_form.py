"""Detect tables in long form, with one row per reading (time, sensor, value)."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from mmpad_core.data.types import Ints
from mmpad_core.data.words import listed
from mmpad_core.io import names
from mmpad_core.io.columns.fields import Field, find_field
from mmpad_core.io.options import ReadOptions
from mmpad_core.io.series.labels import holds_classes
from mmpad_core.io.table import distinct_cells

_LEAST_INTERLEAVED = 0.3  # changes of sensor, for each reading that is not the fastest's
_LEAST_READINGS = 8
_FLAG = re.compile(r"(is|data|opc)?(valid|validity|quality)(code|flag)?")
_THREAD = re.compile(r"(thread|vu|vuser|virtualuser|session)(id|name)?")  # of a load test


@dataclass(frozen=True)
class Sensors:
    """This says which sensor each row of a long-form table is from."""

    fields: tuple[Field, ...]
    names: list[str]
    of_row: Ints
    notes: tuple[str, ...] = ()


def find_sensors(
    fields: list[Field], ticks: NDArray[Any] | None, options: ReadOptions
) -> Sensors | None:
    """Return which sensor each row is from, or None if the table is not in long form."""
    if options.sensor is False:
        return None
    if options.sensor is not None:
        return _merge_misspellings(_sensors_named_by(find_field(fields, options.sensor, "sensor")))
    sensors = _guess_sensors(fields, ticks)
    return sensors and _merge_misspellings(sensors)


def _guess_sensors(fields: list[Field], ticks: NDArray[Any] | None) -> Sensors | None:
    """Return the sensors that the columns' names and the rows' times suggest, or None."""
    keys = [field for field in fields if _could_name_sensors(field)]
    keys.sort(key=lambda field: not names.is_sensor_name(field.name))
    rows = len(keys[0].cells) if keys else 0
    named_by = cache(_sensors_named_by)
    candidates = [s for s in map(named_by, keys[:6]) if 1 < len(s.names) <= rows / 2]
    measured = [f for f in fields if f.numbers is not None and f not in keys]
    values = [field for field in measured if not names.is_index_name(field.name)]
    if not candidates or not measured:
        return None
    one_value = len(values) == 1 or any(names.is_value_name(field.name) for field in values)
    if ticks is None:
        named = one_value and names.is_sensor_name(candidates[0].fields[0].name)
        return candidates[0] if named else None
    order = np.argsort(ticks, kind="stable")
    needed = _needed_keys(candidates, order) if one_value else []
    times, moments = np.unique(ticks, return_inverse=True)
    if 1 < len(times) <= 0.75 * rows:
        # Times repeat: it is long if one column, or two such as host and metric, tell why.
        others = [s.fields[0] for s in candidates if s.fields[0] not in needed]
        for added in (c for n in range(not needed, 3) for c in combinations(others, n)):
            sensors = named_by(*(key for key in keys if key in (*needed, *added)))
            pairs = np.sort(moments * len(sensors.names) + sensors.of_row)
            told_apart = np.count_nonzero(np.diff(pairs)) + 1 >= 0.9 * rows
            if told_apart and (len(values) == 1 or not _are_sporadic_clients(sensors, moments)):
                return sensors
    if needed:
        return named_by(*(key for key in keys if key in needed))
    # Each sensor has times of its own.
    for sensors in candidates:
        named = names.is_sensor_name(sensors.fields[0].name) and one_value
        one_after_another = np.count_nonzero(np.diff(sensors.of_row)) < len(sensors.names)
        # However slow the other sensors are, each of their readings interrupts the fastest.
        others = rows - np.bincount(sensors.of_row).max()
        if np.count_nonzero(np.diff(sensors.of_row[order])) <= max(_LEAST_INTERLEAVED * others, 3):
            continue
        if named or one_after_another or _have_own_rates_and_levels(sensors, ticks, order, values):
            return sensors
    return None


def _needed_keys(candidates: list[Sensors], order: Ints) -> list[Field]:
    """Return the columns, such as metric and host, without which unlike values would mix."""
    needed: list[Field] = []
    count = 1
    for sensors in sorted(candidates, key=lambda s: -len(s.names)):
        # A host sends all its metrics in one run of rows; one that replaces another has far longer.
        run = sum(len(other.names) for other in candidates if other is not sensors) + 1
        others = len(order) - np.bincount(sensors.of_row).max()
        changes = np.count_nonzero(np.diff(sensors.of_row[order]))
        interleaved = changes > max(_LEAST_INTERLEAVED * others / run, len(sensors.names), 3)
        if interleaved and names.is_sensor_or_host_name(sensors.fields[0].name):
            more = len((_sensors_named_by(*needed, *sensors.fields) if needed else sensors).names)
            if more > count:
                needed, count = [*needed, *sensors.fields], more
    return needed


def _are_sporadic_clients(sensors: Sensors, moments: Ints) -> bool:
    """Return whether the names appear seldom and irregularly, as clients in a request log do."""
    order = np.lexsort((moments, sensors.of_row))
    steps = np.diff(moments[order])[np.diff(sensors.of_row[order]) == 0]
    low, high = np.quantile(steps, [0.2, 0.8]) if len(steps) > 0.9 * len(order) else (0, np.inf)
    return high > max(2.5 * low, 2) and not all(
        names.is_sensor_or_host_name(f.name) for f in sensors.fields
    )


def _have_own_rates_and_levels(
    sensors: Sensors, ticks: NDArray[Any], order: Ints, values: list[Field]
) -> bool:
    """Return whether each name reports steadily and at a level of its own, as no status would."""
    counts, which = np.bincount(sensors.of_row), sensors.of_row[order]
    if not values or values[0].numbers is None or np.median(counts) < _LEAST_READINGS:
        return False
    numbers, within = values[0].numbers[order], []
    for sensor in np.argsort(-counts)[: min(np.count_nonzero(counts >= _LEAST_READINGS), 20)]:
        rows = which == sensor
        low, high = np.quantile(np.diff(ticks[order][rows]), [0.1, 0.9])
        comes_in_runs = np.sum(rows[1:] & rows[:-1]) > rows.sum() / 2
        if high > 3 * low or (comes_in_runs and sensor != counts.argmax()):
            return False
        within.append(np.abs(np.diff(numbers[rows])))
    across = np.abs(np.diff(numbers))[np.diff(which) != 0]
    if len(within) < 2:
        return False
    return bool(np.median(np.nan_to_num(across)) > 5 * np.median(np.nan_to_num(np.hstack(within))))


def find_descriptions(channels: list[Field], sensors: Sensors) -> dict[Field, str]:
    """Return the numeric columns that only describe readings or sensors, each with a reason."""
    values = [field for field in channels if names.is_value_name(field.name)]
    found, any_of_each = {}, np.empty(len(sensors.names))
    for field in (field for field in channels if field not in values):
        assert field.numbers is not None
        any_of_each[sensors.of_row] = field.numbers
        if np.array_equal(any_of_each[sensors.of_row], field.numbers, equal_nan=True):
            found[field] = "constant for each sensor"
        elif values and names.is_time_name(field.name):
            found[field] = "a second time column"
        elif (values or _FLAG.fullmatch(names.plain(field.name))) and holds_classes(field):
            found[field] = "a flag on the readings"
    if len(found) == len(channels):  # the readings themselves never change
        found = {field: why for field, why in found.items() if not why.startswith("constant")}
    return found if len(found) < len(channels) else {}


def _could_name_sensors(field: Field) -> bool:
    if field.numbers is None:
        return field.is_text and not _THREAD.fullmatch(names.plain(field.name))
    named = names.is_sensor_name(field.name) or names.plain(field.name) in ("id", "node", "station")
    return named and bool((field.numbers == np.rint(field.numbers)).all())


def _sensors_named_by(*fields: Field) -> Sensors:
    """Return one sensor for each combination of these columns' cells, in order of appearance."""
    columns = [
        pa.chunked_array([f.cells]) if isinstance(f.cells, np.ndarray) else f.cells for f in fields
    ]
    texts = [pc.utf8_trim_whitespace(column.cast(pa.large_string())) for column in columns]
    joined = pc.binary_join_element_wise(*texts, pa.scalar(" ", pa.large_string()))
    given, which = distinct_cells(joined.fill_null(""))
    return Sensors(fields, [name or "(no name)" for name in given], which.astype(np.intp))


def _merge_misspellings(sensors: Sensors) -> Sensors:
    """Return the sensors with a rare spelling, such as TEMP among temp, merged into the usual."""
    counts = np.bincount(sensors.of_row)
    usual: dict[str, int] = {}
    target = np.arange(len(counts))
    for at in np.argsort(-counts, kind="stable"):
        key = unicodedata.normalize("NFKC", sensors.names[at]).casefold().strip(". \0")
        if 20 * counts[at] < counts[usual.setdefault(key, at)]:
            target[at] = usual[key]
    position = {kept: at for at, kept in enumerate(dict.fromkeys(target.tolist()))}
    of_name = np.array([position[kept] for kept in target.tolist()])
    rare = [name for at, name in enumerate(sensors.names) if target[at] != at]
    notes = (f"Took {listed(rare)} for a misspelling of another sensor's name.",) * bool(rare)
    usual_names = [sensors.names[at] for at in position]
    return Sensors(sensors.fields, usual_names, of_name[sensors.of_row], notes)
