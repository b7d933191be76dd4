"""This module computes the four segment-based F-scores, each at the best of 100 thresholds."""

import numpy as np

from mmpad_core.data.segments import find_segments, running_count
from mmpad_core.data.types import Floats, Mask
from mmpad_core.metrics.affiliation import Zones

NAMES = ("PA-F1", "Event-based-F1", "R-based-F1", "Affiliation-F")
THRESHOLDS = 100
_EXISTENCE_WEIGHT = 0.2


def best_f_scores(scores: Floats, labels: Mask) -> dict[str, float]:
    thresholds = np.linspace(scores.min(), scores.max(), THRESHOLDS)
    passed = np.searchsorted(thresholds, scores).astype(np.uint8)  # thresholds below each score
    truth = _TrueSegments(labels)
    best = np.zeros(len(NAMES))
    # Thresholds with no score between them predict the same rows.
    for level in np.flatnonzero(np.bincount(passed)[1:]) + 1:
        best = np.maximum(best, truth.f_scores(passed >= int(level)))
    return dict(zip(NAMES, best.tolist(), strict=True))


class _TrueSegments:
    """This indexes the labelled segments, so that each prediction is quick to evaluate."""

    def __init__(self, labels: Mask) -> None:
        self._labels = labels
        starts, ends = find_segments(labels)
        self._lengths = ends - starts
        self._zones = Zones(labels)
        self._rows_before = running_count(labels)
        self._started_before = running_count(labels & np.diff(labels, prepend=np.False_))

    def f_scores(self, predicted: Mask) -> list[float]:
        """Return the F-scores of a prediction of at least one row, in the order of `NAMES`."""
        starts, ends = find_segments(predicted)
        # Each overlap lies in one true and one predicted segment.
        overlap_starts, overlap_ends = find_segments(predicted & self._labels)
        owner = self._started_before[overlap_starts + 1] - 1
        touching = np.bincount(owner, minlength=len(self._lengths))
        covered = np.bincount(owner, overlap_ends - overlap_starts, len(self._lengths))
        hit = touching > 0
        true_rows, predicted_rows = covered.sum(), np.count_nonzero(predicted)

        filled = self._lengths[hit].sum()
        if self._labels[0] and hit[0] and not predicted[0]:
            filled -= 1  # the official code never fills in row 0
        point_adjusted = _f_score(
            filled / (filled + predicted_rows - true_rows), filled / self._rows_before[-1]
        )

        event_based = _f_score(true_rows / predicted_rows, hit.mean())

        touched = self._started_before[ends] - self._started_before[starts + 1]
        touched += self._labels[starts]
        correct = self._rows_before[ends] - self._rows_before[starts]
        overlap = (covered / (self._lengths * np.maximum(touching, 1))).mean()
        range_based = _f_score(
            (correct / ((ends - starts) * np.maximum(touched, 1))).mean(),
            _EXISTENCE_WEIGHT * hit.mean() + (1 - _EXISTENCE_WEIGHT) * overlap,
        )

        affiliation = _f_score(
            self._zones.precision(starts, ends), self._zones.recall(predicted, starts, ends)
        )
        return [point_adjusted, event_based, range_based, affiliation]


def _f_score(precision: float, recall: float) -> float:
    return 2 * precision * recall / (precision + recall) if precision + recall > 0 else 0.0
