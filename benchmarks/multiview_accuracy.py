"""The tables of docs/multiview.md: python benchmarks/multiview_accuracy.py FOLDER MMPAD_RUN...

Scores the evaluation series under MMPAD_DATA, which must also hold the published tables. FOLDER
keeps each series' figures, so a second call only prints. Each MMPAD_RUN is from `mmpad bench`.
"""

import argparse
import json
from dataclasses import replace
from pathlib import Path

import pandas as pd

from mmpad_core.detectors.analyse import analyse
from mmpad_core.detectors.multiview.analysis import MultiViewAnalysis
from mmpad_core.detectors.settings import Settings
from mmpad_core.detectors.window import metric_buffer
from mmpad_core.io.atomic import write_atomically
from mmpad_core.tsb_ad.catalogue import Entry, scan
from mmpad_core.tsb_ad.metrics import vus_pr
from mmpad_core.tsb_ad.results import read_run
from mmpad_core.tsb_ad.tables import find_baselines, published_mmpad

SHORT = {"U": 45_000, "M": 26_000}  # rows; only these series get a reference or whitening
KINDS = ("shape", "amplitude", "spike")
SPANS = (32, 128, 512, 2048)


def measure(entry: Entry, threads: int | None) -> dict[str, float]:
    series = entry.load()
    values, labels, buffer = series.values, series.labels, metric_buffer(series.values)
    assert labels is not None
    settings = Settings(method="multiview", all_levels=False, threads=threads)
    analysis = analyse(values, settings)
    assert isinstance(analysis, MultiViewAnalysis)
    views = analysis.matches.views
    curves = {"MultiView": analysis.scores()}
    for kind in KINDS:
        curves[f"only {kind}"] = analysis.scores_from(tuple(v for v in views if v.kind == kind))
        curves[f"no {kind}"] = analysis.scores_from(tuple(v for v in views if v.kind != kind))
    for span in SPANS:
        others = tuple(v for v in views if (v.kind, v.span) != ("amplitude", span))
        curves[f"no {span}"] = analysis.scores_from(others)

    if len(values) < SHORT[entry.track]:
        training = values[: entry.training_rows]
        for name in ("MMPAD", "MultiView"):
            plain = replace(settings, method=name.lower())
            curves[f"{name}, reference"] = analyse(values, plain, reference=training).scores()
            if entry.track == "M":
                curves[f"{name}, whitened"] = analyse(values, replace(plain, whiten=True)).scores()
    figures = {name: vus_pr(curve, labels, buffer=buffer) for name, curve in curves.items()}
    return figures | {"rows": len(values)}


def collect(folder: Path, threads: int | None) -> pd.DataFrame:
    folder.mkdir(parents=True, exist_ok=True)
    rows = {}
    for entry in sorted(scan().entries, key=lambda entry: entry.rows):
        if entry.split == "eva":
            path = folder / f"{entry.track}-{entry.index:03d}.json"
            if not path.exists():
                write_atomically(path, json.dumps(measure(entry, threads)).encode())
            rows[entry.file] = json.loads(path.read_text())
            rows[entry.file] |= {"track": entry.track, "set": entry.dataset}
    return pd.DataFrame.from_dict(rows, orient="index")


def groups(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    result: dict[str, pd.DataFrame] = {}
    for track, limit in SHORT.items():
        part = table[table["track"] == track]
        result |= {f"{track} {name}": rows for name, rows in part.groupby("set")}
        result[f"**{track} under {limit:,} rows**"] = part[part["rows"] < limit]
        result[f"**{track} longer**"] = part[part["rows"] >= limit]
    return {name: rows for name, rows in result.items() if len(rows)}


def against_published(rows: pd.DataFrame) -> list[str]:
    """The paper's mean, and the baseline with the best mean on these very files."""
    track = rows["track"].iloc[0]
    paper, baselines = published_mmpad(track), find_baselines(track)
    if paper is None or baselines is None:
        raise SystemExit(f"The published tables of track {track} are not under MMPAD_DATA.")
    means = baselines.vus_pr.loc[rows.index].mean()
    return [f"{paper.loc[rows.index, 'VUS-PR'].mean():.3f}", f"{means.max():.3f} {means.idxmax()}"]


def show(table: pd.DataFrame, columns: list[str], *, published: bool = False) -> None:
    titles = ["Series", "n", *(["Published MMPAD", "Best baseline"] * published), *columns]
    print("", "| " + " | ".join(titles) + " |", "|---" * len(titles) + "|", sep="\n")
    for name, rows in groups(table.dropna(subset=columns)).items():
        cells = [name, str(len(rows)), *(against_published(rows) if published else [])]
        print("|", " | ".join(cells + [f"{rows[c].mean():.3f}" for c in columns]), "|")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("runs", type=Path, nargs="+", metavar="mmpad_run")
    parser.add_argument("--threads", type=int)
    args = parser.parse_args()
    table = collect(args.folder, args.threads)
    table["MMPAD"] = pd.concat([read_run(run).table["VUS-PR"] for run in args.runs])
    both = ("MMPAD", "MultiView")
    show(table, [*both, *(f"{how} {k}" for how in ("only", "no") for k in KINDS)], published=True)
    show(table, ["MultiView", *(f"no {span}" for span in SPANS)])
    for variant in ("reference", "whitened"):
        show(table, [column for name in both for column in (name, f"{name}, {variant}")])


if __name__ == "__main__":
    main()
