"""Each window has a bounded number of candidates, and what that must not cost."""

from itertools import pairwise

import numpy as np
import pytest

from mmpad_core.data.matrix import as_series
from mmpad_core.detectors.analyse import fit, plan
from mmpad_core.detectors.multiview import dictionary, searching, views
from mmpad_core.detectors.multiview.reach import Reach
from mmpad_core.detectors.settings import Settings
from mmpad_core.engine.model.profile import correlation_to_distance
from tests.detectors import multiview_oracle
from tests.detectors.multiview_cases import changed, events, run
from tests.detectors.multiview_kinds import beats, broken_chaos, other_state, strays
from tests.series import PERIOD, base, hits, with_glitches

SMALL = {"section": 100, "margin": 30, "sample": 90, "pieces": 6, "suspects": 128}
SWEEP = 400


@pytest.fixture
def small_reach(monkeypatch):
    """So that a series which brute force can manage has sections, a sample and sweeps."""
    for kind in views.KINDS:
        if kind.searched:
            monkeypatch.setattr(kind, "reach", Reach(**SMALL))
        monkeypatch.setattr(kind, "least_rows", min(kind.least_rows, 2000))
    monkeypatch.setattr(searching, "SWEEP", SWEEP)
    return SMALL | {"sweep": SWEEP}


@pytest.mark.parametrize(("channels", "k", "gap"), [(2, 2, False), (1, 7, True)])
def test_bounded_searches_equal_brute_force(small_reach, channels, k, gap):
    values = changed(base(813, channels), slice(300, 330), add=1)
    if gap:
        values[600:650, 0] = np.nan
    expected = multiview_oracle.scores(values, 40, k, 1, reach=small_reach)
    np.testing.assert_allclose(run(values, window=40, k=k).scores(), expected, atol=1e-4)
    assert np.abs(expected - multiview_oracle.scores(values, 40, k, 1)).max() > 0.01


@pytest.mark.parametrize(
    ("kind", "window", "also"),
    [
        (beats, 80, {"cycle", "level"}),
        (strays, 40, {"stray", "level"}),
        (other_state, 40, {"level"}),
        (broken_chaos, 30, {"forecast", "level"}),
    ],
)
def test_the_other_views_equal_brute_force(small_reach, kind, window, also):
    values = kind(2100)[0]
    analysis = run(values, window=window, k=3)
    assert also <= {view.name for view in analysis.matches.views}
    expected = multiview_oracle.scores(values, window, 3, 1, also=also, reach=small_reach)
    np.testing.assert_allclose(analysis.scores(), expected, atol=2e-4)


def test_a_slice_equals_a_run_with_that_k_on_any_number_of_threads(small_reach):
    values = with_glitches(base(1500, 2), [400])
    expected = run(values, k=2, threads=1).scores()
    np.testing.assert_array_equal(run(values, k=9, threads=3).scores(k=2), expected)


def test_the_neighbours_shown_are_those_that_were_scored(small_reach):
    values = with_glitches(base(1500), [400])
    matches = run(values, window=40).matches
    shape, suspects = matches.views[0], matches.suspects[matches.views[0], 0]
    windows = range(5, 1460, 35)
    assert {any(index in run for run in suspects) for index in windows} == {True, False}
    for index in windows:
        last = matches.neighbours(shape, 0, index, 3)[-1]
        alike = np.corrcoef(values[index:][:40, 0], values[last:][:40, 0])[0, 1]
        assert matches.mismatch(shape, 0, 3)[index] == pytest.approx(1 - alike, abs=1e-5)


def test_a_long_reference_is_searched_in_its_dictionary(monkeypatch):
    monkeypatch.setattr(dictionary, "WINDOWS", 4096)
    values, reference = base(300, seed=1), base(9000)
    kept = dictionary.choose(reference[:, 0], 40)
    assert sum(map(len, kept)) <= 4096
    among = [index for piece in kept for index in piece]
    parts = [values[:, 0], reference[:, 0]]
    matches = run(values, reference, window=40).matches
    np.testing.assert_allclose(
        matches.mismatch(matches.views[0], 0, 5),
        multiview_oracle.distances(parts, 40, 5, "correlation", among),
        atol=1e-5,
    )


def test_the_work_grows_as_the_rows_do():
    def comparisons(rows):
        planned = plan(fit(as_series(base(rows)), Settings(method="multiview")))
        assert planned.stride == 1
        return sum(search.comparisons for search in planned.passes)

    assert comparisons(1_000_000) < 11 * comparisons(100_000)


def idling(rows, starts, length, seed=0):
    """The sine, with stretches in which it runs at three times the pace."""
    values = base(rows, seed=seed)
    for start in starts:
        values[start : start + length] = base(length, seed=start, period=PERIOD / 3)
    return values


def test_a_rare_state_is_not_flagged_for_missing_the_sample():
    sample = views.Shape(64).reach.sampled(np.zeros(120_000), 64)
    start = max(pairwise(sample), key=lambda pair: pair[1].start - pair[0].stop)[0].stop + 200
    assert not any(start - 64 < piece.start < start + 3000 for piece in sample)
    analysis = run(with_glitches(idling(120_000, [start], 3000), [119_000]), window=64)
    within, scores = range(start + 600, start + 2400), analysis.scores()
    assert scores[within].max() < scores[119_000:119_050].max() / 8
    assert not any(e.start < within.stop and e.end > within.start for e in events(analysis))


def test_a_brief_state_that_recurs_far_apart_finds_its_like_at_the_second_look():
    starts = range(9000, 100_000, 13_000)
    values = with_glitches(idling(100_000, starts, PERIOD), [55_000])
    analysis = run(values, window=PERIOD)
    distances = analysis.profile.distances(1, 5)
    assert distances[starts].max() < correlation_to_distance(np.array(0.98), PERIOD)
    assert hits(events(analysis)[:1], [55_000]) == [55_000]


def test_a_rare_state_of_a_long_reference_is_kept_in_its_dictionary():
    reference = idling(200_000, [61_000], 1500)
    values = with_glitches(idling(4000, [1000], 1000, seed=1), [3000])
    scores = run(values, reference).scores()
    assert scores[1300:1700].max() < scores[3000:3050].max() / 4


def test_one_odd_cycle_in_a_million_rows_comes_first():
    found = events(run(with_glitches(base(1_000_000), [654_300])))
    assert hits(found, [654_300]) == [654_300]


@pytest.mark.parametrize("share", [0.3, 0.95])
def test_a_run_can_be_cancelled_at_either_look(small_reach, share):
    seen = []

    def cancel(done):
        seen.append(done)
        if done > share:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(base(3000), progress=cancel)
    assert seen == sorted(seen)
