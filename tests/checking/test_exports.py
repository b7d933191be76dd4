"""The right answer for each small export that holds a known fault, or none."""

import numpy as np
import pandas as pd
import pytest

from mmpad_core import MMPAD, MultiView, check, read_series
from tests.exports.test_reading import FILES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def spans(name):
    return [event.span for event in check(FILES / name).events]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("burst_all_channels.csv", [(400, 404)]),
        ("clean_noise.csv", []),
        ("two_channels_one_fault.csv", [(500, 524)]),
        ("short_dip.csv", [(90, 95)]),
        ("five_spikes.csv", [(row, row + 1) for row in (40, 130, 235, 320, 440)]),
        ("stuck_blank_nights.csv", [(1176, 1225)]),
        ("units_ms_s.csv", [(400, 404)]),
        ("units_bits.csv", [(400, 440)]),
        ("code_minus200.csv", [(500, 524)]),
        ("code_99.csv", [(500, 524)]),
        ("counter_reset.csv", [(2200, 2220)]),
    ],
)
def test_the_events_are_the_faults(name, expected):
    assert sorted(spans(name)) == expected


def test_only_the_faulty_channel_is_named():
    found = check(FILES / "two_channels_one_fault.csv")
    assert [found.series.channels[at] for at in found.events[0].channels] == ["heat"]


def test_a_quiet_weekday_is_one_event_and_no_weekend_is():
    ((start, end),) = spans("quiet_weekday.csv")
    assert 552 <= start < end <= 576


def test_absent_rows_are_no_data_and_no_other_event():
    found = check(FILES / "absent_rows.csv")
    event, *others = found.events
    assert [one.kind for one in others] == ["no data"] * 2
    assert pd.Timestamp(found.series.time[event.start]) == pd.Timestamp("2025-02-24 12:00")


def test_multiviews_default_threshold_lets_a_short_dip_through():
    (event,) = MultiView().fit(read_series(FILES / "short_dip.csv")).events()
    assert 88 <= event.peak < 97


def test_mmpads_default_threshold_does_not_flag_the_ends_of_noise():
    assert MMPAD().fit(read_series(FILES / "clean_noise.csv")).events() == []
    noises = np.random.default_rng(0).normal(size=(40, 1500))
    events = [event for noise in noises for event in MMPAD(window=50).fit(noise).events()]
    assert sum(not 25 <= event.peak < 1475 for event in events) <= 2
