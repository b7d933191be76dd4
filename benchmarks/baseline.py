"""Prints the tables of docs/baselines.md: python -m benchmarks.baseline PART...

`tsb-ad` needs the series under MMPAD_DATA, and `files` the cluster extra.
"""

import argparse
import tempfile
import time

import pandas as pd
import psutil

from mmpad_core import Baseline, check
from mmpad_core.checking.many import check_many
from mmpad_core.detectors.prepare.window import metric_buffer
from mmpad_core.detectors.settings import Settings
from mmpad_core.metrics.nine import vus_pr
from mmpad_core.tsb_ad.catalogue import scan
from tests.kinds import healthy, with_plant_fault
from training.scenes.plants import plant

SHORT = {"U": 45_000, "M": 26_000}  # rows


def show(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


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


PARTS = {"tsb-ad": tsb_ad, "scaling": scaling, "files": files}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    parser.add_argument("--files", type=int, default=1000)
    args = parser.parse_args()
    for part in args.parts:
        PARTS[part](args)


if __name__ == "__main__":
    main()
