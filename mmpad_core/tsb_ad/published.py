"""This module reads published results: MultiView's, the paper's, and TSB-AD's newer ones."""

from pathlib import Path

import pandas as pd

from mmpad_core.data.errors import InputError
from mmpad_core.system.paths import data_dir
from mmpad_core.tsb_ad.tables import find_published, read_results

MULTIVIEW, PAPER = "MultiView as reported", "MMPAD as published"
PREFIXES = {"U": "Uni_", "M": "Multi_"}  # of TSB-AD's files in leaderboard_results/
NEWER = ("AxonAD", "CHARM", "MMPAD", "StreamVAE", "TSPulse", "Time_RCD", "xLSTMAD")
_FOLDERS = (".", "published", "leaderboard_results", "benchmark_exp/leaderboard_results")
_CAVEATS = (
    "MultiView's result is self-reported and has not been submitted. Evaluation series informed "
    "its design, and the files came from public copies, not from the official archive. "
)
CAVEATS = {
    "U": _CAVEATS + "It lacks series 286, 331 and 550.",
    "M": _CAVEATS + "It lacks 66 series, so its mean does not compare with the leaderboard.",
}


def multiview_path(track: str) -> Path:
    """Return the `results.csv` of `mmpad bench --method multiview` that ships with the package."""
    return Path(__file__).with_name("results") / f"MultiView-{track}.csv"


def published_results(track: str) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """Return the published tables by detector, and a message for each unreadable one."""
    prefix, paths = PREFIXES[track], {MULTIVIEW: multiview_path(track)}
    if paper := _paper_path(track):
        paths[PAPER] = paper
    for folder in _FOLDERS:
        for path in sorted((data_dir() / folder).glob(f"{prefix}*.csv")):
            name = path.stem.removeprefix(prefix)
            if path.name.startswith(prefix) and name != "MMPAD":  # Windows' patterns ignore case
                paths.setdefault(name, path)
    tables, problems = {}, []
    for name, path in paths.items():
        try:
            tables[name] = read_results(path, path.name)
        except InputError as error:
            problems.append(f"Left out: {error}")
    return tables, problems


def published_mmpad(track: str) -> pd.DataFrame | None:
    """Return the paper's own results, if the data folder has them and they can be read."""
    try:
        return read_results(path, path.name) if (path := _paper_path(track)) else None
    except InputError:  # the Benchmark page says why
        return None


def _paper_path(track: str) -> Path | None:
    theirs = (data_dir() / folder / f"{PREFIXES[track]}MMPAD.csv" for folder in _FOLDERS)
    return find_published(f"MMPAD-{track}.csv") or next(filter(Path.is_file, theirs), None)
