"""The scale on which a season or a noise that grows with the level has one size throughout."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.measures.windows import quantile
from mmpad_core.data.types import Floats

_SAMPLE, _BINS = 2048, 6
_DEPTHS = (0.04, 0.12, 0.3, 0.7, 1.5, 3)  # how far below the readings it may start, in their range


@dataclass(frozen=True)
class Logarithm:
    """The logarithm of the height above an origin, which goes on as a line below that.

    The origin is read from the data, so an offset changes nothing.
    """

    origin: float
    knee: float  # the height up to which it is about linear

    @classmethod
    def of(cls, values: Floats, season: int) -> Self | None:
        """Return the one that best evens out noise and season, or None if there is no need.

        The noise is each row's change, less the change one `season` of rows before.
        """
        lowest = quantile(values, max(0.001, 1 / len(values)))
        if not 0 < (extent := quantile(values, 0.8) - lowest) < 1e300:
            return None
        with np.errstate(over="ignore"):
            heights = np.clip((values - lowest) / extent, 0, 1e6)
        rows = np.arange(season + 1, len(values), len(values) // _SAMPLE | 1)
        noise = np.abs(
            [1, -1, -1, 1] @ heights[rows - np.array([[0], [1], [season], [season + 1]])]
        )
        # The level is read from other rows than the noise, or any skewed noise would pass.
        others = rows + season * np.array([[-2], [1], [2]])
        others = np.where((others > 0) & (others < len(values)), others, rows - season)
        levels = np.median(heights[others] + heights[others - 1], axis=0) / 2
        cycles = heights[: len(values) // season * season].reshape(-1, season)
        swings = np.abs(np.diff(cycles)).mean(axis=1)
        errors = _unevenness(noise, levels) + _unevenness(swings, cycles.mean(axis=1))
        errors, plain = errors[:-1], errors[-1]
        chance = 2 * _BINS**2 / (int(np.count_nonzero(~np.isnan(noise))) or 1)
        least = np.log(thresholds.GROWING) ** 2
        if not plain - errors.min() > max(plain / 2, chance, least):
            return None
        depth = extent * _DEPTHS[int(np.argmin(errors))]
        return cls(lowest - depth / 2, depth / 2)

    def __call__(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            heights = np.clip((values - self.origin) / self.knee, -1e30, 1e300)
        return np.asarray(np.log1p(np.maximum(heights, 0)) + np.minimum(heights, 0))

    def inverse(self, logs: Floats) -> Floats:
        """Return the readings that have these logarithms."""
        heights = np.expm1(np.clip(logs, 0, 100)) + np.minimum(logs, 0)
        return np.asarray(self.origin + self.knee * heights)


def _unevenness(sizes: Floats, levels: Floats) -> Floats:
    """Return how uneven the sizes are across levels: at each of `_DEPTHS`, and last as they are."""
    known = np.flatnonzero(~np.isnan(sizes + levels))
    if len(known) < _BINS or not sizes[known].any():
        return np.zeros(len(_DEPTHS) + 1)
    bins = np.array_split(known[levels[known].round(9).argsort(kind="stable")], _BINS)
    level = np.array([np.median(levels[rows]) for rows in bins])
    size = np.array([np.minimum(own := sizes[rows], quantile(own, 0.8)).mean() for rows in bins])
    spreads = [*(level + depth for depth in _DEPTHS), np.ones(_BINS)]
    return np.asarray(_BINS * np.log((size + (size.max() or 1) / 50) / spreads).var(axis=1))
