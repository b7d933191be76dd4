"""The tables of docs/baselines.md: python -m benchmarks.baseline PART... [--field FOLDER]

`field` needs a folder with skab.zip and tep.zip, `tsb-ad` the series under MMPAD_DATA, and `files`
the cluster extra.
"""

import argparse
import tempfile
import time
import zipfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from numpy.typing import ArrayLike

from benchmarks.healthy import FAULTS, KINDS, healthy, with_fault
from benchmarks.plants import PLANT_FAULTS, PLANTS, plant, with_plant_fault
from mmpad_core import Baseline, check, read_series
from mmpad_core.answers.answer import Answer
from mmpad_core.baseline.baseline import stretch_of
from mmpad_core.checking.many import check_many
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Span
from mmpad_core.detectors.prepare.window import metric_buffer
from mmpad_core.detectors.settings import Settings
from mmpad_core.metrics.nine import vus_pr
from mmpad_core.results.severity import BARS
from mmpad_core.tsb_ad.catalogue import scan

SIZES = ((1000, 1000, 1), (1000, 3000, 1), (3000, 1000, 1), (2000, 2000, 3), (6000, 6000, 1))
SHORT = {"U": 45_000, "M": 26_000}  # rows
Case = tuple[pd.DataFrame, pd.DataFrame, tuple[pd.DataFrame, Span]]  # learnt, healthy, faulty


def two_runs(
    kind: str, learnt: int, checked: int, channels: int, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Of one source, since a seed also settles its period and its noise; a while apart."""
    whole = healthy(kind, learnt + learnt // 2 + checked, channels, seed)
    return whole[:learnt], whole[-checked:]


def show(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def counts(series: Series, baseline: Baseline, labels: ArrayLike | None) -> Floats:
    """Faulty rows that are flagged, faulty rows, normal rows that are flagged, normal rows."""
    flagged = np.zeros(len(series), bool)
    for event in check(series, baseline=baseline).events:
        flagged[event.start : event.end] = True
    faulty = np.zeros(len(series), bool) if labels is None else np.greater(labels, 0)
    return np.sum([flagged & faulty, faulty, flagged & ~faulty, ~faulty], axis=1)


def field(args: argparse.Namespace) -> None:
    total = np.zeros(4)
    with zipfile.ZipFile(args.field / "skab.zip") as runs:
        for name in (n for n in runs.namelist() if n.endswith(".csv") and "free" not in n):
            run = read_series(runs.read(name))
            assert run.labels is not None
            baseline, labels = Baseline(stretch_of(run, 0, 400)), run.labels[400:]
            total += counts(stretch_of(run, 400, len(run)), baseline, labels)
    hits, faulty, false, normal = total
    f1 = 2 * hits / (hits + false + faulty)
    show("SKAB", f"F1 {f1:.3f}", f"{hits / faulty:.1%} faulty", f"{false / normal:.1%} normal")

    with zipfile.ZipFile(args.field / "tep.zip") as runs:
        baseline, rows = Baseline(runs.read("healthy_a.csv")), []
        for name in (*(f"fault_{number:02}" for number in range(1, 22)), "healthy_b"):
            run = read_series(runs.read(f"{name}.csv"))
            rows.append(counts(run, baseline, run.labels))
    *faults, second = rows
    found, false_share = np.mean([row[::2] / row[1::2] for row in faults], axis=0)
    missed = [number for number, row in enumerate(faults, 1) if row[0] < row[1] / 2]
    show("Tennessee Eastman", f"{found:.1%} faulty", f"{false_share:.2%} normal", f"{missed=}")
    show("Its second healthy run", f"{second[2]} of {second[3]} rows")


def _kinds(first: int) -> Iterator[Case]:
    for seed, (kind, size) in enumerate(product(KINDS, SIZES), first):
        learnt, checked = two_runs(kind, *size, seed)
        yield learnt, checked, with_fault(checked, FAULTS[seed % len(FAULTS)], seed)


def _plants(first: int) -> Iterator[Case]:
    for design, (kind, rows, fault) in enumerate(
        product(PLANTS, (1500, 4000), PLANT_FAULTS), first
    ):
        checked = plant(kind, 2000, design, 1)
        yield plant(kind, rows, design, 0), checked, with_plant_fault(checked, fault, design)


def _is_first(found: Answer, span: Span) -> bool:
    return any(event.start < span[1] and span[0] < event.end for event in found.events[:1])


def generated(args: argparse.Namespace) -> None:
    show("Pairs of runs", "n", *(f"Healthy, with an event: {name}" for name in BARS), "Fault first")
    for title, cases in (("Kinds", _kinds), ("Plants", _plants)):
        rows = []
        for learnt, checked, (faulty, span) in cases(args.seed):
            baseline = Baseline(learnt)
            events = check(checked, baseline=baseline, sensitivity="high").events
            worst = max((event.severity or 0 for event in events), default=0)
            first = _is_first(check(faulty, baseline=baseline), span)
            rows.append([*(worst >= bar for bar in BARS.values()), first])
        show(title, len(rows), *(f"{share:.1%}" for share in np.mean(rows, axis=0)))


def tsb_ad(_: argparse.Namespace) -> None:
    rows = []
    for entry in scan().entries:
        if entry.split != "eva" or entry.longer_than(SHORT[entry.track] - 1):
            continue
        series = entry.load()
        values, labels = series.values, series.labels
        assert labels is not None
        found = check(values, baseline=Baseline(values[: entry.training_rows]))
        figure = vus_pr(found.scores, labels, buffer=metric_buffer(values))
        false = sum(not labels[event.start : event.end].any() for event in found.events)
        rows.append((entry.track, entry.dataset, figure, false))
    show("Series", "n", "VUS-PR", "False alarms, median", "mean")
    for track, part in pd.DataFrame(rows, columns=["track", "set", "vus", "false"]).groupby(
        "track"
    ):
        for name, some in (*part.groupby("set"), ("all", part)):
            alarms = f"{some['false'].median():g}", f"{some['false'].mean():.1f}"
            show(f"{track} {name}", len(some), f"{some['vus'].mean():.3f}", *alarms)


def scaling(_: argparse.Namespace) -> None:
    whole = healthy("two sines", 1_005_000, 1, 0)
    baseline = Baseline(whole[:5000])
    show("Rows", "Seconds", "Microseconds per row")
    for rows in (10_000, 100_000, 1_000_000):
        start = time.perf_counter()
        check(whole[5000 : 5000 + rows], baseline=baseline)
        seconds = time.perf_counter() - start
        show(f"{rows:,}", f"{seconds:.2f}", f"{1e6 * seconds / rows:.1f}")


def files(args: argparse.Namespace) -> None:
    from distributed import LocalCluster

    channels = ["flow", "speed", "pressure"]
    baseline, answers = Baseline(plant("pump", 2000, 0, 0)[channels]), list[list[int]]()

    def timed(title: str, processes: int | None = None, scheduler: str | None = None) -> None:
        settings = Settings(method="multiview", scheduler=scheduler)
        start, memory, digests, alarms = time.perf_counter(), [], [], 0
        for outcome in check_many(named, baseline, settings, processes=processes):
            assert outcome.line.events is not None, outcome.line.summary
            digests.append(hash(repr(outcome.record)))
            memory.append(psutil.Process().memory_info().rss / 1e6)
            alarms += outcome.line.events > 0
        seconds = time.perf_counter() - start
        answers.append(digests)
        grown = f"{memory[len(memory) // 10]:.0f}, {memory[-1]:.0f}"
        show(title, f"{seconds:.1f}", grown, alarms, digests == answers[0])

    with tempfile.TemporaryDirectory() as folder:
        named = [(f"{n}.csv", f"{folder}/{n}.csv") for n in range(args.files)]
        for seed, (_, path) in enumerate(named, 1):
            run = plant("pump", 500, 0, seed)[channels]
            (run if seed % 10 else with_plant_fault(run, "offset", seed)[0]).round(3).to_csv(path)
        show("Where", "Seconds", "MB after a tenth, after all", "With events", "Equal answers")
        timed("Two processes", processes=2)
        with LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster:
            timed("Dask, two workers", scheduler=cluster.scheduler_address)


PARTS = {
    "field": field,
    "generated": generated,
    "tsb-ad": tsb_ad,
    "scaling": scaling,
    "files": files,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    parser.add_argument("--field", type=Path, default=Path("../shared/field"))
    parser.add_argument("--seed", type=int, default=5000, help="those below 5000 shaped the design")
    parser.add_argument("--files", type=int, default=1000)
    args = parser.parse_args()
    for part in args.parts:
        PARTS[part](args)


if __name__ == "__main__":
    main()
