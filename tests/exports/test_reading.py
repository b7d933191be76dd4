"""Small generated files in the layouts of real tools, each with its right reading."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mmpad_core import MultiView, read_series
from mmpad_core.results.export import event_records, scores_csv
from tests.io.tables import noted

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FILES = Path(__file__).parent / "files"
TEN_MINUTES = list(pd.date_range("2025-02-03", periods=800, freq="10min"))


def read(name, **overrides):
    return read_series(FILES / name, **overrides)


@pytest.mark.parametrize(
    ("name", "start", "end"),
    [
        ("units_ms_s.csv", 400, 404),
        ("units_bits.csv", 400, 440),
        ("code_minus200.csv", 500, 524),
        ("code_99.csv", 500, 524),
        ("counter_reset.csv", 2200, 2220),
    ],
)
def test_the_fault_ranks_first(name, start, end):
    series = read(name)
    model = MultiView().fit(series)
    assert len(model.decision_scores_) == len(series)
    assert start - 2 <= model.events()[0].peak < end + 2


def test_scaled_units():
    series = read("units_ms_s.csv")
    assert series.units == ("ms",)
    assert series.values[400:404, 0].tolist() == [2400, 3100, 2900, 2500]
    series = read("units_bits.csv")
    assert (series.units, series.filled) == (("kb/s",), None)
    assert series.values[[0, 399, 400], 0].tolist() == [1.11, 0.718, 50_200]


def test_a_slow_sensor_is_held_between_its_reports():
    series, table = read("home_fast_and_slow.csv"), pd.read_csv(FILES / "home_fast_and_slow.csv")
    table["last_changed"] = pd.to_datetime(table["last_changed"])
    wide = table.pivot(index="last_changed", columns="entity_id", values="state").ffill().bfill()
    assert series.channels == tuple(wide.columns)
    assert list(series.time) == list(wide.index)
    np.testing.assert_array_equal(series.values, wide)
    scores = MultiView().fit(series).decision_scores_
    assert scores_csv(series, scores).count(b"\n") == len(table) + 1


@pytest.mark.parametrize(("name", "code"), [("code_minus200.csv", -200), ("code_99.csv", 99)])
def test_a_code_is_named_and_can_be_kept(name, code):
    series, kept = read(name), read(name, keep_codes=True)
    assert noted(series, f"Took {code} in 'heat'", "--keep-codes")
    assert sorted(series.filled) == list(np.flatnonzero(kept.values == code))
    assert len(series.filled) == 8


@pytest.mark.parametrize(
    ("name", "channels", "first", "dated"),
    [
        ("buoy_two_headers.txt", ("GUST", "SWELL", "BARO"), 20.1, True),
        ("scope_units_row.csv", ("CH1", "CH2"), 20.1, False),
        ("bench.lvm", ("load", "strain"), 20.0518, False),
        ("scope_side_settings.csv", ("column 5",), 20.052, False),
        ("site_line.dat", tuple(f"column {n}" for n in range(1, 9)), 20.05, False),
        ("range_query.json", ("job=kiln",), 20.05, True),
        ("readings.jsonl", ("heat",), 20.05, True),
        ("trace.mat", ("val",), pytest.approx(20.05, abs=0.005), False),
        ("year_doy_hhmm.csv", ("level",), 20.05, True),
        ("vmstat_t.log", ("r", "free", "us"), 0, True),
        ("mask_column.csv", ("heat",), 20.052, True),
    ],
)
def test_only_the_readings_are_channels(name, channels, first, dated):
    series = read(name)
    assert (series.channels, len(series), series.values[0, 0]) == (channels, 800, first)
    assert list(series.time) == TEN_MINUTES if dated else series.time is None


def test_units_come_from_the_header():
    assert read("buoy_two_headers.txt").units == ("m/s", "sec", "hPa")
    assert read("scope_units_row.csv").units == ("Volt", "Volt")
    assert read("bench.lvm").units == ("N", "V")


def test_names_join_the_lines_of_the_header():
    series = read("quotes_three_headers.csv")
    assert series.channels == ("Close AAA", "Close BBB", "Volume AAA", "Volume BBB")
    assert series.time[0] == pd.Timestamp("2021-01-04")
    assert read("quotes_three_headers.csv", header=1).channels[:2] == ("Close", "Close (2)")
    assert len(read("quotes_three_headers.csv", header=1)) == 800


def test_dates_without_a_year():
    assert noted(read("stamp_no_year.csv"), "no year", "--year")
    assert list(read("stamp_no_year.csv", year=2025).time) == TEN_MINUTES


def test_a_short_step_is_named():
    assert noted(read("one_extra_row.csv"), "the shortest is 3 min, before row 301")


def test_an_annotation_is_noted_and_can_be_scored():
    assert noted(read("mask_column.csv"), "'fault_mask'", "--no-annotations")
    assert read("mask_column.csv", annotations=False).channels == ("heat", "fault_mask")


def test_absent_rows_are_gaps_and_not_events():
    series = read("absent_rows.csv")
    assert len(series.grid.gaps) == 2
    model = MultiView().fit(series)
    top = event_records(series, model.events(), series.channels)[0]
    assert abs(pd.Timestamp(top["peak_time"]) - pd.Timestamp("2025-02-24 12:00")) < pd.Timedelta(
        "4h"
    )
    assert not any(e.start <= row < e.end for e in model.events() for row in series.grid.gaps)
