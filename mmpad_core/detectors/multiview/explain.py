"""Which channels, view and time scale raised a stretch, and what it was compared with."""

from dataclasses import dataclass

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
_RUNNER_UP = 0.2  # of the shape view's evidence


@dataclass(frozen=True)
class _Comparison:
    """One window of one channel and view, against its neighbours."""

    view: View
    index: int
    neighbours: tuple[int, ...]  # their first rows, in the input or its reference
    in_level: bool  # mean and deviation make up most of its distance to the last of them


def explain_rows(
    matches: Matches,
    per_channel: NDArray[np.float32],
    rows: slice,
    level: int,
    k: int,
    values: Floats,
    reference: Floats | None,
) -> Explanation:
    """`per_channel` is the evidence at this `k`, and `rows` are those of the working series."""
    working, stride = matches.working, matches.working.stride
    peak = rows.start + int(evidence.join_channels(per_channel[:, rows], level).argmax())
    position = int(per_channel[:, peak].argmax())
    leader = matches.channels[position]
    found = _telling_comparison(matches, position, rows, peak, k)
    view, start = found.view, found.index * found.view.pool * stride

    own = {}
    if working.whitening is None:
        shares = np.zeros(working.channels)
        shares[list(matches.channels)] = evidence.shares(per_channel[:, peak])
        own[leader] = found.neighbours
        for channel in responsible_channels(shares)[1:_CHANNELS_WITH_NEIGHBOURS]:
            own[channel] = _compare(working, channel, view, found.index, k).neighbours
    else:  # a component's matches are no channel's own
        source, offsets = values if reference is None else reference, np.arange(view.span) * stride
        difference = np.zeros((view.span, values.shape[1]))
        for other in found.neighbours:
            difference += values[start + offsets] - source[other + offsets]
        if view.kind != "amplitude":
            difference -= difference.mean(axis=0)
        shares = working.whitening.channel_shares(leader, difference)

    distances = matches.mismatch(view, position, k)
    if view.kind == "shape":
        distances = correlation_to_distance(1 - distances, view.points)
    known = distances[~np.isnan(distances)]
    return Explanation(
        start=start,
        length=min(view.span * stride, len(values) - start),
        view=view.kind,
        shares=shares,
        channels=responsible_channels(shares),
        neighbours=found.neighbours,
        distance=float(distances[found.index]),
        typical_distance=float(np.median(known)) if len(known) else np.nan,
        own_neighbours=own,
    )


def explain_nothing(start: int, end: int, channels: int) -> Explanation:
    """For a series in which no channel varies."""
    even = np.full(channels, 1 / channels)
    return Explanation(
        start, end - start, "shape", even, tuple(range(channels)), (), np.nan, np.nan
    )


def _telling_comparison(
    matches: Matches, position: int, rows: slice, peak: int, k: int
) -> _Comparison:
    """In the view that describes the stretch best.

    That is not always the strongest: the edge of a level shift is also a jump and an odd shape.
    """
    working, channel = matches.working, matches.channels[position]
    found = matches.view_evidence(position, k)

    def compare(view: View, row: int) -> _Comparison:
        point, half = row // view.pool, view.points // 2
        mismatch = matches.mismatch(view, position, k)
        index = strongest_window(mismatch, max(point - half, 0), point + half, view.points)
        return _compare(working, channel, view, index, k)

    def at_its_strongest(view: View) -> _Comparison:
        return compare(view, rows.start + int(found[view][rows].argmax()))

    at_peak = max(found, key=lambda view: found[view][peak], default=matches.views[0])
    totals = {view: found[view][rows].sum() for view in found if view.kind != "spike"}
    if not totals or (at_peak.kind == "spike" and not _is_step(working.values[:, channel], peak)):
        return compare(at_peak, peak)
    best, *others = sorted(totals, key=totals.__getitem__, reverse=True)
    if best.kind == "shape":
        for view in others:
            if (
                totals[view] > _RUNNER_UP * totals[best]
                and (other := at_its_strongest(view)).in_level
            ):
                return other
    return at_its_strongest(best)


def _is_step(channel: Floats, row: int) -> bool:
    """Whether the largest move near this row stays, instead of being half undone beside it."""
    moves = np.diff(channel[max(row - _STEP_REACH, 0) : row + _STEP_REACH + 1])
    moves -= np.median(moves)
    largest = moves[np.abs(moves).argmax()]
    return bool((moves * np.sign(largest)).min() > -abs(largest) / 2)


def _compare(working: WorkingSeries, channel: int, view: View, index: int, k: int) -> _Comparison:
    section = next(section for section in view.sections(working) if index in section)
    ours, theirs = Signals(working, channel).of(view, section)
    own = index - section.start
    row = row_similarities(*prepare_pair(ours, theirs, view.points, view.metric), own, view.metric)
    found = nearest(row[0], k, view.points // 2, own if theirs is None else None)
    in_level = False
    if found and view.kind == "amplitude":
        a, b = (
            ours[own:][: view.points],
            (ours if theirs is None else theirs)[found[-1] :][: view.points],
        )
        in_level = (a.mean() - b.mean()) ** 2 + (a.std() - b.std()) ** 2 > np.mean((a - b) ** 2) / 2
    starts = tuple((section.start + other) * view.pool * working.stride for other in found)
    return _Comparison(view, index, starts, bool(in_level))
