"""Sets `check` beside STL and Prophet on everyday series: python -m benchmarks.everyday [ARCHIVE]

It needs the extra `peers`. Each peer runs at three settings, and its flagged rows are one event
if they lie as close together as those of `check` must.
"""

import io
import logging
import sys
import warnings
import zipfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import count, islice
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd

from mmpad_core import check, read_series
from mmpad_core.checking.thresholds import PAUSE
from mmpad_core.data.segments import spans_of
from mmpad_core.data.types import Floats, Mask, Span
from mmpad_core.metrics.events import event_counts, event_statistics
from mmpad_core.results.events import labellable_spans
from training.case import Case
from training.scenes.scene import Sort, scene
from training.scorecard import FIRST_SEED

_SCENES = 60  # of each step, healthy and again faulty
_RANGES, _INTERVALS = (1.5, 3, 6), (0.99, 0.999, 0.9999)
_DAY, _YEAR = pd.Timedelta(days=1), pd.Timedelta(days=365.25)


def scenes(sort: Sort, kind: str) -> list[Case]:
    """Return scenes without a baseline, from seeds that no fit has seen."""
    every = (scene(sort, seed) for seed in count(FIRST_SEED))
    return list(islice((one for one in every if one.kind == kind and one.healthy is None), _SCENES))


def known_faults(archive: Path) -> Iterator[Case]:
    """Yield the series of which something is known. Other things may be wrong in them too."""
    for name in ("air_passengers", "page_views_stuck", "solar_stale", "transformer", "bearings"):
        content = zipfile.ZipFile(archive).read(f"{name}.csv")
        series = read_series(content)
        assert series.time is not None
        table = pd.DataFrame(series.values, series.time.tz_localize(None), series.channels)
        if name == "solar_stale":
            faulty = pd.read_csv(io.BytesIO(content))["stale_data_mask"].to_numpy(bool)
        else:
            faulty = {
                "page_views_stuck": (series.time.year == 2010)
                & np.isin(series.values[:, 0], (5, 8)),
                "transformer": series.time.day == 31,
                "bearings": series.time > series.time[-1] - 2 * _DAY,
            }.get(name, np.zeros(len(series), bool))
        yield Case(name, name, table, np.asarray(faulty)[:, None])


def stl_heights(readings: pd.Series) -> Floats:
    """Return how far each residual of a robust STL lies outside its quartiles, in their range."""
    from statsmodels.tsa.seasonal import MSTL

    step, values = readings.index.to_series().diff().median(), readings.interpolate().bfill()
    cycles = (_DAY, 7 * _DAY) if step < _DAY else (7 * _DAY, _YEAR)
    periods = [n for n in (round(cycle / step) for cycle in cycles) if 2 <= n < len(values) / 2]
    values = np.log(values) if (values > 0).all() else values
    rest = np.asarray(
        MSTL(values.to_numpy(), periods=periods, stl_kwargs={"robust": True}).fit().resid
    )
    low, high = np.quantile(rest, [0.25, 0.75])
    return np.asarray(np.maximum(rest - high, low - rest) / (high - low or 1))


def prophet_outside(readings: pd.Series) -> list[Mask]:
    """Return the rows outside each of Prophet's `_INTERVALS`, from 2,000 draws."""
    from prophet import Prophet

    logging.getLogger("cmdstanpy").disabled = logging.getLogger("prophet").disabled = True
    np.random.seed(0)  # noqa: NPY002  (Prophet draws from this generator)
    values = np.log(readings) if (readings.dropna() > 0).all() else readings
    table = pd.DataFrame({"ds": readings.index, "y": np.asarray(values)})
    draws = Prophet(uncertainty_samples=2000).fit(table).predictive_samples(table)["yhat"]
    # The draws are too few for the far quantiles, and within the rows fitted they are normal.
    scores = np.abs(table["y"].to_numpy() - draws.mean(axis=1)) / draws.std(axis=1)
    return [scores > NormalDist().inv_cdf((1 + width) / 2) for width in _INTERVALS]


def events_of(flags: list[Mask]) -> list[Span]:
    """Return the runs of rows that are flagged in any channel, joined over short pauses."""
    flagged = np.any(flags, axis=0)
    for start, end in spans_of(~flagged):
        flagged[start:end] = start > 0 and end < len(flagged) and end - start <= PAUSE
    return spans_of(flagged)


def counts(case: Case) -> dict[str, dict[str, int]]:
    """Return each method's counts on one case."""
    warnings.simplefilter("ignore")
    assert isinstance(case.data, pd.DataFrame)
    columns = [case.data[name] for name in case.data]
    found = {"check": labellable_spans(check(case.data).events)}
    heights, outside = (
        [stl_heights(one) for one in columns],
        [prophet_outside(one) for one in columns],
    )
    for ranges in _RANGES:
        found[f"STL, {ranges:g} ranges"] = events_of([one > ranges for one in heights])
    for at, width in enumerate(_INTERVALS):
        found[f"Prophet, {100 * width:g}%"] = events_of([one[at] for one in outside])
    return {method: event_counts(events, case.labels) for method, events in found.items()}


def main(archive: Path) -> None:
    """Print event F1 on the faulty files of each set, and its healthy files with an event."""
    sets = {
        title: [*scenes("everyday faulty", kind), *scenes("everyday healthy", kind)]
        for title, kind in (("Daily", "trade by D"), ("Monthly", "trade by MS"))
    } | {"Real": list(known_faults(archive))}
    table: dict[str, dict[str, str]] = {}
    with ProcessPoolExecutor() as pool:
        for title, cases in sets.items():
            results = list(pool.map(counts, cases))
            for method in results[0]:
                faulty = [one[method] for one in results if one[method]["incidents"]]
                healthy = [
                    one[method]["events"] > 0 for one in results if not one[method]["incidents"]
                ]
                figures = (
                    f"{event_statistics(faulty)['event_f1']:.2f}, {sum(healthy)} of {len(healthy)}"
                )
                table.setdefault(title, {})[method] = figures
    print(pd.DataFrame(table).to_string())


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "../shared/field/everyday.zip"))
