"""Fits the locating trees, the grading trees and the scale of severity to measured cases."""

from collections.abc import Sequence
from typing import get_args

import numpy as np
from scipy.optimize import minimize

from mmpad_core.checking.grading.features import EVIDENCE, Candidates
from mmpad_core.checking.grading.locating import locate, row_directions, row_features
from mmpad_core.checking.grading.model import Calibration, Model, grades, size_terms
from mmpad_core.checking.grading.trees import Trees
from mmpad_core.data.segments import running_count
from mmpad_core.data.types import Floats, Mask
from training.boosting import boosted
from training.measured import MeasuredCase
from training.scenes.plants import PLANTS
from training.scenes.scene import Sort

_ROWS_PER_CASE = 120  # of each class, from which the locating trees learn; five times for real ones
# Labels miss many a real fault, and seldom invent one: so a real fault weighs more than a real
# false alarm. These were chosen on the folds, with seeds that the scorecard does not use.
_REAL, _REAL_FAULT = 1.0, 4.0
_PROMISED = 3.0  # for healthy and plain scenes, on which most is promised


def is_scene(case: MeasuredCase) -> bool:
    return case.split in get_args(Sort)


def fit_model(cases: Sequence[MeasuredCase], healthy: Sequence[MeasuredCase]) -> Model:
    """Return the model that is fitted to the `cases`, and calibrated on other `healthy` scenes."""
    locating = fit_locating(cases)
    grading = fit_grading([(case, find_candidates(locating, case)) for case in cases])
    calibration = fit_calibration(
        grading, [(one, find_candidates(locating, one)) for one in healthy]
    )
    names = sorted({case.name.removesuffix(" pair") for case in cases if not is_scene(case)})
    return Model(locating, grading, calibration, np.array(names))


def fit_locating(cases: Sequence[MeasuredCase]) -> Trees:
    """Return trees that tell faulty rows from the other raised ones."""
    rng, features, labels, weights = np.random.default_rng(0), [], [], []
    for case in cases:
        is_real = not is_scene(case)
        if is_real and len(case.tables) > 2:  # its labels do not say which channel is at fault
            continue
        related, most = (
            np.asarray(case.faulty.any(axis=1)) & (case.kind in PLANTS),
            _ROWS_PER_CASE * (5 if is_real else 1),
        )
        for at, table in enumerate(case.tables):
            own = case.faulty[:, at % case.faulty.shape[1]]
            faulty, share = own[table.rows], 1 if own.any() else 1 / len(case.tables)
            # The rows beside a fault are those that set its edges.
            counts = running_count(own)
            near = (
                counts[np.minimum(table.rows + 65, len(own))]
                > counts[np.maximum(table.rows - 64, 0)]
            )
            healthy = ~faulty & ~related[table.rows]
            for part, label in ((faulty, True), (healthy & near, False), (healthy & ~near, False)):
                if not (count := int(part.sum())):
                    continue
                chosen = rng.choice(
                    np.flatnonzero(part), min(count, int(most * share / 2) + 1), False
                )
                features.append(row_features(table, np.sort(chosen)).T)
                labels.append(np.full(len(chosen), label))
                # Each row counts once in a short fault, and less in a long one.
                weight = count / len(chosen) / (own.sum() + 10 if own.any() else 100) ** 0.7
                weights.append(
                    np.full(
                        len(chosen), weight * share * (_REAL * _REAL_FAULT**label if is_real else 1)
                    )
                )
    directions = row_directions(next(table for case in cases for table in case.tables))
    options = {"num_leaves": 40, "learning_rate": 0.12, "feature_fraction": 0.2}
    return boosted(features, labels, weights, directions, trees=160, **options)


def find_candidates(trees: Trees, case: MeasuredCase) -> Candidates:
    return Candidates.of(((one, locate(trees, one)) for one in case.tables), len(case.faulty))[0]


def fit_grading(cases: Sequence[tuple[MeasuredCase, Candidates]]) -> Trees:
    """Return trees that tell the candidates on a fault from the others."""
    features, labels, weights = [], [], []
    for case, found in cases:
        if not len(found.starts):
            continue
        own, anywhere = _on_fault(case, found)
        # In a plant, a fault may well show in the channels that are related to its own.
        used = own | ~anywhere | (case.kind not in PLANTS)
        # Roots keep a case with very many candidates or channels from outweighing the others.
        false = max((~own).sum() / np.sqrt(len(case.tables)) / 20, 1)
        false *= len(case.tables) ** (0.5 if is_scene(case) else 1)
        weight = 1 / np.sqrt(np.where(own, max(own.sum(), 1), false))
        if not is_scene(case):  # a series that is there twice, alone and as a pair, counts less
            weight *= _REAL * _REAL_FAULT**own / (1 + case.has_baseline)
        weight *= _PROMISED if case.split in ("healthy", "plain", "small") else 1
        features.append(found.features.T[used])
        labels.append(own[used])
        weights.append(weight[used])
    directions = [int(at < EVIDENCE) for at in range(features[0].shape[1])]
    options = {"num_leaves": 24, "learning_rate": 0.08, "feature_fraction": 0.25}
    return boosted(features, labels, weights, directions, trees=400, **options)


def _on_fault(case: MeasuredCase, found: Candidates) -> tuple[Mask, Mask]:
    """Return whether each candidate touches a fault in its own channel, and in any."""
    counts = np.cumsum(np.pad(case.faulty, ((1, 0), (0, 0))), axis=0, dtype=np.int32)
    touched = counts[found.ends] > counts[found.starts]
    return touched[np.arange(len(touched)), found.channels % touched.shape[1]], np.asarray(
        touched.any(axis=1)
    )


def fit_calibration(
    trees: Trees, healthy: Sequence[tuple[MeasuredCase, Candidates]]
) -> Calibration:
    """Return the scale on which the healthy scenes' highest grades keep severity's promise."""
    healthy = [(case, found) for case, found in healthy if len(found.starts)]
    highest = np.array([grades(trees, found).max() for _, found in healthy])
    terms = np.array([[1, *size_terms(len(case.faulty), len(case.tables))] for case, _ in healthy])

    def pinball(weights: Floats) -> float:
        errors = highest - terms @ weights
        return float(np.mean(np.maximum(0.93 * errors, -0.07 * errors)))

    allowances = minimize(pinball, np.zeros(terms.shape[1]), method="Powell").x[1:]
    allowed = highest - terms[:, 1:] @ allowances
    severities = np.array([0, 0.5, 1, 1.5])
    knots = np.quantile(allowed, 1 - 10**-severities)
    # Further out there are too few scenes to count, so an exponential tail is fitted.
    fall = np.mean(allowed[allowed > knots[2]] - knots[2]) * np.log(10)
    return Calibration(
        allowances, np.append(knots, knots[-1] + 3.5 * fall), np.append(severities, 5)
    )
