"""Measures cases once, and keeps their tables on disk, so that a fit can be resumed."""

import hashlib
import pickle
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from tqdm import tqdm

import mmpad_core
from mmpad_core.checking.grading.table import Table
from mmpad_core.checking.inputs import series_from
from mmpad_core.checking.learning import learn
from mmpad_core.checking.measurement import BaselineMeasurement, Measurement
from mmpad_core.checking.measuring import measure_against, measure_alone
from mmpad_core.data.series import Series
from mmpad_core.data.types import Ints, Mask
from mmpad_core.detectors.settings import Settings
from mmpad_core.engine.backend import runner_for
from mmpad_core.engine.model.search import no_progress
from training.case import Case, Loader


@dataclass(frozen=True, eq=False)
class MeasuredCase:
    """A case's tables with its labels. Rows are those of the even grid that was measured."""

    name: str
    kind: str
    split: str
    has_steps: bool  # its faults begin and end at once
    has_baseline: bool
    channels: int
    tables: list[Table]
    faulty: Mask  # (rows, tables), or one column where labels name no channel
    labels: Mask  # per row of the input
    slots: Ints  # for each row of the input


def measurement_of(case: Case) -> tuple[Series, Measurement]:
    """Return a case's series and its measurement, as `check` makes them at its defaults."""
    series = series_from(case.data)
    if case.healthy is None:
        return series, measure_alone(series, Settings(method="multiview", backend="cpu", threads=1))
    runner = runner_for("cpu", 1)
    learnt = learn(
        [series_from(case.healthy)], runner, no_progress, neighbours=BaselineMeasurement.default_k
    )
    rows, measurement = measure_against(
        series, *learnt, BaselineMeasurement.default_k, runner, no_progress
    )
    return rows.series, measurement


def measure(case: Case, split: str) -> MeasuredCase:
    """Return what the trees see of a case."""
    series, measurement = measurement_of(case)
    slots = measurement.rows.grid.slots // measurement.rows.stride
    faulty = np.zeros((len(measurement.values), case.faulty.shape[1]), bool)
    faulty[slots] = case.faulty
    faulty = faulty[:, measurement.columns] if faulty.shape[1] > 1 else faulty
    # Half precision is ample for trees, and halves the memory that a fit takes.
    tables = [
        replace(table, heights=_halved(table.heights), context=_halved(table.context))
        for table in (measurement.table(one, measurement.default_k) for one in measurement.columns)
    ]
    facts = (
        case.name,
        case.kind,
        split,
        case.fault == "shift",
        case.healthy is not None,
        len(series.channels),
    )
    return MeasuredCase(*facts, tables, faulty, case.labels, slots.astype(np.int32))


def measured(loaders: Sequence[Loader], cache: Path) -> list[MeasuredCase]:
    """Return each case measured, from the cache if the code has not changed since."""
    core, training = Path(mmpad_core.__file__).parent, Path(__file__).parent
    folders = [core / "checking", core / "data", core / "detectors", training / "scenes"]
    sources = [path for one in folders for path in sorted(one.rglob("*.py"))]
    sources += [training / "real.py", Path(__file__)]
    folder = cache / hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:16]
    folder.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor() as pool:
        done = pool.map(partial(_kept, folder), loaders, chunksize=4)
        paths = list(tqdm(done, "Measuring", len(loaders), mininterval=10))
    return [pickle.loads(path.read_bytes()) for path in paths]


def _kept(folder: Path, loader: Loader) -> Path:
    name, split, load = loader
    if not (path := folder / name.replace("/", " ")).exists():
        (partial_path := path.with_name(f"{path.name}.partial")).write_bytes(
            pickle.dumps(measure(load(), split))
        )
        partial_path.rename(path)
    return path


def _halved(values: np.ndarray) -> np.ndarray:
    return np.clip(values, -6e4, 6e4).astype(np.float16)
