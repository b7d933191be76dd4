"""Exports line up with the input, open again and stay text. A file is written whole, or not."""

import csv
import io
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mmpad_core import InputError
from mmpad_core.results import export
from mmpad_core.results.events import Event
from mmpad_core.review.verdicts import Verdicts
from mmpad_core.samples import k_of_n
from mmpad_core.system.atomic import atomic_writer, write_atomically
from tests.conftest import posix_only
from tests.io.tables import FLOW, LABELS, ROWS, TEMP, TIME, assert_clean, frame, read

SCORES = np.random.default_rng(0).random(ROWS)
EVENTS = [Event(100, 110, 104, 0.9, (0,), "spike", 4), Event(10, 30, 12, 0.5)]
LONG = frame().melt(["time", "label"], var_name="sensor")
INPUTS = {
    "in order": frame(),
    "newest first": frame()[::-1],
    "shuffled": frame().sample(frac=1, random_state=0),
    "long": LONG,
    "long and shuffled": pd.concat([LONG[:1], LONG[1:].sample(frac=1, random_state=0)]),
}
HOSTILE = ["=1+1", "+a", "-b", "@c", "'=d", "e;=2+2", "\t=f", '=HYPERLINK("http://a","b,c")']


def table_of(data):
    return pd.read_csv(io.BytesIO(data), parse_dates=["time"], converters={"score": float})


@pytest.mark.parametrize("name", INPUTS)
def test_scores_line_up_with_the_input_and_open_again(name, monkeypatch):
    monkeypatch.setattr(export, "_CELLS_PER_BLOCK", 500)
    given = INPUTS[name].reset_index(drop=True)
    data = export.scores_csv(read(given), SCORES, EVENTS)
    table = table_of(data)
    pd.testing.assert_frame_equal(table[list(given)], given, check_dtype=False)
    rows = TIME.get_indexer(given["time"])
    np.testing.assert_array_equal(table["score"], SCORES[rows])
    np.testing.assert_array_equal(table["mmpad_event"] == 1, (rows >= 100) & (rows < 110))
    assert_clean(reopened := read(data))
    assert export.scores_csv(reopened, SCORES, EVENTS) == data


@pytest.mark.parametrize("name", INPUTS)
def test_events_give_their_rows_in_the_input(name):
    given = INPUTS[name]
    data = export.events_csv(read(given), EVENTS, ["flow"], Verdicts({(10, 30): "dismissed"}))
    first, second = csv.DictReader(io.StringIO(data.decode()))
    assert (first["channels"], first["verdict"], second["verdict"]) == ("flow", "", "dismissed")
    assert (first["view"], first["time_scale"]) == ("spike", "4")
    assert pd.Timestamp(first["start_time"]) == TIME[100]
    inside = np.flatnonzero(given["time"].isin(TIME[100:110]))
    assert int(first.get("input_start", first["start"])) == inside[0]
    assert int(first.get("input_end", first["end"])) == inside[-1] + 1
    with pytest.raises(InputError, match="list of events"):
        read(data)


@pytest.mark.parametrize("name", INPUTS)
def test_verdicts_open_as_labels(name):
    verdicts = Verdicts({(100, 110): "confirmed", (75, 100): "dismissed"})
    reopened = read(export.verdicts_csv(read(INPUTS[name]), verdicts))
    assert reopened.channels == ("flow", "temp")
    assert np.flatnonzero(reopened.labels).tolist() == [*range(70, 75), *range(100, 110)]


def test_events_can_be_opened_as_labels():
    reopened = read(export.scores_csv(read(frame()), SCORES, EVENTS), labels="mmpad_event")
    assert reopened.channels == ("flow", "temp")
    assert np.flatnonzero(reopened.labels).tolist() == [*range(10, 30), *range(100, 110)]


def test_an_export_holds_what_was_measured():
    table = frame()
    table.loc[[5, *range(50, 70)], "flow"] = np.nan
    series = read(table)
    data = export.scores_csv(series, SCORES)
    np.testing.assert_array_equal(table_of(data)["flow"], table["flow"])
    np.testing.assert_array_equal(read(data).values, series.values)


def test_a_sensor_left_out_keeps_its_rows():
    data = export.scores_csv(read(LONG, channels=["temp"]), SCORES)
    assert len(table_of(data)) == len(LONG)
    np.testing.assert_array_equal(read(data).values, TEMP[:, None])


def test_channels_that_look_like_something_else_stay_channels():
    table = pd.DataFrame({"n": np.arange(ROWS), "score": FLOW, "label": LABELS, "anomaly": LABELS})
    series = read(table, channels=list(table))
    data = export.scores_csv(series, SCORES)
    np.testing.assert_array_equal(
        pd.read_csv(io.BytesIO(data), converters={"score": float})["score"], SCORES
    )
    assert read(data).channels == ("n", "score (2)", "label (2)", "anomaly")
    assert read(data).labels is None


@pytest.mark.parametrize(
    "time",
    [
        TIME.tz_localize("Asia/Kolkata"),
        TIME + pd.Timedelta("1500us"),
        np.arange(ROWS) / 8,
        TIME.floor("D"),
    ],
)
def test_time_axes_open_again(time):
    series = read(frame().assign(time=time))
    reopened = read(export.scores_csv(series, SCORES))
    assert list(reopened.elapsed if reopened.time is None else reopened.time) == list(time)


def test_a_generated_series_opens_again():
    series = k_of_n()
    reopened = read(export.scores_csv(series, np.zeros(len(series))))
    np.testing.assert_array_equal(reopened.values, series.values)


@pytest.mark.parametrize("long", [False, True])
def test_no_cell_is_a_formula_and_names_come_back(long):
    table = pd.DataFrame({"time": TIME} | dict.fromkeys(HOSTILE, TEMP))
    series = read(table.melt("time", var_name="sensor") if long else table)
    assert series.channels == tuple(name.strip() for name in HOSTILE)
    per_row = [export.scores_csv(series, SCORES), export.verdicts_csv(series, Verdicts())]
    events = [Event(c, c + 1, c, 0.5, (c, 0)) for c in range(len(series.channels))]
    for data in (*per_row, export.events_csv(series, events, series.channels, Verdicts())):
        for separator in ",;":
            for row in csv.reader(io.StringIO(data.decode("utf-8-sig")), delimiter=separator):
                assert not any(re.match(r"\s*([=+@]|-\D)", cell) for cell in row), row
    assert [read(data).channels for data in per_row] == [series.channels] * 2


@pytest.mark.parametrize("name", ["scores", "verdicts", "scores_long"])
def test_exports_of_the_first_release_still_open(name):
    series = read(Path(__file__).parent / "export_format_1" / f"{name}.csv")
    assert series.channels == ("=flow", "°C")
    assert series.values.tolist() == [[1.5, 20], [2.5, 21], [3.5, 23], [0.25, 22]]
    assert series.labels.tolist() == [0, 0, 1, 0]
    assert series.time[1] == pd.Timestamp("2025-03-17 00:01+01:00")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "out.csv"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_writer(target) as stream:
        stream.write(b"half")
        raise KeyboardInterrupt
    assert os.listdir(tmp_path) == ["out.csv"]
    assert target.read_text() == "old"


@posix_only
def test_writing_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "out.csv", tmp_path / "link.csv"
    target.touch(0o600)
    link.symlink_to(target)
    write_atomically(link, b"new")
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o600)


@posix_only
def test_a_pipe_is_written_through(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    end = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_atomically(pipe, b"rows")
    assert os.read(end, 10) == b"rows"
    os.close(end)


@posix_only
def test_the_input_is_never_replaced(tmp_path):
    source = tmp_path / "in.csv"
    source.write_text("data")
    (tmp_path / "soft").symlink_to(source)
    (tmp_path / "hard").hardlink_to(source)
    for alias in ("in.csv", "soft", "hard", f"../{tmp_path.name}/in.csv", "absent/../in.csv"):
        with pytest.raises(InputError, match="replace the input"):
            write_atomically(tmp_path / alias, b"x", inputs=[source])
    assert source.read_text() == "data"
