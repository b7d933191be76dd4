"""The candidates of all channels, with what the second fitted step sees of each."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mmpad_core.checking.grading.locating import candidates
from mmpad_core.checking.grading.table import Table
from mmpad_core.checking.normal.heights import BELOW_GAP, HIGHEST, SPREAD, TYPICAL
from mmpad_core.checking.normal.normal import CURVES
from mmpad_core.data.types import Floats32, Ints

_HEIGHTS = (SPREAD, TYPICAL, HIGHEST, BELOW_GAP)
_CURVE_RANKS = (1, 2, 4, 8)
_CHANNEL_RANKS = (1, 2, 4, 8)
# So many features come first and are evidence: more of any may only raise a grade.
EVIDENCE = len(_HEIGHTS) * (len(CURVES) + len(_CURVE_RANKS)) + len(_CHANNEL_RANKS) + 5


@dataclass(frozen=True, eq=False)
class Candidates:
    """Each array has an entry for each candidate. A channel is its table's place in the list."""

    channels: Ints
    starts: Ints
    ends: Ints
    features: Floats32  # (features, candidates)

    @classmethod
    def of(cls, located: Iterable[tuple[Table, Floats32]], rows: int) -> tuple[Self, Floats32]:
        """Return the candidates in tables with their scores, and the scores as (channels, rows)."""
        spans, own, traits, dense = [], [], [], []
        for channel, (table, scores) in enumerate(located):
            dense.append(np.zeros(rows, np.float32))
            dense[-1][table.rows] = scores
            first, last = candidates(table, scores)
            if len(first):
                starts, ends = table.rows[first], table.rows[last - 1] + 1
                spans.append([np.full(len(first), channel), starts, ends])
                own.append(_own_evidence(table, scores, first, last))
                edge = np.maximum.reduceat(
                    np.append(table.context[-1], 0), np.c_[first, last].ravel()
                )
                busy = np.count_nonzero(own[-1][-3] > 0.5), len(table.rows) / rows
                traits.append(
                    np.r_[np.r_[table.traits, busy][:, None].repeat(len(first), 1), [edge[::2]]]
                )
        everywhere = np.array(dense, np.float32).reshape(-1, rows)
        if not spans:
            none = np.empty(0, np.intp)
            return cls(none, none, none, np.empty((0, 0), np.float32)), everywhere

        channels, starts, ends = np.concatenate(spans, axis=1)
        # The other channels' evidence in sorted order: the paper's K-of-N idea.
        others = np.zeros((len(starts), len(dense) + max(_CHANNEL_RANKS)), np.float32)
        for channel, scores in enumerate(everywhere if len(dense) > 1 else ()):
            sums = np.append(0, np.cumsum(scores, dtype=float))
            others[:, channel] = (
                (sums[ends] - sums[starts]) / (ends - starts) * (channels != channel)
            )
        others.sort()
        share = others.sum(axis=1) / max(len(dense) - 1, 1)
        together = [*(others[:, -rank] for rank in _CHANNEL_RANKS), share, ends - starts]
        size = np.array([[rows], [len(dense)]]).repeat(len(starts), 1)
        parts: list[Any] = [
            np.concatenate(own, axis=1),
            together,
            np.concatenate(traits, axis=1),
            size,
        ]
        return cls(channels, starts, ends, np.concatenate(parts, dtype=np.float32)), everywhere

    def heights(self, height: int) -> Floats32:
        """Return (curves, candidates): each curve's extreme, over one of its healthy heights."""
        return self.features[height * len(CURVES) : (height + 1) * len(CURVES)]

    @property
    def sizes(self) -> Floats32:
        """The logarithm of each candidate's greatest height over the highest healthy peak."""
        return np.log(np.maximum(self.heights(HIGHEST).max(axis=0), 1))


def _own_evidence(table: Table, scores: Floats32, first: Ints, last: Ints) -> Floats32:
    def over(join: np.ufunc, values: Floats32) -> Floats32:
        bounds = np.c_[first, last].ravel()
        bounds = bounds[:-1] if last[-1] == len(scores) else bounds
        return np.asarray(join.reduceat(values, bounds, axis=-1)[..., ::2], np.float32)

    heights = table.heights.astype(np.float32, copy=False)
    highest, lowest = over(np.maximum, heights), over(np.minimum, heights)
    scaled = [table.scaled(highest, lowest, height) for height in _HEIGHTS]
    ranked = [np.sort(one, axis=0)[np.negative(_CURVE_RANKS)] for one in scaled]
    total = over(np.add, scores)
    located = [over(np.maximum, scores), total, total / (last - first)]
    return np.concatenate([*scaled, *ranked, located])
