"""Collects the candidates of all channels, with the features that the grading trees see."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.grading.locating import POINTS, candidates, without_flanks
from mmpad_core.checking.grading.table import AT, EVERY, Table
from mmpad_core.checking.normal.heights import BELOW_GAP, HIGHEST, SPREAD, TYPICAL
from mmpad_core.checking.normal.normal import CURVES
from mmpad_core.data.types import Floats32, Ints, Mask

_HEIGHTS = (SPREAD, TYPICAL, HIGHEST, BELOW_GAP)
_RANKS = np.array([1, 2, 4, 8])  # among the curves, and among the other channels
# A fault that recurs vouches for its fainter repeats, so the trees see the channel's highest too.
_RECURRING = (
    (SPREAD, "joined views 48"),
    (SPREAD, "cycle view"),
    (BELOW_GAP, "residual departure 25"),
)
_ARRAYS = ("channels", "starts", "ends", "peaks", "jumps", "features")
_REPEATED = [AT[name] for name in ("residual level 1", "stuck")]


@dataclass(frozen=True, eq=False)
class Candidates:
    """The stretches that may be events. A channel is its table's place in the list."""

    channels: Ints
    starts: Ints
    ends: Ints
    peaks: Floats32  # the highest locating score
    jumps: Floats32  # by how many spreads it leaves the level changed; 0 unless it is a jump
    features: Floats32  # (features, candidates)
    evidence: int = 0  # so many features come first: more of any of them may only raise a grade

    @classmethod
    def of(
        cls, located: Iterable[tuple[Table, Floats32]], rows: int, among: int = 0
    ) -> tuple[Self, Floats32]:
        """Return the candidates in tables with their scores, and the scores as (channels, rows).

        The tables may be only some, `among` so many channels.
        """
        dense, departures, parts = [], [], []
        for channel, (table, scores) in enumerate(located):
            dense.append(np.zeros(rows, np.float32))
            dense[-1][table.rows] = scores
            departures.append(np.append(0, np.cumsum(table.departures, dtype=float)))
            if len(table.rows):
                parts.append(_in_channel(channel, table, scores, rows))
        everywhere = np.array(dense, np.float32).reshape(-1, rows)
        if not parts:
            none, empty = np.empty(0, np.intp), np.empty((0, 0), np.float32)
            return cls(none, none, none, empty.ravel(), empty.ravel(), empty), everywhere
        channels, starts, ends, edges, peaks, jumps, own, traits = (
            np.concatenate(part, axis=-1) for part in zip(*parts, strict=True)
        )
        # The other channels' evidence in sorted order: the paper's K-of-N idea.
        others = np.zeros((len(dense) + _RANKS.max(), len(starts)), np.float32)
        for channel, scores in enumerate(everywhere if len(dense) > 1 else ()):
            sums = np.append(0, np.cumsum(scores, dtype=float))
            others[channel] = (sums[ends] - sums[starts]) / (ends - starts) * (channels != channel)
        others.sort(axis=0)
        count = max(len(dense) - 1, 1)
        # Wear: departures that are each too small to be located add up over many channels.
        totals, first, last = np.array(departures), starts // EVERY, (ends - 1) // EVERY + 1
        everyone = totals.sum(axis=0)
        wear = everyone[last] - everyone[first] - totals[channels, last] + totals[channels, first]
        wear = wear / (last - first) / count
        joint = [others.sum(axis=0) / count, wear, np.maximum(wear - 1, 0) * count**0.5]
        evidence = np.concatenate([own, others[-_RANKS], joint, [ends - starts]])
        size = np.full((1, len(starts)), among or len(dense))
        features = np.concatenate([evidence, traits, size], dtype=np.float32)
        starts, ends = edges
        return cls(channels, starts, ends, peaks, jumps, features, len(evidence)), everywhere

    def taken(self, which: Ints | Mask) -> Self:
        """Return these of the candidates."""
        return replace(self, **{name: getattr(self, name)[..., which] for name in _ARRAYS})

    def followed_by(self, other: Self) -> Self:
        """Return these candidates, and then the other's."""
        if not len(other.starts):
            return self
        pairs = {name: (getattr(self, name), getattr(other, name)) for name in _ARRAYS}
        arrays: dict[str, Any] = {name: np.concatenate(two, -1) for name, two in pairs.items()}
        return replace(self, **arrays)

    def heights(self, height: int) -> Floats32:
        """Return (curves, candidates): each curve's extreme, over one of its healthy heights."""
        return self.features[height * len(CURVES) : (height + 1) * len(CURVES)]

    @property
    def sizes(self) -> Floats32:
        """The logarithm of each candidate's greatest height over the highest healthy peak."""
        # One spike or standstill does not vouch for another, unless it is the channel's way.
        apart = np.minimum(self.heights(BELOW_GAP)[_REPEATED].max(axis=0), thresholds.VOUCHED)
        highest = np.maximum(self.heights(HIGHEST).max(axis=0), apart)
        return np.asarray(np.log(np.maximum(highest, 1)))


def _in_channel(channel: int, table: Table, scores: Floats32, rows: int) -> list[np.ndarray]:
    """Return the candidates' places, edges, peaks and jumps, their evidence and their traits."""
    first, last = candidates(table, scores)

    def over(join: np.ufunc, values: Floats32) -> Floats32:
        bounds = np.c_[first, last].ravel()[: -1 if last[-1] == len(scores) else None]
        return np.asarray(join.reduceat(values, bounds, axis=-1)[..., ::2], np.float32)

    heights = table.heights.astype(np.float32, copy=False)
    highest, lowest = over(np.maximum, heights), over(np.minimum, heights)
    scaled = [table.scaled(highest, lowest, height) for height in _HEIGHTS]
    if table.vouched:
        for height, most in ((SPREAD, thresholds.VOUCHED), (TYPICAL, thresholds.VOUCHED / 4)):
            scaled[height] = np.minimum(scaled[height], most * scaled[HIGHEST])
    ranked = [np.sort(one, axis=0)[-_RANKS] for one in scaled]
    peak, total = over(np.maximum, scores), over(np.add, scores)
    own = [peak, total, total / (last - first), over(np.maximum, table.context[-1])]
    recurring = [peak, ranked[HIGHEST][0], *(scaled[of][AT[name]] for of, name in _RECURRING)]
    first_and_fifth = np.sort(np.pad(recurring, ((0, 0), (4, 0))))[:, [-1, -5]].reshape(-1, 1)
    evidence = np.concatenate([*scaled, *ranked, own, first_and_fifth.repeat(len(first), 1)])

    busy = np.array([np.count_nonzero(peak > 0.5), len(table.rows) / rows, rows / table.learnt])
    # Unlike the highest peaks, those below a gap show the tails however many faults there are.
    tails = table.ratios[:, BELOW_GAP, POINTS].ravel()
    traits = np.concatenate([table.traits, tails, busy])[:, None].repeat(len(first), 1)
    steps, after = heights[step := AT["residual step 2"]], np.minimum(last, len(scores) - 1)
    net = over(np.add, steps) + steps[after] * (table.rows[after] == table.rows[last - 1] + 1)
    is_jump = (2 * np.abs(net) > scaled[SPREAD][step]) & (scaled[BELOW_GAP][step] > 1)
    jumps = net * (is_jump & (last - first <= 2 * thresholds.PAUSE))
    places = np.full(len(first), channel), table.rows[first], table.rows[last - 1] + 1
    return [*places, without_flanks(table, first, last), peak, jumps, evidence, traits]
