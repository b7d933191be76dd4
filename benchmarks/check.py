"""The figures of docs/check.md: python -m benchmarks.check PART... [--nab ZIP] [--seed N]

The parts are healthy, nab, tsb-ad and time. TSB-AD is read from MMPAD_DATA. The design was chosen
on seeds below 40,000.
"""

import argparse
import json
import time
import zipfile
from collections import Counter
from collections.abc import Iterator
from itertools import count

import numpy as np
import pandas as pd

from benchmarks.healthy import FAULTS, KINDS, healthy, with_fault
from mmpad_core import MultiView, check, read_series
from mmpad_core.answers.answer import Answer
from mmpad_core.metrics.events import event_counts, event_figures
from mmpad_core.results.severity import BARS, GRADES
from mmpad_core.tsb_ad.catalogue import scan

# Rows, channels, and how many of each kind.
SIZES = (
    (1_000, 1, 8),
    (3_000, 1, 8),
    (10_000, 1, 4),
    (100_000, 1, 1),
    (3_000, 5, 2),
    (1_000, 50, 1),
)
LONGEST_EVALUATED = 45_000


def spans(found: Answer) -> list[tuple[int, int]]:
    return [event.span for event in found.events]


def generated(first_seed: int) -> None:
    rows, seeds = [], count(first_seed)
    for kind in KINDS:
        for length, channels in ((n, d) for n, d, times in SIZES for _ in range(times)):
            table = healthy(kind, length, channels, seed := next(seeds))
            loose = check(table, sensitivity="high").events
            faulty, (start, end) = with_fault(table, fault := FAULTS[seed % len(FAULTS)], seed)
            events = check(faulty).events
            first = bool(events) and events[0].start < end and start < events[0].end
            worst = max((event.severity or 0 for event in loose), default=0)
            rows.append((kind, f"{length:,} x {channels}", fault, worst, first, len(events) == 1))
    table = pd.DataFrame(rows, columns=["kind", "size", "fault", "worst", "first", "only"])
    table["alarm"] = table["worst"] >= BARS["normal"]
    print(f"{len(table)} healthy series of {len(KINDS)} kinds")
    for name, least in (GRADES | {"faint": BARS["high"]}).items():
        share = (table["worst"] >= least).mean()
        print(f"  {name:8} from {least:3g}: promised {10**-least:.3%}, measured {share:.2%}")
    print(f"With one fault: first {table['first'].mean():.1%}, only {table['only'].mean():.1%}")
    for column in ("kind", "size", "fault"):
        print(table.groupby(column, sort=False)[["alarm", "first", "only"]].mean().round(2))


def nab_series(path: str) -> Iterator[tuple[bytes, np.ndarray]]:
    with zipfile.ZipFile(path) as archive:
        for name, windows in json.loads(archive.read("combined_windows.json")).items():
            content = archive.read(name)
            times = pd.Series(read_series(content).time)
            inside = [times.between(*window).to_numpy(bool) for window in windows]
            yield content, np.any([np.zeros(len(times), bool), *inside], axis=0)


def nab(path: str) -> None:
    for sensitivity in BARS:
        counts = [
            event_counts(spans(check(content, sensitivity=sensitivity)), labels)
            for content, labels in nab_series(path)
        ]
        print(f"NAB at {sensitivity} sensitivity:", event_figures(counts))


def tsb_ad() -> None:
    by_set: dict[str, list[dict[str, int]]] = {"all": []}
    for entry in scan().entries:
        if entry.split == "eva" and not entry.longer_than(LONGEST_EVALUATED):
            series = entry.load()
            assert series.labels is not None
            counts = event_counts(spans(check(series.values)), series.labels)
            for group in ("all", f"{entry.track} {entry.dataset}"):
                by_set.setdefault(group, []).append(counts)
    figures = {name: {"series": len(own)} | event_figures(own) for name, own in by_set.items()}
    table = pd.DataFrame(figures).T
    each = table["false_alarms"] / table["series"]
    print(table.assign(false_alarms_each=each).round(3).to_string())


def timing(seed: int) -> None:
    """In turns, warm, and the best of three: the scores alone, then the whole answer."""
    for length, channels in ((2_000, 1), (10_000, 1), (100_000, 1), (10_000, 10)):
        seconds: Counter[str] = Counter()
        for kind in ("sine", "random walk", "office week"):
            table = with_fault(healthy(kind, length, channels, seed), "shift", seed)[0]
            runs: dict[str, list[float]] = {"MultiView": [], "check": []}
            for _ in range(4):
                for name, work in (("MultiView", MultiView().fit), ("check", check)):
                    began = time.perf_counter()
                    work(table)
                    runs[name].append(time.perf_counter() - began)
            seconds.update({name: min(times[1:]) for name, times in runs.items()})
        ratio = seconds["check"] / seconds["MultiView"]
        print(f"{length:,} x {channels}: {seconds['check'] / 3:.3f} s, {ratio:.2f} times MultiView")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=("healthy", "nab", "tsb-ad", "time"))
    parser.add_argument("--nab", default="nab.zip", help="NAB's data and combined_windows.json")
    parser.add_argument("--seed", type=int, default=40_000)
    args = parser.parse_args()
    parts = {
        "healthy": lambda: generated(args.seed),
        "nab": lambda: nab(args.nab),
        "tsb-ad": tsb_ad,
        "time": lambda: timing(args.seed),
    }
    for part in args.parts:
        parts[part]()
