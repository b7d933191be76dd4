"""Noise of every tail, slow movements, and what an instrument does to a reading."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from mmpad_core.data.segments import find_segments
from mmpad_core.data.types import Floats

TAILS: dict[str, Callable[[Generator, int], Floats]] = {
    "gaussian": lambda rng, n: rng.normal(size=n),
    "uniform": lambda rng, n: rng.uniform(-1.7, 1.7, n),
    "laplace": lambda rng, n: rng.laplace(0, 0.7, n),
    "student": lambda rng, n: 0.7 * rng.standard_t(rng.uniform(3, 7), n),
    "gamma": lambda rng, n: (rng.gamma(shape := rng.uniform(1, 4), 1, n) - shape) / shape**0.5,
    "lognormal": lambda rng, n: (rng.lognormal(0, width := rng.uniform(0.3, 1), n) - 1) / width,
}
_SHARES = (0.5, 0.08, 0.08, 0.12, 0.1, 0.12)


def between(rng: Generator, low: float, high: float) -> float:
    """Return a number whose logarithm is uniform. `low` wins if the two cross."""
    return float(np.exp(rng.uniform(np.log(low), np.log(max(low, high)))))


def any_noise(rng: Generator, rows: int) -> Floats:
    """Return independent noise with a tail drawn at random, of a deviation near 1."""
    return TAILS[rng.choice(list(TAILS), p=_SHARES)](rng, rows)


def autoregression(shocks: Floats, memory: float) -> Floats:
    """Return an autoregression of order one that remembers so many rows, at the shocks' size."""
    kept = np.exp(-1 / memory)
    gain = np.sqrt(1 - kept**2)
    return np.asarray(lfilter([gain], [1, -kept], shocks, zi=[kept * shocks[-1]])[0])


def wander(rng: Generator, rows: int, memory: float) -> Floats:
    """Return a Gaussian autoregression of deviation 1."""
    return autoregression(rng.normal(size=rows), memory)


def trend(rng: Generator, rows: int) -> Floats:
    """Return a steady rise or fall by 1, straight or gently curved."""
    line, bend = np.linspace(0, 1, rows), rng.choice([0, rng.uniform(-0.6, 0.6)])
    return rng.choice([-1, 1]) * (line + bend * line * (1 - line))


def recorded(rng: Generator, values: Floats, noise: float) -> Floats:
    """Return the values as a logger might keep them: rounded, clipped or held."""
    if rng.random() < 0.05:
        clipped = np.clip(values, *np.quantile(values, rng.uniform([0, 0.85], [0.25, 1])))
        # A reading that stays at its limit, or only comes to reach it, is saturated: a fault.
        starts, ends = find_segments(clipped != values)
        is_brief = np.max(ends - starts, initial=0) < len(values) / 50
        ends_reached = (np.array_split(side, 6) for side in (clipped > values, clipped < values))
        is_throughout = all(part.any() for parts in ends_reached for part in parts)
        values = clipped if is_brief and is_throughout else values
    if rng.random() < 0.2:
        step = between(rng, noise / 5, max(noise, values.std()))
        values = step * np.round(values / step + rng.random())
    if rng.random() < 0.04 and len(values) > 200:
        every = rng.integers(2, 6)
        values = values[np.arange(len(values)) // every * every]
    return values
