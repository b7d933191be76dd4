"""Fleets: channels that move together, so that each can be measured against the others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.measures.signals import Scale
from mmpad_core.checking.measures.windows import median_of_five, quantile, sampled_rows
from mmpad_core.checking.normal.parts import Expected
from mmpad_core.data.types import Floats

_SAMPLE, _LEAST_ROWS = 2048, 24
_BLOCKS, _BINS = 6, 8
_AGREEING = 6  # spreads from the median, within which a peer has a say
_RESOLUTION = 0.3  # spreads


@dataclass(frozen=True, eq=False)
class Fleet:
    """Each member reads its offset plus its gain times a signal that they all share."""

    members: tuple[int, ...]
    offsets: Floats
    gains: Floats
    levels: Floats  # of the shared signal, ascending
    spreads: Floats  # of the members around it, at those levels

    @classmethod
    def of(cls, members: Sequence[int], sample: Floats) -> Self:
        """Return the fleet of these members, fitted to a sample of their rows."""
        offsets, high = np.nanquantile(sample, [0.05, 0.95], axis=0)
        gains = high - offsets
        for _ in range(2):
            standard = np.clip((sample - offsets) / gains, -1e3, 1e3)
            offset, gain = _least_absolute(shared := row_medians(standard), standard)
            offsets, gains = offsets + gains * offset, gains * np.maximum(gain, 0.05)
        errors = row_medians(np.abs((sample - offsets) / gains - shared[:, None]))
        known = np.flatnonzero(~np.isnan(errors))
        bins = np.array_split(known[shared[known].argsort(kind="stable")], _BINS)
        levels = np.array([np.median(shared[rows]) for rows in bins])
        spreads = np.array([np.median(errors[rows]) for rows in bins])
        return cls(tuple(members), offsets, gains, levels, spreads + spreads.mean() / 4 + 1e-4)

    def among(self, columns: Sequence[int | None]) -> Self:
        """Return it for a series that has each channel in that column, or lacks it."""
        kept = [at for at, member in enumerate(self.members) if columns[member] is not None]
        members = tuple(columns[self.members[at]] or 0 for at in kept)
        return replace(self, members=members, offsets=self.offsets[kept], gains=self.gains[kept])

    def expected(self, values: Floats) -> dict[int, Expected]:
        """Return what its peers foretell for each member, given all the channels."""
        if not self.members:
            return {}
        with np.errstate(over="ignore"):
            standard = np.clip((values[:, self.members] - self.offsets) / self.gains, -1e6, 1e6)
        apart = np.abs(standard - (middle := row_medians(standard))[:, None])
        # When a cloud passes or a load steps, they all scatter for a moment.
        spread = np.fmax(np.interp(middle, self.levels, self.spreads), row_medians(apart) / 1.5)
        spread = np.fmax(spread, median_of_five(spread))
        says = np.clip(2 - apart / (_AGREEING / 2 * spread[:, None]), 0, 1)
        says, votes = np.nan_to_num(says), np.nan_to_num(says * standard)
        others = says.sum(axis=1, keepdims=True) - says
        shared = (votes.sum(axis=1, keepdims=True) - votes) / np.where(others > 1.5, others, np.nan)
        usual = (self.offsets + self.gains * shared).T.copy()
        return {
            member: Expected(usual[at], self.gains[at] * spread)
            for at, member in enumerate(self.members)
        }


def peer_scale(errors: Floats) -> Scale:
    """Return the scale of a member's errors, which are in its fleet's spreads."""
    return Scale.of(errors, _RESOLUTION)


def find_fleets(values: Floats, columns: Sequence[int]) -> Iterator[Fleet]:
    """Yield each group of these columns that move together."""
    if len(columns) < thresholds.LEAST_PEERS or len(values) < _LEAST_ROWS:
        return
    rows = np.flatnonzero(~np.isnan(values).all(axis=1))
    sample = values[rows[sampled_rows(len(rows), _SAMPLE)]][:, columns]
    low, high = np.array([[quantile(one, share) for one in sample.T] for share in (0.05, 0.95)])
    usable = (high > low) & (np.count_nonzero(~np.isnan(sample), axis=0) >= _LEAST_ROWS)
    if usable.sum() < thresholds.LEAST_PEERS:
        return
    standard = (np.clip(sample, low, high) - low) / np.where(usable, high - low, np.inf)
    # A unit that is out for a long time still agrees with its peers in some of the blocks.
    agreement = _correlations(standard)
    if len(standard) >= _BLOCKS * _LEAST_ROWS:
        blocks = np.sort([_correlations(block) for block in np.array_split(standard, _BLOCKS)], 0)
        agreement = np.maximum(agreement, blocks[_BLOCKS // 2] - 0.1)
    agreement = np.where(agreement > thresholds.TOGETHER, agreement, 0)
    while len(own := np.flatnonzero(agreement[agreement.sum(axis=1).argmax()])) >= (
        thresholds.LEAST_PEERS
    ):
        fleet = Fleet.of(own.tolist(), sample[:, own])
        yield replace(fleet, members=tuple(columns[at] for at in own.tolist()))
        agreement[own], agreement[:, own] = 0, 0


def row_medians(table: Floats) -> Floats:
    """Return the median of the values that are present in each row."""
    ordered, count = np.sort(table, axis=1), np.count_nonzero(~np.isnan(table), axis=1)
    rows = np.arange(len(table))
    return np.asarray(
        ordered[rows, np.maximum(count - 1, 0) // 2] / 2 + ordered[rows, count // 2] / 2
    )


def _correlations(standard: Floats) -> Floats:
    present = np.maximum(np.count_nonzero(~np.isnan(standard), axis=0), 1)
    centred = np.nan_to_num(standard - np.nansum(standard, axis=0) / present)
    centred /= np.maximum(np.linalg.norm(centred, axis=0), 1e-6)
    return centred.T @ centred


def _least_absolute(shared: Floats, standard: Floats) -> tuple[Floats, Floats]:
    """Return each column's line in the shared signal. Unlike least squares, it ignores outages."""
    present, x = ~np.isnan(standard), np.nan_to_num(shared)[:, None]
    y, offset, gain = np.nan_to_num(standard), np.zeros(standard.shape[1]), np.ones(1)
    for _ in range(8):
        weights = present / (np.abs(y - offset - gain * x) + 1e-3)
        weights /= weights.sum(axis=0)
        apart = x - (centre := (weights * x).sum(axis=0))
        gain = (weights * apart * y).sum(axis=0) / ((weights * apart**2).sum(axis=0) + 1e-12)
        offset = (weights * y).sum(axis=0) - gain * centre
    return offset, gain
