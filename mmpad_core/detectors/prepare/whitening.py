"""PCA whitening, which replaces the channels by uncorrelated components of unit variance."""

from dataclasses import dataclass

import numpy as np

from mmpad_core.data.channels import FLAT_RANGE, varying
from mmpad_core.data.errors import InputError
from mmpad_core.data.types import Floats
from mmpad_core.detectors.prepare.fences import fences

# Of a standardised channel's. Below it lie collinear channels, whose component is only rounding.
_LEAST_VARIANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Whitening:
    """A fitted linear map from channels to whitened components."""

    centre: Floats  # (channels,)
    weights: Floats  # (channels, components)
    loadings: Floats  # (channels, components): each column is shares that sum to 1

    def apply(self, values: Floats) -> Floats:
        """Return the components of each row, which are all NaN if it lacks a channel in use."""
        used = self.weights.any(axis=1)
        # Not a matrix product, whose rounding varies by row and would make flat stretches noisy.
        return np.einsum("rc,cp->rp", values[:, used] - self.centre[used], self.weights[used])

    def channel_shares(self, component: int, difference: Floats) -> Floats:
        """Return each channel's share in moving a component, given (rows, channels) deviations."""
        parts = np.nan_to_num(difference) * self.weights[:, component]
        along = np.maximum(parts.sum(axis=1) @ parts, 0)
        return along / along.sum() if 0 < along.sum() < np.inf else self.loadings[:, component]


def fit_whitening(values: Floats, reference: Floats | None = None) -> Whitening:
    """Fit a whitening to the reference if there is one, or else to the values.

    Constant and collinear channels add no component. What is constant or collinear in the reference
    alone does add one: that is an anomaly.
    """
    parts = [values] if reference is None else [reference, values]
    live = varying(*parts)
    complete = [part[:, live][~np.isnan(part[:, live]).any(axis=1)] for part in parts]
    if not live.any() or min(map(len, complete)) < 2:
        raise InputError(
            "Whitening needs a channel that varies, and rows with no missing value. "
            "Turn it off, or leave out the channels with gaps."
        )

    # A sentinel is kept out of the fit only: it still shows in the components.
    bounds = np.array([fences(channel) for channel in np.concatenate(complete).T]).T
    every = np.clip(np.concatenate(complete), *bounds)
    normal = every[: len(complete[0])]
    mean, deviation = _standardisation(normal, every)
    variances, axes = _second_moments((normal - mean) / deviation)
    if reference is not None and (quiet := variances <= _LEAST_VARIANCE).any():
        variances[quiet], turn = _second_moments((every - mean) / deviation @ axes[:, quiet])
        axes[:, quiet] = axes[:, quiet] @ turn
    kept = np.flatnonzero(variances > _LEAST_VARIANCE)[::-1]
    if not len(kept):
        raise InputError("No channel varies in the rows with no missing value. Turn whitening off.")

    centre = np.zeros(values.shape[1])
    weights, loadings = np.zeros((2, values.shape[1], len(kept)))
    centre[live] = mean
    weights[live] = axes[:, kept] / np.sqrt(variances[kept]) / deviation[:, None]
    loadings[live] = axes[:, kept] ** 2
    return Whitening(centre, weights, loadings)


def _second_moments(rows: Floats) -> tuple[Floats, Floats]:
    """Return the eigenvalues, ascending, and the eigenvectors of the rows' second moments."""
    return np.linalg.eigh(rows.T @ rows / len(rows))


def _standardisation(normal: Floats, every: Floats) -> tuple[Floats, Floats]:
    """Return each channel's normal mean and deviation, using all rows where the deviation is 0."""
    magnitude = np.maximum(np.abs(every).max(axis=0), np.finfo(float).tiny)
    normal, every = normal / magnitude, every / magnitude  # so that no square overflows
    deviation = np.where(np.ptp(normal, axis=0) > FLAT_RANGE, normal.std(axis=0), every.std(axis=0))
    deviation = np.where(deviation > FLAT_RANGE, deviation, 1)
    return normal.mean(axis=0) * magnitude, deviation * magnitude
