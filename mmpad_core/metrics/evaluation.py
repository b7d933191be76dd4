"""This module computes TSB-AD's nine metrics."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Mask
from mmpad_core.metrics import best_f
from mmpad_core.metrics.vus import area_under, volumes

METRICS = ("AUC-PR", "AUC-ROC", "VUS-PR", "VUS-ROC", "Standard-F1", *best_f.NAMES)
# These try many thresholds and keep the best, which only someone with the labels can do.
HINDSIGHT = ("Standard-F1", *best_f.NAMES)
MEANINGS = {
    "AUC-PR": "Average precision over all thresholds, row by row.",
    "AUC-ROC": "The chance that an anomalous row scores above a normal one.",
    "VUS-PR": "AUC-PR that forgives a near miss. TSB-AD ranks detectors by it.",
    "VUS-ROC": "AUC-ROC that forgives a near miss.",
    "Standard-F1": "Precision and recall, row by row.",
    "PA-F1": "One flagged row counts as finding its whole anomaly. Even noise does well on it.",
    "Event-based-F1": "The share of anomalies found, against the share of flagged rows in one.",
    "R-based-F1": "How fully, and in how few pieces, each anomaly is covered.",
    "Affiliation-F": "How near the flags are to the anomalies. Chance gives about 0.67.",
}
MAX_BUFFER = 10_000


def evaluate(
    scores: ArrayLike, labels: ArrayLike | Series, *, buffer: int = 100
) -> dict[str, float]:
    """Return TSB-AD's nine metrics by its own names. Each lies in 0..1, and higher is better.

    `scores` has one number per row, higher where more anomalous. `labels` has 1 for each
    anomalous row and 0 for the rest. `buffer` is the widest tolerance, in rows, of VUS-PR and
    VUS-ROC; the benchmark sets it to the period of the series. The five F-scores use the best
    threshold in hindsight.
    """
    curve, truth = _validate(scores, labels, buffer)
    found = _row_metrics(curve, truth) | best_f.best_f_scores(curve, truth)
    found["VUS-PR"], found["VUS-ROC"] = volumes(curve, truth, int(buffer))
    return {name: found[name] for name in METRICS}


def vus_pr(scores: ArrayLike, labels: ArrayLike | Series, *, buffer: int = 100) -> float:
    """Return VUS-PR alone, which is several times faster than all nine metrics."""
    return volumes(*_validate(scores, labels, buffer), int(buffer))[0]


def why_undefined(labels: ArrayLike | None) -> str | None:
    """Return why no metric can be computed from these labels, or None if they are usable."""
    if labels is None:
        return "The series has no labels. Add a column Label, with 1 on anomalous rows."
    if np.all(labels) or not np.any(labels):
        kind = "anomalous" if np.any(labels) else "normal"
        return (
            f"The metrics are undefined, because every row is labelled {kind}. "
            "Use a stretch with both normal and anomalous rows."
        )
    return None


def _row_metrics(scores: Floats, labels: Mask) -> dict[str, float]:
    """Return AUC-PR, AUC-ROC and Standard-F1, with every distinct score as a threshold."""
    ordered, anomalous = np.sort(scores), np.sort(scores[labels])
    firsts = np.flatnonzero(np.append(True, ordered[1:] > ordered[:-1]))
    predicted = (len(scores) - firsts)[::-1]
    true = (len(anomalous) - np.searchsorted(anomalous, ordered[firsts]))[::-1]
    precision, recall = true / predicted, true / len(anomalous)
    fpr = (predicted - true) / (len(scores) - len(anomalous))
    return {
        "AUC-PR": float((np.diff(recall, prepend=0) * precision).sum()),
        "AUC-ROC": float(area_under(np.append(0, recall), np.append(0, fpr))),
        "Standard-F1": float((2 * precision * recall / (precision + recall + 1e-5)).max()),
    }


def _validate(scores: ArrayLike, labels: ArrayLike | Series, buffer: int) -> tuple[Floats, Mask]:
    """Return the scores and the labels as arrays, or raise `InputError` if they are unusable."""
    if not isinstance(buffer, Integral) or not 0 <= buffer <= MAX_BUFFER:
        raise InputError(
            f"The buffer is {buffer!r}. Give a whole number of rows from 0 to {MAX_BUFFER:,}."
        )
    given = labels.labels if isinstance(labels, Series) else labels
    if given is None:
        raise InputError(why_undefined(None))
    curve, truth = _as_column(scores, "scores"), _as_column(given, "labels")
    if len(curve) != len(truth):
        raise InputError(
            f"There are {len(curve):,} scores and {len(truth):,} labels. Give one of each per row."
        )
    if not np.isfinite(curve).all():
        raise InputError(
            f"The score of row {np.argmin(np.isfinite(curve)):,} is not finite. "
            "Give unscored rows the lowest score."
        )
    odd = (truth != 0) & (truth != 1)
    if odd.any():
        raise InputError(
            f"The label of row {odd.argmax():,} is {truth[odd.argmax()]:g}. Labels must be 0 "
            "(normal) or 1 (anomalous), and come second: evaluate(scores, labels)."
        )
    if reason := why_undefined(truth):
        raise InputError(reason)
    return curve, truth == 1


def _as_column(values: ArrayLike, what: str) -> Floats:
    try:
        column = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {what} are not numbers ({error}). Give one per row.") from error
    if column.ndim == 2 and column.shape[1] == 1:
        column = column[:, 0]
    if column.ndim != 1 or not column.size:
        raise InputError(f"The {what} have shape {column.shape}. Give one number per row.")
    return column
