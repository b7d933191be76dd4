"""The matrix profile, and the slices of it that become scores."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mmpad_core.data.errors import InputError
from mmpad_core.data.types import Floats, Floats32
from mmpad_core.engine.model.options import PAPER_DIMS, check_k, resolve_dims
from mmpad_core.engine.model.smoothing import at_centres, rescale, smooth_rows

Sorting = Literal["pre", "post", "naive", "channel"]


@dataclass(frozen=True, eq=False)
class Profile:
    """A matrix profile: each window's correlation with its neighbours, per level and order.

    Level 1 is the worst-matching channel. With `sorting="channel"` the levels are the channels
    themselves, in order; `"naive"` has one level, whatever `dims` is.
    """

    correlations: Floats32  # (windows, len(levels), k); NaN where there is none
    levels: tuple[int, ...]  # those computed, counted from 1
    window: int
    channels: int
    sorting: Sorting

    @property
    def k(self) -> int:
        """Return the number of neighbours kept."""
        return self.correlations.shape[2]

    def scores(
        self, *, dims: float | None = None, k: int | None = None, smooth: bool = True
    ) -> Floats:
        """Return one score in 0..1 per row, or 0 for a row that no compared window covers.

        `dims` defaults to the paper's 0.7, or the nearest level held, and `k` to the last neighbour
        kept. Without smoothing, a row has the score of the window centred on it.
        """
        per_window = rescale(-self.correlations_at(dims, k))
        spread = smooth_rows if smooth else at_centres
        return np.nan_to_num(spread(per_window, self.window), copy=False)

    def distances(self, dims: float | None = None, k: int | None = None) -> Floats:
        """Return each window's z-normalised distance, or NaN where it has no neighbour."""
        return correlation_to_distance(self.correlations_at(dims, k), self.window)

    def correlations_at(self, dims: float | None, k: int | None) -> Floats:
        """Return each window's correlation at this d* and k, backing off where it is missing."""
        level = resolve_dims(PAPER_DIMS if dims is None else dims, self.channels)
        if dims is None:
            level = min(self.levels, key=lambda held: abs(held - level), default=level)
        order = self.k if k is None else check_k(k, self.k, "profile")
        if self.sorting == "naive":
            level = 1
        if level not in self.levels and self.sorting == "channel":  # nothing in it was compared
            return np.full(len(self.correlations), np.nan)
        if level not in self.levels:
            raise InputError(
                f"This profile does not hold level {level}. Compute it again with dims={level}."
            )
        index = self.levels.index(level)
        lowest = index if self.sorting == "channel" else 0
        return back_off(self.correlations[:, lowest : index + 1, :order])


def back_off(tensor: Floats32) -> Floats:
    """Return each window's last entry, or if it is NaN, that of a lower level or earlier order."""
    result = tensor[:, -1, -1].astype(np.float64)
    missing = np.flatnonzero(np.isnan(result))
    # Whatever lacks a first neighbour at the lowest level lacks them all.
    missing = missing[~np.isnan(tensor[missing, 0, 0])]
    for order in reversed(range(tensor.shape[2])):
        for level in reversed(range(tensor.shape[1])):
            if not len(missing):
                return result
            result[missing] = tensor[missing, level, order]
            missing = missing[np.isnan(result[missing])]
    return result


def correlation_to_distance(correlation: Floats, window: int) -> Floats:
    """Convert Pearson correlations to z-normalised Euclidean distances."""
    return np.sqrt(2 * window * np.maximum(1 - correlation, 0))
