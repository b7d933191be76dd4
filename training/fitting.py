"""Fits the locating trees, the grading trees and the scale of severity to measured cases.

The weights were chosen on the four folds, and on scenes whose seeds the scorecard does not use.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import get_args

import numpy as np
from scipy.ndimage import maximum_filter1d

from mmpad_core.checking.grading.features import Candidates
from mmpad_core.checking.grading.locating import locate, row_directions, row_features
from mmpad_core.checking.grading.model import Calibration, Model, grades
from mmpad_core.checking.grading.table import AT
from mmpad_core.checking.grading.trees import Trees
from mmpad_core.checking.normal.heights import BELOW_GAP
from mmpad_core.data.segments import find_segments
from mmpad_core.data.types import Floats, Mask
from training.boosting import boosted
from training.measured import MeasuredCase
from training.scenes.noise import between
from training.scenes.plants import PLANTS
from training.scenes.scene import Sort

Located = tuple[MeasuredCase, Candidates]

_RELATED = (*PLANTS, "wear")
_ROWS_DRAWN = 40  # of each class from one channel of a scene; five times as many from a real one
_NEAR = 64  # rows on either side of a fault, which set its edges
_REAL_ROWS = (60, 20, 40)  # the weight of a real series' faulty rows, those near, and the others
# The weight of a candidate that is no fault, and of one that is. Most is promised of healthy and
# plain scenes. Real labels miss many a fault, and seldom invent one.
_WEIGHTS = {
    "faulty": (1, 1.4),
    "plain": (6, 24),
    "healthy": (9, 6),
    "small": (6, 100),
    "wide": (45, 6),
    "short healthy": (6, 6),
    "short plain": (2, 16),
    "everyday healthy": (6, 6),
    "everyday faulty": (1.5, 6),
    "everyday plain": (4, 24),
    "many-channel healthy": (30, 6),
}
_REAL_WEIGHTS = (2.5, 45)
_LONG, _LONG_WEIGHT = 20_000, 8  # rows; there are few such scenes, since they are slow to measure
_AT_END, _END_ROWS = 8, 20
_EDGE_WEIGHT = 0.15
_LEAST_OVERLAP = 0.1  # of a candidate's rows, so that a wide one cannot buy a hit
_STUCK = 8  # times the healthy height
_FAINT_DRAWN = 0.12  # the share of faint candidates that stand for them all


def is_scene(case: MeasuredCase) -> bool:
    return case.split in get_args(Sort)


def fit_model(cases: Sequence[MeasuredCase], healthy: Sequence[MeasuredCase]) -> Model:
    """Return the model that is fitted to the `cases`, and calibrated on other `healthy` scenes."""
    locating = fit_locating(cases)
    grading = fit_grading(located(locating, cases))
    calibration = fit_calibration(grading, located(locating, healthy))
    names = sorted({case.name.removesuffix(" pair") for case in cases if not is_scene(case)})
    return Model(locating, grading, calibration, np.array(names))


def fit_locating(cases: Sequence[MeasuredCase]) -> Trees:
    """Return trees that tell faulty rows from the other raised ones."""
    rng, features, labels, weights = np.random.default_rng(0), [], [], []
    for case in cases:
        is_real, count = not is_scene(case), len(case.tables)
        if is_real and count > 2:  # its labels do not say which channel is at fault
            continue
        # In a plant, a fault may well show in the channels that are related to its own.
        related = np.asarray(case.faulty.any(axis=1)) & (case.kind in _RELATED)
        for at, table in enumerate(case.tables):
            own, rows = case.faulty[:, at % case.faulty.shape[1]], table.rows
            if not own.any() and rng.random() > 3 / count:
                continue
            share, near = 1 if own.any() else 1 / min(count, 3), _around(own, _NEAR)[rows]
            healthy = ~own[rows] & ~related[rows]
            # The rows of a step must not be lost among the many of a long fault.
            is_long = _around(~_around(~own, 6), 6) & case.has_steps
            edges = (is_long & _around(~own, 2))[rows]
            parts = own[rows], healthy & near, healthy & ~near, edges & (not is_real)
            # Scenes have many faults in their first and last rows, which must not cast doubt there.
            at_end = (
                healthy & ~near & (np.minimum(rows, len(own) - rows) < _END_ROWS) & (not is_real)
            )
            for which, part in enumerate((*parts, at_end)):
                if not (size := int(part.sum())):
                    continue
                drawn = min(size, int(_ROWS_DRAWN * (5 if is_real else 1) * share) + 1)
                chosen = np.sort(rng.choice(np.flatnonzero(part), drawn, replace=False))
                # Each row counts once in a short fault, and less in a long one.
                weight = share * size / (own.sum() + 10 if own.any() else 100) ** 0.7
                weight = {3: size * _EDGE_WEIGHT, 4: 2 * weight}.get(which, weight)
                if is_real:
                    weight = _REAL_ROWS[which] / count / (1 + case.has_baseline)
                features.append(row_features(table, chosen).T)
                labels.append(np.full(drawn, which in (0, 3)))
                weights.append(np.full(drawn, weight / drawn))
    directions = row_directions(next(table for case in cases for table in case.tables))
    options = {"num_leaves": 40, "learning_rate": 0.13, "feature_fraction": 0.2}
    return boosted(features, labels, weights, directions, trees=150, **options)


def _around(rows: Mask, reach: int) -> Mask:
    """Return the rows that lie within `reach` of these, in each column."""
    return np.asarray(maximum_filter1d(rows, 2 * reach + 1, axis=0))


def located(trees: Trees, cases: Sequence[MeasuredCase]) -> list[Located]:
    """Return the cases that have candidates, with those."""

    def one(case: MeasuredCase) -> Located:
        scored = ((table, locate(trees, table)) for table in case.tables)
        return case, Candidates.of(scored, len(case.faulty))[0]

    with ThreadPoolExecutor(2) as pool:
        return [(case, found) for case, found in pool.map(one, cases) if len(found.starts)]


def fit_grading(cases: Sequence[Located]) -> Trees:
    """Return trees that tell each fault's best candidate from the candidates on no fault."""
    rng, features, labels, weights = np.random.default_rng(0), [], [], []
    for case, found in cases:
        right, wrong = _judged(case, found)
        at_end = np.minimum(found.starts, len(case.faulty) - found.ends) < len(case.faulty) / 50
        weight = _weights(case, right, wrong) * np.where(wrong & at_end, _AT_END, 1)
        faint = wrong & (found.peaks < 0.35) & (found.sizes < 0.5)
        used = right | (wrong & (~faint | (rng.random(len(faint)) < _FAINT_DRAWN)))
        features.append(found.features.T[used])
        labels.append(right[used])
        weights.append(np.where(faint, weight / _FAINT_DRAWN, weight)[used])
        if case.split == "short plain":  # it would be as plain among many quiet channels
            features[-1][right[used], -1] = round(between(rng, 1, 100) ** (rng.random() < 0.15))
    directions = [int(at < cases[0][1].evidence) for at in range(features[0].shape[1])]
    options = {"num_leaves": 48, "learning_rate": 0.1, "feature_fraction": 0.2}
    options |= {"lambda_l2": 1, "min_sum_hessian_in_leaf": 0.3}
    return boosted(features, labels, weights, directions, trees=500, **options)


def _judged(case: MeasuredCase, found: Candidates) -> tuple[Mask, Mask]:
    """Return which candidates are the best on some fault, and which are false alarms."""
    # A step lies between two rows, and is found on either side.
    faulty = _around(case.faulty, 2) if case.has_steps else case.faulty
    counts = np.cumsum(np.pad(faulty, ((1, 0), (0, 0))), axis=0, dtype=np.int32)
    overlaps = (counts[found.ends] - counts[found.starts]) / (found.ends - found.starts)[:, None]
    own = overlaps[np.arange(len(overlaps)), found.channels % overlaps.shape[1]]
    on_fault = np.flatnonzero(own >= _LEAST_OVERLAP)
    on_fault = on_fault[np.argsort(-(found.peaks + 0.3 * found.sizes)[on_fault], kind="stable")]
    firsts = find_segments(np.asarray(faulty.any(axis=1)))[0]
    best = np.unique(np.searchsorted(firsts, found.ends[on_fault]), return_index=True)[1]
    right = np.isin(np.arange(len(own)), on_fault[best])
    if not is_scene(case):
        # Few labels mark a reading that is stuck, and it is a fault all the same.
        return right, (own < _LEAST_OVERLAP) & (found.heights(BELOW_GAP)[AT["stuck"]] < _STUCK)
    # Alone, either side of a long fault may be taken for the odd one.
    is_open = (faulty.mean(axis=0) > 1 / 3)[found.channels] & (not case.has_baseline)
    return right, ((overlaps.max(axis=1) if case.kind in _RELATED else own) == 0) & ~is_open


def _weights(case: MeasuredCase, right: Mask, wrong: Mask) -> Floats:
    """Return each candidate's weight. Roots keep a large case from outweighing the others."""
    channels, many = len(case.tables), max(int(right.sum()), 1) ** 0.4
    false = np.sqrt(max(wrong.sum() / 20, np.sqrt(channels)))
    if not is_scene(case):  # a series that is there twice, alone and as a pair, counts less
        low, high = np.divide(_REAL_WEIGHTS, 1 + case.has_baseline)
        return np.where(right, high / many, low / false / channels**0.25)
    low, high = np.multiply(_WEIGHTS[case.split], _LONG_WEIGHT ** (len(case.faulty) >= _LONG))
    return np.where(right, high / many, low / false)


def fit_calibration(trees: Trees, healthy: Sequence[Located]) -> Calibration:
    """Return the scale on which the healthy scenes' highest grades keep severity's promise."""
    highest = np.array([grades(trees, found).max() for _, found in healthy])
    severities = np.array([0, 0.5, 1, 1.5, 2])
    knots = np.quantile(highest, 1 - 10**-severities)
    # Further out there are too few scenes to count, so an exponential tail is fitted.
    fall = np.mean(highest[highest > knots[2]] - knots[2]) * np.log(10)
    return Calibration(np.append(knots, knots[-1] + 3 * fall), np.append(severities, 5))
