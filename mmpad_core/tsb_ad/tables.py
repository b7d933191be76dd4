"""This module reads TSB-AD's per-series tables: a detector's results, and the baselines'."""

from dataclasses import dataclass
from pathlib import Path
from typing import IO

import pandas as pd

from mmpad_core.data.errors import InputError
from mmpad_core.system.paths import data_dir

BASELINE_FILES = {"U": "uni_mergedTable_VUS-PR.csv", "M": "multi_mergedTable_VUS-PR.csv"}
TRAITS = [
    "ts_len",
    "anomaly_len",
    "num_anomaly",
    "avg_anomaly_len",
    "anomaly_ratio",
    "point_anomaly",
    "seq_anomaly",
]


@dataclass(frozen=True, eq=False)
class Baselines:
    """This holds the baseline detectors' VUS-PR and the series' traits, indexed by file."""

    track: str
    vus_pr: pd.DataFrame  # a column per detector
    traits: pd.DataFrame  # the columns `TRAITS`


def find_baselines(track: str, root: Path | None = None) -> Baselines | None:
    """Return the track's baseline table from the data folder, or None if it is absent."""
    path = find_published(BASELINE_FILES[track], root)
    return None if path is None else read_baselines(path, track)


def baselines_for(files: pd.Index) -> Baselines | None:
    """Return the baseline table in the data folder that lists any of these files, or None."""
    tables = (find_baselines(track) for track in BASELINE_FILES)
    return next((t for t in tables if t is not None and files.isin(t.vus_pr.index).any()), None)


def read_results(source: Path | IO[bytes], name: str) -> pd.DataFrame:
    """Read and validate a detector's per-series results, as TSB-AD's scripts write them."""
    remedy = "A table of results has the columns file and VUS-PR, and a row per series."
    table = read_table(source, name, ["VUS-PR"], remedy).dropna(subset="VUS-PR")
    if table.empty or not table["VUS-PR"].between(0, 1 + 1e-9).all():
        raise InputError(f"{name} has no rows, or a VUS-PR outside 0 to 1. {remedy}")
    return table


def find_published(name: str, root: Path | None = None) -> Path | None:
    """Return the path of this file in the data folder or its `published/`, or None."""
    root = data_dir() if root is None else root
    return next((path for path in (root / name, root / "published" / name) if path.is_file()), None)


def read_baselines(path: Path, track: str) -> Baselines:
    remedy = f"Download it again with `mmpad fetch {track} --force`."
    table = read_table(path, path.name, TRAITS, remedy)
    if table[TRAITS].isna().any(axis=None) or table.shape[1] == len(TRAITS):
        raise InputError(f"{path.name} is incomplete. {remedy}")
    return Baselines(track, table.drop(columns=TRAITS), table[TRAITS])


def read_table(
    source: Path | IO[bytes], name: str, required: list[str], remedy: str
) -> pd.DataFrame:
    """Return the columns of numbers in a CSV file, indexed by its column `file`.

    A row that is repeated with the same `required` figures counts once.
    """
    try:
        table = pd.read_csv(source, dtype=str)  # astype reads every digit back exactly
        if absent := [column for column in ["file", *required] if column not in table]:
            raise ValueError(f"it has no column {absent[0]}")
        is_text = table.apply(pd.to_numeric, errors="coerce").isna() & table.notna()
        texts = [name for name in table.columns[is_text.any()] if name not in ["file", *required]]
        table = table.drop(columns=texts).set_index("file").astype(float)
        table = table[~table.reset_index().duplicated(["file", *required]).to_numpy()]
        if table.index.hasnans:
            raise ValueError("a row names no file")
        if table.index.has_duplicates:
            raise ValueError(
                f"it lists {table.index[table.index.duplicated()][0]} twice, with other figures"
            )
    except (OSError, ValueError) as error:
        raise InputError(f"{name} cannot be read ({str(error).strip()}). {remedy}") from error
    return table
