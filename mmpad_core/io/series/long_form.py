"""Tables with one row per reading (time, sensor, value), turned into one channel per sensor."""

import unicodedata
from dataclasses import dataclass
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

_LEAST_WOVEN = 0.3  # changes of sensor, for each reading that is not the fastest's
_LEAST_BEATS = 8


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
        return _respelt(_sensors([find_field(fields, options.sensor, "sensor")]))
    sensors = _guess_sensors(fields, ticks)
    return sensors and _respelt(sensors)


def _guess_sensors(fields: list[Field], ticks: NDArray[Any] | None) -> Sensors | None:
    keys = [field for field in fields if _could_name_sensors(field)]
    if not keys:
        return None
    keys.sort(key=lambda field: not names.means_sensor(field.name))
    rows = len(keys[0].cells)
    candidates = [s for s in (_sensors([key]) for key in keys[:6]) if 1 < len(s.names) <= rows / 2]
    measured = [f for f in fields if f.numbers is not None and f not in keys]
    if not candidates or not measured:
        return None

    if ticks is not None:
        times, moments = np.unique(ticks, return_inverse=True)
        if 1 < len(times) <= 0.75 * rows:
            # Times repeat: it is long if one column, or two such as host and metric, tell why.
            pairs = [(a, b) for at, a in enumerate(candidates) for b in candidates[at + 1 :]]
            for sensors in (*candidates, *(_sensors([*a.fields, *b.fields]) for a, b in pairs)):
                if len(np.unique(moments * len(sensors.names) + sensors.of_row)) >= 0.9 * rows:
                    return sensors
    # Each sensor has times of its own, or there are none.
    values = [field for field in measured if not names.means_index(field.name)]
    for sensors in candidates:
        named = names.means_sensor(sensors.fields[0].name) and len(values) == 1
        if ticks is None:
            return sensors if named else None
        one_after_another = np.count_nonzero(np.diff(sensors.of_row)) < len(sensors.names)
        order = np.argsort(ticks, kind="stable")
        # However slow the other sensors are, each of their readings interrupts the fastest.
        others = rows - np.bincount(sensors.of_row).max()
        if np.count_nonzero(np.diff(sensors.of_row[order])) <= max(_LEAST_WOVEN * others, 3):
            continue
        if named or one_after_another or _keep_own_beats(sensors, ticks, order, values):
            return sensors
    return None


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


def describes_sensors(field: Field, sensors: Sensors) -> bool:
    """Whether a column only ever repeats one number for each sensor, as an id or a limit does."""
    assert field.numbers is not None
    any_of_each = np.empty(len(sensors.names))
    any_of_each[sensors.of_row] = field.numbers
    return np.array_equal(any_of_each[sensors.of_row], field.numbers, equal_nan=True)


def _could_name_sensors(field: Field) -> bool:
    if field.numbers is None:
        return field.is_text
    named = names.means_sensor(field.name) or names.plain(field.name) in ("id", "node", "station")
    return named and bool((field.numbers == np.rint(field.numbers)).all())


def _sensors(fields: list[Field]) -> Sensors:
    """Sensors are numbered in the order of their first rows."""
    columns = [
        pa.chunked_array([f.cells]) if isinstance(f.cells, np.ndarray) else f.cells for f in fields
    ]
    texts = [pc.utf8_trim_whitespace(column.cast(pa.large_string())) for column in columns]
    joined = pc.binary_join_element_wise(*texts, pa.scalar(" ", pa.large_string()))
    encoded = joined.fill_null("").combine_chunks().dictionary_encode()
    given = [name or "(no name)" for name in encoded.dictionary.to_pylist()]
    return Sensors(tuple(fields), given, encoded.indices.to_numpy().astype(np.intp))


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
