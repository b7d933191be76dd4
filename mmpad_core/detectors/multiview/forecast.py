"""A polynomial forecast for smooth nonlinear dynamics, whose slight breaks other views miss."""

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mmpad_core.data.types import Floats
from mmpad_core.detectors.multiview.signals import pooled

_POOL, _PAST, _AHEAD = 2, 14, 2  # rows in a point; points seen, and points whose mean is foretold
_SPAN = _POOL * (_PAST + _AHEAD)
_COMPONENTS, _DEGREE = 7, 3
_TERMS = np.array(list(combinations_with_replacement(range(_COMPONENTS + 1), _DEGREE))).T
_LEAST_EXAMPLES, _MOST_EXAMPLES = 900, 4096
_SQUASH = 4.0  # deviations; beyond them a component levels off, so that no cube runs away
_LARGEST = 50.0  # in units
_RIDGE = 1e-7
_BATCH = 16_384

# A forecast is used only where it is far better than a linear one, which must itself be good,
# but not so exact that rounding is all there is to judge. Errors are upper deciles, in units.
_LINEAR_ERRORS = (1e-3, 0.6)
_MOST_OF_LINEAR = 1 / 3
_HOPELESS = 0.5  # of the linear error
_LEAST_MEDIAN_ERROR = 0.15  # of the decile: less, and it has merely learnt a few fixed values


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Forecasts the next rows by a cubic in the principal components of the last ones."""

    centre: float
    unit: float
    mean: Floats  # (past,)
    axes: Floats  # (past, components)
    weights: Floats  # (terms,)

    @classmethod
    def of(cls, channel: Floats) -> Self | None:
        """Fit a forecaster to a channel, or return None unless it far outdoes a linear one."""
        step = _POOL * (len(channel) // (_POOL * _MOST_EXAMPLES) | 1)
        examples = sliding_window_view(channel, _SPAN)[::step]
        examples = examples[~np.isnan(examples).any(axis=1)]
        if len(examples) < _LEAST_EXAMPLES:
            return None
        centre = float(np.median(examples[:, 0]))
        if not (unit := float(np.median(np.abs(examples[:, 0] - centre)))):
            return None
        points = pooled(_in_units(examples.ravel(), centre, unit), _POOL).reshape(len(examples), -1)
        past, ahead = points[:, :_PAST], points[:, _PAST:].mean(axis=1)
        linear = np.quantile(_regress(np.c_[np.ones(len(past)), past], ahead)[1], 0.9)
        if not _LINEAR_ERRORS[0] < linear < _LINEAR_ERRORS[1]:
            return None
        if _noise_error(examples) / unit > _HOPELESS * linear:  # saves fitting the cubic
            return None

        variances, axes = (part[..., -_COMPONENTS:] for part in np.linalg.eigh(np.cov(past.T)))
        axes = axes / np.sqrt(np.maximum(variances, _RIDGE))
        untrained = cls(centre, unit, past.mean(axis=0), axes, np.empty(0))
        weights, errors = _regress(untrained._terms(past), ahead)
        median, decile = np.quantile(errors, [0.5, 0.9])
        if decile > _MOST_OF_LINEAR * linear or median < _LEAST_MEDIAN_ERROR * decile:
            return None
        return replace(untrained, weights=weights)

    def errors(self, values: Floats) -> Floats:
        """Return the forecast error for each row, or NaN where there is none."""
        # Each error is placed amid the rows that it comes from, as the break may lie in any.
        result = np.full(len(values), np.nan)
        if len(values) < _SPAN:
            return result
        points = pooled(_in_units(values, self.centre, self.unit), _POOL)
        windows = sliding_window_view(points, _PAST + _AHEAD)
        errors = np.concatenate(
            [
                batch[:, _PAST:].mean(axis=1) - self._terms(batch[:, :_PAST]) @ self.weights
                for batch in np.split(windows, range(_BATCH, len(windows), _BATCH))
            ]
        )
        result[_SPAN * 3 // 4 :][: _POOL * len(errors)] = errors.repeat(_POOL)
        return result

    def _terms(self, past: Floats) -> Floats:
        """Return the cubic's terms for each window of past points."""
        components = np.tanh(self.axes.T @ (past - self.mean).T / _SQUASH)
        factors = np.r_[np.ones((1, len(past))), components]
        terms = factors[_TERMS[0]]
        for others in _TERMS[1:]:
            terms *= factors[others]
        return terms.T


def _in_units(values: Floats, centre: float, unit: float) -> Floats:
    """Return the values centred, scaled by `unit`, and clipped."""
    return np.clip(values - centre, -_LARGEST * unit, _LARGEST * unit) / unit


def _noise_error(examples: Floats) -> float:
    """Return the upper decile of the errors that white noise leaves to any forecast."""
    # A sixth difference cancels a smooth course, and has 924 times the variance of the noise.
    rough = np.abs(np.diff(examples[:, :7] / 64, 6))
    return 64 * float(np.quantile(rough, 0.9)) / (924 * _POOL * _AHEAD) ** 0.5


def _regress(terms: Floats, target: Floats) -> tuple[Floats, Floats]:
    """Return the weights and absolute errors of a ridge regression, refitted without outliers."""
    kept = np.ones(len(target), bool)
    for _ in range(2):
        known = terms[kept]
        products = known.T @ known + _RIDGE * len(known) * np.eye(terms.shape[1])
        weights = np.linalg.solve(products, known.T @ target[kept])
        errors = np.abs(target - terms @ weights)
        kept = errors <= 4 * errors.mean()
    return np.asarray(weights, np.float64), errors
