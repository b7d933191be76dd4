"""Gives each row of a channel a score from the locating trees, and marks the candidates."""

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.grading.table import AT, Table
from mmpad_core.checking.grading.trees import Trees
from mmpad_core.checking.normal.heights import BELOW_GAP, HIGHEST, TYPICAL
from mmpad_core.data.types import Floats32, Ints

_BATCH = 2048  # rows whose features stay in the processor's cache
# Many lone faults make each other typical, but a gap still parts them from the noise.
POINTS = [AT[f"residual {name}"] for name in ("level 1", "departure 5", "departure 25")]
# These say nothing of the rows around, so they have no flanks.
_SHARP = [AT[name] for name in ("residual level 1", "relation level 1", "stuck", "rest")]
_READINGS = [AT[name] for name in ("residual level 5", "relation level 5", "plain level 1")]


def row_features(table: Table, chosen: slice | Ints) -> Floats32:
    """Return (features, rows) for some of a table's rows. See `row_directions`."""
    heights = table.heights[:, chosen].astype(np.float32, copy=False)
    spreads, typical = np.abs(heights), table.scaled(heights, heights, TYPICAL)
    highest, clear = (table.scaled(heights, heights, height) for height in (HIGHEST, BELOW_GAP))
    overall = [one.max(axis=0) for one in (spreads, typical, highest, clear)]
    overall += [np.minimum(one, 3).sum(axis=0) for one in (typical, highest, clear)]
    overall += [clear[at] for at in POINTS]
    traits = np.broadcast_to(table.traits[:, None], (len(table.traits), heights.shape[1]))
    return np.concatenate([spreads, typical, overall, table.context[:, chosen], traits])


def row_directions(table: Table) -> list[int]:
    """Return 1 for each feature that is evidence, and so may only raise the score, or else 0."""
    evidence = 2 * len(table.heights) + 7 + len(POINTS)
    # The last of the context is how far the data goes on: an end itself is no evidence.
    return [1] * evidence + [0] * (len(table.context) - 1) + [1] + [0] * len(table.traits)


def locate(trees: Trees, table: Table) -> Floats32:
    """Return how likely each of the table's rows is to lie in a fault, from 0 to 1."""
    scores = np.empty(len(table.rows), np.float32)
    for first in range(0, len(scores), _BATCH):
        batch = slice(first, first + _BATCH)
        scores[batch] = trees(row_features(table, batch))
    # Trees know only what they have seen, and a reading far beyond all healthy ones is plain.
    return 1 / (1 + np.exp(-scores - 2 * np.log(np.maximum(_excess(table), 1))))


def _excess(table: Table, curves: list[int] = _SHARP) -> Floats32:
    """Return how many times each row passes the healthy rows, in the highest of these curves."""
    # A gap parts every night's rest from the short pauses, so a rest must pass the longest.
    healthy = [HIGHEST if at == AT["rest"] else BELOW_GAP for at in curves]
    heights, (up, down) = table.heights[curves], table.ratios[:, healthy, curves, None]
    return np.maximum(heights * up, -heights * down).max(axis=0)


def candidates(table: Table, scores: Floats32) -> tuple[Ints, Ints]:
    """Return the start and end of each candidate, as places among the table's rows.

    The channel's highest row is always in one, so that there is a nearest miss.
    """
    high = np.flatnonzero(scores >= min(thresholds.CANDIDATE, 0.9 * scores.max(initial=0)))
    if not len(high):
        return high, high
    rows = table.rows[high]
    firsts = np.flatnonzero(np.diff(rows, prepend=-2) > 1)
    for _ in range(2):  # runs that have been joined bridge longer pauses
        starts, ends = rows[firsts], rows[np.append(firsts[1:], len(rows)) - 1] + 1
        shorter = np.minimum(ends[:-1] - starts[:-1], ends[1:] - starts[1:])
        firsts = firsts[np.append(True, starts[1:] - ends[:-1] > 2 + shorter / 2)]

    def each(join: np.ufunc, values: np.ndarray) -> np.ndarray:
        return np.asarray(join.reduceat(values, firsts).repeat(np.diff(firsts, append=len(high))))

    is_plain = (excess := _excess(table)[high]) > thresholds.PLAIN
    share = np.where(each(np.logical_or, is_plain), thresholds.PLAIN_EDGE, thresholds.EDGE)
    is_core = is_plain | (scores[high] >= share * each(np.maximum, scores[high]))
    # Where the readings themselves show much of it, they also show where it ends.
    readings = _excess(table, _READINGS)[high]
    shown = is_plain | (readings > np.where(is_core, thresholds.PLAIN, 2 * thresholds.PLAIN))
    # The larger they are, the further the longer windows spread them.
    mass = each(np.add, shown * np.clip(excess / thresholds.PLAIN, 1, thresholds.PAUSE))
    is_core = np.where(mass >= thresholds.PLAIN_SHARE * each(np.add, 1 * is_core), shown, is_core)
    starts = np.minimum.reduceat(np.where(is_core, high, len(scores)), firsts)
    return starts, np.maximum.reduceat(np.where(is_core, high, 0), firsts) + 1


def without_flanks(table: Table, first: Ints, last: Ints) -> Ints:
    """Return (2, candidates): their first rows and ends, less ordinary rows around a tall spike.

    The longer windows spread a spike over its neighbours, and so do the labels of real series.
    """
    edges = np.array([table.rows[first], table.rows[last - 1] + 1])
    sizes = np.abs(table.heights[AT["residual level 1"]])
    for at in np.flatnonzero(last - first > thresholds.PAUSE).tolist():
        if (own := sizes[first[at] : last[at]]).max() > thresholds.TALL * thresholds.LEAST_SPREADS:
            start, end = np.flatnonzero(own > own.max() / thresholds.TALL)[[0, -1]]
            for side, flank, row in ((0, own[:start], start), (1, own[end + 1 :], end)):
                if 2 * np.count_nonzero(flank > thresholds.LEAST_SPREADS) < len(flank):
                    edges[side, at] = table.rows[first[at] + row] + side
    return edges
