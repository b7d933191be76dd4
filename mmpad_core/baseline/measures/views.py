"""MultiView's views as a baseline freezes them. As with its curves, they must never change."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from mmpad_core.baseline.measures.curves import Curve
from mmpad_core.data.types import Floats, Floats32
from mmpad_core.detectors.multiview import views
from mmpad_core.detectors.multiview.views import ChannelView, Signal

VIEW_KINDS = ("shape", "spike", "amplitude", "texture")
_BEYOND = 30.0  # times the samples' range: further values would cost the search its precision
_FINEST = 1e-3  # in the samples' deviations


@dataclass(frozen=True)
class _Standard:
    """In deviations of the samples."""

    low: float
    size: float
    deviation: float  # in sizes

    @classmethod
    def of(cls, samples: Floats) -> "_Standard":
        known = samples[~np.isnan(samples)]
        if not len(known) or not (size := float(np.ptp(known))):
            return cls(0, 1, 1)
        return cls(float(known.min()), size, float(((known - known.min()) / size).std()))

    def __call__(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.clip((values - self.low) / self.size, -_BEYOND, _BEYOND) / self.deviation


class FrozenView(ChannelView):
    def suits(self, channel: Floats) -> bool:
        return True

    def learn(self, parts: Sequence[Floats]) -> Signal:
        return partial(self.signal, standard=_Standard.of(parts[-1]))

    def signal(self, values: Floats, standard: Signal) -> Floats:
        return standard(values)


class Shape(FrozenView, views.Shape):
    pass


class Amplitude(FrozenView, views.Amplitude):
    pass


class Spike(FrozenView, views.Spike):
    def signal(self, values: Floats, standard: Signal) -> Floats:
        return np.diff(standard(values), 2, prepend=np.nan, append=np.nan) / 2


class Texture(FrozenView, views.Texture):
    def signal(self, values: Floats, standard: Signal) -> Floats:
        return np.sqrt(np.abs(np.diff(standard(values), prepend=np.nan)))


def all_views(window: int) -> tuple[FrozenView, ...]:
    """Shape comes first."""
    pooled = (kind(16, pool) for kind in (Amplitude, Texture) for pool in (2, 8))
    return Shape(window), Spike(4), *pooled


def name_of(view: ChannelView) -> str:
    return f"{view.name} {view.span}"


def view_curve(view: ChannelView, similarities: Floats32) -> Curve:
    distances = -similarities.astype(np.float64)
    if view.metric == "correlation":
        distances = np.sqrt(np.maximum(1 + distances, 0))
    return Curve(view.name, distances, view.span, _FINEST)
