"""What each view adds to MultiView: python benchmarks/multiview_accuracy.py FOLDER

Scores the series under MMPAD_DATA. FOLDER keeps each series' figures, so a second call only prints.
"""

import argparse
import json
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from mmpad_core.detectors.analyse import analyse
from mmpad_core.detectors.multiview.analysis import MultiViewAnalysis
from mmpad_core.detectors.multiview.views import KINDS
from mmpad_core.detectors.prepare.window import metric_buffer
from mmpad_core.detectors.settings import Settings
from mmpad_core.metrics.evaluation import vus_pr
from mmpad_core.system.atomic import write_atomically
from mmpad_core.tsb_ad.catalogue import Entry, scan

SHORT = {"U": 45_000, "M": 26_000}  # rows; only these series get a reference or whitening


def measure(entry: Entry, threads: int | None) -> dict[str, float]:
    series = entry.load()
    values, labels, buffer = series.values, series.labels, metric_buffer(series.values)
    assert labels is not None
    settings = Settings(method="multiview", all_levels=False, threads=threads)
    analysis = analyse(values, settings)
    assert isinstance(analysis, MultiViewAnalysis)
    views = analysis.matches.views
    curves = {"MultiView": analysis.scores()}
    for name in {view.name for view in views}:
        curves[name] = analysis.scores_from(tuple(view for view in views if view.name != name))
    if entry.split == "eva" and len(values) < SHORT[entry.track]:
        training = values[: entry.training_rows]
        curves["reference"] = analyse(values, settings, reference=training).scores()
        if entry.track == "M":
            curves["whitened"] = analyse(values, replace(settings, whiten=True)).scores()
    return {name: vus_pr(curve, labels, buffer=buffer) for name, curve in curves.items()}


def collect(entries: Iterable[Entry], folder: Path, threads: int | None) -> pd.DataFrame:
    folder.mkdir(parents=True, exist_ok=True)
    rows = {}
    for entry in entries:
        path = folder / f"{entry.track}-{entry.index:03d}.json"
        if not path.exists():
            write_atomically(path, json.dumps(measure(entry, threads)).encode())
        rows[entry.file] = json.loads(path.read_text())
        rows[entry.file] |= {"track": entry.track, "source": entry.dataset}
    return pd.DataFrame.from_dict(rows, orient="index")


def line(*cells: object) -> None:
    print("|", " | ".join(f"{c:.3f}" if isinstance(c, float) else str(c) for c in cells), "|")


def heading(*titles: str) -> None:
    print()
    line(*titles)
    print("|---" * len(titles) + "|")


def show_views(table: pd.DataFrame) -> None:
    """What the mean loses without each view, and the source that loses most."""
    heading("View", "Series", *table["track"].unique(), "Most on")
    for name in (kind.name for kind in KINDS if kind.name in table):
        gain = (table["MultiView"] - table[name]).fillna(0)
        tracks = gain.groupby(table["track"], sort=False).mean()
        sources = gain.groupby(table["track"] + " " + table["source"]).mean()
        most = f"{sources.idxmax()} {sources.max():+.2f}"
        line(name, table[name].count(), *(f"{mean:+.3f}" for mean in tracks), most)


def show_variants(table: pd.DataFrame) -> None:
    heading("Series", "n", "Variant", "Without", "With")
    for variant in table.columns.intersection(["reference", "whitened"]):
        for track, rows in table.dropna(subset=variant).groupby("track", sort=False):
            line(track, len(rows), variant, rows["MultiView"].mean(), rows[variant].mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--design", action="store_true", help="the series outside the evaluation")
    parser.add_argument("--threads", type=int)
    args = parser.parse_args()
    entries = [entry for entry in scan().entries if (entry.split != "eva") == args.design]
    table = collect(entries, args.folder, args.threads)
    show_views(table)
    if not args.design:
        show_variants(table)


if __name__ == "__main__":
    main()
