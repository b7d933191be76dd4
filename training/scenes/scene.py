"""Whole scenes: channels on one clock, alone or as a pair of runs, with faults or without."""

from dataclasses import replace
from typing import Literal, get_args

import numpy as np
import pandas as pd
from numpy.random import Generator

from mmpad_core.data.types import Floats, Mask
from training.case import Case
from training.scenes.faults import PLAIN, Planter
from training.scenes.noise import autoregression, between, wander
from training.scenes.plants import PLANTS, plant
from training.scenes.sources import CALENDARS, KINDS, LEAST_ROWS, LEFT_OUT, Clock, Source, channel

Sort = Literal["healthy", "left out", "faulty", "plain", "small"]
_FITTED = [kind for kind in KINDS if kind not in LEFT_OUT]
_FITTED += ["gaussian", "any tail", "heartbeat", "heartbeat", "gait", "gait", "daily", "slow"]
_FAULTS = (*PLAIN, "spike", "shift", "shift", "calmer")
_PER_DAY = (1, 24, 48, 96, 288, 1440)
_MOST_VALUES = 100_000
_MONDAY = pd.Timestamp("2024-01-01")


def scene(sort: Sort, seed: int) -> Case:
    """Return the scene of this sort and seed. "left out" is healthy, of kinds that no fit sees."""
    rng = np.random.default_rng([get_args(Sort).index(sort), seed])
    if sort == "small":
        return _small_scene(rng, seed)
    is_pair = rng.random() < 0.33
    is_rhythm = sort in ("healthy", "faulty") and seed % (25 if sort == "faulty" else 50) == 0
    if is_rhythm:
        kind, sources, index, learnt, first = _rhythm(rng)
        is_pair = False
    elif sort != "left out" and rng.random() < (0.2 if is_pair else 0.03):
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
        kind, sources, index, learnt, first = _channels(rng, kinds, is_pair)
    values = np.column_stack([source.values for source in sources])
    faulty, fault = np.zeros(values.shape, bool), ""
    if is_pair and sort != "plain" and rng.random() < 0.08:
        _plant_in_both(rng, sources, values, learnt, first)
    if is_rhythm and sort == "faulty":
        fault = _plant_odd_cycles(rng, sources, values, faulty)
    elif sort in ("faulty", "plain"):
        fault = _plant(rng, sources, values, faulty, first, sort == "plain", kind in PLANTS)
        if not fault:  # nothing could be seen in this one
            return replace(scene(sort, int(rng.integers(2**40, 2**41))), name=f"{sort} {seed}")
    if rng.random() < 0.08 and len(values) - first > 100:
        for start in rng.integers(len(values), size=rng.integers(1, 5)):
            rows_lost = slice(start, start + int(between(rng, 1, (len(values) - first) / 20)))
            values[rows_lost] = values[rows_lost] if faulty[rows_lost].any() else np.nan
    values = values * between(rng, 1e-3, 1e3) + rng.choice([0, 100])
    table = pd.DataFrame(values, index, [f"c{at}" for at in range(len(sources))])
    healthy, data = table[:learnt] if is_pair else None, table[first:]
    if healthy is not None and sort != "plain":
        healthy, data = _harmlessly_apart(rng, healthy, data)
    return Case(f"{sort} {seed}", kind, data, faulty[first:], healthy, fault)


def _small_scene(rng: Generator, seed: int) -> Case:
    """Return one quiet channel with plain faults, of the kinds that other scenes seldom draw.

    These are the same fault many times, a job that is missing or off its time, and a file of a few
    rows against a baseline.
    """
    style, rows = rng.integers(4), int(between(rng, 300, 4000))
    kinds = ["gaussian", "gaussian", "autoregressive", "counts", "sine", "daily", "solar"]
    kind = "nightly backup" if style == 0 else str(rng.choice(kinds))
    clock = Clock(rows, rows, int(rng.choice([n for n in _PER_DAY[1:] if 7 * n <= rows])))
    source, faulty = KINDS[kind](rng, clock), np.zeros(rows, bool)
    values, first = source.values.copy(), rows - int(between(rng, 1, 30)) if style == 1 else 0
    planter, fault = Planter(rng, source, True, style == 1), str(rng.choice(PLAIN[:3]))
    if style == 0:
        fault, job = "job", source.pattern - np.minimum(source.pattern, np.roll(source.pattern, 70))
        start = int(rng.choice(np.flatnonzero(job > 0.95 * job.max())))
        start += int(rng.choice([0, clock.per_day // 2]))
        start, is_due = start % rows, job[start % rows] > 0.95 * job.max()
        values[start] += job.max() * (-1 if is_due else 1)
        faulty[start] = True
    elif style == 1:
        start = first + int(rng.integers(rows - first)) * (rng.random() < 0.5)
        length = int(rng.integers(1, rows - start + 1)) if start > first else rows - first
        values[start : start + length] = planter.fault("shift", length)((start, start + length))
        faulty[start : start + length] = True
    else:
        fault = str(rng.choice(["spike", "spike", "drop", "shift", "stuck", "dead"]))
        length = min(planter.length(fault, rows / 4, 0) or 1, rows // 25)
        fault = fault if length > 1 else "spike"
        times, readings = int(between(rng, 2, rows / length / 25 + 2)), planter.fault(fault, length)
        for start in _starts(rng, fault, rows - length, times).astype(int).tolist():
            values[start : start + length] = readings((start, start + length))
            faulty[start : start + length] = True
    is_dated = kind in CALENDARS or rng.random() < 0.4
    table = pd.DataFrame({"c0": values}, _dates(clock) if is_dated else None)
    healthy = table[:first] if first else None
    return Case(f"small {seed}", kind, table[first:], faulty[first:, None], healthy, fault)


def _dates(clock: Clock) -> pd.DatetimeIndex:
    step = pd.Timedelta(days=1) / clock.per_day
    return pd.date_range(_MONDAY + clock.first * step, periods=clock.rows, freq=step)


def _channels(
    rng: Generator, kinds: list[str], is_pair: bool
) -> tuple[str, list[Source], pd.Index, int, int]:
    """Return the kind, the channels, their index, the rows learnt and the first row checked."""
    ranges = ((12, 200), (200, 6000), (6000, 25_000), (25_000, 100_000))
    rows = int(between(rng, *ranges[rng.choice(4, p=(0.17, 0.66, 0.14, 0.03))]))
    count = int(between(rng, *((1, 1), (2, 9), (9, 101))[rng.choice(3, p=(0.72, 0.21, 0.07))]))
    learnt = int(between(rng, 100, 6000)) if is_pair else rows
    count = max(min(count, _MOST_VALUES // max(rows, learnt), 16 if rows < 16 else 100), 1)
    first = learnt + int(learnt * rng.uniform(0, 0.5)) if is_pair else 0
    kinds = [kind for kind in kinds if LEAST_ROWS.get(kind, 0) <= learnt]
    kind = str(rng.choice(kinds))

    def fits(kind: str, per_day: int) -> bool:
        days = CALENDARS.get(kind, 0)
        return learnt >= days * per_day and (per_day > 1 or kind == "office week" or not days)

    per_day = int(rng.choice([n for n in _PER_DAY if fits(kind, n)][-3:]))
    clock = Clock(first + rows, learnt, per_day, int(rng.integers(7 * per_day)))
    is_dated = rng.random() < {"daily": 0.6, "solar": 0.7}.get(
        kind, 1 if kind in CALENDARS else 0.4
    )
    others = [kind]
    if rng.random() < 0.5:
        others = [k for k in kinds if fits(k, per_day) and (is_dated or k not in CALENDARS)]
    chosen = [kind, *rng.choice(others, count - 1)]
    index = _dates(clock) if is_dated else pd.RangeIndex(clock.rows)
    return kind, [channel(one, rng, clock) for one in chosen], index, learnt, first


def _rhythm(rng: Generator) -> tuple[str, list[Source], pd.Index, int, int]:
    """Return a long recording of a body's rhythm, on one or two leads, as `_channels` does."""
    rows, kind = int(between(rng, 20_000, 70_000)), str(rng.choice(["heartbeat"] * 3 + ["gait"]))
    body = KINDS[kind](rng, Clock(rows, rows, 1))
    # Breathing moves its base line, and muscles make its noise swell.
    size, slow = body.values.std(), body.period * between(rng, 1, 6)
    base = autoregression(wander(rng, rows, slow), slow)
    noise = rng.normal(size=rows) * np.exp(rng.uniform(0, 0.6) * wander(rng, rows, 3 * slow))
    noise = autoregression(noise, between(rng, 0.5, 3)) * between(rng, 0.02, 0.15)
    leads = [replace(body, values=body.values + size * (between(rng, 0.1, 1) * base + noise))]
    if rng.random() < 0.3:
        other = np.convolve(leads[0].values, rng.normal(size=rng.integers(2, 9)), "same")
        leads.append(replace(leads[0], values=other + leads[0].noise * rng.normal(size=rows)))
    return kind, leads, pd.RangeIndex(rows), rows, 0


def _plant_odd_cycles(rng: Generator, sources: list[Source], values: Floats, faulty: Mask) -> str:
    """Make many cycles odd, in up to three ways, each of which begins at one phase."""
    period, rows, lead = round(sources[0].period), len(values), sources[0].values
    for _ in range(rng.integers(1, 4)):
        length = round(period * rng.uniform(0.8, 1.6))
        planters = [Planter(rng, source, False, False) for source in sources]
        faults = [planter.fault("odd shape", length) for planter in planters]
        early = rng.uniform(0.15, 0.4) * period * (rng.random() < 0.4)
        times = int(between(rng, 2, min(rows / period / 20, 100)))
        for start in rng.integers(2 * period, rows - 3 * period, times):
            start += lead[start : start + period].argmax() - length // 2
            span = int(start), int(start) + length
            readings = [fault(span) for fault in faults]
            if early:  # the beat comes too soon, and a pause follows it
                own = np.arange(*span) + early * np.minimum(2.5 * np.hanning(length), 1)
                readings = [np.interp(own, np.arange(rows), source.values) for source in sources]
            if any(
                p.is_visible("odd shape", span, r) for p, r in zip(planters, readings, strict=True)
            ):
                values[slice(*span)], faulty[slice(*span)] = np.transpose(readings), True
    return "odd shape"


def _plant(
    rng: Generator,
    sources: list[Source],
    values: Floats,
    faulty: Mask,
    first: int,
    plain: bool,
    is_plant: bool,
) -> str:
    """Plant faults in the rows from `first` on, and return the kind of the last."""
    rows, planted = len(values) - first, ""
    live = [at for at, source in enumerate(sources) if len(np.unique(source.values)) > 2]
    live = live if len(sources) > 1 else [0]
    wanted = 1 if plain or rows < 60 else int(rng.choice([1, 1, 1, 2, 2, 3, 5]))
    for _ in range(4 * wanted if live else 0):
        lead = int(rng.choice(live))
        period = sources[lead].period
        kinds = (*_FAULTS, *["odd shape"] * 10 * bool(period), *["broken relation"] * 5 * is_plant)
        kind = str(rng.choice(PLAIN if plain else kinds))
        is_wide = not plain and rng.random() < 0.35
        others = rng.permutation(live)[: int(between(rng, 1, len(live) + 1)) * is_wide]
        chosen = dict.fromkeys([lead, *others.tolist()])
        planters = {at: Planter(rng, sources[at], plain, first > 0) for at in chosen}
        length = planters[lead].length(kind, rows, period)
        if length is None or (kind == "broken relation" and not first):
            continue
        times = 1
        if not plain and kind != "drift" and rng.random() < (0.4 if kind == "odd shape" else 0.25):
            times = int(between(rng, 1, min(rows / length / 12, 150)) + 0.5)
        if length * times + faulty.any(axis=1).sum() > (0.5 if planted and not first else 1) * rows:
            continue
        faults = {at: planter.fault(kind, length) for at, planter in planters.items()}
        for start in _starts(rng, kind, rows - length, times) + first:
            span = int(start), int(start) + length
            if faulty[max(span[0] - 8, 0) : span[1] + 8].any():
                continue
            for at, fault in faults.items():
                readings = fault(span)
                can_stand = kind not in ("stuck", "dead") or planters[at].length(
                    kind, length * 1.4, 0
                )
                if planters[at].is_visible(kind, span, readings) and (at == lead or can_stand):
                    change = np.abs(readings - values[slice(*span), at])
                    began = (change > 2 * planters[at].deviation).argmax() * (kind == "drift")
                    values[slice(*span), at], faulty[span[0] + began : span[1], at] = readings, True
                    planted = kind
        if planted and (wanted := wanted - 1) == 0:
            break
    return planted


def _starts(rng: Generator, kind: str, last: int, times: int) -> np.ndarray:
    if times > 1:
        if kind in ("spike", "drop") and rng.random() < 0.2:  # at an even pace, on no clock
            return (np.arange(times) + rng.random()) * last // times
        return rng.integers(last + 1, size=times)
    at_end = 0.7 if kind == "drift" else 0.15
    return np.array(
        [rng.choice([0, last, int(rng.integers(last + 1))], p=(0.05, at_end, 0.95 - at_end))]
    )


def _plant_in_both(
    rng: Generator, sources: list[Source], values: Floats, learnt: int, first: int
) -> None:
    """Plant one rare thing in both runs. The baseline vouches for it, so it is no fault."""
    at, room = int(rng.integers(len(sources))), min(learnt, len(values) - first)
    if len(np.unique(sources[at].values)) <= 2:
        return
    planter, kind = Planter(rng, sources[at], False, False), str(rng.choice(["spike", "shift"]))
    if length := planter.length(kind, room // 3, 0):
        start = int(rng.integers(learnt - length))
        own = slice(start, start + length)
        change = planter.fault(kind, length)((own.start, own.stop)) - values[own, at]
        later = int(rng.integers(first, len(values) - length))
        values[own, at] += change
        values[later : later + length, at] += change * rng.uniform(0.7, 1)
        sources[at] = replace(sources[at], values=values[:, at].copy())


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
