import numpy as np
import pandas as pd
import pytest

from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.series import Series


def axis_of(time=None, rows=100, **fields):
    return TimeAxis.of(Series(np.zeros((rows, 1)), ("a",), time, **fields))


@pytest.mark.parametrize(
    ("axis", "words"),
    [
        (axis_of(), "rows 1 to 3"),
        (axis_of(elapsed=np.arange(100) / 4), "time 0.25 to 0.75"),
        (axis_of(pd.date_range("2025-01-01", periods=100)), "2025-01-02 to 2025-01-04"),
        (axis_of(pd.date_range("2025-01-01", periods=100, freq="h")), "2025-01-01 01:00 to 03:00"),
        (
            axis_of(pd.date_range("2025-01-01", periods=100, freq="20ms", tz="Asia/Tokyo")),
            "2025-01-01 00:00:00.020 to 00:00:00.060 Asia/Tokyo",
        ),
    ],
)
def test_positions_lead_back_to_their_rows(axis, words):
    assert axis.describe((1, 4)) == words
    for row in range(100):
        position = axis.at(row)
        assert axis.row(str(position) if axis.date_format else float(position)) == row


def test_a_position_beyond_the_series_is_its_nearest_end():
    dated = axis_of(pd.date_range("2025-01-01", periods=100))
    assert (dated.row("1999-01-01"), dated.row("2030-01-01 12:00:00.1234")) == (0, 99)
    assert (axis_of().row(-7.5), axis_of().row(1e9)) == (0, 99)


def test_the_night_the_clocks_go_back_is_drawn_in_utc():
    axis = axis_of(pd.date_range("2025-10-26", periods=100, freq="5min", tz="Europe/Berlin"))
    assert axis.describe((0, 2)) == "2025-10-25 22:00 to 22:05 UTC"
    assert axis.describe((0, 1)) == "2025-10-25 22:00 UTC"


@pytest.mark.parametrize(
    "time",
    [
        pd.date_range("2025-01-01", periods=100)[::-1],
        pd.date_range("2025-01-01", periods=100, freq="us"),
        pd.date_range("2025-01-01", periods=10).repeat(10),
    ],
)
def test_times_that_would_fold_the_chart_give_way_to_rows(time):
    assert axis_of(time).describe((1, 4)) == "rows 1 to 3"
