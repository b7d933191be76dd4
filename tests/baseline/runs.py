"""Small runs of one pump, whose flow and pressure follow its speed."""

import numpy as np
import pandas as pd


def pump(seed, rows=1200, step="min"):
    random = np.random.default_rng(seed)
    turns = np.concatenate([random.permutation([900, 1200, 1450]) for _ in range(rows // 60 + 1)])
    load = np.repeat(turns, random.integers(20, 60, len(turns)))[:rows] / 1450
    columns = {"flow (l/s)": 120 * load, "speed": 1450 * load, "pressure (bar)": 1 + 4 * load**2}
    table = pd.DataFrame(columns) + random.normal(size=(rows, 3)) * [1.2, 8, 0.05]
    return table.set_index(pd.date_range("2025-03-03", periods=rows, freq=step, name="time"))


def wave(seed, rows=1500):
    noise = np.random.default_rng(seed).normal(0, 0.1, rows)
    return np.sin(2 * np.pi * np.arange(rows) / 50) + noise


def clogged(table, start=500, end=700):
    """The flow stays within its range, but is that of the next speed down."""
    flow, speed = table["flow (l/s)"].to_numpy().copy(), table["speed"].to_numpy()
    flow[start:end] -= np.select([speed > 1300, speed > 1000], [20.7, 24.8])[start:end]
    return table.assign(**{"flow (l/s)": flow})


def spans(found):
    return [event.span for event in found.events]


def said(notes):
    return " ".join(notes)
