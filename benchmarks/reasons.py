"""Tests each sentence against its input: python -m benchmarks.reasons [SCENES] [FOLDER]"""

import sys
import zipfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from mmpad_core import read_series
from mmpad_core.checking.answering import answer
from mmpad_core.data.series import Series
from tests.reasons import falsehoods
from training import scorecard
from training.case import Case, Loader
from training.measured import measurement_of
from training.real import real_series
from training.scenes.scene import Sort

_SHARES: dict[Sort, float] = {"faulty": 0.4, "plain": 0.2, "everyday faulty": 0.3, "small": 0.1}


def real_table(series: Series) -> pd.DataFrame:
    """Return the readings that were not filled in, with a counter's as rates between them."""
    table = pd.DataFrame(
        np.where(series.filled_cells(), np.nan, series.values), series.time, series.channels
    )
    for at in series.counters:
        own = table.iloc[:, at].to_numpy()
        rows, rates = np.flatnonzero(~np.isnan(own)), np.full(len(own), np.nan)
        rates[rows[1:]] = np.where(
            np.diff(own[rows]) < 0, np.nan, series.rates.values[rows[1:], at]
        )
        table.iloc[:, at] = rates
    return table


def untrue(loader: Loader) -> tuple[int, list[str]]:
    """Return the number of events in one case, and each falsehood with its sentence."""
    series, measurement = measurement_of(loader[2]())
    found, table = answer(series, measurement), real_table(series)
    units = dict(zip(series.channels, series.rates.units, strict=True))
    samples = measurement.samples
    healthy = None if samples is None else pd.DataFrame(samples, columns=series.channels)
    record = found.record()
    events = [*record["events"], *filter(None, [record["nearest_miss"]])]
    return len(events), [
        f"{loader[0]}, row {event['start']}: {text}: {event['reason']}"
        for event in events
        for text in falsehoods(event, table, units, healthy)
    ]


def everyday_case(archive: Path, member: str) -> Case:
    series = read_series(zipfile.ZipFile(archive).read(member))
    return Case(member, "everyday", series, np.zeros((len(series), 1), bool))


def main(scenes: int, folder: Path) -> None:
    """Print each false statement, and how many events were read."""
    real: list[Loader] = [(one.name, one.split, one.load) for one in real_series(folder)]
    members = zipfile.ZipFile(archive := folder / "field/everyday.zip").namelist()
    real += [
        (one, "field", partial(everyday_case, archive, one))
        for one in members
        if one.endswith(".csv")
    ]
    counts = {sort: round(share * scenes) for sort, share in _SHARES.items()}
    made = scorecard.scene_loaders(counts, scorecard.FIRST_SEED)
    with ProcessPoolExecutor() as pool:
        for title, loaders in (("scenes", made), ("real series", real)):
            events, lines = zip(*pool.map(untrue, loaders, chunksize=4), strict=True)
            print(*(line for own in lines for line in own), sep="\n")
            print(f"{len(loaders):,} {title}, {sum(events):,} events: {sum(map(len, lines))} false")


if __name__ == "__main__":
    arguments = [*sys.argv[1:], *("2000", "../shared")[len(sys.argv) - 1 :]]
    main(int(arguments[0]), Path(arguments[1]))
