"""Awkward numbers, from the file to the printed events."""

import re

import numpy as np
import pytest

from tests import oracle
from tests.cli.waves import GLITCH, covers, spans, wave

BASE = wave(GLITCH)


def only_the_glitch(outcome):
    return [covers(event, GLITCH) for event in outcome.events] == [True]


@pytest.mark.parametrize(
    "values",
    [BASE + 1e9, BASE * 1e-8, (BASE * 10_000).round().astype(int), BASE.astype(np.float32)],
    ids=["offset", "tiny", "integers", "float32"],
)
def test_scale_and_type_do_not_change_the_events(values, detect):
    expected = detect(BASE)
    assert only_the_glitch(expected)
    assert spans(detect(values).events) == spans(expected.events)


@pytest.mark.parametrize("change", ["loud start", 1e30, -9999])
def test_extreme_values_agree_with_brute_force(change, detect):
    values = wave(700, rows=900)
    if change == "loud start":
        values[:500] *= 1e6
    else:
        values[300] = change
    found = detect(values, "--window", 64, "--k", 2).scores
    expected = oracle.scores(oracle.profile(values[:, None], 64, 2), 64, 1, 2)
    np.testing.assert_allclose(found, expected, atol=1e-4)


@pytest.mark.parametrize(
    "values", [np.tile(BASE[:50], 40), np.full(2000, 7.5)], ids=["repeat", "flat"]
)
def test_no_contrast_gives_no_events_and_says_why(values, detect):
    outcome = detect(values)
    assert not outcome.scores.any()
    assert outcome.events == []
    assert "all scores are 0" in outcome.err.lower()


def test_a_constant_tail(detect):
    assert any(covers(event, GLITCH) for event in detect(np.r_[BASE, np.zeros(500)]).events)


@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize("dead", [True, False])
def test_a_dead_or_switching_channel(dead, first, detect):
    other = np.zeros(2000) if dead else (np.arange(2000) // 100 % 2).astype(float)
    outcome = detect(np.column_stack([other, BASE] if first else [BASE, other]))
    assert covers(outcome.events[0], GLITCH)
    assert outcome.events[0]["channels"][0] == f"c{int(first)}"
    assert (f"Dead channel: c{int(not first)}" in outcome.err) == dead


@pytest.mark.parametrize(("rows", "value"), [(1, np.nan), (1, np.inf), (300, np.nan)])
def test_a_hole_has_only_a_local_effect(rows, value, detect):
    values = BASE.copy()
    values[400 : 400 + rows] = value
    outcome = detect(values)
    assert only_the_glitch(outcome)
    np.testing.assert_allclose(outcome.scores[800:], detect(BASE).scores[800:], atol=0.03)


def test_a_hole_every_40_rows(detect):
    values = BASE.copy()
    values[::40] = np.nan
    outcome = detect(values)
    assert only_the_glitch(outcome)
    assert "Interpolated 50 missing values" in outcome.err


def test_the_same_glitch_twice_needs_a_second_neighbour(detect):
    values = wave()
    for start in (500, 1400):
        values[start : start + 25] += 1.5 * np.hanning(25)
    assert not any(covers(e, 500) or covers(e, 1400) for e in detect(values, "--k", 1).events)
    found = sorted(detect(values, "--k", 2).events, key=lambda event: event["start"])
    assert [covers(event, at) for event, at in zip(found, (500, 1400), strict=True)] == [True] * 2


def test_three_glitches_are_three_events(detect):
    starts = (400, 1000, 1600)
    found = sorted(detect(wave(*starts, alike=False)).events, key=lambda event: event["start"])
    assert [covers(event, at) for event, at in zip(found, starts, strict=True)] == [True] * 3


def test_a_glitch_in_one_of_eight_channels(detect):
    values = np.column_stack([wave(*[GLITCH] * (at == 5), seed=at) for at in range(8)])
    narrow = detect(values, "--dims", 1)
    assert only_the_glitch(narrow)
    assert narrow.events[0]["channels"] == ["c5"]
    start, end = narrow.events[0]["start"], narrow.events[0]["end"]
    assert f"in c5: rows {start:,} to {end - 1:,}. Run again with --dims 1" in detect(values).err


def test_a_long_period_is_offered(detect):
    (note,) = [n for n in detect(wave(rows=10_000, period=1440)).result["notes"] if "paper" in n]
    offered = [int(number.replace(",", "")) for number in re.findall(r"\d,?\d{3}", note)]
    assert any(abs(number - 1440) < 30 for number in offered), note


def test_short_series_run_with_a_note(detect):
    spiked = wave(rows=61)
    spiked[30] += 5
    outcome = detect(spiked)
    assert outcome.result["window"] == 15
    assert "window" in outcome.err
    outcome = detect(wave(rows=300), "--window", 100, "--k", 15)
    assert outcome.code == 0
    assert "neighbour" in outcome.err


@pytest.mark.parametrize(
    ("values", "flags", "word"),
    [
        (BASE[:10], [], "rows"),
        (BASE, ["--window", 5000], "window"),
        (BASE, ["--k", 0], "k"),
        (BASE, ["--dims", 0], "d"),
        (np.tile(BASE, (3, 1)), [], "swapped"),
    ],
)
def test_impossible_requests_are_refused(values, flags, word, detect):
    outcome = detect(values, *flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert word in outcome.err.splitlines()[-1].removeprefix("mmpad: ")


def test_more_dims_than_channels_is_a_stated_clamp(detect):
    outcome = detect(BASE, "--dims", 3)
    assert outcome.result["dims"] == 1
    assert "d* = 3" in outcome.err
