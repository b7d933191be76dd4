"""Chooses the faults of a scene, and where they lie."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from mmpad_core.data.types import Floats, Mask
from training.scenes.faults import PLAIN, Planter
from training.scenes.noise import between
from training.scenes.sources import Source

_FAULTS = (*PLAIN, "spike", "shift", "shift", "calmer")


def plant_odd_cycles(rng: Generator, sources: list[Source], values: Floats, faulty: Mask) -> str:
    """Make many cycles odd, in up to three ways, each of which begins at one phase."""
    period, rows, lead = round(sources[0].period), len(values), sources[0].values
    for _ in range(rng.integers(1, 4)):
        length = round(period * rng.uniform(0.8, 1.6))
        planters = [Planter(rng, source, False, False) for source in sources]
        faults = [planter.fault("odd shape", length) for planter in planters]
        early = rng.uniform(0.15, 0.4) * period * (rng.random() < 0.4)
        times = int(between(rng, 2, min(rows / period / 15, 100)))
        for start in rng.integers(2 * period, rows - 3 * period, times):
            start += lead[start : start + period].argmax() - length // 2
            span = int(start), int(start) + length
            readings = [fault(span) for fault in faults]
            if early:  # the beat comes too soon, and a pause follows it
                own = np.arange(*span) + early * np.minimum(2.5 * np.hanning(length), 1)
                readings = [np.interp(own, np.arange(rows), source.values) for source in sources]
            if (readings[0] - lead[slice(*span)]).std() > 0.7 * lead.std():
                values[slice(*span)], faulty[slice(*span)] = np.transpose(readings), True
    return "odd shape"


def plant_faults(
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
        for start in fault_starts(rng, kind, rows - length, times) + first:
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


def fault_starts(rng: Generator, kind: str, last: int, times: int) -> np.ndarray:
    """Return the first rows of a fault that comes so many times, up to row `last`."""
    if times > 1:
        if kind in ("spike", "drop") and rng.random() < 0.2:  # at an even pace, on no clock
            return (np.arange(times) + rng.random()) * last // times
        return rng.integers(last + 1, size=times)
    at_end = 0.7 if kind == "drift" else 0.15
    return np.array(
        [rng.choice([0, last, int(rng.integers(last + 1))], p=(0.05, at_end, 0.95 - at_end))]
    )


def plant_in_both(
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
