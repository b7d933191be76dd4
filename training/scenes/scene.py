"""Whole scenes: channels on one clock, alone or as a pair of runs, with faults or without."""

from dataclasses import replace
from typing import Literal, cast, get_args

import numpy as np
import pandas as pd
from numpy.random import Generator

from training.case import Case
from training.scenes.draft import Severity
from training.scenes.everyday import everyday_scene
from training.scenes.noise import autoregression, between, wander
from training.scenes.planting import plant_faults, plant_in_both, plant_odd_cycles
from training.scenes.plants import PLANTS, plant
from training.scenes.small import small_scene
from training.scenes.sources import (
    CALENDARS,
    KINDS,
    LEAST_ROWS,
    LEFT_OUT,
    PER_DAY,
    Clock,
    Source,
    channel,
)
from training.scenes.wide import wide_scene

Sort = Literal[
    "healthy",
    "left out",
    "faulty",
    "plain",
    "small",
    "wide",
    "short healthy",
    "short plain",
    "everyday healthy",
    "everyday faulty",
    "everyday plain",
    "many-channel healthy",
]
_FITTED = [kind for kind in KINDS if kind not in LEFT_OUT]
_FITTED += ["gaussian", "any tail", "heartbeat", "heartbeat", "gait", "gait", "daily", "slow"]
_MOST_VALUES = 100_000


def scene(sort: Sort, seed: int) -> Case:
    """Return the scene of this sort and seed. "left out" is healthy, of kinds that no fit sees."""
    rng = np.random.default_rng([get_args(Sort).index(sort), seed])
    if sort == "small":
        return small_scene(rng, seed)
    if sort == "wide":
        return wide_scene(rng, seed)
    family, _, state = sort.rpartition(" ")
    if family == "everyday":
        return everyday_scene(rng, f"{sort} {seed}", cast(Severity, state))
    is_pair, is_short = rng.random() < 0.33, family == "short"
    is_rhythm = sort in ("healthy", "faulty") and seed % (15 if sort == "faulty" else 50) == 0
    if is_rhythm:
        kind, sources, index, learnt, first = _rhythm(rng)
        is_pair = False
    elif not family and rng.random() < (0.2 if is_pair else 0.03):
        kind = str(rng.choice(list(PLANTS)))
        learnt, rows = (
            int(between(rng, 700, 4000)),
            int(between(rng, 100 if is_pair else 700, 2500)),
        )
        before, table = (plant(kind, n, seed, run) for run, n in enumerate((learnt, rows)))
        sources, first = [Source(np.r_[before[c], table[c]]) for c in table], learnt
        index = before.index.append(table.index)
        if not is_pair:
            sources, first, index = [Source(table[c].to_numpy()) for c in table], 0, table.index
    else:
        kinds = {"left out": list(LEFT_OUT), "plain": list(KINDS)}.get(sort, _FITTED)
        kind, sources, index, learnt, first = _channels(rng, kinds, is_pair, family)
    values = np.column_stack([source.values for source in sources])
    faulty, fault = np.zeros(values.shape, bool), ""
    if is_pair and state != "plain" and rng.random() < 0.12:
        plant_in_both(rng, sources, values, learnt, first)
    if is_rhythm and sort == "faulty":
        fault = plant_odd_cycles(rng, sources, values, faulty)
    elif state in ("faulty", "plain"):
        fault = plant_faults(rng, sources, values, faulty, first, state == "plain", kind in PLANTS)
        if not fault:  # nothing could be seen in this one
            return replace(scene(sort, int(rng.integers(2**40, 2**41))), name=f"{sort} {seed}")
    if rng.random() < 0.08 and len(values) - first > 100:
        for start in rng.integers(len(values), size=rng.integers(1, 5)):
            rows_lost = slice(start, start + int(between(rng, 1, (len(values) - first) / 20)))
            values[rows_lost] = values[rows_lost] if faulty[rows_lost].any() else np.nan
    if is_short and faulty.any() and len(values) - first > 100 and rng.random() < 0.1:
        after = np.flatnonzero(faulty)[-1] + 1  # a sensor that fails often falls silent
        values[after : after + rng.integers(6, 30)] = np.nan
    values = values * between(rng, 1e-3, 1e3) + rng.choice([0, 100])
    table = pd.DataFrame(values, index, [f"c{at}" for at in range(len(sources))])
    healthy, data = table[:learnt] if is_pair else None, table[first:]
    if healthy is not None and state != "plain":
        healthy, data = _harmlessly_apart(rng, healthy, data)
    return Case(f"{sort} {seed}", kind, data, faulty[first:], healthy, fault)


def _channels(
    rng: Generator, kinds: list[str], is_pair: bool, family: str
) -> tuple[str, list[Source], pd.Index, int, int]:
    """Return the kind, the channels, their index, the rows learnt and the first row checked."""
    ranges = ((12, 200), (200, 6000), (6000, 25_000), (25_000, 100_000))
    rows = int(between(rng, *ranges[rng.choice(4, p=(0.17, 0.66, 0.14, 0.03))]))
    count = int(between(rng, *((1, 1), (2, 9), (9, 101))[rng.choice(3, p=(0.72, 0.21, 0.07))]))
    learnt = int(between(rng, 100, 6000)) if is_pair else rows
    if family == "many-channel":  # each channel is another chance of a false alarm
        rows, count = int(between(rng, 30, 1200)), int(between(rng, 24, 101))
        learnt = int(between(rng, 100, 1200)) if is_pair else rows
    if family == "short":  # these are quick to measure, so a fit can have many
        rows, count = int(between(rng, *ranges[0] if rng.random() < 0.3 else (200, 2000))), 1
        learnt = int(between(rng, 100, 2000)) if is_pair else rows
    count = max(min(count, _MOST_VALUES // max(rows, learnt), 16 if rows < 16 else 100), 1)
    first = learnt + int(learnt * rng.uniform(0, 0.5)) if is_pair else 0
    kinds = [kind for kind in kinds if LEAST_ROWS.get(kind, 0) <= learnt]
    kind = str(rng.choice(kinds))

    def fits(kind: str, per_day: int) -> bool:
        days = CALENDARS.get(kind, 0)
        return learnt >= days * per_day and (per_day > 1 or kind == "office week" or not days)

    per_day = int(rng.choice([n for n in PER_DAY if fits(kind, n)][-3:]))
    clock = Clock(first + rows, learnt, per_day, int(rng.integers(7 * per_day)))
    is_dated = rng.random() < {"daily": 0.6, "solar": 0.7}.get(
        kind, 1 if kind in CALENDARS else 0.4
    )
    others = [kind]
    if rng.random() < 0.5:
        others = [k for k in kinds if fits(k, per_day) and (is_dated or k not in CALENDARS)]
    chosen = [kind, *rng.choice(others, count - 1)]
    index = clock.dates if is_dated else pd.RangeIndex(clock.rows)
    return kind, [channel(one, rng, clock) for one in chosen], index, learnt, first


def _rhythm(rng: Generator) -> tuple[str, list[Source], pd.Index, int, int]:
    """Return a long recording of a body's rhythm, on one or two leads, as `_channels` does."""
    rows, kind = int(between(rng, 20_000, 60_000)), str(rng.choice(["heartbeat"] * 3 + ["gait"]))
    body = KINDS[kind](rng, Clock(rows, rows, 1))
    # Breathing moves its base line, and muscles make its noise swell.
    size, slow = body.values.std(), body.period * between(rng, 1, 6)
    base = autoregression(wander(rng, rows, slow), slow / 4)
    base *= between(rng, 0.03, 0.7) / base.std()
    noise = rng.normal(size=rows) * np.exp(rng.uniform(0, 0.6) * wander(rng, rows, 3 * slow))
    noise = autoregression(noise, between(rng, 0.5, 3)) * between(rng, 0.01, 0.12)
    values = body.values + size * (base + noise)
    if rng.random() < 0.6:
        step = size * between(rng, 0.01, 0.08)
        values = step * np.round(values / step)
    leads = [replace(body, values=values)]
    if rng.random() < 0.3:
        other = np.convolve(leads[0].values, rng.normal(size=rng.integers(2, 9)), "same")
        leads.append(replace(leads[0], values=other + leads[0].noise * rng.normal(size=rows)))
    return kind, leads, pd.RangeIndex(rows), rows, 0


def _harmlessly_apart(
    rng: Generator, healthy: pd.DataFrame, later: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return two runs that may differ by their digits, or by a trace of their level."""
    noise = healthy.diff().abs().median()
    if rng.random() < 0.1:
        steps = (noise * between(rng, 0.3, 3)).where(noise > 0)
        steps = steps.where(healthy.nunique() > 0.9 * healthy.count())
        if rng.random() < 0.7:
            return healthy, ((later / steps).round() * steps).fillna(later)
        return ((healthy / steps).round() * steps).fillna(healthy), later
    if rng.random() < 0.25:
        offsets = 0.15 * noise * rng.normal(size=len(noise))
        return healthy, later + offsets * (healthy.nunique() > 0.9 * healthy.count())
    return healthy, later
