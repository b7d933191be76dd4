"""Codes for no reading, counters and annotations, and the readings that only look like them."""

import numpy as np
import pandas as pd
import pytest

from mmpad_core import InputError
from tests.io.tables import noted, read

ROWS = 1000
TIME = pd.date_range("2025-02-03", periods=ROWS, freq="min")
NOISE = np.random.default_rng(0).normal(size=ROWS)
WAVE = np.sin(np.arange(ROWS) / 8)
HEAT = (20 + 3 * WAVE + 0.1 * NOISE).round(2)
LOAD = (200 + 60 * WAVE + 5 * NOISE).round()
SCATTERED, ONE_RUN = [50, 51, 300, 700, 701, 702], list(range(400, 430))


def table(**columns):
    return pd.DataFrame({"time": TIME, **columns})


def having(values, rows, value):
    values = values.copy()
    values[rows] = value
    return values


@pytest.mark.parametrize(
    ("code", "rows"),
    [
        *((code, ONE_RUN) for code in (-9999, -999.9, -200, -127, 99, 999, 9.9e37, -32768)),
        *((code, SCATTERED) for code in (-999.25, -99, -1, 99.9, 255, 6999, 3276.7, 65535)),
        (-9999, list(range(100, 990))),
        (float(np.float32(-999.9)), SCATTERED),
    ],
)
def test_codes_are_missing_values(code, rows):
    written = table(heat=having(HEAT, rows, code))
    series = read(written, max_gap=0)
    np.testing.assert_array_equal(series.values[:, 0], having(HEAT, rows, np.nan))
    assert noted(series, "code for no reading", f"{len(rows)} values")
    assert ["code for" in note for note in series.doubts] == [True]
    np.testing.assert_array_equal(read(written, keep_codes=True).values[:, 0], written["heat"])


def test_codes_among_other_things():
    wide = np.abs(1500 * WAVE + NOISE).round()
    columns = {
        "wide": having(wide, SCATTERED, -200),
        "once": having(HEAT, [5], -200),
        "spiked": having(having(HEAT, [600, 601], 180.5), SCATTERED, 99),
        "two": having(having(HEAT, [9, 10], 9999), SCATTERED, -9999),
        "rain": having(np.zeros(ROWS), SCATTERED, -9999),
    }
    series = read(table(**columns), max_gap=0)
    assert np.isnan(series.values).sum(axis=0).tolist() == [6, 1, 6, 8, 6]
    assert series.values[600, 2] == 180.5


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("flow", having(LOAD, ONE_RUN + SCATTERED, 0)),
        ("heat", having(HEAT, ONE_RUN, 100)),
        ("cpu", having(HEAT, ONE_RUN + SCATTERED, 99)),
        ("heat", np.minimum(HEAT + np.maximum(200 - 8 * np.abs(np.arange(ROWS) - 500), 0), 99)),
        ("adc", np.clip(LOAD * 140, None, 32767)),
        ("adc", having(LOAD, ONE_RUN, 32767)),
        ("adc", having(LOAD, SCATTERED, 1023)),
        ("weight", np.minimum(LOAD * 4, 999)),
        ("speed", (300 * WAVE).round(-1)),
        ("relay", having(np.zeros(ROWS), SCATTERED, 255)),
        ("direction", having(np.ones(ROWS), SCATTERED, -1)),
        ("heat", having(HEAT, [500], 99)),
    ],
)
def test_readings_that_are_no_codes(name, values):
    np.testing.assert_array_equal(read(table(**{name: values})).values[:, 0], values)


def test_the_benchmarks_layout_keeps_every_value():
    columns = {"a": having(HEAT, SCATTERED, -9999), "b": LOAD.cumsum(), "mask": WAVE > 0.9}
    series = read(pd.DataFrame(columns).astype(float).assign(Label=0))
    np.testing.assert_array_equal(series.rates.values, np.column_stack(list(columns.values())))


def restarted(total, rows):
    total = total.copy()
    for row in rows:
        total[row:] -= total[row]
    return total


@pytest.mark.parametrize("name", ["requests_total", "eth0"])
@pytest.mark.parametrize(
    ("rises", "written", "lost"),
    [
        (LOAD, lambda total: total + 5e6, []),
        (LOAD, lambda total: restarted(total + 5e6, [300, 640]), [300, 640]),
        (LOAD, lambda total: total % 65536, []),
        (LOAD * 1e6, lambda total: total % 2**32, []),
        (LOAD / 8, lambda total: (total + 99_000) % 100_000, []),
        (np.random.default_rng(1).poisson(3, ROWS).astype(float), lambda total: total, []),
        (having(LOAD, ONE_RUN, 0), lambda total: total, []),
        (having(LOAD, list(range(400, 700)), 0), lambda total: total, []),
        (having(LOAD, list(range(700, 1000)), LOAD[700:] * 10), lambda total: total, []),
    ],
)
def test_counters_are_scored_by_their_rate(name, rises, written, lost):
    readings = written(rises.cumsum())
    series = read(table(**{name: readings}))
    assert noted(series, "counter", "--no-counters")
    np.testing.assert_array_equal(series.values[:, 0], readings)
    rates = series.rates.values[:, 0] * 60
    np.testing.assert_allclose(np.delete(rates, [0, *lost]), np.delete(rises, [0, *lost]))
    assert rises.min() <= rates.min() and rates.max() <= rises.max() * (1 + 1e-9)


def test_a_counters_rate_follows_real_time():
    rows = np.r_[0:300, 301:600, 650:ROWS]
    written = table(energy_kwh=having(LOAD.cumsum(), [100, 101], np.nan)).iloc[rows]
    rates = read(written).rates
    assert rates.units == ("kWh/h",)
    np.testing.assert_allclose(rates.values[1:, 0] / 60, LOAD[rows][1:], rtol=0.2)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("level", 0.5 * np.arange(ROWS) + 7.25),
        ("level", 100 + np.arange(ROWS) + 0.1 * NOISE),
        ("total", 100 + np.arange(ROWS) + 0.1 * NOISE),
        ("level", 100 + np.arange(ROWS) + 5 * NOISE),
        ("level", 100 + np.arange(ROWS) + 3 * WAVE + 0.1 * NOISE),
        ("heat", (20 + 0.013 * np.arange(ROWS)).round(1)),
        ("heat", 90 - 70 * np.exp(-np.arange(ROWS) / 200)),
        ("growth", 1.002 ** np.arange(ROWS)),
        ("angle", np.arange(ROWS) * 7.0 % 360),
        ("stage", np.arange(ROWS) // 200),
        ("walk", 100 + NOISE.cumsum()),
        ("count", LOAD),
    ],
)
def test_a_trend_is_no_counter(name, values):
    assert read(table(heat0=HEAT, **{name: values})).counters == ()


def test_counters_can_be_overridden():
    written = table(heat=HEAT, total=LOAD.cumsum())
    assert read(written, counters=False).counters == ()
    assert read(written, counters="heat").counters == (0,)
    with pytest.raises(InputError, match="'rain', which is no channel"):
        read(written, counters=["rain"])


MARKS = having(np.zeros(ROWS), ONE_RUN, 1)


@pytest.mark.parametrize(
    "name", ["changepoint", "Change Point", "mask", "isFault", "heat_anomaly", "TA_QC", "gt_2"]
)
def test_annotations_are_left_out(name):
    series = read(table(heat=HEAT, **{name: MARKS}))
    assert (series.channels, series.labels) == (("heat",), None)
    assert noted(series, repr(name), "annotation")


@pytest.mark.parametrize(
    ("name", "values"),
    [("valve_open", MARKS), ("alarm", MARKS), ("mask_pressure", HEAT), ("fault_current", LOAD)],
)
def test_readings_that_are_no_annotations(name, values):
    assert read(table(heat=HEAT, **{name: values})).channels == ("heat", name)


def test_annotations_can_be_overridden():
    written = table(heat=HEAT, mask=MARKS, seen=MARKS)
    assert read(written, annotations=["seen"]).channels == ("heat", "mask")
    assert read(written, channels=["mask"]).channels == ("mask",)
    assert read(table(mask=MARKS)).channels == ("mask",)
