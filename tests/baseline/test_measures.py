"""The fast paths, against slow and obvious ones."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

from mmpad_core.baseline.measures import dictionary
from mmpad_core.baseline.measures.curves import Curve, over_windows, window_means
from mmpad_core.baseline.measures.limits import Limit, swings
from mmpad_core.baseline.measures.relations import Inputs, Scaling, learn_relations
from mmpad_core.baseline.measures.views import all_views, name_of, view_curve
from mmpad_core.engine.backend import runner_for
from mmpad_core.engine.model.search import no_progress
from tests.baseline.runs import wave


@pytest.mark.parametrize("span", [1, 2, 7, 16, 49, 100])
def test_sums_and_maxima_of_windows(span):
    values = np.random.default_rng(span).normal(size=100)
    windows = sliding_window_view(values, span)
    assert over_windows(np.add, values, span) == pytest.approx(windows.sum(axis=1))
    assert np.array_equal(over_windows(np.maximum, values, span), windows.max(axis=1))
    assert not len(over_windows(np.add, values[: span - 1], span))


def test_means_pass_over_a_few_missing_values():
    means = window_means(np.array([1, 2, np.nan, 3, np.nan, 4]), 4)
    assert np.array_equal(means, [2, np.nan, np.nan], equal_nan=True)


@pytest.mark.parametrize("view", all_views(20), ids=name_of)
def test_each_window_gets_its_closest_match(view, monkeypatch):
    monkeypatch.setattr(dictionary, "_POINTS_PER_JOB", 75)
    own, samples = wave(1, 400), wave(0, 500)
    own[30], samples[250] = np.nan, np.nan
    signal = view.learn([samples])

    def windows(values, every):
        rows = sliding_window_view(signal(values), view.span)[::every]
        points = rows.reshape(len(rows), view.points, view.pool).mean(axis=2)
        if view.metric == "correlation":
            points = (
                (points - points.mean(1, keepdims=True)) / points.std(1, keepdims=True) / 2**0.5
            )
        return points

    apart = np.sqrt(((windows(own, 1)[:, None] - windows(samples, view.pool)) ** 2).mean(axis=2))
    (found,) = dictionary.similarities([view], own, samples, runner_for("cpu", 1), no_progress)
    expected = np.fmin.reduce(apart, axis=1)
    assert view_curve(view, found).values == pytest.approx(expected, abs=1e-3, nan_ok=True)


def test_a_view_is_measured_on_rows_that_it_did_not_match_with_themselves():
    noise, kept = np.random.default_rng(0).normal(size=(2, 1500)), np.arange(1500)
    runner, views = runner_for("cpu", 1), all_views(64)
    learnt = dictionary.learn_views(0, noise[0], kept, 64, runner, no_progress)
    fresh = dictionary.similarities(views, noise[1], noise[0], runner, no_progress)
    usual = [np.nanmedian(view_curve(*pair).values) for pair in zip(views, fresh, strict=True)]
    assert [gauge.limit.centre for gauge in learnt] == pytest.approx(usual, rel=0.15)


def test_the_samples_are_bounded_and_keep_a_rare_state():
    channels = np.random.default_rng(0).normal(size=(2, 300_000))
    channels[1, 123_456:123_500] += 9
    kept = dictionary.kept_rows(channels, 100)
    assert len(kept) <= dictionary.MOST_ROWS
    assert 123_470 in kept
    jumps = np.flatnonzero(np.diff(kept) != 1)
    assert ((kept[jumps] == -1) | (kept[jumps + 1] == -1)).all()


@pytest.mark.parametrize("swung", [0, 10, 3000])
def test_surprise_is_the_tail_of_students_t(swung):
    limit, heights = Limit(0, 1, 1, swung, 100, 0, 0, None), np.array([0.5, 3, 8, 20])
    expected = -stats.t.logsf(heights, 0.5 + 0.35 * swung) / np.log(10)
    assert limit.surprise(heights) == pytest.approx(expected, rel=0.01)


def test_swings_tell_noise_from_drift():
    noise = np.random.default_rng(0).normal(size=5000)
    assert swings(noise) > 1000
    assert swings(np.cumsum(noise)) < 3


def test_a_height_that_was_seen_is_not_rare_however_far_out():
    values = np.random.default_rng(0).normal(size=2000)
    values[5] = 30
    limit = Limit.of(Curve("value", values, grain=1e-3))
    seen, close, far = limit.rarity(1, limit.heights(np.array([30.0, 31, 300])), 2000)
    assert seen <= 0 < close < 1 < 10 < far


def test_a_relation_takes_the_true_parent_and_no_chance_one():
    random = np.random.default_rng(0)
    cause, noise, walks = *random.normal(size=(2, 2000)), random.normal(size=(2, 2000)).cumsum(1)
    values = np.c_[cause, 3 * np.roll(cause, 1) + 0.1 * noise, *walks]
    found = list(learn_relations(Inputs(values, Scaling.of(values)), range(4), range(4)))
    ((channel, relation, errors),) = found
    assert (channel, relation.terms) == (1, ((), ((0, 1),)))
    assert np.nanstd(errors) == pytest.approx(0.1 / 3, rel=0.1)
