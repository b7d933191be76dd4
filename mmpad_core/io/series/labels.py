"""Which column marks the anomalies, and reading it as 0 and 1."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mmpad_core.data.errors import InputError
from mmpad_core.data.types import Floats
from mmpad_core.data.words import counted, listed, quoted
from mmpad_core.io import names
from mmpad_core.io.cells import FALSE_WORDS, MISSING_WORDS, TRUE_WORDS
from mmpad_core.io.columns.fields import Field, find_field
from mmpad_core.io.options import ColumnChoice
from mmpad_core.io.table import distinct_cells

_NORMAL = {*FALSE_WORDS, "0", "normal", "ok", "good", "benign", "nominal", "healthy", "inlier"}
_ANOMALOUS = {
    *TRUE_WORDS,
    "1",
    "x",
    "anomaly",
    "anomalous",
    "abnormal",
    "attack",
    "outlier",
    "fault",
}
_MOST_CLASSES = 50


@dataclass(frozen=True)
class Labels:
    field: Field
    marks: NDArray[np.int8]
    note: str


def find_labels(fields: list[Field], choice: ColumnChoice) -> Labels | None:
    if choice is False:
        return None
    if choice is not None:
        field = find_field(fields, choice, "labels")
        if (found := _read(field, binary_only=False, chosen=True)) is None:
            raise InputError(
                f"{quoted(field.name)} cannot be read as labels. They must be 0 and 1, "
                "true and false, or whole numbers with 0 for normal."
            )
        return _described(field, *found)
    for fits, binary_only in ((names.means_labels, False), (names.hints_at_labels, True)):
        for field in fields:
            if fits(field.written or "") and (found := _read(field, binary_only, chosen=False)):
                return _described(field, *found)
    return None


def _described(field: Field, marks: Floats, remark: str) -> Labels:
    labels = (marks == 1).astype(np.int8)
    note = f"Labels come from {quoted(field.name)}: {counted(int(labels.sum()), 'row')}"
    note += f" marked anomalous{remark}."
    if blank := int(np.isnan(marks).sum()):
        note += f" {counted(blank, 'row')} without a label count as normal."
    return Labels(field, labels, note)


def _read(field: Field, binary_only: bool, chosen: bool) -> tuple[Floats, str] | None:
    """1, 0 or NaN for each row, and how that was decided if it is not obvious."""
    if field.is_empty and not chosen:
        return None
    if field.numbers is None:
        return _read_words(field, binary_only) if field.is_text else None
    numbers = field.numbers
    present = np.isfinite(numbers)
    classes, counts = np.unique(numbers[present], return_counts=True)
    if set(classes[:3]) <= {0, 1}:
        return np.where(present, numbers, np.nan), ""
    if binary_only or (classes % 1).any() or (len(classes) > _MOST_CLASSES and not chosen):
        return None
    # Without a 0, as with scikit-learn's 1 and -1, the commonest value is the normal one.
    normal = 0 if 0 in classes else classes[counts.argmax()]
    return np.where(present, numbers != normal, np.nan), f", being other than {normal:g}"


def _read_words(field: Field, binary_only: bool) -> tuple[Floats, str] | None:
    cells, which = distinct_cells(field.cells)
    if len(cells) > _MOST_CLASSES:
        return None
    words = [cell.strip() for cell in cells]
    given = {word.lower() for word in words if word not in MISSING_WORDS}
    # Kinds of anomaly may have any names, as long as the normal rows are recognisable.
    if not given <= _NORMAL | _ANOMALOUS and (binary_only or not given & _NORMAL):
        return None
    marks = [np.nan if word in MISSING_WORDS else word.lower() not in _NORMAL for word in words]
    anomalous = [word for word, mark in zip(words, marks, strict=True) if mark is True]
    remark = f" ({listed(anomalous)})" if anomalous else ""
    return np.array(marks, np.float64)[which], remark
