"""Which columns become labels, channels or nothing, and what happens to missing values."""

import numpy as np
import pandas as pd
import pytest

from mmpad_core import InputError
from mmpad_core.data.gaps import fill_short_gaps
from tests.io.tables import (
    FLOW,
    LABELS,
    ROWS,
    TEMP,
    VALUES,
    assert_clean,
    frame,
    lines,
    noted,
    read,
)


@pytest.mark.parametrize("position", [0, 2, 3])
@pytest.mark.parametrize(
    ("name", "normal", "anomalous"),
    [
        ("Label", 0, 1),
        ("label", 0.0, 1.0),
        ("is_anomaly", "false", "true"),
        ("anomaly", False, True),
        ("isAnomaly", "FALSE", "TRUE"),
        ("Is Anomaly?", "no", "yes"),
        ("Normal/Attack", "Normal", "Attack"),
        ("outlier", 1, -1),
        ("anomaly", "", 1),
        ("anomaly", "", "x"),
        ("labels", 0, 3),
        ("label", "normal", "bearing wear"),
        ("class", 0, 1),
    ],
)
def test_labels_are_never_a_channel(position, name, normal, anomalous):
    table = frame().drop(columns="label")
    table.insert(position, name, [anomalous if label else normal for label in LABELS])
    series = read(table)
    assert_clean(series)
    assert noted(series, "Labels", name)


@pytest.mark.parametrize(
    ("name", "cells", "reason"),
    [
        ("Unnamed: 0", np.arange(ROWS), "a row counter"),
        ("", np.arange(ROWS) * 3 % 101, "a row counter"),
        ("Nr.", np.arange(ROWS) + 1, "a row counter"),
        ("#", np.arange(ROWS) + 1, "a row counter"),
        ("RECORD", np.arange(ROWS) * 2 + 5000, "a row counter"),
        ("tick", np.arange(ROWS) + 77, "a row counter"),
        ("site", "North", "text"),
        ("scale", "F", "text"),
        ("ticket", [f"#{i}x" for i in range(ROWS)], "text"),
        ("uuid", [f"{i * 2654435761 % 2**32:08x}-ab" for i in range(ROWS)], "text"),
        ("spare", "", "empty"),
        ("elapsed", np.arange(ROWS) * 10800, "a second time column"),
    ],
)
def test_columns_left_out_are_noted(name, cells, reason):
    table = frame()
    table.insert(0, name, cells)
    series = read(table)
    assert_clean(series)
    assert (series.columns[0].role, series.columns[0].reason) == ("unused", reason)
    assert noted(series, "Left out", reason)


def test_a_second_label_column_is_no_channel():
    assert_clean(read(frame().assign(is_anomaly=1 - LABELS)))


@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("dead", np.zeros(ROWS)),
        ("valve", LABELS),
        ("energy", np.cumsum(FLOW).round()),
        ("bytes", 1.7e9 + np.cumsum(FLOW).round()),
        ("response_time", FLOW),
        ("time_to_failure", FLOW),
        ("T", TEMP),
        ("T", np.sort(TEMP)),
        ("offset", 1e9 + TEMP),
        ("n", np.arange(ROWS) % 7),
        ("score", TEMP),
        ("target", FLOW),
    ],
)
def test_columns_that_stay_channels(name, cells, first):
    columns = {name: cells, "flow": FLOW} if first else {"flow": FLOW, name: cells}
    series = read(pd.DataFrame(columns))
    assert series.channels == tuple(columns)
    np.testing.assert_array_equal(series.values, np.column_stack(list(columns.values())))


def test_a_lone_ramp_is_a_series():
    assert read(pd.DataFrame({"Data": np.arange(ROWS), "Label": LABELS})).channels == ("Data",)


def test_on_and_off_become_a_channel():
    series = read(frame().assign(pump=np.where(LABELS, "ON", "off")))
    np.testing.assert_array_equal(series.values[:, 2], LABELS)


def test_in_a_tsb_ad_file_every_column_but_label_is_a_channel():
    table = pd.DataFrame({"Time": np.arange(ROWS), "id": np.arange(ROWS), "anomaly": 1 - LABELS})
    name = "900_Made_id_1_Sensor_tr_50_1st_70.csv"
    series = read(table.assign(Label=LABELS), name=name)
    assert series.channels == ("Time", "id", "anomaly")
    np.testing.assert_array_equal(series.labels, LABELS)


def test_roles_can_be_overridden():
    table = frame().assign(n=np.arange(ROWS), mine=1 - LABELS)
    series = read(table, channels=["n", "label", "flow"], labels="mine", time=False)
    assert series.channels == ("n", "label", "flow")
    assert series.time is None
    np.testing.assert_array_equal(series.labels, 1 - LABELS)
    roles = ["unused", "channel", "unused", "channel", "channel", "labels"]
    assert [column.role for column in series.columns] == roles
    assert series.columns[1].preview[0] == str(FLOW[0])
    assert read(frame(), labels=False).channels == ("flow", "temp", "label")


def test_names_stay_as_written_and_are_told_apart():
    names = ["![x](http://a)", "<b>x</b>", "=1+1", "a_b_c", "{}", "a", "a", "a (2)", "-x"]
    series = read(pd.DataFrame(np.tile(TEMP, (9, 1)).T, columns=names))
    assert series.channels == (*names[:6], "a (3)", "a (2)", "-x")
    assert noted(series, "share a name")


@pytest.mark.parametrize("row", [0, 100, ROWS - 1])
@pytest.mark.parametrize(
    "word", ["n/a", "-", "#N/A", "", "NULL", "inf", "-Infinity", "sensor fault"]
)
def test_a_word_among_numbers_is_a_missing_value(word, row):
    table = frame().astype({"flow": object})
    table.loc[row, "flow"] = word
    series = read(table)
    neighbours = [FLOW[at] for at in (row - 1, row + 1) if 0 <= at < ROWS]
    expected = VALUES.copy()
    expected[row, 0] = np.mean(neighbours)
    np.testing.assert_allclose(series.values, expected)
    assert noted(series, "1 missing value", "flow")
    if word == "sensor fault":  # no usual sign for a missing value, so it is quoted
        assert noted(series, word)


def test_a_column_that_is_mostly_one_word_stays():
    series = read(frame().assign(flow=[*["No Data"] * 200, *FLOW[200:]]))
    np.testing.assert_array_equal(series.values[:, 0], np.r_[np.full(200, np.nan), FLOW[200:]])


@pytest.mark.parametrize("columns", [["flow"], ["flow", "temp"], ["time", "flow", "label"]])
@pytest.mark.parametrize("blank", ["", "nan"])
def test_long_gaps_keep_their_rows(columns, blank):
    table = frame()
    table.loc[100:149, ["flow", "temp"]] = np.nan
    text = lines(table[columns], na_rep=blank)
    for content in (text, [line.replace('""', "") for line in text]):
        series = read(content)
        np.testing.assert_array_equal(series.values[:, 0], table["flow"])
        assert noted(series, "as gaps", "row 100")


def test_short_gaps_are_interpolated_and_counted():
    table = frame()[["temp"]]
    table.loc[20::40] = np.nan
    series = read(table)
    np.testing.assert_allclose(series.values[:, 0], table["temp"].interpolate())
    assert noted(series, "Interpolated 6 missing values")
    np.testing.assert_array_equal(read(table, max_gap=0).values, table)


def test_whether_empty_rows_are_readings_can_be_set():
    text = ["temp", *map(str, TEMP[:50]), "", *map(str, TEMP[50:99]), *[""] * 9, "1.5"]
    assert len(read(text)) == 109
    assert len(read(text, keep_empty_rows=True)) == 110
    assert len(read(text, keep_empty_rows=False)) == 100


def test_filling_agrees_with_a_plain_loop():
    random = np.random.default_rng(1)
    for _ in range(50):
        values = random.normal(size=(60, 2))
        values[random.random(values.shape) < 0.5] = np.nan
        expected = values.copy()
        for (row, channel), value in np.ndenumerate(values):
            known = np.flatnonzero(~np.isnan(values[:, channel]))
            before, after = max([-1, *known[known < row]]), min([60, *known[known > row]])
            if np.isnan(value) and after - before <= 3:
                expected[row, channel] = np.interp(row, known, values[known, channel])
        changed = np.flatnonzero(np.isnan(values) & ~np.isnan(expected))
        assert sorted(fill_short_gaps(values, 2)) == list(changed)
        np.testing.assert_array_equal(values, expected)


def test_a_switch_is_not_given_values_between_on_and_off():
    values = np.array([[0, 0, np.nan, 1, 1.0]]).T
    fill_short_gaps(values, 5)
    assert values.ravel().tolist() == [0, 0, 0, 1, 1]


@pytest.mark.parametrize("code", [-9999, 1e30])
def test_a_code_for_no_reading_is_kept_until_it_is_declared(code):
    table = frame()
    table.loc[9, "temp"] = code
    assert read(table).values[9, 1] == code
    assert noted(read(table), "--missing")
    assert read(table, missing=[code]).values[9, 1] == pytest.approx((TEMP[8] + TEMP[10]) / 2)


def test_a_table_without_numbers_is_refused():
    with pytest.raises(InputError, match=r"No column of numbers.*'site' is text"):
        read(frame()[["time", "label"]].assign(site="North"))
