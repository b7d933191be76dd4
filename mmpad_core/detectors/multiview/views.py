"""MultiView's views. To add one, write a class like these and list it in `KINDS`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import ClassVar, Self

import numpy as np

from mmpad_core.data.types import Floats
from mmpad_core.detectors.multiview import signals
from mmpad_core.detectors.multiview.forecast import Forecaster
from mmpad_core.detectors.multiview.reach import Reach
from mmpad_core.detectors.prepare.window import WindowChoice
from mmpad_core.detectors.prepare.working import WorkingSeries
from mmpad_core.detectors.view import ShapeView, View

Signal = Callable[[Floats], Floats]  # from the rows of a channel to those that are compared

_OWN_UNITS = "In the channel's own units, since level and size count in this view."
_NEARBY = Reach(section=2048, margin=256)


class ChannelView(View):
    """A view that compares each channel with itself alone."""

    # (points, pool) of each time scale. Without any, the window is that of the series.
    sizes: ClassVar[tuple[tuple[int, int], ...]] = ()
    weight: ClassVar[float] = 1.0
    keeps_level: ClassVar[bool] = False
    momentary: ClassVar[bool] = False  # it tells of a row, not of a stretch
    # It is for faults that are too common to be rare, which a reference exposes anyway.
    common: ClassVar[bool] = False
    least_rows: ClassVar[int] = 0
    # These add to the spread of its distances, so that it does not make much of little.
    least_spread: ClassVar[float] = 0.0  # in the units of its signal
    share_of_level: ClassVar[float] = 0.1  # of the usual distance

    @classmethod
    def scales(cls, window: WindowChoice) -> list[Self]:
        """Return an instance of this view for each of its time scales."""
        return [cls(*size) for size in cls.sizes] or [cls(window.length)]

    @property
    def reach(self) -> Reach:
        """Return the limits on where a window looks for its neighbours."""
        return Reach(section=2048, margin=512, sample=2048, pieces=16)

    def suits(self, channel: Floats) -> bool:
        """Return whether this view applies to a channel with these values."""
        return True

    def learn(self, parts: Sequence[Floats]) -> Signal:
        """Fit the view's transform to one channel of the series and of any reference."""
        return np.asarray

    def measure(self, points: Floats) -> Floats:
        """Return each window's distance from the usual, for a view that is not `searched`."""
        return np.abs(signals.window_medians(points, self.points))

    def can_score(self, working: WorkingSeries) -> bool:
        """Return whether a window fits in the series, and no reference makes the view needless."""
        needless = self.common and working.reference is not None
        return self.span <= len(working.values) and not needless


class Shape(ShapeView, ChannelView):
    """Compares z-normalised windows, as MMPAD does."""

    weight = 1.5

    @property
    def reach(self) -> Reach:
        sample = max(4096, 9 * self.points)
        return Reach(
            section=max(2048, 8 * self.points),
            margin=max(512, 5 * self.points),
            sample=sample,
            pieces=min(sample // (3 * self.points), 32),
            suspects=max(2048, 8 * self.points),
        )


class Spike(ChannelView):
    """Compares short windows of each row's difference from the two beside it."""

    name = "spike"
    finding = "Within these {rows:,} rows, there is a rare spike or jump in {subject}"
    caption = "With the rows on either side, each curve shifted to its own median."
    momentary = True
    reach = _NEARBY
    sizes = ((4, 1),)

    def learn(self, parts: Sequence[Floats]) -> Signal:
        return signals.RobustScaler.of(signals.residual, parts)

    def as_seen(self, window: Floats) -> Floats:
        return window - np.nanmedian(window)


class Amplitude(ChannelView):
    """Compares windows of pooled values at three time scales, keeping their level and size."""

    name = "amplitude"
    finding = "Over these {rows:,} rows, the level or amplitude of {subject} is rare"
    caption = _OWN_UNITS
    keeps_level = True
    sizes = ((16, 2), (16, 8), (16, 32))

    def learn(self, parts: Sequence[Floats]) -> Signal:
        return signals.fit_level_scaler(parts)


class Texture(ChannelView):
    """Compares how large the steps from row to row are."""

    name = "texture"
    finding = "Over these {rows:,} rows, {subject} is rougher or smoother than is usual"
    caption = "Each curve is shifted to its own median."
    sizes = ((16, 8),)

    def learn(self, parts: Sequence[Floats]) -> Signal:
        return partial(signals.roughness, scaled=signals.fit_level_scaler(parts))

    def as_seen(self, window: Floats) -> Floats:
        return window - np.nanmedian(window)


class Forecast(ChannelView):
    """Compares the errors of a nonlinear forecast, in channels that it predicts well."""

    name = "forecast"
    finding = "Within these {rows:,} rows, {subject} departs from the course that its past had set"
    caption = "In the channel's own units. The matches are those of the forecast's errors."
    weight = 6.0
    least_rows = 2000
    reach = _NEARBY
    sizes = ((8, 2),)

    def suits(self, channel: Floats) -> bool:
        return Forecaster.of(channel) is not None

    def learn(self, parts: Sequence[Floats]) -> Signal:
        forecaster = Forecaster.of(parts[-1])
        assert forecaster is not None
        return signals.RobustScaler.of(forecaster.errors, parts)


class Cycle(ChannelView):
    """Compares a cycle with only a few others, so that a recurring fault still stands out."""

    name = "cycle"
    finding = "Over these {rows:,} rows, the cycle of {subject} is unlike most of its cycles"
    caption = "Each curve is shifted to its own mean."
    weight = 6.0
    common = True
    least_rows = 20_000
    share_of_level = 0.35

    @classmethod
    def scales(cls, window: WindowChoice) -> list[Self]:
        """Return a view a little shorter than the cycle, which may waver; none without a cycle."""
        pool = max(round(window.length / 48), 1)
        return [cls(round(0.8 * window.length / pool), pool)] if window.cyclic else []

    @property
    def reach(self) -> Reach:
        cycle = max(self.points * 5 // 4, 32)
        return Reach(section=6 * cycle, margin=5 * cycle, sample=10 * cycle, pieces=10)

    def learn(self, parts: Sequence[Floats]) -> Signal:
        scaled, slowest = signals.fit_level_scaler(parts), self.span * 3 // 4 | 1
        return partial(signals.band_pass, scaled=scaled, fastest=2 * self.pool, slowest=slowest)

    def as_seen(self, window: Floats) -> Floats:
        return window - np.nanmean(window)


class Level(ChannelView):
    """Measures how far a window's median lies from the usual one, without a search."""

    name = "level"
    finding = "Over these {rows:,} rows, {subject} stays far from its usual level"
    caption = _OWN_UNITS + " The matches are nearby stretches at the usual level."
    searched = False
    keeps_level = True
    common = True
    least_rows = 3000
    least_spread = 0.1
    sizes = ((16, 32),)

    def learn(self, parts: Sequence[Floats]) -> Signal:
        scaled = signals.fit_level_scaler(parts)
        levels = signals.window_medians(signals.pooled(scaled(parts[0]), self.pool), self.points)
        usual = np.median(known) if len(known := signals.present_values([levels])) else 0.0
        return replace(scaled, centre=scaled.centre + float(usual) * scaled.unit)


class Stray(ChannelView):
    """Measures how far each row lies from a rolling median, where point outliers are common."""

    name = "stray"
    finding = "This is one of many single rows in which {subject} strays from the rows around"
    caption = "In the channel's own units. The matches are nearby rows that do not stray."
    searched = False
    weight = 3.0
    momentary = True
    common = True
    sizes = ((1, 1),)

    def suits(self, channel: Floats) -> bool:
        return signals.has_point_outliers(channel)

    def learn(self, parts: Sequence[Floats]) -> Signal:
        return signals.RobustScaler.of(signals.median_residual, parts)


KINDS = (Shape, Spike, Amplitude, Texture, Forecast, Cycle, Level, Stray)
