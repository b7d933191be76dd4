"""PCA whitening: uncorrelated components of unit variance in place of the channels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mmpad_core.errors import InputError

Floats = NDArray[np.float64]

# Of the largest variance. Below it lie collinear channels, whose component is only rounding.
_LEAST_VARIANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Whitening:
    centre: Floats  # (channels,)
    weights: Floats  # (channels, components)
    loadings: Floats  # (channels, components): each column is shares that sum to 1

    def apply(self, values: Floats) -> Floats:
        """A row that lacks one of the channels in use lacks every component."""
        used = self.weights.any(axis=1)
        # Not a matrix product, whose rounding varies by row and would make flat stretches noisy.
        return np.einsum("rc,cp->rp", values[:, used] - self.centre[used], self.weights[used])


def fit_whitening(values: Floats) -> Whitening:
    """Constant channels are left out, and collinear ones share their components."""
    channels = values.shape[1]
    live = np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)
    complete = values[:, live][~np.isnan(values[:, live]).any(axis=1)]
    if not live.any() or len(complete) < 2:
        raise InputError(
            "Whitening needs a channel that varies, and rows with no missing value. "
            "Turn it off, or leave out the channels with gaps."
        )
    magnitude = np.maximum(np.abs(complete).max(axis=0), np.finfo(float).tiny)
    scaled = complete / magnitude
    mean, deviation = scaled.mean(axis=0), scaled.std(axis=0)
    deviation[deviation == 0] = 1.0
    standard = (scaled - mean) / deviation
    variances, axes = np.linalg.eigh(standard.T @ standard / len(standard))
    kept = np.flatnonzero(variances > _LEAST_VARIANCE * variances[-1])[::-1]
    if not len(kept):
        raise InputError("No channel varies in the rows with no missing value. Turn whitening off.")

    centre = np.zeros(channels)
    weights, loadings = np.zeros((2, channels, len(kept)))
    centre[live] = mean * magnitude
    weights[live] = axes[:, kept] / np.sqrt(variances[kept]) / (deviation * magnitude)[:, None]
    loadings[live] = axes[:, kept] ** 2
    return Whitening(centre, weights, loadings)
