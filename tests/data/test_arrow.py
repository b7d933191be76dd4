"""Polars and Arrow tables give what the same pandas table gives."""

from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from mmpad_core import MMPAD, Baseline, InputError, check
from mmpad_core.data.matrix import as_series
from tests.pages.files import faulty, waves

KINDS = {
    "polars": pl.from_pandas,
    "table": pa.table,
    "batch": pa.record_batch,
    "chunks": lambda frame: pa.concat_tables([pa.table(frame[:7]), pa.table(frame[7:])]),
    "reader": lambda frame: pa.table(frame).to_reader(100),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_names_units_times_and_gaps_arrive(kind, zone):
    frame = waves(names=["flow (m³/h)", "b", "c"])
    frame["time"] = frame["time"].dt.tz_localize(zone)
    frame.loc[5, "b"] = np.nan
    series = as_series(KINDS[kind](frame))
    assert (series.channels, series.units) == (("flow (m³/h)", "b", "c"), ("m³/h", "", ""))
    assert list(series.time) == list(frame["time"])
    assert str(series.time.tz) == str(zone)
    np.testing.assert_array_equal(series.values, frame.iloc[:, 1:])


def test_dates_decimals_flags_and_nulls():
    days = [date(2025, 3, day) for day in (1, 2, 3)]
    columns = {"n": [1, None, 3], "day": days, "on": [True, None, False], "d": [Decimal("0.5")] * 3}
    series = as_series(pl.DataFrame(columns))
    assert list(series.time) == list(pd.to_datetime(days))
    np.testing.assert_array_equal(series.values, [[1, 1, 0.5], [np.nan, np.nan, 0.5], [3, 0, 0.5]])


def test_one_column():
    named, plain = as_series(pl.Series("flow", [1, None])), as_series(pa.chunked_array([[1, None]]))
    assert (named.channels, plain.named) == (("flow",), False)
    np.testing.assert_array_equal(np.hstack([named.values, plain.values]), [[1, 1], [np.nan] * 2])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (pl.DataFrame({"a": [1.0]}).lazy(), "Call collect"),
        (pl.DataFrame({"a": [1.0], "site": ["north"]}), "not a table of numbers"),
        (pl.DataFrame({"a": [[1.0, 2.0]]}), "not a table of numbers"),
        (pl.DataFrame({"t": [date.min.replace(2025), None], "a": [1, 2]}), "lacks times in 't'"),
        (pa.table({"t": [date(2025, 1, 1)], "u": [date(2025, 1, 1)]}), "times in 't'.*'u'"),
        (pl.DataFrame(), "empty"),
    ],
)
def test_what_is_no_series_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        as_series(table)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_door_takes_them():
    frame, healthy = faulty(), [waves(glitches=[], seed=seed) for seed in (1, 2)]
    table, indexed = pl.from_pandas(frame), frame.set_index("time")
    assert check(table).summary == check(indexed).summary
    assert "1 March" in check(table).summary
    np.testing.assert_array_equal(*(MMPAD().fit(t).decision_scores_ for t in (table, indexed)))
    assert Baseline([pa.table(part) for part in healthy]).channels == ("s0", "s1", "s2")
