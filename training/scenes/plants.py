"""Generated plants whose channels follow each other, with switches, states, constants and drift.

The `design` settles how a plant is built, and the `seed` what happens in one run of it.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.random import Generator

from mmpad_core.data.types import Floats
from training.scenes.noise import between

_DAY = 96  # rows
Columns = dict[str, Floats]


def _lagging(values: Floats, rows: float) -> Floats:
    start = values[: round(2 * rows)].mean()
    lagged = pd.Series(np.append(start, values)).ewm(alpha=1 / rows, adjust=False).mean()
    return lagged.to_numpy()[1:]


def _wander(rng: Generator, rows: int, memory: int) -> Floats:
    """Of deviation 1."""
    return _lagging(rng.normal(size=rows + 5 * memory), memory)[-rows:] * np.sqrt(2 * memory)


def _daily(rows: int) -> Floats:
    return -np.cos(2 * np.pi * np.arange(rows) / _DAY)


def _pump(build: Generator, rng: Generator, rows: int) -> Columns:
    speeds = np.array([0, 900, 1200, 1450])[build.integers(2) :]
    turns = np.concatenate([rng.permutation(speeds) for _ in range(rows // 60)])
    speed = np.repeat(turns, rng.integers(30, 120, len(turns)))[:rows]
    load, room = _lagging(speed / 1450, build.choice([1, 2])), 20 + _wander(rng, rows, 2000)
    noise = iter(rng.normal(size=(6, rows)))
    return {
        "flow": 100 * load + 0.8 * next(noise),
        "speed": 1450 * load + 3 * next(noise) * (speed > 0),
        "pressure": 1 + 5 * load**2 + 0.05 * next(noise),
        "power": 30 * load**3 + 0.2 * next(noise),
        "vibration": (0.2 + load) * np.exp(0.1 * next(noise)),
        "bearing": np.round(room + 25 * _lagging(load, 60) + 0.1 * next(noise), 1),
        "running": 1.0 * (speed > 0),
        "setpoint": np.full(rows, 6.0),
    }


def _water(build: Generator, rng: Generator, rows: int) -> Columns:
    columns: Columns = {}
    for zone in "abc":
        use = (1 + 0.4 * _daily(rows)) * (1 + 0.08 * _wander(rng, rows, 8))
        use *= 1 + 0.04 * _wander(rng, rows, 3000)
        rate, lift = build.uniform(0.04, 0.15), build.uniform(1.8, 2.6)
        level, running = np.full(rows, rng.uniform(2, 4)), np.zeros(rows)
        for row in range(1, rows):
            running[row] = level[row - 1] < (4.5 if running[row - 1] else 1.5)
            level[row] = level[row - 1] + rate * (lift * running[row] - use[row])
        noise = iter(rng.normal(size=(3, rows)))
        columns |= {
            f"flow {zone}": running * (45 * lift - 3 * level + 0.5 * next(noise)),
            f"level {zone}": np.round(level + 0.01 * next(noise), 2),
            f"pressure {zone}": 25 + level + 8 * running - 2 * use**2 + 0.2 * next(noise),
            f"pump {zone}": running,
            f"standby {zone}": np.zeros(rows),
        }
    return columns


def _server(build: Generator, rng: Generator, rows: int) -> Columns:
    demand = (1.3 + _daily(rows)) * np.exp(0.1 * _wander(rng, rows, 20))
    requests = rng.poisson((usual := build.uniform(200, 2000)) * demand) * 1.0
    load, batch = requests / (1.3 * usual), 1.0 * np.isin(np.arange(rows) % _DAY, (8, 9, 10))
    return {
        "cpu": 5 + 25 * load + 30 * batch + rng.gamma(2, 0.7, rows),
        "requests": requests,
        "sent": 40 * load * np.exp(0.04 * rng.normal(size=rows)),
        "latency": (20 + 4 * load**2) * rng.lognormal(0, 0.25, rows),
        "errors": rng.poisson(0.1 * load) * 1.0,
        "writes": rng.lognormal(0, 0.6, rows) + 40 * batch,
        "memory": np.round(60 + 2 * _wander(rng, rows, 1500) + load, 1),
        "disk": np.round(rng.uniform(40, 42) + np.cumsum(rng.exponential(0.001, rows)), 1),
        "cores": np.full(rows, 8.0),
        "swap": np.zeros(rows),
    }


def _process(build: Generator, rng: Generator, rows: int, channels: int) -> Columns:
    count = build.integers(2, 4 + channels // 6)
    causes = np.array([_wander(rng, rows, int(between(build, 2, 60))) for _ in range(count)])
    weights = build.normal(size=(channels, count)) * (build.random((channels, count)) < 0.6)
    noise = [between(build, 0.05, 1.5) * rng.normal(size=rows) for _ in range(channels)]
    drift = [between(build, 0.01, 0.3) * _wander(rng, rows, 2000) for _ in range(channels)]
    return {f"sensor {at}": own for at, own in enumerate(weights @ causes + noise + drift)}


PLANTS: dict[str, Callable[[Generator, Generator, int], Columns]] = {
    "pump": _pump,
    "water": _water,
    "server": _server,
    "process": lambda build, rng, rows: _process(build, rng, rows, int(between(build, 4, 50))),
}


def plant(kind: str, rows: int, design: int, seed: int) -> pd.DataFrame:
    """Return one healthy run of a plant."""
    build, rng = np.random.default_rng(design), np.random.default_rng([design, seed])
    start = pd.Timestamp("2024-01-01") + pd.Timedelta(weeks=20 * seed)
    index = pd.date_range(start, periods=rows, freq=pd.Timedelta(days=1) / _DAY, name="time")
    return pd.DataFrame(PLANTS[kind](build, rng, rows), index=index)
