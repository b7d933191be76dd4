"""Holds what MultiView learns before it searches: channels, views and each channel's scaling."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from mmpad_core.data.channels import many_valued, varying
from mmpad_core.data.types import Floats
from mmpad_core.detectors.multiview import views
from mmpad_core.detectors.multiview.signals import pooled, pooled_in_phase
from mmpad_core.detectors.multiview.views import ChannelView, Signal
from mmpad_core.detectors.planning import Fit
from mmpad_core.detectors.prepare.working import WorkingSeries
from mmpad_core.system.threads import map_on_threads

Pair = tuple[Floats, Floats | None]  # of the series, and of its reference if there is one

_LEAST_SPANS = 4  # a shorter series or reference has no room for the view


@dataclass(frozen=True, eq=False)
class MultiViewFit(Fit):
    """A fit with the channels and views that MultiView compares."""

    channels: tuple[int, ...]  # those compared
    views: tuple[ChannelView, ...] = ()
    # By kind of view and channel, since some views take long to tell.
    _suited: dict[tuple[type, int], bool] = field(default_factory=dict)
    # Filled on first use, by the threads that search, so that a plan stays quick to make.
    _signals: dict[tuple[type, int], Signal] = field(default_factory=dict)

    def suits(self, view: ChannelView, channel: int) -> bool:
        """Return whether the view applies to this channel, caching the answer."""
        if (key := (type(view), channel)) not in self._suited:
            self._suited[key] = view.suits(self.working.parts[-1][:, channel])
        return self._suited[key]

    def points(self, working: WorkingSeries, channel: int, view: ChannelView) -> Pair:
        """Return a channel of the series and its reference, transformed and pooled for a view."""
        key = type(view), channel
        if key not in self._signals:
            self._signals[key] = view.learn(_columns(self.working, channel))
        rows, *others = map(self._signals[key], _columns(working, channel))
        ours = pooled(rows, view.pool)
        if working.has_new_rows:
            return ours, pooled_in_phase(others[0], ours, view.pool, view.points)
        return ours, pooled(others[0], view.pool) if others else None


def _columns(working: WorkingSeries, channel: int) -> list[Floats]:
    """Return one channel of the series, and of its reference if there is one."""
    return [np.ascontiguousarray(part[:, channel]) for part in working.parts]


def choose_channels(working: WorkingSeries) -> tuple[tuple[int, ...], tuple[str, ...]]:
    """Return the channels to compare, and a note on any switches that are left out.

    A switch or a command flag is rare by nature, and would drown the measurements beside it.
    """
    live, values = varying(*working.parts), np.concatenate(working.parts)
    measured = live & many_valued(values)
    measurements, switches = (np.flatnonzero(m).tolist() for m in (measured, live & ~measured))
    if not (measurements and switches):
        return tuple(measurements or switches), ()
    count = len(switches)
    note = (
        f"{count} of the {working.channels} channels take{'s' * (count == 1)} only two values, "
        f"like a switch, and {'is' if count == 1 else 'are'} not scored. "
        "To score switches, choose them without the other channels."
    )
    return tuple(measurements), (note,)


def choose_views(fitted: MultiViewFit) -> tuple[ChannelView, ...]:
    """Return the shape view, and then the others that have enough rows and suit some channel."""
    working, threads = fitted.working, fitted.settings.threads
    rows = min(len(working.values), working.candidate_rows)
    channels = fitted.channels or range(working.channels)
    shape, *others = (view for kind in views.KINDS for view in kind.scales(working.window))
    return shape, *(
        view
        for view in others
        if rows >= max(_LEAST_SPANS * view.span, view.least_rows)
        and view.can_score(working)
        and any(map_on_threads(partial(fitted.suits, view), channels, threads, rows))
    )
