"""Sales, visits and loads by the hour, day, week or month, on a trend and with seasons."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from mmpad_core.data.types import Floats
from training.scenes.draft import Draft, Severity, some_dates
from training.scenes.noise import any_noise, autoregression, between, trend, wander

# Each step's share of the scenes, its rows in a year, and the fewest and most rows.
_STEPS = {
    "h": (0.17, 8766, 700, 5000),
    "D": (0.5, 365.25, 120, 2600),
    "W": (0.08, 52.2, 80, 420),
    "MS": (0.25, 12, 48, 380),
}


def draw(rng: Generator, severity: Severity) -> Draft:
    """Return one such series. Its parts add up as logarithms, or else as they are."""
    step = str(rng.choice(list(_STEPS), p=[one[0] for one in _STEPS.values()]))
    _, per_year, least, most = _STEPS[step]
    rows = int(rng.uniform(least, most) if rng.random() < 0.6 else between(rng, least, most))
    first = int(rows * rng.uniform(0.6, 0.85)) * (rng.random() < 0.2 and rows > 170)
    dates, years = some_dates(rng, rows, step), (first or rows) / per_year
    size = between(rng, 0.008, 0.08) if step == "MS" else between(rng, 0.015, 0.25)
    noise = np.clip(any_noise(rng, rows), -5.5, 5.5) * rng.choice([1, -1])  # these are logarithms
    noise = autoregression(noise, between(rng, 0.3, 4)) if rng.random() < 0.5 else noise
    rest = size * (
        noise + between(rng, 0.05, 2) * wander(rng, rows, rows * between(rng, 0.01, 0.3))
    )
    if step == "D" and rng.random() < 0.3:  # rain keeps some of the people away
        rest += np.log(
            1
            - (rng.random(rows) < rng.uniform(0.1, 0.35))
            * rng.uniform(0, rng.uniform(0.2, 0.7), rows)
        )
    pattern = _week(rng, dates, step) + _year(rng, dates, step, years, size, bool(first))
    if not first and rng.random() < 0.75:
        growth = min(between(rng, 0.03, 0.7) * rows / per_year, 2.5)
        pattern += growth * (trend(rng, rows) + rng.choice([0, 0.08]) * _bends(rng, rows))
    draft = Draft(f"trade by {step}", (pattern + rest)[:, None], dates, first)
    for _ in draft.tries(rng, severity):
        _plant(rng, draft, rest, severity == "plain")
    logs, style = draft.values, rng.random()
    is_still = np.diff(logs, axis=0, prepend=np.nan) == 0
    if style < 0.3:
        return draft
    draft.values = np.exp(logs - np.median(logs)) * between(rng, 10, 3000) / size**2
    if style < 0.55 and not is_still.any():
        draft.values = rng.poisson(np.minimum(draft.values, 1e15)).astype(float)
    draft.values = draft.values.round()
    return draft


def _bends(rng: Generator, rows: int) -> Floats:
    return np.interp(np.arange(rows), np.linspace(0, rows, 6), rng.normal(size=6))


def _week(rng: Generator, dates: pd.DatetimeIndex, step: str) -> Floats:
    if step == "h" and rng.random() < 0.35:  # the stamps are in UTC, and the people are not
        zone = str(rng.choice(["Europe/London", "America/New_York", "Australia/Sydney"]))
        dates = dates.tz_localize("UTC").tz_convert(zone)
    days, hours = dates.day_of_week.to_numpy(), dates.hour.to_numpy()
    weekdays = rng.normal(0, between(rng, 0.01, 0.15), 7) + rng.uniform(-0.9, 0.4) * (
        np.arange(7) > 4
    )
    pattern = weekdays[days] * (step in "hD" and rng.random() < 0.8)
    if step == "h":
        busy = np.exp(-(((hours - rng.uniform(11, 16)) / rng.uniform(3, 7)) ** rng.choice([2, 4])))
        pattern += between(rng, 0.3, 2.5) * busy * np.where(days > 4, rng.uniform(0.2, 1), 1)
    return np.asarray(pattern)


def _year(
    rng: Generator, dates: pd.DatetimeIndex, step: str, years: float, noise: float, is_pair: bool
) -> Floats:
    """Return what the time of year and the day of the month add. Sharp parts recur often enough."""
    phase, pattern = dates.day_of_year.to_numpy() / 365.25, np.zeros(len(dates))
    if rng.random() < 0.8 and (years > 2.2 or not is_pair):
        orders = np.arange(1, (rng.integers(1, 6) if years > 3 else 1) + 1)[:, None]
        waves = np.sin(2 * np.pi * (orders * phase + rng.random(orders.shape)))
        pattern += between(rng, 0.03, 0.6) * (waves / orders ** rng.uniform(0.7, 2)).sum(axis=0)
    special = max(noise * between(rng, 4, 25), 0.1)
    if years > 3.2 and rng.random() < 0.3:  # a season of a few weeks, such as Advent
        apart = np.abs((phase - rng.random() + 0.5) % 1 - 0.5)
        pattern += min(special, 0.8) * np.exp(-((apart / between(rng, 0.02, 0.08)) ** 2))
    if step == "D" and years > 3.2 and rng.random() < 0.6:
        for day in rng.choice(dates[:365], rng.choice([1, 1, 2, 5])):
            is_date = (dates.month == pd.Timestamp(day).month) & (
                dates.day == pd.Timestamp(day).day
            )
            pattern += is_date * rng.choice(
                [-min(special, 3), -rng.uniform(1, 4), min(special, 3) / 2]
            )
    if step == "D" and years > 0.5 and rng.random() < 0.2:
        is_due = (
            dates.is_month_end if rng.random() < 0.4 else dates.day == rng.choice([1, 1, 15, 25])
        )
        pattern += min(special, 2) * is_due
    return pattern


def _plant(rng: Generator, draft: Draft, rest: Floats, plain: bool) -> None:
    """Plant a brief fault, a stretch at another level, a lasting change or a standstill."""
    rows, values, sign = draft.rows, draft.values[:, 0], rng.choice([-1, -1, 1])
    deviation, furthest = rest.std(), np.abs(rest - np.median(rest)).max()
    kind = str(rng.choice(["spike"] * 3 + ["stretch"] * 3 + ["shift"] * 2 + ["drift", "stuck"]))
    if kind == "spike":
        span = draft.place(rng, 1, rng.choice([1, 4]))
        size = max(10 * deviation, 2.5 * furthest) if plain else 1.6 * furthest
        draft.plant(kind, span, 0, values[span] + sign * min(size * between(rng, 1, 4), 30))
    elif kind == "stuck":
        span = draft.place(rng, 12, max(rows / 8, 12))
        draft.plant(kind, span, 0, values[span][:1])
    elif kind == "stretch":
        span = draft.place(rng, 4, rows / 5)
        length = span.stop - span.start
        size = deviation * (10 if plain else 3.5 + 5 / length**0.5) * between(rng, 1, 4)
        recovering = np.linspace(1, 1 if plain else rng.choice([1, 0.5]), length)
        draft.plant("shift", span, 0, values[span] + sign * size * recovering)
    elif not draft.faulty.any():
        start = draft.first + int(rows * rng.uniform(0.1 if kind == "shift" else 0.5, 0.95))
        length = len(values) - start if kind == "drift" else int(rng.choice([1, 1, 2, 4]))
        size = deviation * (10 if plain else 8 if kind == "drift" else 3) * between(rng, 1, 4)
        change = size * np.clip((np.arange(len(values)) - start + 1) / length, 0, 1)
        values += sign * change
        if not draft.first and kind == "shift" and start < rows / 2:  # the shorter side is odd
            draft.faulty[: start + length + 1] = True
        else:
            draft.faulty[:, 0] = change > (2 * deviation if kind == "drift" else 0)
            draft.faulty[start - 1] |= kind == "shift"  # a step lies between two rows
        draft.fault = kind
