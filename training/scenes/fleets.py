"""Many channels at once: units of one make that move together, and sensors that wear together."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from training.scenes.draft import Draft, Severity, some_dates
from training.scenes.noise import any_noise, between, wander
from training.scenes.sources import KINDS, Clock
from training.scenes.weather import sunshine

_SHARED = ("daily", "office week", "autoregressive", "autoregressive", "states", "sine", "slow")


def draw_fleet(rng: Generator, severity: Severity) -> Draft:
    """Return units under one sky or one load, of which some may drop out or leave the others."""
    count = int(between(rng, 5, 30))
    per_day = int(rng.choice([24, 48, 96])) if count < 16 else 24
    rows = int(between(rng, 24 * 22, max(14_000 / count, 10 * per_day)))
    if rng.random() < 0.45:
        index, clear, sky = sunshine(rng, max(rows / per_day, 8), per_day)
        shared, floor = clear * sky, 0.0
    else:
        kind, clock = str(rng.choice(_SHARED)), Clock(rows, rows * 2 // 3, 24)
        shared, floor = KINDS[kind](rng, clock).values, between(rng, 0.1, 2)
        shared = (shared - shared.min()) / np.ptp(shared) + rng.choice([0.1, floor])
        index = clock.dates
    rows, size = len(shared), between(rng, 0.004, 0.05) * np.ptp(shared) / shared.max()
    slow, memory = rng.choice([0, between(rng, 0.2, 1)]), between(rng, 3, rows / 20)
    tails = any_noise(rng, rows * count) if rng.random() < 0.3 else rng.normal(size=rows * count)
    own = tails.reshape(rows, count) + slow * np.transpose(
        [wander(rng, rows, memory) for _ in range(count)]
    )
    spread = size * (shared if not floor or rng.random() < 0.5 else np.full(rows, shared.mean()))
    values = shared[:, None] + spread[:, None] * own
    first = rows * 2 // 3 * (rng.random() < 0.35)
    draft, least = Draft("fleet", values.copy(), index, first), 12 if severity == "plain" else 6
    for _ in draft.tries(rng, severity):
        fault = str(rng.choice(["dead", "dead", "shift", "shift", "drift", "spike", "stuck"]))
        span = draft.place(
            rng,
            *{"spike": (1, 2), "dead": (2, 60), "shift": (4, draft.rows / 5)}.get(
                fault, (40, draft.rows / 4)
            ),
        )
        ramp = np.linspace(0, 1, span.stop - span.start) if fault == "drift" else 1
        loss = (
            least * own.std() * between(rng, 1, 5) * spread[span] * ramp * (1 + (fault == "spike"))
        )
        units = 1 if rng.random() < 0.6 else rng.integers(1, count // 3 + 1)
        for at in rng.permutation(count)[:units].tolist():
            healthy = values[span, at]
            changed = {"dead": 0 * healthy, "stuck": 0 * healthy + healthy[0]}
            readings = changed.get(fault, np.maximum(healthy - loss, 0))
            apart = np.abs(readings - healthy) / (spread[span] + spread.mean() / 2) / own.std()
            if apart.max() > least:
                draft.plant(fault, span, at, readings, (apart > 2) | (fault == "stuck"))
    gains = rng.uniform(0.3, 3, count) if rng.random() < 0.4 else rng.normal(1, 0.015, count)
    draft.values = (1000 * draft.values * gains).round(1)
    return draft


def draw_wear(rng: Generator, severity: Severity) -> Draft:
    """Return sensors of a machine, many of which may each drift or shift a little in one period."""
    count, rows = int(between(rng, 6, 26)), int(between(rng, 100, 700))
    first = int(between(rng, 400, 1200)) * (rng.random() < 0.7)
    values, ways = rng.normal(size=(first + rows, count)), rng.choice([-1, 1], count)
    ways = ways * rng.uniform(0.5, 1, count) * (rng.random(count) < rng.uniform(0.6, 1.4))
    if first and rng.random() < 0.6:  # each of the baseline's machines has a wear of its own
        runs = np.minimum(np.arange(first + rows), first) // int(between(rng, 40, first / 10))
        values += between(rng, 0.1, 0.6) * rng.normal(size=runs[-1] + 1)[runs, None] * ways
    index = (
        some_dates(rng, first + rows, "h") if rng.random() < 0.3 else pd.RangeIndex(first + rows)
    )
    draft, least = Draft("wear", values, index, first), 10 if severity == "plain" else 2.5
    if severity == "healthy" or np.count_nonzero(ways) < 4:
        return draft
    span = slice(first + int(rows * rng.uniform(0.05 if first else 0.55, 0.85)), first + rows)
    wear = np.linspace(0, 1, span.stop - span.start) ** rng.uniform(1, 4) * between(
        rng, least, 3 * least
    )
    if rng.random() < 0.3:
        span = draft.place(rng, 25, rows / 3)
        wear = np.full(
            span.stop - span.start, between(rng, least, 3 * least) ** 0.8 * 0.7 + least // 10 * 6
        )
    for at in np.flatnonzero(ways).tolist():
        draft.plant("drift", span, at, values[span, at] + ways[at] * wear, wear > 0.8)
    return draft
