"""Gathers what the trees see of one channel, in the rows where some measure is raised."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.measures.profile import JOINED_SPANS, VIEWS
from mmpad_core.checking.measures.statistics import STATISTICS
from mmpad_core.checking.measures.windows import maxima_around, quantile
from mmpad_core.checking.normal.channel import Channel, Curves
from mmpad_core.checking.normal.heights import DOWN, HIGHEST, SPREAD, TRUST, TYPICAL, UP, in_spreads
from mmpad_core.checking.normal.normal import CURVES
from mmpad_core.checking.normal.relations import LONGEST_PAST
from mmpad_core.data.types import Floats, Floats32, Ints, Mask

AT = {name: at for at, name in enumerate(CURVES)}
_SLOW = ("level 125", "mean 64", "mean 256", "cyclemean 1024")
EVERY, _MOST_DEPARTURE = 4, 4
_AROUND = (4, 32, 256)  # rows on either side
# Where these are far below their highest nearby, a row lies on the flank of something else.
_FLANKS = {
    "residual level 5": 64,
    "residual mean 16": 32,
    "residual mean 64": 128,
    "residual noise 16": 32,
    "residual step 8": 16,
    "relation level 5": 64,
    "joined views 1": 128,
    "joined views 48": 512,
}


def reach(window: int) -> int:
    """Return how many rows on either side bear on a row's table, against a frozen `Normal`."""
    views = max(window, max(16 * (view.pool or 8) for view in VIEWS)) + max(JOINED_SPANS)
    statistics = LONGEST_PAST + max(measure.reach for measure in STATISTICS)
    return max(views, statistics) + max(*_AROUND, *_FLANKS.values())


@dataclass(frozen=True, eq=False)
class Table:
    """One channel's features in its raised rows."""

    rows: Ints
    heights: Floats32  # (curves, rows), in spreads; negative below the centre
    context: Floats32  # (features, rows): what lies around each row
    ratios: Floats32  # (2, 4, curves): a spread over each healthy height, above and below
    traits: Floats32  # of the channel as a whole
    departures: Floats32  # of the running mean, in spreads, at every `EVERY`-th row of all
    learnt: int  # the rows that its normal was learnt from
    vouched: bool  # whether those were a baseline's

    @classmethod
    def of(
        cls,
        curves: Curves,
        healthy: Floats,
        present: Mask,
        traits: Floats32,
        learnt: int,
        vouched: bool,
    ) -> Self:
        """Return the table of a channel with readings in the `present` rows."""
        known = {
            at: c for at, c in enumerate(curves) if not (c is None or np.isnan(healthy[at, 0]))
        }
        rows = np.flatnonzero(_raised(known, healthy, len(present)) & present)
        heights = np.zeros((len(curves), len(rows)), np.float32)
        for at, curve in known.items():
            heights[at] = in_spreads(curve[rows], healthy[at])
        sides = healthy[:, UP:TRUST].T.reshape(2, 4, -1)
        with np.errstate(invalid="ignore"):
            ratios = np.nan_to_num((sides[:, :1] / sides) ** healthy[:, TRUST]).astype(np.float32)
        context = _context(known, healthy, rows, present)
        departures = np.zeros(len(present[::EVERY]), np.float32)
        for at in known.keys() & {AT["residual mean 16"], AT["residual mean 64"]}:
            sizes = np.abs(in_spreads(known[at][::EVERY], healthy[at]))
            departures = np.maximum(departures, np.minimum(sizes, _MOST_DEPARTURE))
        return cls(rows, heights, context, ratios, traits, departures, learnt, vouched)

    def scaled(self, highest: Floats32, lowest: Floats32, height: int) -> Floats32:
        """Return extremes of `heights` as multiples of a healthy height, such as `TYPICAL`."""
        up, down = self.ratios[:, height, :, None]
        return np.maximum(np.maximum(highest * up, -lowest * down), 0)


def _raised(curves: dict[int, Floats32], healthy: Floats, rows: int) -> Mask:
    """Return the rows in which some curve is high enough to ask the trees, and those beside."""
    raised = np.zeros(rows, bool)
    for at, curve in curves.items():
        own, most = healthy[at], thresholds.RAISED_SPREADS * ("joined" not in CURVES[at])
        for sign, side in ((1, UP), (-1, DOWN)):
            if (spread := own[side + SPREAD]) < np.inf:
                least = min(thresholds.RAISED * own[side + TYPICAL], most * spread)
                least = max(least, spread * thresholds.LEAST_SPREADS ** (1 / own[TRUST]))
                bar = np.float32(own[0] + sign * least)
                raised |= curve > bar if sign > 0 else curve < bar
    raised[1:] |= raised[:-1].copy()
    raised[:-1] |= raised[1:].copy()
    return raised


def _context(curves: dict[int, Floats32], healthy: Floats, rows: Ints, present: Mask) -> Floats32:
    """Return what lies around these rows, and last how far they are from a gap or an end."""

    def size(name: str) -> Floats32:
        if (at := AT[name]) not in curves:
            return np.zeros(len(present), np.float32)
        return np.abs(in_spreads(curves[at], healthy[at]))

    context, point = [], np.maximum(size("residual level 1"), size("residual departure 25"))
    for reach in _AROUND:
        before, after = (side[rows] for side in maxima_around(point, reach))
        nearby = np.maximum(before, after)
        context += [nearby, np.minimum(before, after), point[rows] / (nearby + 1)]
    for name, reach in _FLANKS.items():
        nearby = np.maximum(*maxima_around(sizes := size(name), reach))
        context.append(sizes[rows] / (nearby[rows] + 1))
    ends = np.concatenate([[-1], np.flatnonzero(~present), [len(present)]])
    following = np.searchsorted(ends, rows)
    inside = np.minimum(ends[following] - rows, rows - ends[following - 1])
    return np.array([*context, np.minimum(inside, max(_AROUND))], np.float32)


def traits_of(
    channel: Channel, healthy: Floats, rows: int, window: int, vouched: bool, is_daily: bool
) -> Floats32:
    """Return what the trees must know of a channel that was learnt from so many rows.

    It `is_daily` if its rows are a day or more apart.
    """
    above, below = healthy[:, UP : UP + 4], healthy[:, DOWN : DOWN + 4]
    sides = np.where(np.isinf(below), above, np.maximum(above, below))

    def ratio(one: str, other: str, height: int = SPREAD, by: int = SPREAD) -> float:
        return float(sides[AT[one], height] / sides[AT[other], by])

    level, spike, step = "residual level 1", "residual departure 5", "residual step 2"
    unruly = sides[:, HIGHEST] / sides[:, TYPICAL]
    residual = channel.residual or channel.plain
    traits = [
        min(rows, 10_000),  # or the trees would tell data sets by their length
        window,
        vouched,
        channel.still,
        channel.plain.resolution,
        residual.unit / channel.plain.unit if channel.plain.unit else -1,
        channel.states is not None,
        len(channel.routine.names) if channel.routine else 0,
        bool(channel.routine and channel.routine.logarithm),
        is_daily,
        # How much of its movement is slow.
        ratio("plain level 1", "plain step 2"),
        ratio(level, step),
        ratio("residual mean 16", level),
        ratio("residual mean 64", level),
        ratio("residual mean 64", "residual step 128"),
        ratio(level, "residual departure 125"),
        healthy[AT["residual mean 16"], TRUST],
        healthy[AT["joined views 48"], TRUST],
        np.nanmin(healthy[[AT[f"residual {one}"] for one in _SLOW], TRUST], initial=1),
        # How heavy its tails are.
        ratio(level, level, TYPICAL),
        ratio(spike, spike, TYPICAL),
        ratio(level, level, HIGHEST, TYPICAL),
        ratio(spike, spike, HIGHEST, TYPICAL),
        quantile(unruly, 0.5),
        healthy[AT["shape view"], 0],  # how well its shapes repeat
    ]
    return np.nan_to_num(np.array(traits, np.float32), nan=-1)
