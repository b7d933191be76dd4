"""The few levels that a channel keeps to, such as a pump's speeds."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.measures.windows import median_of_five, quantile, sampled_rows
from mmpad_core.data.types import Floats

_MOST_STATES = 6
_SAMPLE = 1024


@dataclass(frozen=True)
class States:
    """The few levels between which a channel switches."""

    levels: tuple[float, ...]  # ascending

    @classmethod
    def of(cls, values: Floats, resolution: float, vouched: bool) -> Self | None:
        """Return None unless it settles at levels that it visits again and again."""
        smooth = median_of_five(values)
        smooth = smooth[~np.isnan(smooth)]
        known = np.sort(smooth[sampled_rows(len(smooth), _SAMPLE)])
        core = known[len(known) // 100 : len(known) - len(known) // 100]
        # With gaps between its states, a tenth of the sorted values' steps cover most of its range.
        steps = np.sort(np.diff(core[:: len(core) // 50 or 1]))
        if steps[-_MOST_STATES + 1 :].sum() <= steps.sum() / 2:
            return None
        found, levels = None, core[[len(core) // 2]]
        for count in range(2, _MOST_STATES + 1):
            gaps = np.abs(core - cls(tuple(levels)).nearest(core))
            levels = np.unique(np.append(levels, core[gaps.argsort()[-1 - len(core) // 100]]))
            for _ in range(4):
                parts = np.split(core, np.searchsorted(core, (levels[1:] + levels[:-1]) / 2))
                levels = np.array([part[len(part) // 2] for part in parts if len(part)])
            # The steps of a coarse reading are no states: it may well take the next one.
            if len(levels) < count or (least := np.diff(levels).min()) <= 3 * resolution:
                break
            states = cls(tuple(levels.tolist()))
            if quantile(np.abs(known - states.nearest(known)), thresholds.SETTLED) < 0.15 * least:
                found = states._recurring(smooth, vouched) or found
        return found

    def _recurring(self, values: Floats, vouched: bool) -> Self | None:
        """Return the states without any that only a fault has visited, or None if few are left."""
        path = self.nearest(values)
        starts = np.flatnonzero(np.diff(path, prepend=np.nan) != 0)
        levels, which, visits = np.unique(path[starts], return_inverse=True, return_counts=True)
        stays = np.diff(starts, append=len(path))
        rows = np.bincount(which, stays)
        if (rows <= thresholds.BRIEF * visits).any():  # such brief stays are spikes
            return None
        # One long stay and a few flickers are one visit.
        is_shared = 2 * np.bincount(which, stays**2) < rows**2
        kept = ((visits >= thresholds.LEAST_REPEATS) & is_shared) | vouched
        is_settled = kept.sum() > 1 and rows[kept].sum() > thresholds.SETTLED * len(path)
        return type(self)(tuple(levels[kept].tolist())) if is_settled else None

    def nearest(self, values: Floats) -> Floats:
        """Return the level that is closest to each value."""
        levels = np.array(self.levels)
        return levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, values)]
