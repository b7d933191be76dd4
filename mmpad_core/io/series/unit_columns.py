"""Find and apply columns that give the unit of the number beside them, row by row."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from mmpad_core.data.units import is_known
from mmpad_core.io import names
from mmpad_core.io.columns.fields import Field
from mmpad_core.io.columns.numbers import normalised
from mmpad_core.io.columns.quantities import in_one_unit
from mmpad_core.io.table import distinct_cells

_NAMES = ("unit", "units", "uom", "unitofmeasurement", "einheit", "unité", "unidad")
_MOST_UNITS = 200


def find_unit_columns(fields: list[Field], channels: list[Field]) -> dict[Field, Field]:
    """Return a mapping from each channel that has a column of units to that column."""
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
    """Return whether an unnamed column holds units. Single letters alone may be flags."""
    if field.written:
        return False
    units = [unit.strip() for unit in pc.unique(field.cells)[:_MOST_UNITS].to_pylist()]
    return all(map(is_known, filter(None, units))) and any(len(unit) > 1 for unit in units)


def with_units_from(field: Field, units: Field) -> Field:
    """Return a column converted to one unit, given another that holds each row's unit."""
    if field.numbers is None:
        return field
    words, which = distinct_cells(normalised(units.cells))
    found = in_one_unit(field, ["" if unit in ("None", "-") else unit for unit in words], which)
    assert found.numbers is not None
    lost = np.flatnonzero(np.isnan(found.numbers) & ~np.isnan(field.numbers))
    unread = f"{field.numbers[lost[0]]:g} {units.cells[int(lost[0])]}" if len(lost) else ""
    remarks = found.remarks if len(words) > 1 else field.remarks
    bad_cells = field.bad_cells + len(lost)
    return replace(found, remarks=remarks, bad_cells=bad_cells, unread=field.unread or unread)
