"""Finds which channels make a window unusual, and which windows it was compared with."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mmpad_core.data.types import Floats
from mmpad_core.detectors.prepare.working import WorkingSeries
from mmpad_core.engine.compute import prepare_pair
from mmpad_core.engine.model.windows import Windows
from mmpad_core.engine.rows import nearest, row_similarities

_CACHE_SIZE = 128
_SAMPLED_WINDOWS = 12
_USUAL_QUANTILE = 0.75
# With a smaller excess of 1 - correlation, no channel is unusual alone: their combination is.
_LEAST_EXCESS = 0.02


@dataclass(frozen=True, eq=False)
class Attribution:
    """The channels' shares of a window's score, with their joint and their own neighbours."""

    shares: Floats
    neighbours: list[int]
    own_neighbours: list[list[int]]


class Attributor:
    """Shares out a window's score by how much worse each channel matches than it usually does.

    Measuring against the usual keeps a noisy channel, which never matches, from being blamed.
    """

    def __init__(self, working: WorkingSeries, sorting: str, max_k: int) -> None:
        self._working, self._sorting, self._max_k = working, sorting, max_k
        self._cache: dict[tuple[int, int, int], Attribution] = {}

    def attribute(self, index: int, level: int, k: int) -> Attribution:
        """Return the channels' shares and the neighbours of window `index`, cached if possible."""
        cache, key = self._cache, (index, level, k)
        if key not in cache:
            cache[key] = self._compute(*key)
        if len(cache) > _CACHE_SIZE:
            self._cache = {}
        return cache[key]

    def _compute(self, index: int, level: int, k: int) -> Attribution:
        """Compute the shares and neighbours of window `index` from its distance profile."""
        row = row_similarities(*self._windows, index, "correlation")
        own = [self._nearest(channel, index, k) for channel in row]
        alone = _mismatch(row, own, k)[:, -1]
        shared = self._level_neighbours(row, index, level, k, own, alone)
        if len(row) == 1:
            return Attribution(np.ones(1), shared, own)

        usual = self._usual_mismatch[:, k - 1]
        excess = np.fmax(alone - usual, 0)
        if excess.max() < _LEAST_EXCESS and shared:
            together = np.fmax(1 - row[:, shared].mean(axis=1) - usual, 0)
            excess = together if together.max() >= _LEAST_EXCESS > excess.max() * 4 else excess
        if not excess.any():
            excess = np.fmax(alone, 0) + np.finfo(float).eps
        return Attribution(excess / excess.sum(), shared, own)

    @cached_property
    def _windows(self) -> tuple[Windows, Windows]:
        """Return the prepared windows of the series and of its candidates."""
        working = self._working
        return prepare_pair(working.values, working.reference, working.window.length, "correlation")

    @cached_property
    def _usual_mismatch(self) -> Floats:
        """Return the usual 1 - correlation as (channels, k), from a sample of windows."""
        places = (np.arange(_SAMPLED_WINDOWS) + 0.5) / _SAMPLED_WINDOWS * self._working.windows
        samples = []
        for index in places.astype(int):
            row = row_similarities(*self._windows, index, "correlation")
            own = [self._nearest(channel, index, self._max_k) for channel in row]
            samples.append(_mismatch(row, own, self._max_k))
        ordered = np.sort(samples, axis=0)  # missing ones last
        position = _USUAL_QUANTILE * np.maximum((~np.isnan(ordered)).sum(axis=0) - 1, 0)
        return np.nan_to_num(np.take_along_axis(ordered, position.astype(int)[None], axis=0)[0])

    def _nearest(self, similarities: Floats, index: int, k: int) -> list[int]:
        """Return up to `k` neighbours of window `index`, given its similarities."""
        own = index if self._working.reference is None else None
        return nearest(similarities, k, self._working.window.length // 2, own)

    def _level_neighbours(
        self, row: Floats, index: int, level: int, k: int, own: list[list[int]], alone: Floats
    ) -> list[int]:
        """Return the neighbours that gave the window its score at this level and sorting."""
        present = np.flatnonzero([bool(found) for found in own])
        if not len(present):
            return []
        if self._sorting == "channel":
            return own[level - 1]
        position = min(level, len(present)) - 1
        if self._sorting == "post":
            return own[present[np.argsort(-alone[present], kind="stable")[position]]]
        pairs = row[present]
        if self._sorting == "naive":
            return self._nearest(pairs.mean(axis=0), index, k)
        skipped = np.isnan(pairs).any(axis=0)
        at_level = np.partition(pairs, position, axis=0)[position]
        return self._nearest(np.where(skipped, np.nan, at_level), index, k)


def _mismatch(row: Floats, neighbours: list[list[int]], k: int) -> Floats:
    """Return 1 - correlation as (channels, k), repeating the last neighbour where there are few."""
    result = np.full((len(row), k), np.nan)
    for channel, found in enumerate(neighbours):
        if found:
            result[channel] = 1 - row[channel, found + found[-1:] * (k - len(found))]
    return result
