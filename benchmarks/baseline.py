"""Times checks against a baseline: python -m benchmarks.baseline scaling files

`files` needs the cluster extra.
"""

import argparse
import tempfile
import time

import psutil

from mmpad_core import Baseline, check
from mmpad_core.checking.many import check_many
from mmpad_core.detectors.settings import Settings
from tests.kinds import healthy, with_plant_fault
from training.scenes.plants import plant


def show(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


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


PARTS = {"scaling": scaling, "files": files}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    parser.add_argument("--files", type=int, default=1000)
    args = parser.parse_args()
    for part in args.parts:
        PARTS[part](args)


if __name__ == "__main__":
    main()
