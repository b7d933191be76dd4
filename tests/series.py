"""The noisy sine and its glitches, on which behaviour is pinned."""

import numpy as np

PERIOD = 50


def base(rows=2000, channels=1, seed=0, period=PERIOD):
    phase = 2 * np.pi * np.arange(rows)[:, None] / period + np.arange(channels)
    return np.sin(phase) + 0.05 * np.random.default_rng(seed).normal(size=(rows, channels))


def with_glitches(values, starts, channels=0, alike=False):
    """Each glitch reshapes one period, in its own way unless they are `alike`."""
    values = values.copy()
    for number, start in enumerate(starts):
        cycles = 2 if alike else 2 + number
        shape = np.sin(2 * np.pi * cycles * np.arange(PERIOD) / PERIOD)
        for channel in np.atleast_1d(channels):
            rows = np.arange(start, start + PERIOD)
            values[rows, channel] += shape - np.sin(2 * np.pi * rows / PERIOD + channel)
    return values


def hits(events, starts):
    """For each event, the glitch that holds its peak, or None."""
    return [next((s for s in starts if s - 10 <= e.peak < s + PERIOD + 10), None) for e in events]
