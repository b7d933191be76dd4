"""What MultiView learns before it searches: channels, views, and each channel's scaling."""

from dataclasses import dataclass, field

import numpy as np

from mmpad_core.data.types import Floats
from mmpad_core.detectors.multiview.phase import pooled_like
from mmpad_core.detectors.multiview.signals import pooled
from mmpad_core.detectors.multiview.views import ChannelView, Signal, Suited, suits
from mmpad_core.detectors.planning import Fit
from mmpad_core.detectors.prepare.working import WorkingSeries

Pair = tuple[Floats, Floats | None]  # of the series, and of its reference if there is one


@dataclass(frozen=True, eq=False)
class MultiViewFit(Fit):
    channels: tuple[int, ...]  # those compared
    views: tuple[ChannelView, ...]
    suited: Suited = field(default_factory=dict)
    # Filled on first use, by the threads that search, so that a plan stays quick to make.
    _signals: dict[tuple[type, int], Signal] = field(default_factory=dict)

    def suits(self, view: ChannelView, channel: int) -> bool:
        return suits(view, self.working, channel, self.suited)

    def points(self, working: WorkingSeries, channel: int, view: ChannelView) -> Pair:
        """One channel as the view compares it."""
        key = type(view), channel
        if key not in self._signals:
            self._signals[key] = view.learn(_columns(self.working, channel))
        rows, *others = map(self._signals[key], _columns(working, channel))
        ours = pooled(rows, view.pool)
        if working.is_later:
            return ours, pooled_like(others[0], ours, view)
        return ours, pooled(others[0], view.pool) if others else None


def _columns(working: WorkingSeries, channel: int) -> list[Floats]:
    return [np.ascontiguousarray(part[:, channel]) for part in working.parts]
