"""The measures that are plain statistics. To add one, write a class and list it in `STATISTICS`."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.measures.signals import Signal, Signals
from mmpad_core.checking.measures.windows import quantile, shifted
from mmpad_core.data.types import Floats32, Ints, Mask

LONGEST_RUN = 4096  # rows; a run of equal readings is not followed further


@dataclass(frozen=True)
class Measure:
    """Gives one value for each row of a channel. The further from its usual value, the odder."""

    kind: ClassVar[str]
    two_sided: ClassVar[bool] = False  # whether low values are odd too

    span: int  # rows that one value rests on
    of: Literal["plain", "residual", "relation"] = "residual"

    @property
    def name(self) -> str:
        return f"{self.of} {type(self).__name__.lower()} {self.span}"

    @property
    def reach(self) -> int:
        """How many rows it looks back, and how many ahead, at most."""
        return self.span + 2

    def rows(self, signals: Signals) -> int:
        """Return the least number of rows that it needs."""
        return self.span

    def curve(self, signals: Signals) -> Floats32 | None:
        """Return None where the channel lacks its signal or has too few rows."""
        signal = getattr(signals, self.of)
        if signal is None or len(signal) < self.rows(signals):
            return None
        return self._compute(signal, signals)

    def resolution(self, signals: Signals) -> float:
        """Return the least difference in its curve that means anything."""
        return float(getattr(signals, self.of).scale.resolution / 2 / self.rows(signals) ** 0.25)

    def healthy(self, curve: Floats32, signals: Signals, ordinary: Mask) -> Floats32:
        """Return the values of its curve from which the healthy heights are read."""
        step = self.rows(signals) // 8 | 1
        return curve[::step][ordinary[::step]]

    def _compute(self, signal: Signal, signals: Signals) -> Floats32:
        """Return the curve of one signal."""
        raise NotImplementedError


class Level(Measure):
    """The reading itself, or its running median."""

    kind, two_sided = "level", True

    def resolution(self, signals: Signals) -> float:
        return float(getattr(signals, self.of).scale.resolution / 2)

    def _compute(self, signal: Signal, _: Signals) -> Floats32:
        return signal.median(self.span)


class Onset(Level):
    """The level against the calmer half of the rows, of which a long drift or shift is no part."""

    def healthy(self, curve: Floats32, signals: Signals, ordinary: Mask) -> Floats32:
        halves = np.array_split(super().healthy(curve, signals, ordinary), 2)
        first, last = (quantile(half, 0.95) - quantile(half, 0.05) for half in halves)
        return halves[bool(last < 0.9 * first)]


class Mean(Measure):
    """The running mean, which sees a smaller shift than a median does."""

    kind, two_sided = "level", True

    def _compute(self, signal: Signal, signals: Signals) -> Floats32:
        return signal.levels.centred(self.rows(signals))


class CycleMean(Mean):
    """The mean over one cycle, which cancels the cycle. `span` is the longest that is used."""

    def rows(self, signals: Signals) -> int:
        return min(signals.window, self.span)


@dataclass(frozen=True)
class Departure(Level):
    """A short running median less a longer one, which follows a level that wanders."""

    kind = "spike"
    inner: int = 1

    def resolution(self, signals: Signals) -> float:
        # On a smooth slope the two medians are equal, and their spread alone would be 0.
        return super().resolution(signals) + getattr(signals, self.of).scale.stride / 10

    def _compute(self, signal: Signal, _: Signals) -> Floats32:
        return signal.median(self.inner) - signal.median(self.span)


class Step(Measure):
    """The mean of the half window from a row on, less that of the half before it."""

    kind, two_sided = "step", True

    def _compute(self, signal: Signal, _: Signals) -> Floats32:
        half, result = self.span // 2, np.full(len(signal), np.nan, np.float32)
        means = signal.median(1) if half == 1 else signal.levels.ahead(half)
        result[half : len(means)] = means[half:] - means[:-half]
        return result


class Jump(Step):
    """A step less the slope around it, so that a trend or a slow season does not hide it."""

    @property
    def reach(self) -> int:
        return 2 * self.span

    def _compute(self, signal: Signal, signals: Signals) -> Floats32:
        steps = super()._compute(signal, signals)
        before, after = shifted(steps, -self.span), shifted(steps, self.span)
        # The middle of the three slopes counts, so that a step casts no shadow on its neighbours.
        slope = np.clip(steps, np.fmin(before, after), np.fmax(before, after))
        return np.asarray(steps - slope * np.float32(0.9))  # with all of it, many would be 0


class Drift(Measure):
    """The least of the rises from one quarter of the window to the next, or of the falls."""

    kind = "drift"

    def _compute(self, signal: Signal, _: Signals) -> Floats32:
        means = signal.levels.centred(quarter := self.span // 4)
        rises = shifted(means, quarter // 2) - shifted(means, -quarter // 2)
        before, after = shifted(rises, -quarter), shifted(rises, quarter)
        least, most = (end(end(before, after), rises) for end in (np.fmin, np.fmax))
        return np.maximum(least, -most)


class Noise(Measure):
    """How much the signal changes from row to row."""

    kind = "noise"

    def _compute(self, signal: Signal, _: Signals) -> Floats32:
        return signal.roughness.centred(self.span) ** 2


class Calm(Measure):
    """How little it changes, as a logarithm, since noise cannot fall below 0."""

    kind = "noise"

    def resolution(self, _: Signals) -> float:
        return 0.03

    def _compute(self, signal: Signal, _: Signals) -> Floats32:
        least = signal.scale.resolution / 4 + signal.scale.stride / 200
        return -np.log(signal.roughness.centred(self.span) ** 2 + np.float32(least))


@dataclass(frozen=True)
class Stuck(Measure):
    """The length of a row's run of equal readings, either at the resting value or at any other."""

    kind = "stuck"
    at_rest: bool = False

    @property
    def name(self) -> str:
        return "rest" if self.at_rest else "stuck"

    @property
    def reach(self) -> int:
        return LONGEST_RUN

    def resolution(self, signals: Signals) -> float:
        # The more its runs vary, as those of a coarse reading do, the less one more row means.
        repeats = np.sort(self._repeats(signals)[signals.resting == self.at_rest])
        usual = repeats[: -thresholds.SUSPECT_PEAKS]
        return 0.5 + 1.5 * float(usual.std()) if len(usual) else 0.5

    def healthy(self, curve: Floats32, signals: Signals, ordinary: Mask) -> Floats32:
        # A channel that hardly ever changes shows no usual length of a run: it is not stuck.
        runs = curve[signals.run_starts][ordinary[signals.run_starts]]
        lengths = np.diff(signals.run_starts, append=len(curve))
        idle = lengths[lengths > thresholds.DEAD_SHARE * len(curve)].sum() / len(curve)
        if len(runs) <= thresholds.TYPICAL_RANK or idle > 1 - thresholds.LIVE_SHARE:
            return runs[:0]
        return np.column_stack([0 * runs, runs]).ravel()  # between zeros, each run is a peak

    def _repeats(self, signals: Signals) -> Ints:
        """Return how often the reading repeats in each run of equal ones."""
        return np.minimum(np.diff(signals.run_starts, append=len(signals.plain)), LONGEST_RUN) - 1

    def _compute(self, signal: Signal, signals: Signals) -> Floats32:
        own = self._repeats(signals) * (signals.resting == self.at_rest)
        return own.astype(np.float32).repeat(np.diff(signals.run_starts, append=len(signal)))


STATISTICS: tuple[Measure, ...] = (
    *(Level(span) for span in (1, 5, 25, 125)),
    Onset(5),
    *(Mean(span) for span in (16, 64, 256)),
    CycleMean(1024),
    *(Departure(span, inner=inner) for inner, span in ((1, 5), (1, 25), (5, 125), (25, 625))),
    *(Step(span) for span in (2, 8, 32, 128)),
    *(Jump(span) for span in (6, 24)),
    *(Drift(span) for span in (64, 512)),
    *(Noise(span) for span in (16, 64, 256)),
    *(Calm(span) for span in (16, 64, 256)),
    # A wrong season must not swallow an outage, so some see the readings as they are.
    *(Level(1, "plain"), Level(25, "plain"), Mean(256, "plain"), Step(2, "plain")),
    *(Stuck(1, "plain"), Stuck(1, "plain", at_rest=True)),
    *(Level(1, "relation"), Level(5, "relation"), Mean(16, "relation"), Mean(64, "relation")),
    *(Departure(125, "relation", 5), Noise(32, "relation")),
)
