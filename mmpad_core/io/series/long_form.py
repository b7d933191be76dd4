"""Tables with one row per reading (time, sensor, value), turned into one channel per sensor."""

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

from mmpad_core.data.types import Floats, Ints, Mask
from mmpad_core.data.words import listed
from mmpad_core.io import names
from mmpad_core.io.columns.fields import Field, find_field
from mmpad_core.io.options import ReadOptions
from mmpad_core.io.series.asides import holds_classes
from mmpad_core.io.table import distinct_cells

_LEAST_WOVEN = 0.3  # changes of sensor, for each reading that is not the fastest's
_LEAST_BEATS = 8
_FLAG = re.compile(r"(is|data|opc)?(valid|validity|quality)(code|flag)?")
_THREAD = re.compile(r"(thread|vu|vuser|virtualuser|session)(id|name)?")  # of a load test


@dataclass(frozen=True)
class Sensors:
    fields: tuple[Field, ...]
    names: list[str]
    of_row: Ints
    notes: tuple[str, ...] = ()


def find_sensors(
    fields: list[Field], ticks: NDArray[Any] | None, options: ReadOptions
) -> Sensors | None:
    """The columns among `fields` that say which sensor each row is from, if the table is long."""
    if options.sensor is False:
        return None
    if options.sensor is not None:
        return _respelt(_sensors(find_field(fields, options.sensor, "sensor")))
    sensors = _guess_sensors(fields, ticks)
    return sensors and _respelt(sensors)


def _guess_sensors(fields: list[Field], ticks: NDArray[Any] | None) -> Sensors | None:
    keys = [field for field in fields if _could_name_sensors(field)]
    keys.sort(key=lambda field: not names.means_sensor(field.name))
    rows = len(keys[0].cells) if keys else 0
    named_by = cache(_sensors)
    candidates = [s for s in map(named_by, keys[:6]) if 1 < len(s.names) <= rows / 2]
    measured = [f for f in fields if f.numbers is not None and f not in keys]
    values = [field for field in measured if not names.means_index(field.name)]
    if not candidates or not measured:
        return None
    one_value = len(values) == 1 or any(names.means_value(field.name) for field in values)
    if ticks is None:
        named = one_value and names.means_sensor(candidates[0].fields[0].name)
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
            if told_apart and (len(values) == 1 or not _are_callers(sensors, moments)):
                return sensors
    if needed:
        return named_by(*(key for key in keys if key in needed))
    # Each sensor has times of its own.
    for sensors in candidates:
        named = names.means_sensor(sensors.fields[0].name) and one_value
        one_after_another = np.count_nonzero(np.diff(sensors.of_row)) < len(sensors.names)
        # However slow the other sensors are, each of their readings interrupts the fastest.
        others = rows - np.bincount(sensors.of_row).max()
        if np.count_nonzero(np.diff(sensors.of_row[order])) <= max(_LEAST_WOVEN * others, 3):
            continue
        if named or one_after_another or _keep_own_beats(sensors, ticks, order, values):
            return sensors
    return None


def _needed_keys(candidates: list[Sensors], order: Ints) -> list[Field]:
    """The columns such as metric and host, without which unlike values would be mixed."""
    needed: list[Field] = []
    count = 1
    for sensors in sorted(candidates, key=lambda s: -len(s.names)):
        # A host sends all its metrics in one run of rows; one that replaces another has far longer.
        run = sum(len(other.names) for other in candidates if other is not sensors) + 1
        others = len(order) - np.bincount(sensors.of_row).max()
        changes = np.count_nonzero(np.diff(sensors.of_row[order]))
        woven = changes > max(_LEAST_WOVEN * others / run, len(sensors.names), 3)
        if woven and names.means_source(sensors.fields[0].name):
            more = len((_sensors(*needed, *sensors.fields) if needed else sensors).names)
            if more > count:
                needed, count = [*needed, *sensors.fields], more
    return needed


def _are_callers(sensors: Sensors, moments: Ints) -> bool:
    """Whether each is seldom there and keeps no beat, as with the clients in a log of requests."""
    order = np.lexsort((moments, sensors.of_row))
    steps = np.diff(moments[order])[np.diff(sensors.of_row[order]) == 0]
    low, high = np.quantile(steps, [0.2, 0.8]) if len(steps) > 0.9 * len(order) else (0, np.inf)
    return high > max(2.5 * low, 2) and not all(names.means_source(f.name) for f in sensors.fields)


def _keep_own_beats(
    sensors: Sensors, ticks: NDArray[Any], order: Ints, values: list[Field]
) -> bool:
    """Whether each reports at a steady rate and on a level of its own, as no status would."""
    counts, which = np.bincount(sensors.of_row), sensors.of_row[order]
    if not values or values[0].numbers is None or np.median(counts) < _LEAST_BEATS:
        return False
    numbers, within = values[0].numbers[order], []
    for sensor in np.argsort(-counts)[: min(np.count_nonzero(counts >= _LEAST_BEATS), 20)]:
        low, high = np.quantile(np.diff(ticks[order][which == sensor]), [0.1, 0.9])
        if high > 3 * low or (sensor != counts.argmax() and _comes_in_runs(which == sensor)):
            return False
        within.append(np.abs(np.diff(numbers[which == sensor])))
    across = np.abs(np.diff(numbers))[np.diff(which) != 0]
    return len(within) > 1 and _middle(across) > 5 * _middle(np.concatenate(within))


def _comes_in_runs(rows: Mask) -> bool:
    return bool(np.sum(rows[1:] & rows[:-1]) > rows.sum() / 2)


def _middle(values: Floats) -> float:
    return float(np.median(np.nan_to_num(values)))


def find_descriptions(channels: list[Field], sensors: Sensors) -> dict[Field, str]:
    """The columns of numbers that only describe the readings or their sensors, and how."""
    values = [field for field in channels if names.means_value(field.name)]
    found, any_of_each = {}, np.empty(len(sensors.names))
    for field in (field for field in channels if field not in values):
        assert field.numbers is not None
        any_of_each[sensors.of_row] = field.numbers
        if np.array_equal(any_of_each[sensors.of_row], field.numbers, equal_nan=True):
            found[field] = "constant for each sensor"
        elif values and names.means_time(field.name):
            found[field] = "a second time column"
        elif (values or _FLAG.fullmatch(names.plain(field.name))) and holds_classes(field):
            found[field] = "a flag on the readings"
    if len(found) == len(channels):  # the readings themselves never change
        found = {field: why for field, why in found.items() if not why.startswith("constant")}
    return found if len(found) < len(channels) else {}


def _could_name_sensors(field: Field) -> bool:
    if field.numbers is None:
        return field.is_text and not _THREAD.fullmatch(names.plain(field.name))
    named = names.means_sensor(field.name) or names.plain(field.name) in ("id", "node", "station")
    return named and bool((field.numbers == np.rint(field.numbers)).all())


def _sensors(*fields: Field) -> Sensors:
    """Sensors are numbered in the order of their first rows."""
    columns = [
        pa.chunked_array([f.cells]) if isinstance(f.cells, np.ndarray) else f.cells for f in fields
    ]
    texts = [pc.utf8_trim_whitespace(column.cast(pa.large_string())) for column in columns]
    joined = pc.binary_join_element_wise(*texts, pa.scalar(" ", pa.large_string()))
    given, which = distinct_cells(joined.fill_null(""))
    return Sensors(fields, [name or "(no name)" for name in given], which.astype(np.intp))


def _respelt(sensors: Sensors) -> Sensors:
    """Count a rare spelling, such as TEMP among thousands of temp, as the usual one."""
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
