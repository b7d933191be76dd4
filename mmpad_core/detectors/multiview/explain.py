"""Which channels, view and time scale raised a stretch, and what it was compared with."""

import numpy as np
from numpy.typing import NDArray

from mmpad_core.detectors.analysis import Explanation
from mmpad_core.detectors.blame import responsible_channels
from mmpad_core.detectors.mmpad import strongest_window
from mmpad_core.detectors.multiview import evidence
from mmpad_core.detectors.multiview.matches import Matches
from mmpad_core.detectors.multiview.signals import Signals
from mmpad_core.detectors.multiview.views import View
from mmpad_core.detectors.working import WorkingSeries
from mmpad_core.engine.compute import prepare_pair
from mmpad_core.engine.profile import correlation_to_distance
from mmpad_core.engine.rows import nearest, row_similarities

Floats = NDArray[np.float64]

_CHANNELS_WITH_NEIGHBOURS = 8
_STEP_REACH = 4  # rows
_RUNNER_UP = 0.1  # of the best view's evidence


def explain_row(
    matches: Matches,
    at_row: NDArray[np.float32],
    row: int,
    k: int,
    values: Floats,
    reference: Floats | None,
) -> Explanation:
    """`at_row` is each compared channel's evidence at this row of the working series."""
    working, stride = matches.working, matches.working.stride
    position = int(at_row.argmax())
    leader = matches.channels[position]
    view = _telling_view(matches, position, row, k)

    mismatch = matches.mismatch(view, position, k)
    point, half = row // view.pool, view.points // 2
    index = strongest_window(mismatch, max(point - half, 0), point + half, view.points)
    distances = (
        correlation_to_distance(1 - mismatch, view.points) if view.kind == "shape" else mismatch
    )
    known = distances[~np.isnan(distances)]
    start = index * view.pool * stride
    neighbours = _neighbours(working, view, leader, index, k)

    if working.whitening is None:
        shares = np.zeros(working.channels)
        shares[list(matches.channels)] = evidence.shares(at_row)
        others = responsible_channels(shares)[1:_CHANNELS_WITH_NEIGHBOURS]
        own = {leader: neighbours} | {c: _neighbours(working, view, c, index, k) for c in others}
    else:
        source = values if reference is None else reference
        rows = np.arange(view.span) * stride
        difference = sum(
            (values[start + rows] - source[other + rows] for other in neighbours),
            np.zeros((view.span, values.shape[1])),
        )
        if view.kind != "amplitude":
            difference -= difference.mean(axis=0)
        shares = working.whitening.channel_shares(leader, difference)
        own = {}  # a component's matches are no channel's own
    return Explanation(
        start=start,
        length=min(view.span * stride, len(values) - start),
        view=view.kind,
        shares=shares,
        channels=responsible_channels(shares),
        neighbours=neighbours,
        distance=float(distances[index]),
        typical_distance=float(np.median(known)) if len(known) else np.nan,
        own_neighbours=own,
    )


def explain_nothing(start: int, end: int, channels: int) -> Explanation:
    """For a series in which no channel varies."""
    even = np.full(channels, 1 / channels)
    return Explanation(
        start, end - start, "shape", even, tuple(range(channels)), (), np.nan, np.nan
    )


def _telling_view(matches: Matches, position: int, row: int, k: int) -> View:
    """The view with most evidence, except that a step is better told as a change of level."""
    at_row = {view: found[row] for view, found in matches.view_evidence(position, k).items()}
    best = max(at_row, key=at_row.__getitem__, default=matches.views[0])
    channel = matches.working.values[:, matches.channels[position]]
    if best.kind != "spike" or not _is_step(channel, row):
        return best
    least = _RUNNER_UP * at_row[best]
    levels = [view for view in at_row if view.kind == "amplitude" and at_row[view] >= least]
    return max(levels, key=at_row.__getitem__, default=best)


def _is_step(channel: Floats, row: int) -> bool:
    """Whether the largest move near this row stays, instead of being half undone beside it."""
    moves = np.diff(channel[max(row - _STEP_REACH, 0) : row + _STEP_REACH + 1])
    moves -= np.median(moves)
    largest = moves[np.abs(moves).argmax()]
    return bool((moves * np.sign(largest)).min() > -abs(largest) / 2)


def _neighbours(
    working: WorkingSeries, view: View, channel: int, index: int, k: int
) -> tuple[int, ...]:
    """Their first rows, in the input or its reference."""
    section = next(section for section in view.sections(working) if index in section)
    ours, theirs = Signals(working, channel).of(view, section)
    own = index - section.start
    row = row_similarities(*prepare_pair(ours, theirs, view.points, view.metric), own, view.metric)
    found = nearest(row[0], k, view.points // 2, own if theirs is None else None)
    return tuple((section.start + other) * view.pool * working.stride for other in found)
