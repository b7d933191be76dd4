"""Tables with one row per reading (time, sensor, value), turned into one channel per sensor."""

import unicodedata
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from mmpad_core.errors import InputError
from mmpad_core.io import limits, names
from mmpad_core.io.fields import Field, find_field
from mmpad_core.io.options import ReadOptions, flag

_NOT_LONG = "If it is not in long form, set sensor to False (--no-sensor)."


@dataclass(frozen=True)
class Sensors:
    fields: tuple[Field, ...]
    names: list[str]
    of_row: NDArray[np.intp]


def find_sensors(
    fields: list[Field], ticks: NDArray[Any] | None, options: ReadOptions, notes: list[str]
) -> Sensors | None:
    """The columns among `fields` that say which sensor each row is from, if the table is long."""
    if options.sensor is False:
        return None
    if options.sensor is not None:
        return _respelt(_sensors([find_field(fields, options.sensor, "sensor")]), notes)
    sensors = _guess_sensors(fields, ticks)
    return sensors and _respelt(sensors, notes)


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
        in_time_order = sensors.of_row[np.argsort(ticks, kind="stable")]
        if (named or one_after_another) and np.mean(np.diff(in_time_order) != 0) > 0.2:
            return sensors
    return None


def describes_sensors(field: Field, sensors: Sensors) -> bool:
    """Whether a column only ever repeats one number for each sensor, as an id or a limit does."""
    assert field.numbers is not None
    any_of_each = np.empty(len(sensors.names))
    any_of_each[sensors.of_row] = field.numbers
    return np.array_equal(any_of_each[sensors.of_row], field.numbers, equal_nan=True)


def place_readings(
    sensors: Sensors, ticks: NDArray[Any] | None, width: int, max_gap: int
) -> tuple[NDArray[np.intp], NDArray[Any] | None]:
    """The series' row for each row of the file, and the time of each of the series' rows.

    A sensor's second reading at one time goes to a second row, so that none is lost.
    """
    count = len(sensors.of_row)
    times, moments = np.unique(np.zeros(count) if ticks is None else ticks, return_inverse=True)
    pairs = moments * len(sensors.names) + sensors.of_row
    order = np.argsort(pairs, kind="stable")
    repeat = np.empty(count, np.intp)
    repeat[order] = np.arange(count) - np.searchsorted(pairs[order], pairs[order])
    slots, rows = np.unique(moments * count + repeat, return_inverse=True)

    form = f"The table is in long form, with {names.listed([f.name for f in sensors.fields])}"
    if len(sensors.names) * width > limits.MAX_COLUMNS:
        raise InputError(
            f"{form} naming {len(sensors.names):,} sensors; the limit is "
            f"{limits.MAX_COLUMNS:,} channels. Export fewer. {_NOT_LONG}"
        )
    if len(slots) * len(sensors.names) > count * max(max_gap + 1, 2):
        raise InputError(
            f"{form} naming the sensor, but the sensors share few of their times, so most of each "
            f"channel would be missing. Round the times to a common step, or raise "
            f"{flag('max_gap')} to interpolate between readings. {_NOT_LONG}"
        )
    limits.check_shape(len(slots), len(sensors.names) * width, bytes_per_cell=18)
    return rows, None if ticks is None else times[slots // count]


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


def _respelt(sensors: Sensors, notes: list[str]) -> Sensors:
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
    if rare := [name for at, name in enumerate(sensors.names) if target[at] != at]:
        notes.append(f"Took {names.listed(rare)} for a misspelling of another sensor's name.")
    return Sensors(sensors.fields, [sensors.names[at] for at in position], of_name[sensors.of_row])
