"""The healthy rows that a baseline keeps, and the search for each window's matches among them."""

from collections.abc import Mapping
from functools import partial
from itertools import pairwise

import numpy as np

from mmpad_core.checking.measures.profile import VIEWS
from mmpad_core.checking.measures.windows import Sums
from mmpad_core.checking.normal.relations import FOLDS
from mmpad_core.data.channels import many_valued
from mmpad_core.data.types import Floats, Floats32, Ints
from mmpad_core.detectors.multiview.views import ChannelView, Signal
from mmpad_core.detectors.prepare.window import WindowChoice
from mmpad_core.engine.compute import prepare_pair
from mmpad_core.engine.model.search import Job, Progress, Runner, Search

MOST_ROWS, MOST_CELLS = 16_384, 1_000_000
_LEAST_ROWS = 1024  # kept, however many channels there are
_LEAST_PIECE, _WINDOWS_IN_PIECE = 512, 4
_LEAST_SPANS = 8  # with fewer samples, a view has too little to hold out
_POINTS_PER_JOB = 8192

# Per view: (windows, k), the similarity of the window from each row to its closest matches.
Similarities = dict[ChannelView, Floats32]


def kept_rows(channels: Floats, window: int) -> Ints:
    """Return the rows of pieces of the standard `channels`, with -1 between them.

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
    """Return these rows of the values, with missing ones for -1."""
    return np.where(rows[:, None] < 0, np.nan, values[rows])


def views_for(samples: Floats, window: int) -> dict[ChannelView, Signal]:
    """Return the views that one channel's samples have room for, with the signal of each."""
    rows, signals = np.count_nonzero(~np.isnan(samples)), dict[ChannelView, Signal]()
    for kind in dict.fromkeys(measure.view for measure in VIEWS if not measure.view.common):
        scales = kind.scales(WindowChoice(window, ""))
        views = [one for one in scales if rows >= max(_LEAST_SPANS * one.span, one.least_rows)]
        if views and many_valued(samples) and views[0].suits(samples):
            # Given two parts, it takes out no trend.
            signals |= dict.fromkeys(views, views[0].learn([samples, samples]))
    return signals


def search(
    views: Mapping[ChannelView, Signal],
    own: Floats,
    samples: Floats,
    k: int,
    runner: Runner,
    progress: Progress,
    kept: Ints | None = None,
) -> Similarities:
    """Return the similarities of one channel's windows to its samples.

    If the samples are the rows `kept` of `own`, each fold of it is matched with the others' alone.
    """
    known, searches, result = np.flatnonzero(~np.isnan(own)), _Searches(k), Similarities()
    ends = [0, len(own)]
    if kept is not None:
        ends = [*known[len(known) * np.arange(FOLDS) // FOLDS].tolist(), len(own)]
    for view in (view for view in views if view.span <= len(own)):
        ours, theirs = views[view](own), views[view](samples)
        out = result[view] = np.full((len(own) - view.span + 1, k), np.nan, np.float32)
        for start, end in pairwise(ends):
            others = (
                theirs if kept is None else np.where((kept >= start) & (kept < end), np.nan, theirs)
            )
            searches.add(view, ours[start:end], others, out[start : max(end - view.span + 1, 0)])
    searches.run(runner, progress)
    return result


def distances(found: Similarities, k: int) -> dict[ChannelView, Floats]:
    """Return each window's distance to its `k`-th match, or to the last that it has."""
    return {
        view: (view.metric == "correlation") - np.fmin.reduce(own[:, :k], axis=1).astype(float)
        for view, own in found.items()
    }


class _Searches:
    """A batch of searches. Pooled windows are searched at every offset, so that it does not
    matter where a file begins."""

    def __init__(self, k: int) -> None:
        self._k, self._jobs, self._places = k, list[Job](), list[tuple[Floats32, Floats32]]()

    def add(self, view: ChannelView, signal: Floats, samples: Floats, out: Floats32) -> None:
        """Queue the searches of a signal's windows among the samples, whose results go to `out`."""
        theirs = _moving_mean(samples, view.pool)[:: view.pool]
        # One offset after the other, with a missing point between two, is one search for them all.
        for first in range(0, len(out), _POINTS_PER_JOB):
            part = out[first : first + _POINTS_PER_JOB]
            rows = signal[first : first + len(part) + view.span - 1]
            width = -(-len(part) // view.pool) + view.points
            found = np.full((view.pool, width, self._k), np.nan, np.float32)
            windows = found.reshape(-1, 1, self._k)[: view.pool * width - view.points + 1]
            prepare = partial(_prepare_search, view, rows, width, theirs, self._k)
            self._jobs.append(Job(prepare, windows, view.points, len(windows) * len(theirs)))
            self._places.append((part, found))

    def run(self, runner: Runner, progress: Progress) -> None:
        """Run the queued searches, and write their results in the order of the rows."""
        if self._jobs:
            runner(self._jobs, progress)
        for part, found in self._places:
            part[:] = found.swapaxes(0, 1).reshape(-1, self._k)[: len(part)]


def _prepare_search(view: ChannelView, rows: Floats, width: int, theirs: Floats, k: int) -> Search:
    """Return the search of these rows' pooled windows, at every offset, among `theirs`."""
    means = _moving_mean(rows, view.pool)
    means = np.pad(means, (0, width * view.pool - len(means)), constant_values=np.nan)
    ours = means.reshape(width, view.pool).T.ravel()
    pair = prepare_pair(ours, theirs, view.points, view.metric)
    return Search(*pair, k, (1,), False, False, view.metric == "euclidean")


def _moving_mean(signal: Floats, pool: int) -> Floats:
    return signal if pool == 1 else Sums(signal).ahead(pool).astype(float)
