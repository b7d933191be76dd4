"""A sine of period 50 with 5% noise, and glitches that reshape one period."""

import numpy as np

GLITCH = 1200


def wave(*glitches, rows=2000, seed=0, period=50, alike=True):
    phase = 2 * np.pi * np.arange(rows) / period
    values = np.sin(phase)
    for number, start in enumerate(glitches):
        values[start : start + period] = np.sin((2 if alike else 2 + number) * phase[:period])
    return values + np.random.default_rng(seed).normal(0, 0.05, rows)


def covers(event, start, length=50):
    return event["start"] < start + length and start < event["end"]


def spans(events):
    return [(event["start"], event["end"]) for event in events]
