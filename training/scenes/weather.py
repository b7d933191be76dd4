"""Output that weather sets: solar power within the day, energy by the day, and temperature."""

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import expit

from mmpad_core.data.types import Floats
from training.scenes.draft import Draft, Severity, rounded, some_dates
from training.scenes.faults import Planter
from training.scenes.noise import autoregression, between, wander
from training.scenes.sources import Source


def draw(rng: Generator, severity: Severity) -> Draft:
    """Return one such series."""
    return (_power, _power, _power, _energy, _temperature)[rng.integers(5)](rng, severity)


def sunshine(rng: Generator, days: float, per_day: int) -> tuple[pd.DatetimeIndex, Floats, Floats]:
    """Return the times, the output under a clear sky, and the share that clouds let through."""
    dates = some_dates(rng, rows := int(days * per_day), f"{1440 // per_day}min")
    day, hours = np.arange(rows) // per_day, np.arange(rows) / per_day
    dawn = rng.uniform(-0.2, 0.2) + 0.25 * np.sin(2 * np.pi * (hours / 365 + rng.random()))
    clear = np.maximum(-np.cos(2 * np.pi * hours) - dawn, 0) ** rng.uniform(1, 1.6)
    darkest, spells = between(rng, 0.12, 0.7), wander(rng, day[-1] + 1, between(rng, 0.3, 2))[day]
    gusts = wander(rng, rows, per_day / between(rng, 15, 200))
    sky = rng.uniform(0, 2) + rng.uniform(0.7, 2.5) * spells + between(rng, 0.1, 2) * gusts
    if rng.random() < 0.3:  # most days are quite clear, and the others have passing clouds
        sky = np.where(spells < rng.uniform(-0.9, 0), 1 + between(rng, 0.5, 2.5) * gusts, 8)
    noise = 1 + between(rng, 0.003, 0.06) * rng.normal(size=rows)
    return dates, clear / clear.max(), (darkest + (1 - darkest) * expit(sky)) * noise


def _power(rng: Generator, severity: Severity) -> Draft:
    per_day = int(rng.choice([24, 48, 96, 96, 288]))
    days = between(rng, 7, 6000 / per_day)
    dates, clear, sky = sunshine(rng, days, per_day)
    values = rounded(
        rng, np.minimum(clear * sky, rng.choice([2, 2, rng.uniform(0.7, 0.95)])), 0.005
    )
    first = int(days * 0.7) * per_day * (days > 14 and rng.random() < 0.25)
    draft = Draft("solar power", values[:, None].copy(), dates, first)
    draft.kept = clear > 0 if rng.random() < 0.25 else None
    top, plain = values.max(), severity == "plain"
    for _ in draft.tries(rng, severity):
        kind = str(rng.choice(["zero", "zero", "negative", "high", "stuck", "dead", "night"]))
        noon = rng.choice(np.flatnonzero(values[first:] > 0.6 * values[first:].max())) + first
        span = draft.place(rng, 1, rng.choice([1, 3]))
        if kind in ("negative", "high") and (draft.kept is not None or rng.random() < 0.5):
            start = rng.choice(np.flatnonzero(clear[first:])) + first
            span = slice(start, start + 1)
        if kind == "zero":
            span = slice(noon, noon + round(between(rng, 1, rng.choice([1, per_day / 8]))))
            draft.plant("drop", span, 0, 0 * values[span])
        elif kind == "negative":
            draft.plant("drop", span, 0, np.array(-top * between(rng, 0.4 if plain else 0.1, 2)))
        elif kind == "high":
            draft.plant("spike", span, 0, np.array(top * between(rng, 2.5 if plain else 1.35, 6)))
        elif (
            kind == "night"
            and draft.kept is None
            and not clear[max(span.start - 2, 0) : span.stop + 2].any()
        ):
            draft.plant("spike", span, 0, np.array(top * between(rng, 0.6 if plain else 0.2, 1)))
        elif kind == "stuck":
            for start in (
                rng.choice(np.flatnonzero(clear[first:] > 0.05), rng.integers(1, 5)) + first
            ):
                span = slice(
                    start, start + round(between(rng, max(per_day / 2, 20), days / 12 * per_day))
                )
                draft.plant(kind, span, 0, values[start : start + 1])
        elif kind == "dead":
            span = slice(noon, noon + round(between(rng, per_day, min(days / 5, 6) * per_day)))
            draft.plant(kind, span, 0, 0 * values[span])
    return draft


def _energy(rng: Generator, severity: Severity) -> Draft:
    dates = some_dates(rng, rows := int(rng.uniform(400, 2600)), "D")
    clear = 1 + rng.uniform(0.1, 0.6) * np.cos(2 * np.pi * dates.day_of_year.to_numpy() / 365.25)
    darkest = between(rng, 0.1, 0.7)
    sky = expit(rng.uniform(0, 2) + rng.uniform(0.7, 2) * wander(rng, rows, between(rng, 0.3, 2)))
    values = clear * (darkest + (1 - darkest) * sky) * rng.normal(1, 0.02, rows)
    draft, plain = Draft("solar energy", values[:, None].copy(), dates), severity == "plain"
    if severity == "faulty" and rows > 900 and rng.random() < 0.6:
        start = int(rows * rng.uniform(0.1, 0.9))
        draft.values[start:] *= rng.uniform(0.2, 0.55)
        draft.faulty[slice(start, rows) if start > rows / 2 else slice(start + 2)] = True
        draft.fault = "shift"
    for _ in draft.tries(rng, "healthy" if draft.fault else severity):
        if rng.random() < 0.6:
            span = draft.place(rng, 14, rows / 12)
            draft.plant("shift", span, 0, values[span] * rng.choice([0, 0 if plain else 0.25]))
        else:
            span = draft.place(rng, 1, 2)
            draft.plant("spike", span, 0, np.array(values.max() * between(rng, 1.5 + 2 * plain, 8)))
    return draft


def _temperature(rng: Generator, severity: Severity) -> Draft:
    per_day = int(rng.choice([1, 24, 24, 96, 288]))
    dates = some_dates(
        rng, rows := int(between(rng, max(500, 10 * per_day), 7000)), f"{1440 // per_day}min"
    )
    days = np.arange(rows) / per_day
    pattern = rng.uniform(2, 14) * np.sin(2 * np.pi * (days / 365.25 + rng.random()))
    fronts = autoregression(wander(rng, rows, per_day * between(rng, 1.5, 6)), per_day / 4)
    sunny = expit(1 + 1.5 * autoregression(wander(rng, rows, per_day), per_day / 6))
    swing = rng.uniform(1, 9) * np.sin(2 * np.pi * (days - 0.35)) * (per_day > 1)
    noise = between(rng, 0.03, 0.5)
    values = pattern + rng.uniform(1.5, 4) * fronts + swing * sunny + noise * rng.normal(size=rows)
    values = rounded(rng, values, noise)
    draft = Draft("temperature", values[:, None].copy(), dates)
    planter = Planter(rng, Source(values, pattern + 0.7 * swing), severity == "plain", False)
    for _ in draft.tries(rng, severity):
        kind = str(rng.choice(["spike", "drop", "shift", "stuck", "dead"]))
        if length := planter.length(kind, rows / 2, 0):
            span = draft.place(rng, length, length)
            draft.plant(kind, span, 0, planter.fault(kind, length)((span.start, span.stop)))
    return draft
