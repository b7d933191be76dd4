"""Small exports to upload."""

import numpy as np
import pandas as pd

MARKUP_NAMES = ["![x](http://127.0.0.1:9/a.png)", "<img src=x onerror=alert(1)>", "%{y} $a$ *b*"]


def waves(rows=1500, channels=3, glitches=((700, 0),), seed=0, names=None, time=True):
    """Noisy waves of period 50. A glitch (row, channel) is one period at four times the pace."""
    random = np.random.default_rng(seed)
    values = np.sin(2 * np.pi * np.arange(rows)[:, None] / 50 + np.arange(channels))
    for row, channel in glitches:
        values[row : row + 50, channel] = np.sin(2 * np.pi * np.arange(50) / 12.5)
    values += 0.05 * random.standard_normal(values.shape)
    table = pd.DataFrame(values.round(4), columns=names or [f"s{c}" for c in range(channels)])
    if time:
        table.insert(0, "time", pd.date_range("2025-03-01", periods=rows, freq="min"))
    return table


def faulty(seed=0):
    """Waves with two faults that are plain to `check`: a shift in s0 and a spike in s1."""
    table = waves(glitches=[], seed=seed)
    table.loc[600:659, "s0"] += 3
    table.loc[1100, "s1"] += 4
    return table


def csv(table):
    return table.to_csv(index=False).encode()
