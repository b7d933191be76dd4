"""Learns each channel as a short formula in the others, where one holds on held-out rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Self

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.measures.windows import Sums
from mmpad_core.data.types import Floats, Ints

FOLDS = 5  # healthy rows are held out a block at a time
# A channel acts at once, or as its mean over so many rows before.
PASTS = (0, 1, 16)
LONGEST_PAST = max(PASTS)
MOST_TERMS, _MOST_PARENTS = 10, 6
_TRIED_PER_STEP = 8
_SLOW_WAVES, _SLOW_POINTS = 8, 128  # half-cycles over all the rows, and the points they are read at
_LEAST_ROWS, _MOST_ROWS = 100, 20_000
_LEAST_PRESENT = 0.9
_RIDGE = 1e-9

Factor = tuple[int, int]  # a channel, and one of `PASTS`
Term = tuple[Factor, ...]  # a product; empty for the constant


@dataclass(frozen=True, eq=False)
class Scaling:
    """For each channel: its healthy mean and deviation, and its range in those deviations."""

    mean: Floats
    deviation: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, values: Floats) -> Self:
        least, most = np.fmin.reduce(values), np.fmax.reduce(values)
        size = np.where(most > least, most - least, 1.0)
        shares = (values - least) / size  # so that neither 1e200 nor 1e-200 is squared
        mean, deviation = least + size * np.nanmean(shares, 0), size * np.nanstd(shares, 0)
        deviation = np.where(deviation > 0, deviation, 1.0)
        return cls(mean, deviation, (least - mean) / deviation, (most - mean) / deviation)


class Inputs:
    """The channels in healthy deviations, and the terms that are made of them."""

    def __init__(self, values: Floats, scaling: Scaling) -> None:
        with np.errstate(over="ignore"):
            standard = (values - scaling.mean) / scaling.deviation
        self.scaling, self.channels = scaling, np.clip(standard, -1e6, 1e6).T.copy()
        self._factors: dict[Factor, Floats] = {}

    def factor(self, factor: Factor) -> Floats:
        """Return a standardised channel, or its mean over some rows before."""
        channel, past = factor
        own = self.channels[channel]
        if past and factor not in self._factors:
            means = Sums(np.append(np.full(past, np.nan), own[:-1])).ahead(past)
            self._factors[factor] = means.astype(float)
        return self._factors[factor] if past else own

    def term(self, term: Term, rows: Ints | slice = slice(None)) -> Floats:
        """Return the product of a term's factors in these rows."""
        if len(term) == 1:
            return self.factor(term[0])[rows]
        product = np.ones(self.channels.shape[1])[rows]
        for factor in term:  # a curve is not followed beyond where it was seen
            product = product * self._clipped(factor[0], self.factor(factor)[rows])
        return product

    def extrapolation_factor(self, channels: Sequence[int]) -> Floats:
        """Return by what factor an error may grow where these channels leave their ranges."""
        beyond = [np.abs(self.channels[c] - self._clipped(c, self.channels[c])) for c in channels]
        return 1 + np.max(beyond, axis=0) / 2

    def _clipped(self, channel: int, values: Floats) -> Floats:
        """Return the values clipped to the channel's healthy range."""
        return np.clip(values, self.scaling.low[channel], self.scaling.high[channel])


@dataclass(frozen=True)
class Relation:
    """A regression of one channel on terms that are made of the others."""

    terms: tuple[Term, ...]  # the constant, and then in the order of their worth
    weights: tuple[float, ...]
    by_timing: bool  # the channels share a cycle and no more, so another run may shift them

    @cached_property
    def parents(self) -> tuple[int, ...]:
        """The channels that the formula uses."""
        return tuple(dict.fromkeys(channel for term in self.terms for channel, _ in term))

    def predicted(self, inputs: Inputs) -> Floats:
        """Return the formula's value in each row."""
        return np.array(self.weights) @ np.array([inputs.term(term) for term in self.terms])


def learn_relations(
    inputs: Inputs, live: Sequence[int], targets: Sequence[int]
) -> Iterator[tuple[int, Relation, Floats]]:
    """Yield each channel that others predict, with its relation and its held-out errors."""
    present = ~np.isnan(inputs.channels)
    somewhere = present.any(axis=0)
    usable = [c for c in live if present[c, somewhere].mean() >= _LEAST_PRESENT]
    if len(usable) < 2:
        return
    plain: list[Term] = [(), *(((c, past),) for c in usable for past in PASTS)]
    rows = np.flatnonzero(np.all([~np.isnan(inputs.term(term)) for term in plain], axis=0))
    if len(rows) < _LEAST_ROWS:
        return
    rows = rows[:: len(rows) // _MOST_ROWS | 1]
    blocks = np.array_split(rows, FOLDS)
    shared = _gram_matrices(inputs, plain, blocks)
    seen = {c: effective_sample_size(inputs.channels[c, rows]) for c in usable}
    for channel in sorted(set(usable) & set(targets)):
        own: Term = ((channel, 0),)
        # One that drifts seems to help in this run, and leads astray in the next.
        is_steady = seen[channel] >= _SLOW_WAVES
        parents = [
            c for c in usable if c != channel and not (is_steady and seen[c] < thresholds.DRIFTING)
        ]
        if not parents:
            continue
        others = [at for at, term in enumerate(plain) if term and term[0][0] in parents]
        first = [plain[at] for at in _forward_selection(shared, plain, plain.index(own), others)[0]]
        bent = _nonlinear_terms(inputs, channel, first, parents, rows)
        pool = list(dict.fromkeys([(), own, *first, *bent]))
        chosen, weights, left = _forward_selection(
            _gram_matrices(inputs, pool, blocks), pool, 1, range(2, len(pool))
        )
        if left > thresholds.WORTH_A_PART:
            continue
        terms = tuple(pool[at] for at in chosen)
        columns, errors = np.array([inputs.term(term) for term in terms]), inputs.term(own).copy()
        ends = [0, *(block[0] for block in blocks[1:]), len(errors)]
        for block, weight in enumerate(weights):
            part = slice(ends[block], ends[block + 1])
            errors[part] -= weight @ columns[:, part]
        if effective_sample_size(errors[rows]) < thresholds.LEAST_SWINGS or not _explains_changes(
            inputs.term(own), errors
        ):
            continue
        by_timing = _fits_when_shifted(inputs.term(own), errors)
        if not by_timing or left < 1 - thresholds.WORTH_A_PART:
            yield channel, Relation(terms, tuple(weights.mean(axis=0).tolist()), by_timing), errors


def _gram_matrices(inputs: Inputs, terms: Sequence[Term], blocks: Sequence[Ints]) -> Floats:
    """Return the Gram matrix of the terms in each block of rows."""
    columns = (np.array([inputs.term(term, block) for term in terms]) for block in blocks)
    return np.array([part @ part.T for part in columns])


def _forward_selection(
    grams: Floats, terms: Sequence[Term], target: int, candidates: Sequence[int]
) -> tuple[list[int], Floats, float]:
    """Return terms chosen one by one, each fold's weights, and the share of error left."""
    chosen, free, ridge = [0], np.array(candidates, int), _RIDGE * grams[:, 0, 0].sum()

    def held_out(sets: Ints) -> tuple[Floats, Floats]:
        square, side = grams[:, sets[:, :, None], sets[:, None, :]], grams[:, sets, target]
        rest = square.sum(axis=0) - square + ridge * np.eye(sets.shape[1])
        weights = np.linalg.solve(rest, (side.sum(axis=0) - side)[..., None])[..., 0]
        fitted = np.einsum("bsi,bsij,bsj->bs", weights, square, weights)
        errors = grams[:, target, target, None] - 2 * (weights * side).sum(axis=-1) + fitted
        return np.maximum(errors, 0) + ridge, weights

    errors, weights = (part[:, 0] for part in held_out(np.array([chosen])))
    start, sizes = errors.sum(), grams.diagonal(axis1=1, axis2=2).sum(axis=0)
    while len(free) and len(chosen) <= MOST_TERMS:
        across = grams[:, chosen].sum(axis=0)
        through = np.linalg.solve(across[:, chosen] + ridge * np.eye(len(chosen)), across[:, free])
        fresh = sizes[free] - (across[:, free] * through).sum(axis=0)
        shared = grams[:, target, free].sum(axis=0) - across[:, target] @ through
        promise = np.round(shared**2 / np.maximum(fresh, 1e3 * ridge) / errors.sum(), 9)
        tried = free[np.argsort(-promise, kind="stable")[:_TRIED_PER_STEP]]
        new_errors, new_weights = held_out(np.array([[*chosen, at] for at in tried]))
        steady = (new_errors < errors[:, None]).sum(axis=0) >= FOLDS - 1
        totals = np.where(steady, np.round(new_errors.sum(axis=0) / errors.sum(), 9), np.inf)
        if totals[best := int(totals.argmin())] > thresholds.WORTH_REFINING:
            break
        parents = {channel for at in (*chosen, tried[best]) for channel, _ in terms[at]}
        if len(parents) <= _MOST_PARENTS:
            chosen.append(int(tried[best]))
            errors, weights = new_errors[:, best], new_weights[:, best]
        free = free[free != tried[best]]
    return chosen, weights, float(errors.sum() / start)


def _nonlinear_terms(
    inputs: Inputs, channel: int, first: Sequence[Term], parents: Sequence[int], rows: Ints
) -> list[Term]:
    """Return products worth trying: a pump's power is a cube, and a valve changes a slope."""
    rows = rows[:: len(rows) // 2000 | 1]
    columns, own = np.array([inputs.term(term, rows) for term in first]), inputs.channels[channel]
    errors = own[rows] - np.linalg.lstsq(columns.T, own[rows], rcond=None)[0] @ columns
    leading = [term[0] for term in first[1:4]]
    every = [(other, 0) for other in parents]
    pairs = [tuple(sorted((one, other))) for other in every for one in (*leading, other)]
    products = np.array([inputs.term(pair, rows) for pair in pairs])
    promise = np.abs(products @ errors) / np.maximum(products.std(axis=1), 1e-6)
    best = [pairs[at] for at in np.argsort(-promise, kind="stable")[:_TRIED_PER_STEP]]
    powers = [t for size in (2, 3) for t in combinations_with_replacement(sorted(leading), size)]
    return [*((factor,) for pair in best for factor in pair), *best, *powers]


def _explains_changes(own: Floats, errors: Floats) -> bool:
    """Return whether a relation explains changes too, which merely drifting alike does not."""
    for lag in (1, max(len(own) // 50, 2)):
        left, whole = errors[lag:] - errors[:-lag], own[lag:] - own[:-lag]
        if np.nansum(left**2) < thresholds.WORTH_REFINING * np.sum(whole[~np.isnan(left)] ** 2):
            return True
    return False


def _fits_when_shifted(own: Floats, errors: Floats) -> bool:
    """Return whether the prediction, moved far in time, fits about as well as in its place."""
    known, rows = ~np.isnan(errors), len(own)
    ours, predicted = np.where(known, own, 0), np.where(known, own - errors, 0)
    waves = np.fft.rfft([known, ours, ours**2, predicted, predicted**2], 2 * rows)
    pairs = ((0, 0), (1, 0), (0, 3), (2, 0), (0, 4), (1, 3))
    lags = slice(rows // 10, rows // 2)
    count, a, b, aa, bb, ab = (np.fft.irfft(waves[i] * waves[j].conj())[lags] for i, j in pairs)
    count = np.maximum(count, 1)
    moved = (aa + bb - 2 * ab) / count - ((a - b) / count) ** 2
    moved = moved[count > known.sum() / 4]
    return bool(
        len(moved) and moved.min() < thresholds.BY_TIMING * np.mean(errors[known] ** 2) + 0.01
    )


def effective_sample_size(known: Floats) -> float:
    """Return about how many independent values these hold: under 3 for a random walk or a trend."""
    centred = known - known.mean()
    size = len(known) // _SLOW_POINTS or 1  # so slow a wave hardly moves within these
    sums = np.add.reduceat(centred, firsts := np.arange(0, len(known), size))
    angles = np.pi * (firsts + size / 2) / len(known)
    slow = np.sum((np.cos(np.arange(1, _SLOW_WAVES + 1)[:, None] * angles) @ sums) ** 2)
    share = 2 * slow / len(known) / (centred @ centred or 1)
    return float(min(_SLOW_WAVES * max(1 - share, 0) / max(share, 1e-12), len(known)))
