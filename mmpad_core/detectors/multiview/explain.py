"""Finds the channels, view and time scale that raised a stretch's score, and its neighbours."""

from dataclasses import dataclass

import numpy as np

from mmpad_core.data.types import Floats, Floats32
from mmpad_core.detectors.analysis import Explanation, responsible_channels, strongest_window
from mmpad_core.detectors.multiview import evidence
from mmpad_core.detectors.multiview.matches import Matches
from mmpad_core.detectors.multiview.views import ChannelView
from mmpad_core.engine.model.profile import correlation_to_distance

_CHANNELS_WITH_NEIGHBOURS = 8
_STEP_REACH = 4  # rows
_RUNNER_UP = 0.2  # of the shape view's evidence


@dataclass(frozen=True)
class _Comparison:
    """One window of one channel and view, together with its neighbours."""

    view: ChannelView
    index: int
    neighbours: tuple[int, ...]  # their first rows, in the input or its reference
    in_level: bool  # mean and deviation make up most of its distance to the last of them


def explain_rows(
    matches: Matches, per_channel: Floats32, rows: slice, level: int, k: int
) -> Explanation:
    """Explain these rows of the working series, given each channel's evidence at this `k`."""
    working = matches.working
    values, reference = working.input_values, working.input_reference
    peak = rows.start + int(evidence.join_channels(per_channel[:, rows], level).argmax())
    position = int(per_channel[:, peak].argmax())
    leader = matches.channels[position]
    found = _best_comparison(matches, position, rows, peak, k)
    view, first = found.view, found.index * found.view.pool
    start, end = working.rows.input_span(first, first + view.span)

    own = {}
    if working.whitening is None:
        shares = np.zeros(working.channels)
        shares[list(matches.channels)] = evidence.shares(per_channel[:, peak])
        own[leader] = found.neighbours
        for channel in responsible_channels(shares)[1:_CHANNELS_WITH_NEIGHBOURS]:
            own[channel] = _compare(matches, channel, view, found.index, k).neighbours
    else:  # a component's matches are no channel's own
        source = values if reference is None else reference
        offsets = np.arange(0, end - start, working.rows.stride)
        difference = np.zeros((len(offsets), values.shape[1]))
        for other in found.neighbours:
            difference += np.nan_to_num(
                values[start + offsets] - source.take(other + offsets, 0, mode="clip")
            )
        if not view.keeps_level:
            difference -= difference.mean(axis=0)
        shares = working.whitening.channel_shares(leader, difference)

    distances = matches.mismatch(view, position, k)
    if view.metric == "correlation":
        distances = correlation_to_distance(1 - distances, view.points)
    known = distances[~np.isnan(distances)]
    return Explanation(
        start=start,
        length=end - start,
        view=view,
        shares=shares,
        channels=responsible_channels(shares),
        neighbours=found.neighbours,
        distance=float(distances[found.index]),
        typical_distance=float(np.median(known)) if len(known) else np.nan,
        own_neighbours=own,
    )


def explain_constant(start: int, end: int, channels: int, view: ChannelView) -> Explanation:
    """Return an explanation with equal shares and no neighbours, for a constant series."""
    even = np.full(channels, 1 / channels)
    return Explanation(start, end - start, view, even, tuple(range(channels)), (), np.nan, np.nan)


def _best_comparison(
    matches: Matches, position: int, rows: slice, peak: int, k: int
) -> _Comparison:
    """Return the strongest window and its neighbours, in the view that describes the rows best.

    That is not always the strongest: the edge of a level shift is also a jump and an odd shape.
    """
    working, channel = matches.working, matches.channels[position]
    found = matches.view_evidence(position, k)

    def compare(view: ChannelView, row: int) -> _Comparison:
        point, half = row // view.pool, view.points // 2
        mismatch = matches.mismatch(view, position, k)
        index = strongest_window(mismatch, max(point - half, 0), point + half, view.points)
        return _compare(matches, channel, view, index, k)

    def at_its_strongest(view: ChannelView) -> _Comparison:
        return compare(view, rows.start + int(found[view][rows].argmax()))

    at_peak = max(found, key=lambda view: found[view][peak], default=matches.views[0])
    totals = {view: found[view][rows].sum() for view in found if not view.momentary}
    if not totals or (at_peak.momentary and not _is_step(working.values[:, channel], peak)):
        return compare(at_peak, peak)
    best, *others = sorted(totals, key=totals.__getitem__, reverse=True)
    if not best.keeps_level:
        for view in others:
            is_close = totals[view] > _RUNNER_UP * totals[best]
            if is_close and (other := at_its_strongest(view)).in_level:
                return other
    return at_its_strongest(best)


def _is_step(channel: Floats, row: int) -> bool:
    """Return whether the largest move near this row is a lasting step, and not a spike."""
    moves = np.diff(channel[max(row - _STEP_REACH, 0) : row + _STEP_REACH + 1])
    moves -= np.median(moves)
    largest = moves[np.abs(moves).argmax()]
    return bool((moves * np.sign(largest)).min() > -abs(largest) / 2)


def _compare(matches: Matches, channel: int, view: ChannelView, index: int, k: int) -> _Comparison:
    """Find a window's neighbours, and whether it differs from them mostly in level or amplitude."""
    working = matches.working
    found = matches.neighbours(view, matches.channels.index(channel), index, k)
    in_level = False
    if found and view.keeps_level:
        ours, theirs = matches.fit.points(working, channel, view)
        a = ours[index:][: view.points]
        b = (ours if theirs is None else theirs)[found[-1] :][: view.points]
        in_level = (a.mean() - b.mean()) ** 2 + (a.std() - b.std()) ** 2 > np.mean((a - b) ** 2) / 2
    starts = tuple(working.candidate_map.input_row(other * view.pool) for other in found)
    return _Comparison(view, index, starts, bool(in_level))
