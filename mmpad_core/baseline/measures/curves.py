"""The curves of one signal. Each value comes from a window of rows, and from no others.

A saved baseline holds limits on these curves by name. So a curve must never change: give a new one
a new name. For that reason they are not shared with `answers`, which is free to improve.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from mmpad_core.answers.measuring.smoothing import median_of_five, quantile
from mmpad_core.data.segments import find_segments
from mmpad_core.data.types import Floats

_SPANS = (16, 64, 256)
_LEAST_PRESENT = 0.75  # of a window
_LEAST_CHANGES = 12  # fewer do not show a channel's resolution


@dataclass(frozen=True, eq=False)
class Curve:
    """Value `i` is of `span` rows from row `i`. Higher is odder."""

    kind: str
    values: Floats
    span: int = 1
    grain: float = 0.0  # a smaller difference means nothing
    sign: str = ""  # "-" if it rises where what it measures falls

    @property
    def name(self) -> str:
        return f"{self.sign}{self.kind} {self.span}"


@dataclass(frozen=True)
class Texture:
    """How a healthy signal moves from row to row."""

    grain: float  # half the least step between two readings
    flicker: float  # few rows lie further from those around them
    stride: float  # few change more
    usual_change: float

    @classmethod
    def of(cls, signal: Floats, least_step: float) -> Self:
        changes, off = np.abs(np.diff(signal)), np.abs(signal - median_of_five(signal))
        grain = least_step / 2 + 1e-6 * np.fmax.reduce(np.abs(signal), initial=1)
        return cls(float(grain), quantile(off, 0.95), *(quantile(changes, q) for q in (0.95, 0.5)))


def least_step(values: Floats) -> float:
    """The resolution of the readings; 0 if they change too seldom to tell."""
    changes = np.abs(np.diff(values))
    changes = np.sort(changes[changes > 1e-9 * np.fmax.reduce(changes, initial=0)])
    return float(changes[_LEAST_CHANGES - 1]) if len(changes) >= _LEAST_CHANGES else 0.0


def signal_curves(signal: Floats, texture: Texture) -> Iterator[Curve]:
    """Only the first two see lone values, which are often heavy-tailed in health."""
    grain, middle = texture.grain, median_of_five(signal)
    yield from _up_and_down("value", signal, 1, grain)
    yield from _up_and_down("median", middle, 1, grain)
    yield _steps(window_means(middle, 4), 4, grain / 4**0.25)

    tamed = middle + np.clip(signal - middle, -texture.flicker, texture.flicker)
    changes = np.abs(np.diff(signal, prepend=np.nan))
    nearby = np.nan_to_num(median_of_five(median_of_five(changes)))
    changes = np.minimum(changes, np.maximum(3 * nearby, texture.stride))
    for span in _SPANS:
        levels, noise = window_means(tamed, span), window_means(changes, span)
        fine = grain / span**0.25
        yield from _up_and_down("level", levels, span, fine)
        yield _steps(levels, span, fine)
        yield Curve("noise", noise, span, fine / 2)
        yield Curve("calm", -np.log(noise + grain + texture.usual_change / 50), span, 0.02)


def standstills(signal: Floats) -> Curve:
    """On the first row of each run of equal readings: how often it is repeated."""
    (starts, ends), repeats = find_segments(np.diff(signal) == 0), np.zeros(len(signal))
    repeats[starts] = ends - starts
    return Curve("stuck", repeats, grain=0.7)


def window_means(values: Floats, span: int) -> Floats:
    """Of every window; NaN where much of it is missing."""
    if (present := ~np.isnan(values)).all():
        return over_windows(np.add, values, span) / span
    totals = over_windows(np.add, np.where(present, values, 0), span)
    counts = over_windows(np.add, present.astype(float), span)
    return np.where(counts >= _LEAST_PRESENT * span, totals / np.maximum(counts, 1), np.nan)


def over_windows(join: np.ufunc, values: Floats, span: int) -> Floats:
    """Each window's sum or maximum, by doubling.

    In a running sum, one huge value would blur all that follow.
    """
    count = max(len(values) - span + 1, 0)
    result, done, width = None, 0, 1
    while done < span:
        if span & width:
            part = values[done : done + count]
            result, done = part if result is None else join(result, part), done + width
        values, width = join(values[:-width], values[width:]), 2 * width
    return np.asarray(result)


def _steps(levels: Floats, span: int, grain: float) -> Curve:
    return Curve("step", np.abs(levels[span:] - levels[:-span]), 2 * span, grain)


def _up_and_down(kind: str, values: Floats, span: int, grain: float) -> Iterator[Curve]:
    yield Curve(kind, values, span, grain)
    yield Curve(kind, -values, span, grain, "-")
