"""An answer in a real kernel, and as a DataFrame."""

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient

from mmpad_core import check, read_series
from tests.conftest import REPOSITORY
from tests.pages.files import MARKUP_NAMES, csv, faulty, waves


@pytest.fixture(scope="module")
def found():
    return check(faulty().set_index("time"))


def test_a_notebook_shows_the_summary_the_chart_and_the_events(found, monkeypatch, tmp_path):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    cells = [
        "import polars as pl\nfrom mmpad_core import check\nfrom tests.pages.files import faulty",
        "found = check(pl.from_pandas(faulty()))\nfound",
        "found.to_frame()",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    NotebookClient(notebook, resources={"metadata": {"path": str(REPOSITORY)}}).execute()

    assert not [output["text"] for output in notebook.cells[1].outputs if "text" in output]
    heading, *charts, events = (output["data"] for output in notebook.cells[1].outputs)
    assert found.summary in heading["text/html"]
    lanes = charts[-1]["application/vnd.plotly.v1+json"]["data"]
    assert {"Expected", "Events"} <= {trace.get("name") for trace in lanes}
    assert all(event.reason in events["text/html"] for event in found.events)
    assert "<th>severity</th>" in notebook.cells[2].outputs[0]["data"]["text/html"]


def test_names_stay_text():
    table = faulty().set_index("time").set_axis(MARKUP_NAMES, axis=1)
    html = check(table)._repr_html_()
    assert "&lt;img src=x" in html
    assert "<img" not in html


def test_without_a_kernel_it_is_one_line(found, capsys):
    found._ipython_display_()
    assert capsys.readouterr().out == f"<series: {found.summary}>\n"


def test_the_frame_has_a_row_for_each_event(found):
    frame, times = found.to_frame(), faulty()["time"]
    assert list(frame.index) == [1, 2]
    for row, event in zip(frame.itertuples(), found.events, strict=True):
        assert (row.start, row.end, row.reason) == (event.start, event.end, event.reason)
        assert (row.start_time, row.last_time) == (times[event.start], times[event.end - 1])
        assert row.channels == [f"s{channel}" for channel in event.channels]
        assert row.severity == pytest.approx(event.severity, abs=0.005)
        assert -2 < row.expected_low < row.expected_high < 2


def test_a_frame_without_events_has_the_same_columns(found):
    quiet = check(waves(glitches=[]).set_index("time")).to_frame()
    assert quiet.empty
    pd.testing.assert_series_equal(quiet.dtypes, found.to_frame().dtypes)


def test_the_frame_follows_the_input(found):
    assert "start_time" not in check(np.asarray(found.series)).to_frame()
    newest_first = check(read_series(csv(faulty()[::-1]))).to_frame()
    assert list(newest_first["input_start"]) == list(1500 - found.to_frame()["end"])
