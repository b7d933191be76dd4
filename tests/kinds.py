"""Healthy series of 35 kinds and plain faults, from another generator than the fit's scenes."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.random import Generator

from mmpad_core.data.types import Floats, Span

STEP = pd.Timedelta("30min")  # of the kinds that have dates
_DAY = 48


def _remembering(shocks: Floats, memory: float) -> Floats:
    """An autoregression of order one, which starts in its steady state."""
    shocks = np.concatenate([shocks[::-1], shocks])
    smooth = pd.Series(np.append(0, shocks)).ewm(alpha=1 - memory, adjust=False).mean().to_numpy()
    return smooth[-len(shocks) // 2 :] / (1 - memory) * np.sqrt(1 - memory**2)


def _phase(rng: Generator, rows: int) -> Floats:
    return np.arange(rows) / rng.uniform(20, min(200, rows / 12)) + rng.random()


def _sine(rng: Generator, rows: int) -> Floats:
    return np.sin(2 * np.pi * _phase(rng, rows))


def _noisy(rng: Generator, signal: Floats, most: float = 0.15) -> Floats:
    return signal + rng.uniform(most / 5, most) * rng.normal(size=len(signal))


def _daylight(rows: int) -> Floats:
    return np.maximum(-np.cos(2 * np.pi * np.arange(rows) / _DAY), 0)


def _heartbeat(rng: Generator, rows: int) -> Floats:
    pace = 1 + 0.04 * _remembering(rng.normal(size=rows), 0.99)
    phase = np.cumsum(pace / rng.uniform(50, 80)) % 1
    waves = ((0.15, 0.2, 0.04), (1.0, 0.4, 0.02), (0.3, 0.7, 0.06))
    return _noisy(
        rng, np.sum([h * np.exp(-(((phase - at) / w) ** 2)) for h, at, w in waves], 0), 0.03
    )


def _states(rng: Generator, rows: int) -> Floats:
    stays = rng.integers(15, min(150, rows // 16), rows // 15 + 1)
    return _noisy(rng, np.repeat(np.arange(len(stays)) % 2, stays)[:rows].astype(float), 0.08)


def _resonant(rng: Generator, rows: int) -> Floats:
    """Noise through a damped oscillator, as a machine's vibration."""
    ring = np.arange(400)
    response = rng.uniform(0.9, 0.985) ** ring * np.sin(2 * np.pi * ring / rng.uniform(8, 60))
    return np.convolve(rng.normal(size=rows + len(ring) - 1), response, "valid")


def _thermostat(rng: Generator, rows: int) -> Floats:
    pace = np.exp(0.15 * _remembering(rng.normal(size=rows), 0.99)) / rng.uniform(30, 80)
    return _noisy(
        rng, np.interp(np.cumsum(pace) % 1, [0, rng.uniform(0.2, 0.5), 1], [0, 1, 0]), 0.05
    )


def _swelling(rng: Generator, rows: int) -> Floats:
    return _noisy(rng, _sine(rng, rows) * (1 + 0.1 * _remembering(rng.normal(size=rows), 0.99)))


def _office(rng: Generator, rows: int) -> Floats:
    working = np.arange(rows) // _DAY % 7 < 5
    return _noisy(rng, 0.3 + _daylight(rows) * np.where(working, 1, 0.2), 0.06)


def _backups(rng: Generator, rows: int) -> Floats:
    return _noisy(rng, 0.3 * _daylight(rows) + 2.0 * np.isin(np.arange(rows) % _DAY, (4, 5)), 0.06)


KINDS: dict[str, Callable[[Generator, int], Floats]] = {
    "gaussian": lambda rng, n: rng.normal(size=n),
    "uniform": lambda rng, n: rng.random(n),
    "exponential": lambda rng, n: rng.exponential(size=n),
    "lognormal": lambda rng, n: rng.lognormal(0, rng.uniform(0.4, 1), n),
    "heavy tails": lambda rng, n: rng.standard_t(rng.uniform(3, 5), n),
    "rare counts": lambda rng, n: rng.poisson(rng.uniform(0.05, 1), n) * 1.0,
    "counts": lambda rng, n: rng.negative_binomial(4, rng.uniform(0.1, 0.6), n) * 1.0,
    "quantised": lambda rng, n: np.round(
        rng.uniform(0.5, 3) * _remembering(rng.normal(size=n), 0.98)
    ),
    "clipped": lambda rng, n: np.clip(_remembering(rng.normal(size=n), 0.7), -0.5, 1.5),
    "autoregressive": lambda rng, n: _remembering(rng.normal(size=n), rng.uniform(0.8, 0.99)),
    "skewed swells": lambda rng, n: np.exp(0.5 * _remembering(rng.normal(size=n), 0.9)),
    "changing spread": lambda rng, n: (
        rng.normal(size=n) * np.exp(0.25 * _remembering(rng.normal(size=n), 0.98))
    ),
    "random walk": lambda rng, n: np.cumsum(rng.normal(size=n)),
    "wandering": lambda rng, n: _noisy(rng, np.cumsum(rng.normal(0, 0.02, n)), 1),
    "trend": lambda rng, n: _noisy(rng, np.linspace(0, 3, n) + 0.3 * _sine(rng, n)),
    "sine": lambda rng, n: _noisy(rng, _sine(rng, n), 0.3),
    "two sines": lambda rng, n: _noisy(rng, _sine(rng, n) + 0.5 * _sine(rng, n)),
    "sine, heavy tails": lambda rng, n: _sine(rng, n) + 0.08 * rng.standard_t(4, n),
    "square": lambda rng, n: _noisy(
        rng, np.floor(_phase(rng, n) % 1 + rng.uniform(0.2, 0.6)), 0.08
    ),
    "sawtooth": lambda rng, n: _noisy(rng, _phase(rng, n) % 1, 0.05),
    "pulses": lambda rng, n: _noisy(rng, np.floor(_phase(rng, n) % 1 + rng.uniform(0.05, 0.1))),
    "heartbeat": _heartbeat,
    "two states": _states,
    "telegraph": lambda rng, n: _noisy(
        rng, np.cumsum(rng.random(n) < rng.uniform(0.02, 0.05), dtype=float) % 2
    ),
    "bursts": lambda rng, n: (rng.random(n) < 0.05) * rng.exponential(size=n),
    "laplace": lambda rng, n: rng.laplace(size=n),
    "poisson": lambda rng, n: rng.poisson(rng.uniform(2, 30), n) * 1.0,
    "resonant": _resonant,
    "thermostat": _thermostat,
    "swelling": _swelling,
    "coarse sine": lambda rng, n: np.round(_noisy(rng, _sine(rng, n), 0.1) * rng.uniform(2, 8)),
    "daily counts": lambda rng, n: rng.poisson(2 + rng.uniform(10, 200) * _daylight(n)) * 1.0,
    "daily latency": lambda rng, n: (1 + 2 * _daylight(n)) * rng.lognormal(0, 0.4, n),
    "office week": _office,
    "nightly backup": _backups,
}
DATED = ("daily counts", "daily latency", "office week", "nightly backup")
FAULTS = ("spike", "shift", "stuck", "noise")


def healthy(kind: str, rows: int, channels: int, seed: int) -> pd.DataFrame:
    """Independent channels of one kind."""
    rng = np.random.default_rng([seed, rows, channels, list(KINDS).index(kind)])
    index = pd.date_range("2024-01-01", periods=rows, freq=STEP) if kind in DATED else None
    return pd.DataFrame({f"c{c}": KINDS[kind](rng, rows) for c in range(channels)}, index=index)


def with_fault(table: pd.DataFrame, fault: str, seed: int) -> tuple[pd.DataFrame, Span]:
    """In one channel, and large enough to see at a glance."""
    rng, rows = np.random.default_rng([seed, len(table)]), len(table)
    channel = int(rng.integers(table.shape[1]))
    values = table.iloc[:, channel].to_numpy().copy()
    if fault == "stuck" and np.mean(np.diff(values) == 0) > 0.2:
        fault = "shift"  # such a channel stands still when it is healthy, too
    length = 1 if fault == "spike" else int(rng.integers(40, 90))
    start = int(rng.integers(rows // 10, rows * 9 // 10 - length))
    part, sign = values[start : start + length], rng.choice([-1, 1])
    low, high = np.quantile(values, [0.01, 0.99])
    if fault == "spike":
        part += sign * 3 * np.ptp(values)
    elif fault == "shift":
        part += sign * 1.2 * (high - low)
    elif fault == "stuck":
        part[:] = part[0]
    else:
        part += (high - low) * rng.normal(size=length)
    return table.assign(**{table.columns[channel]: values}), (start, start + length)


def two_runs(
    kind: str, learnt: int, checked: int, channels: int, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Of one source, since a seed also settles its period and its noise; a while apart."""
    whole = healthy(kind, learnt + learnt // 2 + checked, channels, seed)
    return whole[:learnt], whole[-checked:]


def with_plant_fault(table: pd.DataFrame, fault: str, seed: int) -> tuple[pd.DataFrame, Span]:
    """In the first channel. None but "noise" takes it far out of its range."""
    rng, values = np.random.default_rng(seed), table.iloc[:, 0].to_numpy().copy()
    length = int(rng.integers(80, 200))
    start = int(rng.integers(len(table) // 10, len(table) * 9 // 10 - length))
    part, size = values[start : start + length], values.std()
    if fault == "replayed":  # what it read at another time
        others = [values[at : at + length] for at in rng.integers(len(table) - length, size=5)]
        part[:] = max(others, key=lambda other: np.abs(other - part).mean())
    elif fault == "offset":
        part += 0.4 * size * np.sign(values.mean() - part.mean())
    elif fault == "stuck":
        part[:] = part.max()
    else:
        part += 0.5 * size * rng.normal(size=length)
    return table.assign(**{table.columns[0]: values}), (start, start + length)
