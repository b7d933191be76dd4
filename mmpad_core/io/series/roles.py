"""Give each column a role: time, labels, the sensor's name, a channel, or unused."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from mmpad_core.data.errors import InputError
from mmpad_core.data.series import ANNOTATION, Column, Role
from mmpad_core.data.words import listed, quoted
from mmpad_core.io import names
from mmpad_core.io.columns.fields import Field, find_field
from mmpad_core.io.options import ReadOptions, as_name_list, flag, flag_off
from mmpad_core.io.series.labels import find_annotations, find_labels
from mmpad_core.io.series.long_form import Sensors, find_descriptions, find_sensors
from mmpad_core.io.series.unit_columns import find_unit_columns
from mmpad_core.io.table import Table
from mmpad_core.io.times.find import TimeColumn, find_time
from mmpad_core.io.times.order import with_times_repaired

_TSB_AD_NAME = re.compile(r"\d+_\w+_id_\d+_\w+_tr_\d+_1st_\d+\.csv")
_MOST_SETTINGS, _MOST_SETTINGS_SHARE = 100, 0.3  # rows


@dataclass(frozen=True)
class Roles:
    """This holds the file's columns sorted by role, with the notes on those decisions."""

    channels: list[Field]  # in long form, the columns of values
    axis: TimeColumn | None
    labels: NDArray[np.int8] | None
    sensors: Sensors | None
    wanted: list[str] | None  # in long form, the channels chosen by their own names
    columns: tuple[Column, ...]
    notes: list[str]
    unit_columns: dict[Field, Field]  # by channel
    table: Table
    verbatim: bool  # a benchmark's file, whose numbers are all to be scored as they are


def assign_roles(fields: list[Field], table: Table, file_name: str, options: ReadOptions) -> Roles:
    """Decide which columns are time, labels, sensor names and channels, and which are unused."""
    notes: list[str] = []
    wanted = None if options.channels is None else as_name_list(options.channels)
    if wanted == []:
        raise InputError("No channel is chosen. Choose at least one.")
    unused = dict.fromkeys(_export_columns(fields), "added by an export")
    # In these two kinds of file, whatever is not time or labels is known to be a channel.
    is_tsb_ad = bool(_TSB_AD_NAME.fullmatch(file_name)) and fields[-1].name == "Label"
    is_export = bool(unused)
    guess = not (is_tsb_ad or is_export)
    if guess:
        unused = dict.fromkeys(_find_settings(fields), "settings beside the table")

    # A column that the user gave one role is not guessed to have another.
    claimed = {*(wanted or ()), *as_name_list(options.annotations), options.labels, options.sensor}
    open_to_time = [f for f in fields if f not in unused and f.name not in claimed]
    if options.time is None and not guess:
        open_to_time = [f for f in fields[:is_export] if names.is_time_name(f.name)]
    axis, other_times = find_time(fields if options.time else open_to_time, options)
    if axis and not options.time and not _leaves_a_channel(fields, [*axis.fields, *other_times]):
        axis, other_times = None, []  # the only numbers are the series, however even they are
    if axis:
        axis = with_times_repaired(axis, options.sort)
        notes.append(f"Time comes from {listed([field.name for field in axis.fields])}.")
        notes += axis.remarks
    roles: dict[Field, Role] = dict.fromkeys(axis.fields if axis else (), "time")

    free = [f for f in fields if f not in roles and f not in unused and f.name not in claimed]
    if not guess:
        free = [field for field in free if field.name in ("label", "Label", "sensor")]
    found = find_labels(fields if options.labels else free, options.labels)
    if found:
        roles[found.field] = "labels"
        notes.append(found.note)

    rest = [f for f in fields if f not in roles and f not in unused and f not in other_times]
    sensors = None
    if options.sensor or not is_tsb_ad:
        sensors = find_sensors(
            fields if options.sensor else rest, axis.ticks if axis else None, options
        )
        notes += sensors.notes if sensors else ()
    roles |= dict.fromkeys(sensors.fields if sensors else (), "sensor")

    # TSB-AD's layout, under whatever name: the published numbers depend on every value.
    verbatim = is_tsb_ad or (fields[-1].name == "Label" and not axis and not sensors)

    rest = [field for field in fields if field not in roles]
    by_column = wanted is not None and not (sensors and set(wanted) - {f.name for f in rest})
    if wanted is not None and by_column:
        channels = _chosen_channels(fields, wanted, roles)
        unused = dict.fromkeys(rest, "not chosen")
    else:
        unused = dict.fromkeys(other_times, "a second time column") | unused
        for field in rest:
            first = field is fields[0]
            if field not in unused and (reason := _why_unused(field, first, guess, options)):
                unused[field] = reason
        channels = [field for field in rest if field not in unused]
        if sensors and guess:
            unused |= find_descriptions(channels, sensors)
            channels = [field for field in channels if field not in unused]
        if guess or options.annotations:
            open_to = [f for f in channels if not (verbatim or names.is_label_name(f.name))]
            marks = find_annotations(fields, open_to, options.annotations)
            unused |= dict.fromkeys(marks, ANNOTATION)
            channels = [field for field in channels if field not in marks]
        if not channels:
            channels = _fallback_channel(fields, unused)
    roles |= dict.fromkeys(channels, "channel")
    free = [field for field in fields if roles.get(field) in (None, "channel")]
    units = {} if options.units is False else find_unit_columns(free, channels)
    unused |= dict.fromkeys(units.values(), "units")
    unused = {field: reason for field, reason in unused.items() if field not in roles}
    for reason in dict.fromkeys(unused.values()):
        left_out = listed([field.name for field in unused if unused[field] == reason])
        remedy = f" To score such columns, set {flag_off('annotations')}." * (reason == ANNOTATION)
        notes.append(f"Left out {left_out}: {reason}.{remedy}")

    columns = tuple(
        Column(
            field.name,
            roles.get(field, "unused"),
            unused.get(field, ""),
            field.numbers is not None and not field.is_empty,
            field.preview(),
        )
        for field in fields
    )
    labels = (found.marks == 1).astype(np.int8) if found else None
    wanted = None if by_column else wanted
    return Roles(channels, axis, labels, sensors, wanted, columns, notes, units, table, verbatim)


def _export_columns(fields: list[Field]) -> list[Field]:
    """Return the columns that MMPAD's own export added. An export of events is refused."""
    written = [field.written for field in fields]
    if written[:3] == [names.SCORE_COLUMNS[-1], "start", "end"]:
        raise InputError(
            "This is an exported list of events, not a series. Open the scores export, which marks "
            "the same events row by row, or the verdicts export."
        )
    for added in (names.SCORE_COLUMNS, names.VERDICT_COLUMNS):
        if added[-1] in written:
            return [field for field in fields if field.written in added]
    return []


def _find_settings(fields: list[Field]) -> list[Field]:
    """Return the short columns beside the table that list settings' names and values."""
    last = min(_MOST_SETTINGS, int(_MOST_SETTINGS_SHARE * len(fields[0].cells)))
    found: list[Field] = []
    for before, field in zip([None, *fields], fields, strict=False):
        if not _is_empty_from(field, last):
            continue
        if field.numbers is None:
            found.append(field)
            named = pc.binary_length(field.cells).to_numpy() > 0
        elif found and found[-1] is before and np.isnan(field.numbers[~named]).all():
            found.append(field)
    return found if len(found) < len(fields) else []


def _is_empty_from(field: Field, row: int) -> bool:
    if field.numbers is not None:
        return bool(np.isnan(field.numbers[row:]).all())
    return field.is_text and not pc.max(pc.binary_length(field.cells[row:])).as_py()


def _leaves_a_channel(fields: list[Field], taken: list[Field]) -> bool:
    """Return whether taking these columns as time leaves a channel, if there could be any."""
    fields = [field for field in fields if not (field in taken and names.is_time_name(field.name))]
    numeric = [f for f in fields if f.numbers is not None and not names.is_label_name(f.name)]
    return not numeric or any(field not in taken for field in numeric)


def _chosen_channels(
    fields: list[Field], wanted: list[str], roles: dict[Field, Role]
) -> list[Field]:
    """Return the columns that the user named as channels, refusing any that cannot be one."""
    channels = list(dict.fromkeys(find_field(fields, name, "a channel") for name in wanted))
    for field in channels:
        if field in roles:
            raise InputError(
                f"{quoted(field.name)} cannot be both a channel and the {roles[field]} "
                "column. Choose one."
            )
        if field.numbers is None or field.is_empty:
            raise InputError(f"{quoted(field.name)} holds no numbers. Choose another channel.")
    return channels


def _why_unused(field: Field, first: bool, guess: bool, options: ReadOptions) -> str | None:
    """Return why a column is no channel, such as "text", or None if it is one."""
    if field.numbers is None:
        if options.time is None and names.is_time_name(field.name):
            return "not readable as times"
        return "text" if field.is_text else "times"
    if field.is_empty:
        return "empty"
    if field.unread and re.search(r"(\b|_)(o|uu|gu)?id$", field.name, re.I):
        return "text"
    like_labels = (
        names.is_label_name(field.written or "") if guess else field.name.lower() == "label"
    )
    if like_labels and options.labels is not False:
        return "named like labels"
    return "a row counter" if guess and _is_row_index(field, first) else None


def _is_row_index(field: Field, first: bool) -> bool:
    """Return whether a column only numbers the rows."""
    assert field.numbers is not None
    values = field.numbers[np.isfinite(field.numbers)]
    if len(values) < 3 or (values[:100] % 1).any():
        return False
    steps = np.diff(values)
    if abs(steps[0]) == 1 and (steps == steps[0]).all() and (first or values.min() in (0, 1)):
        return True
    if field.written is None or not names.is_index_name(field.written) or (values % 1).any():
        return False
    # A saved index may have been filtered, shuffled or joined from several frames.
    if re.fullmatch(r"|Unnamed: \d+|__index_level_\d+__|index|level_0", field.written):
        return first or bool(field.written)
    ordered = (steps >= 0).all() or (steps <= 0).all()
    all_differ = len(np.unique(values)) == len(values)
    return bool((ordered and steps.any()) or np.mean(steps == 1) > 0.9 or all_differ)


def _fallback_channel(fields: list[Field], unused: dict[Field, str]) -> list[Field]:
    """Return a row counter as the channel if nothing else is left, or raise `InputError`."""
    counters = [field for field, reason in unused.items() if reason == "a row counter"]
    if counters and len(counters) == len(unused):
        return counters[-1:]
    reasons = [f"{quoted(f.name)} is {unused.get(f, 'time or labels')}" for f in fields[:5]]
    raise InputError(
        f"No column of numbers was found: {', '.join(reasons)}{', …' * (len(fields) > 5)}. If the "
        f"file does hold some, set {flag('separator')}, {flag('header')} or channels (--channel)."
    )
