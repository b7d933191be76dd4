"""Healthy channels of many kinds, each with its noise, trend and instrument drawn at random."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.signal import lfilter

from mmpad_core.data.types import Floats
from training.scenes.noise import any_noise, autoregression, between, recorded, trend, wander

PER_DAY = (1, 24, 48, 96, 288, 1440)  # rows
_MONDAY = pd.Timestamp("2024-01-01")


@dataclass(frozen=True)
class Clock:
    """The rows of a scene, and where they fall in the calendar."""

    rows: int
    learnt: int  # the rows that normal is learnt from, in which all that is normal must recur
    per_day: int
    first: int = 0  # rows since a Monday's midnight

    @property
    def days(self) -> Floats:
        return (self.first + np.arange(self.rows)) / self.per_day

    @property
    def dates(self) -> pd.DatetimeIndex:
        step = pd.Timedelta(days=1) / self.per_day
        return pd.date_range(_MONDAY + self.first * step, periods=self.rows, freq=step)


@dataclass(frozen=True, eq=False)
class Source:
    """One healthy channel, with what is known about how it was made."""

    values: Floats
    pattern: Floats | float = 0.0  # the part that a clock foretells
    noise: float = 0.0  # the deviation of the noise on it; 0 if it is nothing but noise
    period: float = 0.0  # in rows, if it has a waveform


def _noisy(rng: Generator, signal: Floats, most: float = 0.3) -> tuple[Floats, float]:
    size, noise = between(rng, most / 30, most), any_noise(rng, len(signal))
    if rng.random() < 0.25:
        noise = autoregression(noise, between(rng, 0.7, 10))
    return signal + size * noise, size


def _period(rng: Generator, clock: Clock, least: float = 8) -> float:
    period = between(rng, least, min(clock.learnt / 7, rng.choice([250, 250, 1500])))
    return round(period) if rng.random() < 0.5 else period


def _waveform(rng: Generator, phase: Floats) -> Floats:
    orders = np.arange(1, rng.integers(3, 8))[:, None]
    sizes = rng.normal(size=orders.shape) / orders ** rng.uniform(0.5, 1.5)
    wave = (sizes * np.sin(2 * np.pi * (orders * phase + rng.random(orders.shape)))).sum(axis=0)
    return wave / np.linalg.norm(sizes)


def _sine(_: Generator, phase: Floats) -> Floats:
    return np.sin(2 * np.pi * phase)


def _heartbeat(rng: Generator, phase: Floats) -> Floats:
    heights = rng.uniform([0, -0.2, 0.6, -0.6, -0.2], [0.2, 0, 1, 0, 0.4])
    places, widths = (0.2, 0.37, 0.4, 0.44, 0.7), np.array([2, 0.7, 1, 0.8, 4])
    waves = zip(heights, places, widths * rng.uniform(0.01, 0.022), strict=True)
    return np.sum([h * np.exp(-(((phase % 1 - at) / w) ** 2)) for h, at, w in waves], axis=0)


def _pulse(rng: Generator, phase: Floats) -> Floats:
    if (width := rng.uniform(0.02, 0.15)) < 0.06:
        return 2 * _heartbeat(rng, phase)
    return np.floor(phase % 1 + width)


Shape = Callable[[Generator, Floats], Floats]
Kind = Callable[[Generator, Clock], Source]


def _strict(shape: Shape, most_noise: float = 0.3, least: float = 6) -> Kind:
    """Return a kind that repeats exactly, under its noise."""

    def make(rng: Generator, clock: Clock) -> Source:
        period = _period(rng, clock, least)
        pattern = shape(rng, np.arange(clock.rows) / period + rng.random())
        values, noise = _noisy(rng, pattern, most_noise)
        return Source(values, pattern, noise, period)

    return make


def _wavering(shape: Shape, most_noise: float, least: float = 16, pace: float = 0.06) -> Kind:
    """Return a kind whose cycles vary in length and size, as those of a body do."""

    def make(rng: Generator, clock: Clock) -> Source:
        period, rows = min(_period(rng, clock, least), 400), clock.rows
        speed, size, level = (wander(rng, rows, period * between(rng, 0.7, 10)) for _ in range(3))
        phase = np.cumsum(np.exp(between(rng, pace / 6, pace) * speed) / period) + rng.random()
        wave = shape(rng, phase) * (1 + rng.uniform(0, 0.1) * size)
        level = autoregression(level, period / 4)
        wave += between(rng, 0.01, 0.5) * wave.std() * level / level.std()
        values, noise = _noisy(rng, wave, most_noise)
        return Source(values, 0, noise, period)

    return make


def _daylight(rng: Generator, clock: Clock) -> Floats:
    height = -np.cos(2 * np.pi * (clock.days + rng.uniform(-0.1, 0.1)))
    floor = rng.uniform(-1, 0.3)
    return np.maximum(height - floor, 0) ** rng.uniform(0.5, 1.5) / (1 - floor)


def _daily(rng: Generator, clock: Clock, pattern: Floats) -> Source:
    """Return a calendar's pattern with noise that is added, multiplied or counted."""
    busy = np.exp(between(rng, 0.003, 0.1) * wander(rng, clock.rows, clock.per_day / 2))
    style, mean = rng.integers(3), pattern * busy
    if style == 0:
        values = _noisy(rng, mean, 0.15)[0]
    elif style == 1:
        values = mean * rng.lognormal(0, between(rng, 0.02, 0.4), clock.rows)
    else:
        values = rng.poisson((count := between(rng, 10, 2000)) * mean) / count
    return Source(values, pattern, float((values - pattern).std()), clock.per_day)


def _office(rng: Generator, clock: Clock) -> Source:
    weekend = np.isin(clock.days.astype(int) % 7, (5, 6) if rng.random() < 0.85 else (6,))
    day = _daylight(rng, clock) if clock.per_day > 1 else 1
    return _daily(rng, clock, 0.2 + day * np.where(weekend, rng.uniform(0, 0.7), 1))


def _jobs(rng: Generator, clock: Clock) -> Source:
    """Return a day's load with a job that runs each night or each week."""
    source = _daily(rng, clock, 0.5 + rng.choice([0, 1]) * _daylight(rng, clock))
    every = clock.per_day * (7 if clock.learnt >= 35 * clock.per_day and rng.random() < 0.4 else 1)
    starts = np.arange(rng.integers(every), clock.rows, every)
    if clock.learnt >= 12 * every and rng.random() < 0.3:
        starts += rng.integers(0, clock.per_day // 32 + 1, len(starts))
    job, length = np.zeros(clock.rows), rng.integers(1, clock.per_day // 24 + 2)
    size, varying = source.noise * between(rng, 8, 60), between(rng, 0.01, 0.15)
    for start in starts:
        job[start : start + length] = size * rng.lognormal(0, varying)
    return replace(source, values=source.values + job, pattern=source.pattern + size * (job > 0))


def _solar(rng: Generator, clock: Clock) -> Source:
    sun = np.maximum(-np.cos(2 * np.pi * clock.days) - rng.uniform(-0.2, 0.3), 0)
    days = clock.days.astype(int)
    sky = rng.uniform(rng.uniform(0.2, 0.9), 1, days[-1] + 1)[days]
    clouds = np.exp(between(rng, 0.02, 0.3) * wander(rng, clock.rows, between(rng, 0.5, 6)))
    return Source(np.minimum(sun * sky * clouds, rng.uniform(0.6, 2)))


def _states(rng: Generator, clock: Clock) -> Source:
    levels = np.cumsum(rng.uniform(0.5, 1.5, rng.integers(2, 5)))
    stay = between(rng, 4, min(clock.learnt / (8 * len(levels)), 400))
    turns = np.concatenate([rng.permutation(levels) for _ in range(int(clock.rows / stay) + 1)])
    stays = np.ceil(stay * rng.uniform(0.5, 1.6, len(turns))).astype(int)
    steps, kept = np.repeat(turns, stays)[: clock.rows], rng.choice([0, 0, 0.5, 0.75])
    steps = lfilter([1 - kept], [1, -kept], steps - steps[0])
    values, noise = _noisy(rng, steps, 0.1)
    return Source(values, 0, noise)


def _telegraph(rng: Generator, clock: Clock) -> Source:
    switches = rng.random(clock.rows) < between(rng, min(max(30 / clock.learnt, 0.01), 0.3), 0.06)
    values, noise = _noisy(rng, np.cumsum(switches, dtype=float) % 2, 0.15)
    return Source(values, 0, noise)


def _resonant(rng: Generator, clock: Clock) -> Source:
    damping, turn = rng.uniform(0.9, 0.985), 2 * np.pi / rng.uniform(8, 60)
    shocks = rng.normal(size=clock.rows + 400)
    return Source(lfilter([1], [1, -2 * damping * np.cos(turn), damping**2], shocks)[400:])


def _two_sines(rng: Generator, clock: Clock) -> Source:
    one, other = (np.sin(2 * np.pi * np.arange(clock.rows) / _period(rng, clock)) for _ in range(2))
    values, noise = _noisy(rng, one + rng.uniform(0.2, 1) * other, 0.2)
    return Source(values, 0, noise)


def _leaking(rng: Generator, clock: Clock) -> Source:
    """Return a level that fills at an uneven pace and is emptied, as a heap is."""
    filled = np.cumsum(rng.exponential(size=clock.rows)) / _period(rng, clock, 10)
    return Source(filled % 1)


def _memory(rng: Generator, clock: Clock) -> float:
    return between(rng, 1, min(clock.learnt / 4, 300))


def _slow(rng: Generator, clock: Clock) -> Source:
    """Return a smooth movement that need not come back, as a machine's warming, under noise."""
    if rng.random() < 0.3:
        slow = 1 - np.exp(-np.arange(clock.rows) / (clock.rows * between(rng, 0.4, 3)))
    else:
        memory = clock.learnt * between(rng, 0.03, 2)
        slow = autoregression(wander(rng, clock.rows, memory), between(rng, 1, memory / 4))
    values, noise = _noisy(rng, slow / slow.std(), 1.5)
    return Source(values, 0, noise)


def _swells(rng: Generator, clock: Clock, most: float) -> Floats:
    size, memory = rng.uniform(0.1, most), min(_memory(rng, clock), clock.learnt / 30)
    return np.exp(size * wander(rng, clock.rows, memory))


def _bursts(rng: Generator, clock: Clock) -> Source:
    """Return bursts on a floor, which may come in clusters and may reach a ceiling."""
    rate: Floats | float = between(rng, min(max(25 / clock.learnt, 0.01), 0.5), 0.2)
    if clock.learnt > 1000 and rng.random() < 0.5:
        busy = wander(rng, clock.rows, clock.learnt / between(rng, 40, 300)) > rng.uniform(0.3, 1.3)
        rate = np.where(busy, rng.uniform(0.2, 0.8), rate / 10)
    sizes = rng.exponential(size=clock.rows) ** rng.choice([1, 1, 1.5])
    if rng.random() < 0.3:
        sizes = np.minimum(sizes, 0.5) * rng.uniform(0.9, 1.1, clock.rows)
    bursts, kept = (rng.random(clock.rows) < rate) * sizes, rng.choice([0, rng.uniform(0.3, 0.8)])
    bursts = lfilter([1], [1, -kept], bursts, zi=[kept * bursts.mean()])[0]
    floor = rng.choice([0, between(rng, 0.001, 0.05)]) * rng.exponential(size=clock.rows)
    return Source(bursts + floor)


def _coarse(rng: Generator, clock: Clock) -> Source:
    """Return whole units of a reading that moves through only a few of them."""
    slow = between(rng, 0.5, 4) * wander(rng, clock.rows, clock.learnt * between(rng, 0.02, 1))
    return Source(np.round(slow + between(rng, 0.02, 0.4) * rng.normal(size=clock.rows)))


KINDS: dict[str, Kind] = {
    "gaussian": lambda rng, c: Source(rng.normal(size=c.rows)),
    "any tail": lambda rng, c: Source(any_noise(rng, c.rows)),
    "rare counts": lambda rng, c: Source(
        rng.poisson(between(rng, max(0.03, 20 / c.learnt), 1), c.rows).astype(float)
    ),
    "counts": lambda rng, c: Source(
        rng.negative_binomial(between(rng, 2, 50), rng.uniform(0.1, 0.7), c.rows).astype(float)
    ),
    "coarse": _coarse,
    "constant": lambda rng, c: Source(np.full(c.rows, rng.choice([0.0, 6.0]))),
    "autoregressive": lambda rng, c: Source(
        autoregression(any_noise(rng, c.rows), _memory(rng, c))
    ),
    "skewed swells": lambda rng, c: Source(_swells(rng, c, 0.6)),
    "changing spread": lambda rng, c: Source(rng.normal(size=c.rows) * _swells(rng, c, 0.3)),
    "random walk": lambda rng, c: Source(np.cumsum(any_noise(rng, c.rows))),
    "slow": _slow,
    "bursts": _bursts,
    "sine": _strict(_sine, 0.5),
    "harmonics": _strict(_waveform),
    "square": _strict(lambda rng, at: np.floor(at % 1 + rng.uniform(0.2, 0.6)), 0.12),
    "sawtooth": _strict(lambda _, at: at % 1, 0.08),
    "pulses": _strict(_pulse, 0.1, 16),
    "two sines": _two_sines,
    "heartbeat": _wavering(_heartbeat, 0.04, 50),
    "gait": _wavering(_waveform, 0.12),
    "states": _states,
    "daily": lambda rng, c: _daily(rng, c, rng.uniform(0.05, 2) + _daylight(rng, c)),
    "office week": _office,
    "nightly backup": _jobs,
    "solar": _solar,
    "thermostat": _wavering(lambda _, at: np.interp(at % 1, [0, 0.3, 1], [0, 1, 0]), 0.05, 20, 0.2),
    "resonant": _resonant,
    "telegraph": _telegraph,
    "leaking": _leaking,
    "swelling counts": lambda rng, c: Source(
        rng.poisson(between(rng, 3, 300) * _swells(rng, c, 0.4)).astype(float)
    ),
}
LEFT_OUT = ("thermostat", "resonant", "telegraph", "leaking", "swelling counts")  # of the fit
# The days that each needs to be seen as a routine.
CALENDARS = {"daily": 6, "office week": 21, "nightly backup": 7, "solar": 7}
LEAST_ROWS = {"heartbeat": 400, "gait": 150, "pulses": 150, "thermostat": 200, "leaking": 100}
LEAST_ROWS |= dict.fromkeys(("sine", "harmonics", "square", "sawtooth", "two sines"), 48)
LEAST_ROWS |= {"states": 150, "telegraph": 150, "bursts": 100, "rare counts": 40}
LEAST_ROWS |= {kind: 24 * days for kind, days in CALENDARS.items()} | {"office week": 28}


def channel(kind: str, rng: Generator, clock: Clock) -> Source:
    """Return a channel of this kind, perhaps on a trend and through a coarse instrument."""
    source = KINDS[kind](rng, clock)
    values, pattern = source.values, source.pattern
    spread = values.std() or 1.0
    if rng.random() < 0.15 and np.diff(values).all():
        line = spread * between(rng, 0.5, 20) * trend(rng, clock.rows)
        values, pattern = values + line, pattern + line
    if kind not in ("coarse", "rare counts", "constant"):
        values = recorded(rng, values, source.noise or spread)
    return replace(source, values=values, pattern=pattern)
