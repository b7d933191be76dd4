"""Columns of numbers that measure nothing: annotations, and settings beside the table."""

import numpy as np
import pyarrow.compute as pc

from mmpad_core.io import names
from mmpad_core.io.columns.fields import Field, find_field
from mmpad_core.io.options import ColumnsChoice, several

_MOST_CLASSES = 32
_MOST_SETTINGS, _MOST_SETTINGS_SHARE = 100, 0.3  # rows


def find_annotations(
    fields: list[Field], channels: list[Field], choice: ColumnsChoice
) -> list[Field]:
    if choice is not None:
        return [find_field(fields, name, "an annotation") for name in several(choice)]
    found = [f for f in channels if names.means_annotation(f.written or "") and holds_classes(f)]
    return found if len(found) < len(channels) else []


def holds_classes(field: Field) -> bool:
    """Whole numbers, and only two of them unless one is the rule."""
    assert field.numbers is not None
    classes, counts = np.unique(field.numbers[np.isfinite(field.numbers)], return_counts=True)
    if (classes % 1).any() or len(classes) > _MOST_CLASSES:
        return False
    return len(classes) <= 2 or 2 * counts.max() > counts.sum()


def find_settings(fields: list[Field]) -> list[Field]:
    """A column of names that ends near the top, with the values beside those names."""
    last = min(_MOST_SETTINGS, int(_MOST_SETTINGS_SHARE * len(fields[0].cells)))
    found: list[Field] = []
    for before, field in zip([None, *fields], fields, strict=False):
        if not _ends_by(field, last):
            continue
        if field.numbers is None:
            found.append(field)
            named = pc.binary_length(field.cells).to_numpy() > 0
        elif found and found[-1] is before and np.isnan(field.numbers[~named]).all():
            found.append(field)
    return found if len(found) < len(fields) else []


def _ends_by(field: Field, row: int) -> bool:
    if field.numbers is not None:
        return bool(np.isnan(field.numbers[row:]).all())
    return field.is_text and not pc.max(pc.binary_length(field.cells[row:])).as_py()
