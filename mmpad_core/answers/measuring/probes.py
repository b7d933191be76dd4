"""The curves of one channel: its plain statistics, and its mismatch in MultiView's views."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from mmpad_core.answers.measuring.curves import Curve, Probe, run_lengths
from mmpad_core.answers.measuring.smoothing import Sums, median_of_five, quantile
from mmpad_core.data.types import Floats, Floats32
from mmpad_core.detectors.multiview.views import ChannelView

# Chosen together, on the data that docs/check.md names. `benchmarks/check.py` shows any change.
PROBES = {
    "value": Probe("level", 0.6, 0.2, 1.0, lone=True),
    "light-tailed value": Probe("level", 1.5, 0.2, 1.9, decisive=True, lone=True),
    "record": Probe("record", 1.0, 0.35, 0.6),
    "spike": Probe("spike", 1.0, 0.05, 8.3, decisive=True, lone=True),
    "light-tailed spike": Probe("spike", 1.0, 0.1, 3.2, decisive=True, lone=True),
    "short level": Probe("level", 2.0, 0.1, 3.8),
    "level": Probe("level", 2.0, 0.35, 5.5),
    "jump": Probe("step", 1.5, 0.1, 1.0),
    "short step": Probe("step", 1.0, 0.35, 0.8, decisive=True),
    "step": Probe("step", 2.0, 0.35, 5.2, decisive=True),
    "short noise": Probe("noise", 1.5, 0.35, 4.0, decisive=True),
    "noise": Probe("noise", 0.3, 0.1, 2.0),
    "calm": Probe("noise", 2.0, 0.35, 1.6),
    "stuck": Probe("stuck", 1.0, 0.2, 5.3),
    "shape view": Probe("view", 0.6, 0.1, 5.2),
    "spike view": Probe("view", 1.5, 0.1, 8.7, lone=True),
    "light-tailed spike view": Probe("view", 1.5, 0.1, 3.6, lone=True),
    "texture view": Probe("view", 1.0, 0.1, 2.0, decisive=True),
    "short amplitude": Probe("view", 0.3, 0.05, 6.0),
    "amplitude": Probe("view", 1.5, 0.05, 4.5),
    "long amplitude": Probe("view", 2.0, 0.1, 7.3),
    "all views": Probe("view", 0.6, 0.05, 5.5, decisive=True),
}
SPANS = (4, 16, 64, 256, 1024)
MOSTLY_STILL = 0.6  # the share of rows that repeat the one before
_LEAST_SPANS = 12  # a shorter series has no room for a span
_STEPS_OF_A_GRAIN = 12  # fewer changes are faults in a constant channel, not its resolution
_ROUNDING = 1e-6  # of the channel's range
_LIGHT_TAIL = 1.9  # quantile 0.985 over quantile 0.9, both from the median; 1.7 if Gaussian
_LIGHT_NOISE = 2.35  # quantile 0.97 over quantile 0.7 of its size; 2.2 if Gaussian
_TAMED_FROM = 0.95  # a quantile


@dataclass(frozen=True)
class Habits:
    """What the plain statistics must know of a channel."""

    centre: float
    grain: float  # half the least step between two readings
    flicker: float  # how far a row may lie from those around it before it is tamed
    stride: float  # the same for the change from one row to the next
    roughness: float  # the usual size of that change
    light: bool  # its noise is close to Gaussian

    @classmethod
    def of(cls, values: Floats, step: float | None = None) -> Self:
        """`step` is the resolution, if these values no longer show it."""
        centre, changes = quantile(values, 0.5), np.abs(np.diff(values))
        rounding = _ROUNDING * np.fmax.reduce(np.abs(values - centre))
        grain = (resolution(values) if step is None else step) / 2 + rounding
        apart = np.abs(values - median_of_five(values))
        flicker = quantile(apart, _TAMED_FROM)
        stride, usual = quantile(changes, _TAMED_FROM), quantile(changes, 0.5)
        return cls(centre, float(grain) or 1.0, flicker, stride, usual, _is_light_noise(apart))

    def changes(self, values: Floats) -> Floats:
        """From the row before, in size, with a lone jump cut down to those around it."""
        changes = np.abs(np.diff(values, prepend=np.nan))
        around = np.nan_to_num(median_of_five(median_of_five(changes)))
        return np.minimum(changes, np.maximum(3 * around, self.stride))


def resolution(values: Floats) -> float:
    """The least step between readings; where they mostly stand still, the usual one."""
    changes = np.abs(np.diff(values))
    moves = changes > 1e-9 * np.fmax.reduce(changes, initial=0)
    if np.mean(changes == 0) >= MOSTLY_STILL:
        parts = np.array_split(np.where(moves, changes, np.nan), _STEPS_OF_A_GRAIN)
        if usual := quantile(np.array([quantile(part, 0.5) for part in parts]), 0.5):
            return usual
    if len(changes := changes[moves]) < _STEPS_OF_A_GRAIN:
        return 0.0
    return float(np.partition(changes, _STEPS_OF_A_GRAIN - 1)[_STEPS_OF_A_GRAIN - 1])


def row_curves(values: Floats, habits: Habits) -> Iterator[Curve]:
    """Single rows, against the whole channel and against the rows right beside."""
    values = values - habits.centre
    middle = median_of_five(values)
    for sign in (1, -1):
        light = _is_light_tailed(sign * values, sign * middle)
        yield Curve(
            PROBES["light-tailed " * light + "value"], sign * values, 1, 1, habits.grain, sign
        )
    grain = habits.grain + habits.roughness / 4
    probe = PROBES["light-tailed " * habits.light + "spike"]
    yield from _both_ways(probe, values - middle, 1, 1, grain)


def _is_light_tailed(values: Floats, middle: Floats) -> bool:
    """Upwards, from a median of 0. What lies far out and lasts is a fault, and no part of it."""
    decile = quantile(values, 0.9)
    return decile > 0 and quantile(values[middle < 4 * decile], 0.985) < _LIGHT_TAIL * decile


def _is_light_noise(sizes: Floats) -> bool:
    """From how far rows lie from those around. What lies very far is a fault, and no part of it."""
    sizes = sizes[sizes > _ROUNDING * np.fmax.reduce(sizes)]
    usual = quantile(sizes, 0.7)
    return len(sizes) >= 50 and quantile(sizes[sizes < 5 * usual], 0.97) < _LIGHT_NOISE * usual


def stretch_curves(values: Floats, habits: Habits) -> Iterator[Curve]:
    """They see through lone values, which are often heavy-tailed in health."""
    values, grain = values - habits.centre, habits.grain
    middle = median_of_five(values)
    tamed = Sums(middle + np.clip(values - middle, -habits.flicker, habits.flicker))
    changes = Sums(habits.changes(values))
    for span in (span for span in SPANS if _LEAST_SPANS * span <= len(values)):
        brief, hop, fine = span == SPANS[0], span // 4, grain / span**0.25
        short = "short " * (span == SPANS[1])
        levels = (Sums(middle) if brief else tamed).means(span, hop)
        steps = np.abs(levels[4:] - levels[:-4])
        yield Curve(PROBES["jump" if brief else f"{short}step"], steps, 2 * span, hop, fine)
        if brief:
            continue
        yield from _both_ways(PROBES[f"{short}level"], levels, span, hop, fine)
        if span < SPANS[-1]:
            roughness = changes.means(span, hop)
            yield Curve(PROBES[f"{short}noise"], roughness, span, hop, fine / 2)
            if not short:
                calm = -np.log(np.maximum(roughness, 0) + grain + 0.02 * habits.roughness)
                yield Curve(PROBES["calm"], calm, span, hop, 0.02, -1)


def record_curves(values: Floats, grain: float) -> list[Curve]:
    """The values as they are, where the other curves see them less their calendar."""
    return _both_ways(PROBES["record"], values, 1, 1, grain)


def stuck_curve(values: Floats) -> Curve:
    """On the first row of each run of equal readings: how often it is repeated."""
    return Curve(PROBES["stuck"], run_lengths(np.diff(values) == 0), 1, 1, 0.7)


def view_probe(view: ChannelView, in_smooth_cycles: bool, light: bool) -> Probe | None:
    """A view without a probe of its own counts in the curve of all views."""
    if view.name == "spike" and light:
        return PROBES["light-tailed spike view"]
    if view.name != "amplitude":
        return PROBES.get(f"{view.name} view")
    if view.span > 128:
        return PROBES["long amplitude"]
    # Elsewhere, healthy edges and bursts give the shorter windows peaks of any height.
    return PROBES["short " * (view.span <= 32) + "amplitude"] if in_smooth_cycles else None


def joined_curve(evidence: Floats32) -> Curve:
    means = Sums(evidence.astype(np.float64)).means(16, 4)
    return Curve(PROBES["all views"], means, 16, 4, 0.05)


def view_curve(probe: Probe, view: ChannelView, mismatch: Floats) -> Curve:
    """Above the usual distance."""
    distances = mismatch.astype(np.float64)
    if view.metric == "correlation":
        distances = np.sqrt(np.maximum(distances, 0))
    usual = quantile(distances, 0.5)
    width = max(view.points // 2, 1)
    # Beyond the ends lies the usual distance, so the first and last rows vary no more than others.
    excess = np.pad(np.nan_to_num(distances - usual), (width // 2, width - 1 - width // 2))
    smooth = np.where(np.isnan(distances), np.nan, Sums(excess).means(width))
    return Curve(probe, smooth, view.span, view.pool, 1e-3 + 0.01 * usual)


def _both_ways(probe: Probe, values: Floats, span: int, hop: int, grain: float) -> list[Curve]:
    return [Curve(probe, sign * values, span, hop, grain, sign) for sign in (1, -1)]
