"""Small, quiet scenes of what a draw at random seldom makes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

from mmpad_core.data.types import Floats, Mask
from training.case import Case
from training.scenes.faults import Planter
from training.scenes.noise import between, wander
from training.scenes.planting import fault_starts
from training.scenes.sources import CALENDARS, KINDS, PER_DAY, Clock, Source

_QUIET = ("gaussian", "gaussian", "autoregressive", "counts", "sine", "pulses", "daily", "solar")
_SMOOTH = ("random walk", "random walk", "slow", "autoregressive", "gait", "two sines")


class Planted(NamedTuple):
    fault: str
    values: Floats  # (rows, channels)
    faulty: Mask
    first: int = 0  # the rows before are its baseline


def _blank(*sources: Source) -> tuple[Floats, Mask]:
    values = np.column_stack([source.values for source in sources])
    return values, np.zeros(values.shape, bool)


def _job(rng: Generator, kind: str, clock: Clock) -> Planted:
    """Return a job that is missing once, or that runs once at the wrong time of day."""
    values, faulty = _blank(source := KINDS[kind](rng, clock))
    pattern = np.broadcast_to(source.pattern, clock.rows)
    job = pattern - np.minimum(pattern, np.roll(pattern, clock.per_day // 12))
    is_due = job > 0.7 * job.max()
    start = int(rng.choice(np.flatnonzero(is_due & ~np.roll(is_due, 1))))
    length, is_missing = max(int(is_due[start:].argmin()), 1), rng.random() < 0.5
    start = (start + (not is_missing) * clock.per_day // 2) % (clock.rows - length + 1)
    values[start : start + length] += job.max() * (-1 if is_missing else 1)
    faulty[start : start + length] = True
    return Planted("job", values, faulty)


def _uneven_job(rng: Generator, _: str, clock: Clock) -> Planted:
    """Return a nightly job whose start and length vary, and which may once run by day."""
    values, faulty = _blank(KINDS["gaussian"](rng, clock))
    size, hour = between(rng, 10, 50), max(clock.per_day // 24, 2)
    late, longest = rng.integers(1, 3 * hour // 2 + 1), rng.integers(2, hour + 2)
    starts = np.arange(rng.integers(clock.per_day), clock.rows, clock.per_day)
    for start in starts + rng.integers(late, size=len(starts)):
        values[start : start + rng.integers(longest // 2, longest + 1)] += size
    if rng.random() < 0.4:
        start = rng.choice(starts[:-1]) + clock.per_day // 2
        values[start : start + longest] += size
        faulty[start : start + longest] = True
    return Planted("job" * bool(faulty.any()), values, faulty)


def _weekly_job(rng: Generator, kind: str, clock: Clock) -> Planted:
    """Return a healthy job that comes too seldom for the matrix profile to find its like."""
    values, faulty = _blank(source := KINDS[kind](rng, clock))
    size, length = (source.noise or 1) * between(rng, 10, 50), rng.choice([1, 1, 2, 4])
    for start in range(rng.integers(7 * clock.per_day), clock.rows, 7 * clock.per_day):
        values[start : start + length] += size
    return Planted("", values, faulty)


def _mixed_spikes(rng: Generator, kind: str, clock: Clock) -> Planted:
    """Return a few spikes of very different sizes, which must not pass for a heavy tail."""
    values, faulty = _blank(source := KINDS[kind](rng, clock))
    values[:, 0] = source.pattern + (source.noise or 1) * rng.normal(size=clock.rows)
    for row in rng.integers(clock.rows, size=rng.integers(2, 9)):
        size = (source.noise or 1) * between(rng, 6.5, rng.choice([12, 60]))
        values[row], faulty[row] = values[row] + rng.choice([-1, 1]) * size, True
    return Planted("spike", values, faulty)


def _dense_spikes(rng: Generator, kind: str, clock: Clock) -> Planted:
    """Return like spikes in up to one row of twenty, with a gap between them and the noise."""
    values, faulty = _blank(source := KINDS[kind](rng, clock))
    rows = np.flatnonzero(rng.random(clock.rows) < between(rng, 0.01, 0.05))
    size = np.std(source.values - source.pattern) * between(rng, 12, 60) * rng.choice([1, 1, -1])
    values[rows, 0] += size * rng.uniform(1, rng.choice([1, 1.5]), len(rows))
    faulty[rows] = True
    return Planted("spike", values, faulty)


def _few_rows(rng: Generator, kind: str, clock: Clock) -> Planted:
    """Return a file of a few rows after its baseline, of which some or all are off."""
    values, faulty = _blank(source := KINDS[kind](rng, clock))
    rows, first = clock.rows, clock.rows - int(between(rng, 1, 30))
    start = first + int(rng.integers(rows - first)) * (rng.random() < 0.5)
    end = int(rng.integers(start + 1, rows + 1)) if start > first else rows
    readings = Planter(rng, source, True, True).fault("shift", end - start)
    values[start:end, 0], faulty[start:end] = readings((start, end)), True
    return Planted("shift", values, faulty, first)


def _throughout(rng: Generator, kind: str, clock: Clock) -> Planted:
    """Return a file that is off its baseline from the first row to the last."""
    values, faulty = _blank(source := KINDS[kind](rng, clock))
    first, fault = clock.rows // 2, str(rng.choice(["shift", "shift", "noisier"]))
    size = source.values.std() * between(rng, 3 if kind == "autoregressive" else 1.2, 6)
    values[first:, 0] += size * (
        rng.choice([-1, 1]) if fault == "shift" else rng.normal(size=clock.rows - first)
    )
    faulty[first:] = True
    return Planted(fault, values, faulty, first)


def _jump(rng: Generator, kind: str, clock: Clock) -> Planted:
    """Return a jump and its return, far beyond any healthy step but maybe within the range."""
    values, faulty = _blank(source := KINDS[kind](rng, clock))
    first, length = clock.rows // 2 * (rng.random() < 0.5), int(between(rng, 1, clock.rows / 10))
    start = int(rng.integers(first + 1, clock.rows - length))
    size = np.abs(np.diff(source.values)).max() * between(rng, 2.5, 12) * rng.choice([-1, 1])
    values[start : start + length] += size
    faulty[start : start + length] = True
    return Planted("shift", values, faulty, first)


def _new_level(rng: Generator, kind: str, clock: Clock) -> Planted:
    """Return a level that changes for good, maybe so early that neither side is the usual one."""
    values, faulty = _blank(source := KINDS[kind](rng, clock))
    start = int(clock.rows * rng.uniform(0.35, 0.65))
    size = Planter(rng, source, True, False).deviation * between(rng, 7, 30)
    values[start:] += size * rng.choice([-1, 1])
    faulty[slice(start) if 2 * start < clock.rows else slice(start, None)] = True
    return Planted("shift", values, faulty)


def _warming(rng: Generator, _: str, __: Clock) -> Planted:
    """Return a short healthy log in whole units, which moves by a few of them and flickers."""
    rows = int(between(rng, 40, 400))
    slow = 1 - np.exp(-np.arange(rows) / (rows * between(rng, 0.15, 2)))
    slow *= rng.uniform(1, 4) * rng.choice([-1, 1]) / slow[-1]
    slow += rng.random() + rng.uniform(0, 0.3) * wander(rng, rows, rows / 4)
    return Planted(
        "", *_blank(Source(np.round(slow + between(rng, 0.01, 0.15) * rng.normal(size=rows))))
    )


def _many_times(rng: Generator, kind: str, clock: Clock) -> Planted:
    """Return the same fault many times. A logger that freezes does so in all its channels."""
    fault = str(rng.choice(["spike", "spike", "spike", "drop", "shift", "stuck", "stuck", "dead"]))
    count = int(rng.choice([1, 1, 3, 6])) if fault == "stuck" else 1
    sources, plain = [KINDS[kind](rng, clock) for _ in range(count)], rng.random() < 0.6
    if rng.random() < 0.3:
        steps = [np.abs(np.diff(one.values)).mean() * between(rng, 0.03, 0.5) for one in sources]
        sources = [
            Source(step * np.round(one.values / step), one.pattern, one.noise, one.period)
            for one, step in zip(sources, steps, strict=True)
        ]
    values, faulty = _blank(*sources)
    planters = [Planter(rng, source, plain, False) for source in sources]
    length = min(planters[0].length(fault, clock.rows / 4, 0) or 1, clock.rows // 25)
    fault = fault if length > 1 or fault == "drop" else "spike"
    times = int(between(rng, 2, clock.rows / length / 14 + 2))
    faults = [planter.fault(fault, length) for planter in planters]
    for start in fault_starts(rng, fault, clock.rows - length, times).astype(int).tolist():
        span = start, start + length
        values[slice(*span)] = np.transpose([readings(span) for readings in faults])
        faulty[slice(*span)] = True
    return Planted(fault, values, faulty)


Style = Callable[[Generator, str, Clock], Planted]
_STYLES: tuple[tuple[Style, tuple[str, ...]], ...] = (  # each with the kinds that it draws from
    (_job, ("nightly backup",)),
    (_uneven_job, ("nightly backup",)),
    (_weekly_job, ("gaussian", "daily")),
    (_mixed_spikes, ("gaussian", "gaussian", "sine")),
    (_dense_spikes, ("gaussian", "gaussian", "gaussian", "sine", "autoregressive")),
    (_few_rows, _QUIET),
    (_throughout, _QUIET),
    (_new_level, ("gaussian", "autoregressive", "sine", "sine", "harmonics", "daily")),
    (_warming, ("coarse",)),
    *[(_jump, _SMOOTH)] * 2,
    *[(_many_times, _QUIET)] * 3,
)
_DAYS: dict[Style, int] = {_throughout: 14, _uneven_job: 14, _weekly_job: 28}  # at least


def small_scene(rng: Generator, seed: int) -> Case:
    """Return a scene of one of the styles above."""
    (style, kinds), rows = _STYLES[rng.integers(len(_STYLES))], int(between(rng, 400, 6000))
    kind, days = str(rng.choice(kinds)), _DAYS.get(style, 7)
    rows = max(rows, 24 * days)
    clock = Clock(rows, rows // 2, int(rng.choice([n for n in PER_DAY[1:] if days * n <= rows])))
    fault, values, faulty, first = style(rng, kind, clock)
    is_job = style in (_job, _uneven_job, _weekly_job)
    is_dated = is_job or rng.random() < (0.7 if kind in CALENDARS else 0.4)
    table = pd.DataFrame(values, clock.dates[: len(values)] if is_dated else None).add_prefix("c")
    healthy = table[:first] if first else None
    return Case(f"small {seed}", kind, table[first:], faulty[first:], healthy, fault)
