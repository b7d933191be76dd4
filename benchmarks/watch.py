"""Measures `Monitor`: python -m benchmarks.watch nab|scenes|speed [--model FILE] [--data FOLDER]

`nab` wants a `--model` from `python -m training.train --without NAB --no-scorecard --out FILE`,
since the shipped trees have seen it. `speed` needs the extra `peers`.
"""

import argparse
import json
import pickle
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from mmpad_core import Baseline, Monitor, check
from mmpad_core.checking import measurement, thresholds
from mmpad_core.checking.grading.model import SHIPPED, Model
from mmpad_core.data.segments import spans_of
from mmpad_core.data.types import Mask
from mmpad_core.live.incidents import OPEN
from mmpad_core.results.events import NO_DATA
from training.real import Real, real_series
from training.scenes.faults import Planter
from training.scenes.sources import KINDS, LEAST_ROWS, Clock, channel

_ROWS, _LEARNT = 6000, 2000  # of a scene; the first are its baseline, or healthy at least
_PLAIN = ("spike", "drop", "shift", "dead", "noisier")


def nab_score(alarms: Mapping[str, Sequence[int]], labels: Mapping[str, Mask]) -> float:
    """Return NAB's standard score of the rows on which a detector spoke in each file."""

    def sigmoid(place: float) -> float:
        return -1.0 if place > 3 else float(2 / (1 + np.exp(5 * place)) - 1)

    total, count = 0.0, 0
    for name, own in labels.items():
        windows, ignored = spans_of(own), min(int(0.15 * len(own)), 750)
        rows = sorted({row for row in alarms[name] if row >= ignored})
        for start, end in windows:
            first = next((row for row in rows if start <= row < end), None)
            total += -1 if first is None else sigmoid((first - end) / (end - start)) / sigmoid(-1)
        for row in (row for row in rows if not own[row]):
            start, end = max((one for one in windows if one[1] <= row), default=(0, 0))
            total += 0.11 * (sigmoid((row - end + 1) / max(end - 1 - start, 1)) if end else -1)
        count += len(windows)
    return 100 * (total + count) / (2 * count)


def nab_alarms(sensitivity: str, real: Real) -> list[int]:
    """Return the rows on which an incident opens. As elsewhere, `no data` is left out."""
    series, monitor = real.load().data, Monitor(sensitivity=sensitivity)
    assert not isinstance(series, pd.DataFrame) and series.time is not None
    # The monitor passes over a row whose time is not later than all before it.
    taken = np.flatnonzero(
        np.diff(np.maximum.accumulate(series.time.to_numpy()), prepend=np.datetime64(0, "s"))
        > np.timedelta64(0)
    )
    alerts = monitor.update(series)
    assert monitor.rows == len(taken)
    return [
        int(taken[one.row]) for one in alerts if one.state == OPEN and one.event.kind != NO_DATA
    ]


def nab(folder: Path, pool: ProcessPoolExecutor, levels: Sequence[str]) -> None:
    listed = {one.name[4:]: one for one in real_series(folder) if one.name.startswith("NAB ")}
    labels = {name: one.load().labels for name, one in listed.items()}
    leader = json.loads((folder / "field/nab_artime.json").read_text())
    print(f"ARTime: {nab_score(leader, labels):.2f}")
    for level in levels:
        alarms = dict(
            zip(listed, pool.map(partial(nab_alarms, level), listed.values()), strict=True)
        )
        inside = [labels[name][row] for name, rows in alarms.items() for row in rows]
        hits = sum(
            any(a <= row < b for row in alarms[name])
            for name in labels
            for a, b in spans_of(labels[name])
        )
        print(
            f"{level}: {nab_score(alarms, labels):.1f}, with {hits} hits and "
            f"{len(inside) - sum(inside)} false alarms",
            flush=True,
        )


def scene(sensitivity: str, seed: int) -> tuple[int, int, int | None]:
    """Return a feed's healthy rows, their false alarms, and its fault's delay in rows."""
    rng = np.random.default_rng([11, seed])
    kind = list(KINDS)[seed % len(KINDS)]
    clock = Clock(_ROWS, _LEARNT, 48 if LEAST_ROWS.get(kind, 0) < 2000 else 24)
    sources = [channel(kind, rng, clock) for _ in range(1 + 3 * (seed % 7 == 0))]
    values, start = (
        np.column_stack([one.values for one in sources]),
        _ROWS - int(rng.integers(200, 400)),
    )
    planter, fault = Planter(rng, sources[0], True, True), str(rng.choice(_PLAIN))
    if fault == "dead":  # at a value that it never has; a standstill shows only once it has lasted
        values[start:, 0] = sources[0].values.min() - 10 * planter.deviation
    else:
        length = planter.length(fault, 150, 0) or 20
        values[start : start + length, 0] = planter.fault(fault, length)((start, start + length))
    table = pd.DataFrame(values, clock.dates).add_prefix("c")
    first = _LEARNT * (seed // len(KINDS) % 2)
    monitor = Monitor(Baseline(table[:first]) if first else None, sensitivity)
    opened = [first + one.row for one in monitor.update(table[first:]) if one.state == OPEN]
    delay = next((row - start for row in opened if row >= start), None)
    return start - first, sum(row < start for row in opened), delay


def scenes(pool: ProcessPoolExecutor, levels: Sequence[str], count: int) -> None:
    for level in levels:
        rows, alarms, delays = zip(*pool.map(partial(scene, level), range(count)), strict=True)
        prompt = np.mean([delay is not None and delay <= 10 for delay in delays])
        rate = f"one false alarm in {sum(rows) / max(sum(alarms), 1):,.0f} rows"
        print(
            f"{level}: {rate}; {prompt:.1%} of {count} plain faults open within 10 rows", flush=True
        )


def speed() -> None:
    import stumpy

    def timed(work: Callable[[], object]) -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    rng = np.random.default_rng(0)

    def feed(rows: int, channels: int) -> np.ndarray:
        phases = np.arange(rows)[:, None] * 2 * np.pi / rng.uniform(40, 300, channels)
        return np.sin(phases) + 0.2 * rng.normal(size=(rows, channels))

    values, monitor = feed(10_512, 100), Monitor()
    monitor.update(values[:10_000])
    peers = [stumpy.stumpi(values[:10_000, at], 100) for at in range(2)]
    ours, theirs = np.transpose(
        [
            (
                timed(partial(monitor.update, row[None])),
                sum(timed(partial(one.update, row[at])) for at, one in enumerate(peers)),
            )
            for row in values[10_000:]
        ]
    )
    print(
        f"One row of 100 channels: {1e3 * np.median(ours):.1f} ms as a rule, "
        f"{1e3 * ours.mean():.1f} ms in the mean"
    )
    print(
        f"100 stumpi, from two: {5e4 * np.median(theirs):.1f} ms as a rule, "
        f"{5e4 * theirs[1:].mean():.1f} ms in the mean"
    )

    values, monitor, seconds = feed(1_000_000, 1), Monitor(), []
    check(values[:5000])
    for first in range(0, len(values), 100_000):
        seconds.append(timed(partial(monitor.update, values[first : first + 100_000])))
        if first in (100_000, 900_000):
            size = len(pickle.dumps(monitor))
            print(
                f"Up to row {monitor.rows:,}: {10 * seconds[-1]:.1f} µs a row, {size / 1e6:.2f} MB"
            )
    print(
        f"Catching up on a million rows: "
        f"{sum(seconds) / timed(partial(check, values)):.1f} times check's time"
    )


def _use(model: Path) -> None:
    loaded = Model.load(model)
    measurement.shipped_model = lambda: loaded  # type: ignore[assignment]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("nab", "scenes", "speed"))
    parser.add_argument("--model", type=Path, default=SHIPPED)
    parser.add_argument("--data", type=Path, default=Path("../shared"))
    parser.add_argument("--levels", nargs="+", default=list(thresholds.LIVE_LEVELS))
    parser.add_argument("--scenes", type=int, default=4 * len(KINDS))
    args = parser.parse_args()
    if args.part == "speed":
        return speed()
    with ProcessPoolExecutor(initializer=_use, initargs=(args.model,)) as pool:
        if args.part == "nab":
            return nab(args.data, pool, args.levels)
        scenes(pool, args.levels, args.scenes)


if __name__ == "__main__":
    main()
