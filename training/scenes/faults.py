"""Faults of every kind, drawn at random in size, length, number and place."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.random import Generator

from mmpad_core.data.segments import find_segments
from mmpad_core.data.types import Floats, Span
from training.scenes.noise import autoregression, between
from training.scenes.sources import Source

PLAIN = ("spike", "drop", "shift", "drift", "stuck", "dead", "noisier")
PLAIN_DEVIATIONS = 10
BEYOND_HEALTHY = 2.5  # times the furthest healthy reading, for a brief fault to be plain
_BRIEF = 5  # rows


class Planter:
    """Plants faults in one channel. A `plain` one is of ten deviations or more, or stands still."""

    def __init__(self, rng: Generator, source: Source, plain: bool, has_baseline: bool) -> None:
        self._rng, self._source, self._plain = rng, source, plain
        self._longest = 1.0 if has_baseline else 0.45  # as a share of the rows
        self._rest = source.values - source.pattern
        self._changes = np.abs(np.diff(self._rest))
        if not (has_baseline or self._changes.any()):  # or its flat part is the dead one
            self._longest = 0.2

    @cached_property
    def deviation(self) -> float:
        """The deviation from what a clock foretells, and at least the readings' resolution."""
        changes = np.abs(np.diff(self._source.values))
        return max(float(self._rest.std()), changes[changes > 0].min()) if changes.any() else 1.0

    def length(self, kind: str, rows: float, period: float) -> int | None:
        """Return a length for this kind of fault, or None if the channel has no room for it."""
        rng, most, least = self._rng, self._longest * rows, 3.0
        if kind in ("spike", "drop"):
            return int(rng.choice([1, 1, 1, 2, 3, 4])) if rows > 40 else 1
        if kind in ("stuck", "dead"):
            starts, ends = find_segments(np.diff(self._source.values) == 0)
            least, most = 3 * np.max(ends - starts, initial=0) + 10, max(most, 0.7 * rows)
            least = 2 * least if self._plain else least
        elif kind == "odd shape":
            least, most = max(period / 4, 5), min(2.5 * period, most / 3)
        elif kind != "shift":
            least = {"drift": max(rows / 20, 12), "noisier": 12, "calmer": 40}.get(kind, 25)
        if least > most:
            return None
        return round(between(rng, least, most if rng.random() < 0.5 else min(most, least + 150)))

    def fault(self, kind: str, length: int) -> Callable[[Span], Floats]:
        """Return a function that gives the faulty readings of any span of that length."""
        rng, values = self._rng, self._source.values
        size = self._size(kind, length) * (-1 if kind == "drop" else 1)
        size *= 1 if kind in ("spike", "drop") else rng.choice([-1, 1])
        ramp = np.linspace(0, 1, length + 1)[1:] ** rng.choice([1, 1, 2, 4])
        level = values.min() - rng.choice([0, 1]) * self.deviation * between(rng, 1, 50)
        shape, kept = self._odd_shape(length), between(rng, 0.02, 0.3)
        edge = 1 if self._plain or rng.random() < 0.7 else max(length * rng.uniform(0, 0.3), 1)
        box = np.minimum(np.minimum(np.arange(1, length + 1), np.arange(length, 0, -1)) / edge, 1)
        rough = 0 if self._plain or rng.random() < 0.7 else rng.uniform(0.1, 0.5)

        def readings(span: Span) -> Floats:
            own, rest = values[slice(*span)], self._rest[slice(*span)]
            grown = size * rng.uniform(1, 1.3)
            if kind in ("stuck", "dead"):
                return np.full(length, own[0] if kind == "stuck" else level)
            if kind == "noisier":
                return own + grown * rng.normal(size=length)
            if kind == "calmer":
                return own - (1 - kept) * (rest - rest.mean())
            if kind == "odd shape":
                return shape(own)
            if kind == "broken relation":
                starts = rng.integers(len(values) - length + 1, size=5)
                others = (values[at : at + length] for at in starts)
                return max(others, key=lambda other: np.abs(other - own).mean())
            uneven = np.exp(rough * autoregression(rng.normal(size=length), 3))
            return own + grown * (ramp if kind == "drift" else box * uneven)

        return readings

    def is_visible(self, kind: str, span: Span, readings: Floats) -> bool:
        """Return whether the change is large enough to be seen in principle."""
        change = readings - self._source.values[slice(*span)]
        if kind in ("odd shape", "broken relation"):
            noise = self._source.noise or float(np.median(self._changes))
            return bool(np.linalg.norm(change) > 10 * noise and change.std() > 1.5 * noise)
        return kind != "calmer" or bool(np.median(self._changes) > 0)

    def _size(self, kind: str, length: int) -> float:
        rng, furthest = self._rng, float(np.abs(self._rest - np.median(self._rest)).max())
        if self._plain:
            least = PLAIN_DEVIATIONS * self.deviation
            return max(least, BEYOND_HEALTHY * furthest * (length <= _BRIEF)) * between(rng, 1, 4)
        most = 8 if rng.random() < 0.9 else 300
        jump = float(self._changes.max())
        if length <= _BRIEF:
            return (rng.choice([furthest, jump]) or self.deviation) * between(rng, 1.5, most)
        if kind == "noisier":
            return max(float(self._changes.mean()), self.deviation / 30) * between(rng, 2, 2 * most)
        if kind == "drift":
            return self.deviation * between(rng, 6, 8 * most)
        # The longer a shift, the smaller it may be, where the rows are independent.
        independent = length * min(self._changes.mean() / self.deviation, 1) ** 2
        least = self.deviation * (1.2 + 7 / np.sqrt(max(independent, 2)))
        return min(least, 2 * jump or self.deviation) * between(rng, 1, 1.5 * most)

    def _odd_shape(self, length: int) -> Callable[[Floats], Floats]:
        rng, rows = self._rng, np.arange(length)
        taper = np.minimum(np.minimum(rows + 1, length - rows) / max(length / 6, 1), 1)
        waves = np.arange(1, 5)[:, None] * np.pi * rows / length
        foreign = (rng.normal(size=(4, 1)) * np.sin(waves)).sum(axis=0)
        foreign *= self._source.values.std() * between(rng, 0.5, 2.5) / (foreign.std() or 1)
        speed, gain = rng.choice([0.5, 0.65, 1.5, 2]), rng.choice([0.1, 0.4, 1.7, 2.5])
        changes: list[Callable[[Floats], Floats]] = [
            lambda own: own[::-1],
            lambda own: 2 * own.mean() - own,
            lambda own: np.interp(rows * speed % length, rows, own),
            lambda own: own.mean() + gain * (own - own.mean()),
            lambda own: own + foreign,
            lambda own: np.interp(length * (rows / length) ** (1 / speed), rows, own),
            lambda own: own.mean() + foreign + 0.3 * (own - own.mean()),
        ]
        change = changes[rng.integers(len(changes))]
        return lambda own: own + taper * (change(own) - own)
