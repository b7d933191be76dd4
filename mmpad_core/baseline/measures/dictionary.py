"""The healthy rows that are kept, and the search for each window's match among them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from mmpad_core.baseline.measures.curves import over_windows
from mmpad_core.baseline.measures.limits import Limit
from mmpad_core.baseline.measures.relations import BLOCKS
from mmpad_core.baseline.measures.views import FrozenView, all_views, name_of, view_curve
from mmpad_core.data.types import Floats, Floats32, Ints
from mmpad_core.engine.compute import prepare_pair
from mmpad_core.engine.model.search import Job, Progress, Runner, Search

MOST_ROWS, MOST_CELLS = 16_384, 1_000_000
_LEAST_ROWS = 1024  # kept, however many channels there are
_LEAST_PIECE, _WINDOWS_IN_PIECE = 512, 4
_LEAST_SPANS = 8  # with fewer samples, a view has too little to hold out
_POINTS_PER_JOB = 8192
_LEAST_MOVING, _FURTHEST_SHAPE = 0.05, 2.0  # a share of the rows; beyond any distance


@dataclass(frozen=True)
class ViewGauge:
    """How far one channel's healthy windows lay from their match, in one view."""

    channel: int
    view: str
    limit: Limit


def kept_rows(channels: Floats, window: int) -> Ints:
    """Pieces of the standard `channels`, with -1 between them.

    Half are evenly spread. The others reach furthest out of the range of all chosen before them, so
    that rare states are kept.
    """
    rows = channels.shape[1]
    if rows <= (most := int(np.clip(MOST_CELLS // len(channels), _LEAST_ROWS, MOST_ROWS))):
        return np.arange(rows)
    length = min(max(_LEAST_PIECE, _WINDOWS_IN_PIECE * window), most // 2 - 1)
    starts = np.arange(0, rows, length)
    ends = [join.reduceat(channels, starts, axis=1) for join in (np.fmin, np.fmax)]
    traits = np.nan_to_num(np.concatenate(ends).T)
    count = most // (length + 1)
    chosen = np.linspace(0, len(starts) - 1, count // 2).astype(np.intp).tolist()
    apart = np.min([np.abs(traits - traits[piece]).max(axis=1) for piece in chosen], axis=0)
    while len(chosen) < count:
        apart[chosen] = -1
        chosen.append(int(apart.round(6).argmax()))
        apart = np.minimum(apart, np.abs(traits - traits[chosen[-1]]).max(axis=1))
    kept = np.flatnonzero(np.isin(np.arange(rows) // length, chosen))
    return np.insert(kept, np.flatnonzero(np.diff(kept) > 1) + 1, -1)


def taken(values: Floats, rows: Ints) -> Floats:
    return np.where(rows[:, None] < 0, np.nan, values[rows])


class Searches:
    """A batch of searches, each for the closest match: one healthy match is enough."""

    def __init__(self) -> None:
        self._jobs: list[Job] = []
        self._places: list[tuple[Floats32, Floats32]] = []

    def add(self, view: FrozenView, signal: Floats, samples: Floats, out: Floats32) -> None:
        """`out` takes the similarity of the window from each row of the `signal`.

        Pooled windows are searched at every offset, so it does not matter where a file begins.
        """
        theirs = _pooled(samples, view.pool)[:: view.pool]
        if len(theirs) < view.points:
            return
        # One offset to a row, with a missing point between two, is one search for all of them.
        for first in range(0, len(out), _POINTS_PER_JOB):
            part = out[first : first + _POINTS_PER_JOB]
            rows = signal[first : first + len(part) + view.span - 1]
            width = -(-len(part) // view.pool) + view.points
            found = np.full((view.pool, width), np.nan, np.float32)
            windows = found.reshape(-1, 1, 1)[: found.size - view.points + 1]
            search = partial(_search, view, rows, width, theirs)
            self._jobs.append(Job(search, windows, view.points, len(windows) * len(theirs)))
            self._places.append((part, found))

    def run(self, runner: Runner, progress: Progress) -> None:
        if self._jobs:
            runner(self._jobs, progress)
        for part, found in self._places:
            part[:] = found.T.ravel()[: len(part)]


def _pooled(signal: Floats, pool: int) -> Floats:
    return over_windows(np.add, signal, pool) / pool


def _search(view: FrozenView, rows: Floats, width: int, theirs: Floats) -> Search:
    means = _pooled(rows, view.pool)
    means = np.pad(means, (0, width * view.pool - len(means)), constant_values=np.nan)
    pair = prepare_pair(means.reshape(width, view.pool).T.ravel(), theirs, view.points, view.metric)
    return Search(*pair, 1, (1,), False, False, view.metric == "euclidean")


def similarities(
    views: Sequence[FrozenView], own: Floats, samples: Floats, runner: Runner, progress: Progress
) -> list[Floats32]:
    """For one channel: in each view, that of the window from each row to its match."""
    searches, result = Searches(), []
    for view in views:
        signal = view.learn([samples])
        result.append(np.full(max(len(own) - view.span + 1, 0), np.nan, np.float32))
        searches.add(view, signal(own), signal(samples), result[-1])
    searches.run(runner, progress)
    return result


def learn_views(
    channel: int, healthy: Floats, kept: Ints, window: int, runner: Runner, progress: Progress
) -> Iterator[ViewGauge]:
    """Each block of one channel's healthy rows is matched with the samples from the others."""
    samples, searches, found = taken(healthy[:, None], kept)[:, 0], Searches(), []
    known = np.flatnonzero(~np.isnan(healthy))
    ends = [*known[len(known) * np.arange(BLOCKS) // BLOCKS], len(healthy)]
    for view in all_views(window):
        if _LEAST_SPANS * view.span > len(samples):
            continue
        signal, out = view.learn([samples]), np.full(len(healthy), np.nan, np.float32)
        ours, theirs = signal(healthy), signal(samples)
        for start, end in pairwise(ends):
            others = np.where((kept >= start) & (kept < end), np.nan, theirs)
            searches.add(view, ours[start:end], others, out[start:end][: -view.span + 1])
        # A level that has drifted out of the samples has no match, however well they match.
        found.append((view, out, _pooled(ours, view.pool) if view.keeps_level else None))
    searches.run(runner, progress)
    moving = np.mean(np.diff(healthy[known]) != 0)
    for view, out, levels in found:
        if limit := Limit.of(view_curve(view, out), levels):
            if view.metric == "correlation" and moving < _LEAST_MOVING:
                # Scaled up, the last digit of a slow reading makes shapes of every kind.
                limit = replace(limit, ceiling=_FURTHEST_SHAPE)
            yield ViewGauge(channel, name_of(view), limit)
