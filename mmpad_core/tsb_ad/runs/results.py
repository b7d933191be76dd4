"""This module stores a benchmark run in a folder that stays consistent if the run is killed.

    run.json      the format's version, the settings, and what became of each series
    results.csv   file, Time and the nine metrics, as TSB-AD writes them
    scores/       one .npy file per series, as TSB-AD writes them
    grid.csv      file, k, dims and VUS-PR, in a tuning run

Each file is replaced atomically, and `run.json` last: a series is finished once that lists it.
"""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import platformdirs

from mmpad_core.data.errors import InputError
from mmpad_core.io.names import escape_formula, unescape_formula
from mmpad_core.metrics.evaluation import METRICS
from mmpad_core.system.atomic import atomic_writer, write_atomically
from mmpad_core.system.locking import exclusive_lock
from mmpad_core.tsb_ad.runs.scoring import SeriesResult
from mmpad_core.tsb_ad.runs.settings import RunSettings
from mmpad_core.tsb_ad.runs.tuning import GRID_COLUMNS
from mmpad_core.tsb_ad.tables import read_table

FORMAT = 1
_COLUMNS = ["Time", *METRICS]
_ANOTHER_FOLDER = "Choose another folder with --out."


def results_dir() -> Path:
    """Return the folder where runs go by default, and where the dashboard looks for them."""
    chosen = os.environ.get("MMPAD_RESULTS")
    return Path(chosen).expanduser() if chosen else platformdirs.user_data_path("mmpad") / "results"


@dataclass(eq=False)
class Run:
    """A run holds one benchmark's settings, results and failures, and saves them in `folder`."""

    folder: Path
    track: str | None  # None for a folder of other series
    settings: RunSettings
    table: pd.DataFrame = field(  # of finished series, indexed by file
        default_factory=lambda: pd.DataFrame(columns=_COLUMNS, dtype=float)
    )
    grid: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=GRID_COLUMNS))
    details: dict[str, dict[str, int]] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)

    def scores_path(self, file: str) -> Path:
        return self.folder / "scores" / f"{file.removesuffix('.csv')}.npy"

    def add(self, file: str, checksum: int, result: SeriesResult) -> None:
        self._drop(file)
        with atomic_writer(self.scores_path(file)) as stream:
            np.save(stream, result.scores)
        self.table.loc[file] = [result.seconds, *(result.metrics[name] for name in METRICS)]
        if result.grid:
            cells = pd.DataFrame([(file, *cell) for cell in result.grid], columns=GRID_COLUMNS)
            self.grid = pd.concat([self.grid, cells]) if len(self.grid) else cells
        self.details[file] = {**result.details, "crc32": checksum}
        self.save()

    def add_failure(self, file: str, reason: str) -> None:
        self._drop(file)
        self.failures[file] = reason
        self.save()
        self.scores_path(file).unlink(missing_ok=True)

    def save(self) -> None:
        self.table = self.table.sort_index().rename_axis("file")
        _write_csv(self.folder / "results.csv", self.table.reset_index())
        if self.settings.tune:
            _write_csv(self.folder / "grid.csv", self.grid.sort_values(GRID_COLUMNS))
        self.save_manifest()

    def save_manifest(self) -> None:
        manifest = {
            "format": FORMAT,
            "written_by": f"mmpad {version('mmpad-explorer')}",
            "track": self.track,
            "settings": asdict(self.settings),
            "series": dict(sorted(self.details.items())),
            "failures": dict(sorted(self.failures.items())),
        }
        write_atomically(self.folder / "run.json", f"{json.dumps(manifest, indent=1)}\n".encode())

    def _drop(self, file: str) -> None:
        self.table = self.table.drop(index=file, errors="ignore")
        self.grid = self.grid[self.grid["file"] != file]
        self.details.pop(file, None)
        self.failures.pop(file, None)


def read_run(folder: Path) -> Run:
    remedy = f"Remove {folder} and run the benchmark again."
    try:
        manifest = json.loads((folder / "run.json").read_bytes())
        newer = manifest["format"] > FORMAT
        if not newer:
            run = Run(folder, manifest["track"], RunSettings(**manifest["settings"]))
            run.details, run.failures = dict(manifest["series"]), dict(manifest["failures"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        # It may be another program's, so this must not advise removing the folder.
        raise InputError(
            f"{folder / 'run.json'} cannot be read ({error}): it is damaged, or not a benchmark "
            "run's. Move the folder away, or choose another with --out."
        ) from error
    if newer:
        raise InputError(f"{folder} was written by a later release. Upgrade mmpad-explorer.")
    if run.details:
        table = read_table(folder / "results.csv", str(folder / "results.csv"), _COLUMNS, remedy)
        table = table[_COLUMNS].rename(index=unescape_formula)
        run.table = table[table.index.isin(list(run.details))]
        if run.settings.tune:
            grid = _read_grid(folder / "grid.csv", remedy)
            run.grid = grid[grid["file"].isin(run.table.index)]
    return run


def default_folder(source: str, settings: RunSettings) -> Path:
    """Return the run's default folder, in which the command and the dashboard both resume."""
    return results_dir() / settings.folder_name(source)


def stored_run(folder: Path, track: str | None, settings: RunSettings) -> Run:
    """Return the run in `folder`, or an empty one if none has begun there."""
    return read_run(folder) if (folder / "run.json").exists() else Run(folder, track, settings)


def find_runs() -> tuple[list[Run], list[str]]:
    """Return the stored runs, latest first, and a message for each unreadable one."""
    manifests = results_dir().glob("*/run.json")
    runs, problems = [], []
    for manifest in sorted(manifests, key=lambda path: -path.stat().st_mtime):
        try:
            runs.append(read_run(manifest.parent))
        except InputError as error:
            problems.append(str(error))
    return runs, problems


@contextmanager
def open_run(folder: Path, track: str | None, settings: RunSettings) -> Iterator[Run]:
    """Lock `folder` and yield its run: a new one, or one with the same settings to resume."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        foreign = not (folder / "run.json").exists() and any(folder.glob("[!.]*"))
        if not os.access(folder, os.W_OK):
            raise PermissionError(0, "it is read-only")
    except OSError as error:
        raise InputError(
            f"{folder} cannot hold results ({error.strerror}). {_ANOTHER_FOLDER}"
        ) from error
    if foreign:
        raise InputError(f"{folder} holds other files. {_ANOTHER_FOLDER}")
    with exclusive_lock(folder / ".lock", "Another benchmark run"):
        run = stored_run(folder, track, settings)
        if (run.track, run.settings) != (track, settings):
            theirs = f"{run.track or 'a folder'} {run.settings.flags()}"
            ours = f"{track or 'a folder'} {settings.flags()}"
            raise InputError(
                f"{folder} holds results of other settings ({theirs}) than these ({ours}), "
                f"and the two are never mixed. {_ANOTHER_FOLDER}"
            )
        if not (folder / "run.json").exists():
            run.save_manifest()  # first, so that the folder is recognised after a kill
        (folder / "scores").mkdir(exist_ok=True)
        yield run


def _write_csv(path: Path, table: pd.DataFrame) -> None:
    safe = table.assign(file=table["file"].map(escape_formula))
    write_atomically(path, safe.to_csv(index=False, lineterminator="\n").encode(errors="replace"))


def _read_grid(path: Path, remedy: str) -> pd.DataFrame:
    kinds = dict(zip(GRID_COLUMNS, (str, int, float, float), strict=True))
    try:
        grid = pd.read_csv(path, usecols=GRID_COLUMNS, dtype=str).astype(kinds)
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read ({error}). {remedy}") from error
    return grid.assign(file=grid["file"].map(unescape_formula))
