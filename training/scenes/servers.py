"""A server's metrics: batches that come when they will, and an idle machine with a daily job."""

import numpy as np
from numpy.random import Generator

from training.scenes.draft import Draft, Severity, some_dates
from training.scenes.noise import between, wander


def draw(rng: Generator, severity: Severity) -> Draft:
    """Return one such metric, which may once do far more than it ever does, or for far longer."""
    per_day = int(rng.choice([96, 288, 288]))
    rows = per_day * int(between(rng, 9, 5000 / per_day))
    floor = between(rng, 0.002, 0.05)
    idle = floor * (2 + rng.random() * rng.gamma(rng.uniform(1, 6), 0.5, rows))
    if rng.random() < 0.5:  # it flickers between a few levels
        idle = floor * (
            1 + rng.binomial(2, rng.uniform(0.05, 0.5), rows) + 0.02 * rng.integers(2, size=rows)
        )
    values, is_daily = idle.copy(), rng.random() < 0.45
    if is_daily:
        starts = np.arange(rng.integers(per_day), rows, per_day)
        starts += rng.integers(rng.choice([1, 2, 3, 5]), size=len(starts))
        lengths = np.maximum(rng.integers(1, 4) - rng.integers(2, size=len(starts)), 1)
    else:
        busy = np.exp(rng.uniform(0, 1.5) * wander(rng, rows, per_day * between(rng, 0.1, 0.7)))
        starts = rng.choice(rows, int(between(rng, 40, rows / 15)), p=busy / busy.sum())
        lengths = rng.geometric(1 / between(rng, 1, rows / len(starts) / 8), len(starts))
    varying = between(rng, 0.03, 0.3) if is_daily else between(rng, 0.15, 0.7)
    for start, length in zip(starts, lengths, strict=True):
        own = rng.lognormal(0, varying) * rng.uniform(
            1 - varying / 2, 1, len(values[start : start + length])
        )
        values[start : start + length] = idle[start : start + 1] + own
    if not is_daily and rng.random() < 0.5:
        values = np.minimum(values, rng.uniform(0.97, 1, rows))
    first = rows * 2 // 3 * (rng.random() < 0.2)
    draft = Draft(
        "server", values[:, None].copy(), some_dates(rng, rows, f"{1440 // per_day}min"), first
    )
    for _ in draft.tries(rng, severity):
        top = max(values.max(), 10 * values.std() * (severity == "plain"))
        if rng.random() < 0.5:
            least = 2.5 if severity == "plain" else 1.7
            draft.plant("spike", draft.place(rng, 1, 4), 0, np.array(top * between(rng, least, 10)))
        else:
            span = draft.place(rng, 4 * lengths.max() + 20, rows / 8)
            level = top * (1 if severity == "plain" else between(rng, 0.3, 1))
            draft.plant("shift", span, 0, values[span] + level)
    return draft
