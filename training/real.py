"""The labelled public series, read in place from a folder laid out as docs/development.md says."""

import csv
import io
import json
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from mmpad_core import read_series
from mmpad_core.tsb_ad.catalogue import NAME
from training.case import Case

SHORT = 45_000  # rows
ECG = ("MITDB", "SVDB", "LTDB")
# Data sets that are one source lie in one fold: NAB and its copies, the ECGs, and MSL and SMAP.
FOLDS = (
    ("UCR", "MGAB", "TODS", "SED", "SKAB"),
    ("WSD", "NEK", "Stock", "TEP"),
    ("NAB", "MSL", "SMAP", "IOPS", "Daphnet", "OPPORTUNITY", "TAO"),
    (*ECG, "SMD", "Exathlon"),
)
_SKAB_HEALTHY_ROWS = 400
_LEAST_TRAINING_ROWS = 300


@dataclass(frozen=True)
class Real:
    """A real series that has not been read yet."""

    name: str
    dataset: str
    split: str  # TSB-AD's, or "field"
    load: Callable[[], Case]


def real_series(folder: Path) -> list[Real]:
    """Return all that a fit may use. YAHOO, for non-commercial research only, is in no fold."""
    found = [*_tsb_ad(folder), *_field(folder / "field")]
    return [one for one in found if any(one.dataset in fold for fold in FOLDS)]


def _tsb_ad(folder: Path) -> Iterator[Real]:
    with (folder / "tsb-ad" / "index.csv").open() as index:
        listed = {row["file"]: row for row in csv.DictReader(index)}
    members = {
        Path(member).name: (archive, member)
        for archive in sorted(folder.glob("tsb-ad*/TSB-AD-?.zip"), reverse=True)
        for member in zipfile.ZipFile(archive).namelist()
        if member.endswith(".csv")
    }
    for name, (archive, member) in sorted(members.items()):
        parts, row = NAME.fullmatch(name), listed.get(name, {"split": "tuning", "rows": 0})
        assert parts is not None
        split, dataset, training = str(row["split"]), name.split("_")[1], int(parts["training"])
        name = f"{archive.stem[-1]} {name}"
        yield Real(name, dataset, split, partial(_benchmark_case, name, archive, member, 0))
        if int(row["rows"]) < SHORT and _LEAST_TRAINING_ROWS <= training < SHORT / 4:
            load = partial(_benchmark_case, name := f"{name} pair", archive, member, training)
            yield Real(name, dataset, split, load)


def _benchmark_case(name: str, archive: Path, member: str, training: int) -> Case:
    table = pd.read_csv(io.BytesIO(zipfile.ZipFile(archive).read(member)))
    labels = table.pop("Label").to_numpy()[:, None] > 0
    healthy = table[:training] if training else None
    return Case(name, name.split("_")[1], table[training:], labels[training:], healthy)


def _field(folder: Path) -> Iterator[Real]:
    for dataset, load in (("NAB", _nab_case), ("SKAB", _skab_case), ("TEP", _tep_case)):
        archive = folder / f"{dataset.lower()}.zip"
        for member in sorted(zipfile.ZipFile(archive).namelist()):
            if member.endswith(".csv") and "anomaly-free" not in member and "_a." not in member:
                name = f"{dataset} {member}"
                yield Real(name, dataset, "field", partial(load, name, archive, member))


def _nab_case(name: str, archive: Path, member: str) -> Case:
    with zipfile.ZipFile(archive) as files:
        series = read_series(files.read(member))
        windows = json.loads(files.read("combined_windows.json"))[member]
    inside = [pd.Series(series.time).between(*window).to_numpy(bool) for window in windows]
    return Case(name, "NAB", series, np.any([np.zeros(len(series), bool), *inside], 0)[:, None])


def _skab_case(name: str, archive: Path, member: str) -> Case:
    run, first = read_series(zipfile.ZipFile(archive).read(member)), _SKAB_HEALTHY_ROWS
    assert run.labels is not None
    faulty = run.labels[first:, None] > 0
    return Case(name, "SKAB", run.stretch(first, len(run)), faulty, run.stretch(0, first))


def _tep_case(name: str, archive: Path, member: str) -> Case:
    with zipfile.ZipFile(archive) as files:
        run, healthy = read_series(files.read(member)), read_series(files.read("healthy_a.csv"))
    labels = np.zeros(len(run)) if run.labels is None else run.labels
    return Case(name, "TEP", run, labels[:, None] > 0, healthy)
