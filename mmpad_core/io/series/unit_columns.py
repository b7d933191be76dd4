"""Columns that give the unit of the number beside them, row by row."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from mmpad_core.data.units import converted, is_known
from mmpad_core.io import names
from mmpad_core.io.columns.fields import Field
from mmpad_core.io.columns.numbers import normalised
from mmpad_core.io.columns.quantities import one_scale

_NAMES = ("unit", "units", "uom", "unitofmeasurement", "einheit", "unité", "unidad")
_MOST_UNITS = 200


def find_unit_columns(fields: list[Field], channels: list[Field]) -> dict[Field, Field]:
    """By channel."""
    found = {}
    for before, field in zip([None, *fields], fields, strict=False):
        if field.numbers is not None or not field.is_text:
            continue
        name = names.plain(field.name)
        if name in _NAMES and len(channels) == 1:
            found[channels[0]] = field
        elif before in channels and before and (name.endswith(_NAMES) or _holds_units(field)):
            found[before] = field
    return found


def _holds_units(field: Field) -> bool:
    """Single letters are as likely to be flags or compass points."""
    if field.written:
        return False
    units = [unit.strip() for unit in pc.unique(field.cells)[:_MOST_UNITS].to_pylist()]
    return all(map(is_known, filter(None, units))) and any(len(unit) > 1 for unit in units)


def with_units_from(field: Field, units: Field) -> Field:
    if field.numbers is None:
        return field
    encoded = normalised(units.cells).combine_chunks().dictionary_encode()
    given = ["" if unit in ("None", "-") else unit for unit in encoded.dictionary.to_pylist()]
    scale = one_scale(given, encoded.indices.to_numpy(), field.numbers, field.unit)
    lost = np.flatnonzero(np.isnan(scale.factors) & ~np.isnan(field.numbers))
    unread = f"{field.numbers[lost[0]]:g} {units.cells[int(lost[0])]}" if len(lost) else ""
    return replace(
        field,
        numbers=converted(field.numbers, scale.factors),
        unit=scale.unit,
        remarks=field.remarks + (scale.remarks if len(given) > 1 else ()),
        strays=field.strays + len(lost),
        unread=field.unread or unread,
    )
