"""Find the column that labels anomalies, and other columns that only annotate the rows."""

from dataclasses import dataclass

import numpy as np

from mmpad_core.data.errors import InputError
from mmpad_core.data.types import Floats
from mmpad_core.data.words import counted, listed, quoted
from mmpad_core.io import names
from mmpad_core.io.cells import FALSE_WORDS, MISSING_WORDS, TRUE_WORDS
from mmpad_core.io.columns.fields import Field, find_field
from mmpad_core.io.options import ColumnChoice, ColumnsChoice, as_name_list
from mmpad_core.io.table import distinct_cells

_NORMAL = {*FALSE_WORDS, "0", "normal", "ok", "good", "benign", "nominal", "healthy", "inlier"}
_ANOMALOUS = {*TRUE_WORDS, "1", "x", "anomaly", "anomalous", "abnormal", "attack"}
_ANOMALOUS |= {"outlier", "fault"}
_MOST_CLASSES, _MOST_ANNOTATION_CLASSES = 50, 32


@dataclass(frozen=True)
class Labels:
    """Labels are a column read as 1 for anomalous, 0 for normal and NaN for neither."""

    field: Field
    marks: Floats
    remark: str = ""  # how that was decided, if it is not obvious

    @property
    def note(self) -> str:
        """Return the note that says where the labels come from, and how many there are."""
        count = counted(int(np.sum(self.marks == 1)), "row")
        note = f"Labels come from {quoted(self.field.name)}: {count} marked anomalous{self.remark}."
        if blank := int(np.isnan(self.marks).sum()):
            note += f" {counted(blank, 'row')} without a label count as normal."
        return note


def find_labels(fields: list[Field], choice: ColumnChoice) -> Labels | None:
    """Return the labels from the chosen column, or else from one that is named like labels."""
    if choice is False:
        return None
    if choice is not None:
        field = find_field(fields, choice, "labels")
        if (found := _parse_marks(field, chosen=True)) is None:
            raise InputError(
                f"{quoted(field.name)} cannot be read as labels. They must be 0 and 1, "
                "true and false, or whole numbers with 0 for normal."
            )
        return found
    for fits, binary_only in ((names.is_label_name, False), (names.may_be_label_name, True)):
        for field in fields:
            if fits(field.written or "") and (found := _parse_marks(field, binary_only)):
                return found
    return None


def _parse_marks(field: Field, binary_only: bool = False, chosen: bool = False) -> Labels | None:
    """Return a column of numbers or words as labels, or None if it does not hold any."""
    if field.is_empty and not chosen:
        return None
    if field.numbers is None:
        return _parse_word_marks(field, binary_only) if field.is_text else None
    numbers = field.numbers
    present = np.isfinite(numbers)
    classes, counts = np.unique(numbers[present], return_counts=True)
    if set(classes[:3]) <= {0, 1}:
        return Labels(field, np.where(present, numbers, np.nan))
    if binary_only or (classes % 1).any() or (len(classes) > _MOST_CLASSES and not chosen):
        return None
    # Without a 0, as with scikit-learn's 1 and -1, the commonest value is the normal one.
    normal = 0 if 0 in classes else classes[counts.argmax()]
    marks = np.where(present, numbers != normal, np.nan)
    return Labels(field, marks, f", being other than {normal:g}")


def _parse_word_marks(field: Field, binary_only: bool) -> Labels | None:
    """Return words such as "normal" and "attack" as labels, or None for other words."""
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
    return Labels(field, np.array(marks, np.float64)[which], remark)


def find_annotations(
    fields: list[Field], channels: list[Field], choice: ColumnsChoice
) -> list[Field]:
    """Return the chosen annotation columns, or else those named and valued like annotations."""
    if choice is not None:
        return [find_field(fields, name, "an annotation") for name in as_name_list(choice)]
    found = [f for f in channels if names.is_annotation_name(f.written or "") and holds_classes(f)]
    return found if len(found) < len(channels) else []


def holds_classes(field: Field) -> bool:
    """Return whether a column holds class codes: two integers, or a few with one dominant."""
    assert field.numbers is not None
    classes, counts = np.unique(field.numbers[np.isfinite(field.numbers)], return_counts=True)
    if (classes % 1).any() or len(classes) > _MOST_ANNOTATION_CLASSES:
        return False
    return len(classes) <= 2 or 2 * counts.max() > counts.sum()
