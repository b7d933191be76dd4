"""MultiView against brute force, and on awkward numbers."""

import gc
import weakref

import numpy as np
import pytest

from mmpad_core import matrix_profile
from mmpad_core.engine import tasks
from tests.detectors import multiview_oracle
from tests.detectors.multiview_cases import changed, events, run
from tests.series import base, hits, with_glitches

GLITCHED = with_glitches(base(), [1000])


@pytest.mark.parametrize(
    ("channels", "k", "dims", "gap", "joined"),
    [
        (1, 5, 1, False, False),
        (3, 2, 2, True, False),
        (2, 3, 1, False, True),
        (1, 1, 1, True, True),
    ],
)
def test_scores_equal_brute_force(channels, k, dims, gap, joined):
    values = changed(base(613, channels), slice(300, 330), add=1)
    if gap:
        values[100:140, 0] = np.nan
    reference = base(520, channels, seed=1) if joined else None
    expected = multiview_oracle.scores(values, 40, k, dims, reference)
    np.testing.assert_allclose(
        run(values, reference, window=40, k=k, dims=dims).scores(), expected, atol=1e-4
    )


@pytest.mark.parametrize("start", [150, 400])
def test_a_series_that_leaves_its_reference_equals_brute_force(start):
    values, reference = changed(base(613), slice(start, None), add=1), base(520, seed=1)
    expected = multiview_oracle.scores(values, 40, 2, 1, reference)
    np.testing.assert_allclose(run(values, reference, window=40, k=2).scores(), expected, atol=1e-4)


def test_whole_and_shared_searches_give_the_same_scores(monkeypatch):
    values = changed(base(1500, 5), slice(300, 330), add=1)
    by_channel = run(values, threads=3).scores()
    monkeypatch.setattr(tasks, "_SMALL_JOB", 0)
    assert np.array_equal(run(values, threads=2).scores(), by_channel)


def test_the_profile_holds_each_compared_channels_shapes():
    values = np.c_[np.zeros(500), base(500, 2)]
    profile = run(values, window=30).profile
    expected = matrix_profile(values, window=30, k=5, sorting="channel")
    assert profile.levels == (2, 3)
    np.testing.assert_array_equal(profile.distances(3, 4), expected.distances(3, 4))


@pytest.mark.parametrize(("times", "add"), [(1, 1e9), (1e-8, 0), (-1e200, 0), (1e-200, 0)])
def test_units_do_not_matter(times, add):
    np.testing.assert_allclose(
        run(GLITCHED * times + add).scores(), run(GLITCHED).scores(), atol=1e-3
    )


@pytest.mark.parametrize("sentinel", [1e30, -9999, 1e300])
def test_a_sentinel_is_an_event_and_hides_no_other(sentinel):
    values = changed(changed(base(), slice(1200, 1300), add=1), 300, add=sentinel)
    wild, level = sorted(events(run(values, window=64)), key=lambda event: event.start)
    assert wild.peak == 300
    assert 1200 <= level.peak < 1300


def test_a_stretch_a_million_times_larger_hides_no_glitch():
    assert 1000 in hits(events(run(changed(GLITCHED, slice(500), times=1e6))), [1000])


@pytest.mark.parametrize(
    "values",
    [
        np.tile(base(50), (90, 1)),
        np.sin(np.arange(3000) * np.pi / 25),
        np.arange(900) / 7,
        [3] * 900,
    ],
    ids=["repeat", "sine", "ramp", "constant"],
)
def test_without_contrast_all_scores_are_zero(values):
    analysis = run(values)
    assert not analysis.scores().any()
    assert analysis.scored.all()
    assert events(analysis) == []
    assert any("All scores are 0" in note for note in analysis.notes())
    assert analysis.explain(10, 20).channels == (0,)


def test_dead_and_two_valued_channels_are_left_out():
    switch = np.arange(2000) % 777 == 0
    values = np.c_[np.zeros(2000), switch, np.full(2000, np.nan), GLITCHED]
    analysis = run(values, window=64)
    np.testing.assert_array_equal(analysis.scores(), run(GLITCHED, window=64).scores())
    assert any("1 of the 4 channels takes only two values" in note for note in analysis.notes())
    assert analysis.explain(1000, 1050).channels == (3,)
    np.testing.assert_array_equal(analysis.scores(dims=3), analysis.scores())
    assert any("so 1 is used" in note for note in analysis.notes(dims=3))


def test_switches_are_scored_when_there_is_nothing_else():
    switch = np.arange(2000) // 25 % 2
    switch[1000:1050] = 1
    assert hits(events(run(switch)), [1000]) == [1000]


@pytest.mark.parametrize("gap", [slice(300, 301), slice(300, 600), slice(0, 200), slice(-90, None)])
def test_a_gap_is_unscored_and_no_event(gap):
    values = changed(GLITCHED, gap, add=np.nan)
    analysis = run(values)
    np.testing.assert_array_equal(analysis.scored, ~np.isnan(values[:, 0]))
    assert not analysis.scores()[gap].any()
    assert hits(events(analysis), [1000]) == [1000]
    assert any("not scored" in note for note in analysis.notes())


def test_a_gap_in_one_channel_leaves_the_others_scored():
    values = changed(with_glitches(base(channels=2), [1000], 1), slice(900, 1200), add=np.nan)
    analysis = run(values)
    assert analysis.scored.all()
    assert hits(events(analysis), [1000]) == [1000]


def test_a_very_short_series_keeps_the_views_that_fit():
    analysis = run(changed(base(61), 30, add=5))
    assert [view.name for view in analysis.matches.views] == ["shape", "spike"]
    assert [event.peak for event in events(analysis)] == [30]
    assert any("room for about 2" in note for note in run(base(300), window=100).notes())


def test_a_downsampled_run_answers_in_rows_of_the_input():
    analysis = run(changed(base(8000, period=200), slice(5000, 5300), add=1), budget=5e6)
    assert analysis.plan.stride == 4
    (event,) = events(analysis)
    found = analysis.explain(event.start, event.end)
    assert len(analysis.scores()) == 8000
    assert found.start < 5150 < found.start + found.length


def test_a_discarded_analysis_is_freed_without_the_collector():
    analysis = run(base(400))
    analysis.explain(0, 50)
    matches = weakref.ref(analysis.matches)
    gc.disable()
    try:
        del analysis
        assert matches() is None
    finally:
        gc.enable()


def awkward(random, rows, channels):
    values = random.normal(size=(rows, channels)).cumsum(axis=0)
    for _ in range(random.integers(4)):
        start, length = random.integers(rows), random.choice([1, 3, rows // 3, rows])
        values[start : start + length, random.integers(channels)] = random.choice([np.nan, 0, 1e30])
    return values.round() if random.random() < 0.3 else values


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(60))
def test_any_input_gives_scores_and_explanations(seed):
    random = np.random.default_rng(seed)
    rows, channels = random.choice([8, 16, 40, 130, 600]), random.integers(1, 4)
    values = awkward(random, rows, channels)
    reference = awkward(random, random.choice([16, 200]), channels) if seed % 3 == 0 else None
    analysis = run(values, reference, whiten=seed % 4 == 0, window=4 if rows == 8 else None)
    for dims, smooth in ((1, True), (0.99, False)):
        scores = analysis.scores(dims, smooth=smooth)
        assert scores.shape == (rows,)
        assert ((scores >= 0) & (scores <= 1)).all()
        assert not scores[~analysis.scored].any()
        said_to_be_zero = any("All scores are 0" in note for note in analysis.notes(dims))
        assert said_to_be_zero != analysis.scores(dims).any()
    for start, end in [(0, 1), (rows - 1, rows), *((e.start, e.end) for e in events(analysis))]:
        found = analysis.explain(start, end)
        assert found.shares.sum() == pytest.approx(1)
        assert 0 <= found.start < found.start + found.length <= rows
        source = values if reference is None else reference
        assert all(0 <= other <= len(source) - found.length for other in found.neighbours)
