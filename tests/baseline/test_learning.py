"""The search among a baseline's samples against a slow and obvious one, and its relations."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from mmpad_core.checking.normal import dictionary
from mmpad_core.checking.normal.relations import (
    Inputs,
    Scaling,
    effective_sample_size,
    learn_relations,
)
from mmpad_core.engine.backend import runner_for
from mmpad_core.engine.model.search import no_progress
from tests.baseline.runs import wave

RUNNER = runner_for("cpu", 1)


@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize("view", dictionary.views_for(wave(0, 1100), 20), ids=repr)
def test_each_window_gets_its_kth_closest_match(view, k, monkeypatch):
    monkeypatch.setattr(dictionary, "_POINTS_PER_JOB", 75)
    own, samples = wave(1, 400), wave(0, 1100)
    own[30], samples[250] = np.nan, np.nan
    signal = view.learn([samples, samples])

    def windows(values, every):
        rows = sliding_window_view(signal(values), view.span)[::every]
        pools = np.ma.masked_invalid(rows.reshape(len(rows), view.points, view.pool))
        points = np.where(4 * pools.count(axis=2) >= 3 * view.pool, pools.mean(axis=2), np.nan)
        if view.metric == "correlation":
            points = (points - points.mean(1, keepdims=True)) / points.std(1, keepdims=True)
        return points

    squares = ((windows(own, 1)[:, None] - windows(samples, view.pool)) ** 2).mean(axis=2)
    expected = []
    for apart in squares / 2 if view.metric == "correlation" else np.sqrt(squares):
        for _ in range(k):
            at = np.nan_to_num(apart, nan=np.inf).argmin()
            last = apart[at]
            apart[max(at - view.points // 2, 0) : at + view.points // 2 + 1] = np.nan
        expected.append(last)
    found = dictionary.search(
        {view: view.learn([samples] * 2)}, own, samples, 3, RUNNER, no_progress
    )
    assert dictionary.distances(found, k)[view] == pytest.approx(expected, abs=1e-3, nan_ok=True)


def test_a_view_is_measured_on_rows_that_it_did_not_match_with_themselves():
    noise, kept = np.random.default_rng(0).normal(size=(2, 1500)), np.arange(1500)
    views = dictionary.views_for(noise[0], 64)
    held_out, fresh = (
        dictionary.distances(
            dictionary.search(views, own, noise[0], 1, RUNNER, no_progress, rows), 1
        )
        for own, rows in ((noise[0], kept), (noise[1], None))
    )
    for view in views:
        assert np.nanmedian(held_out[view]) == pytest.approx(np.nanmedian(fresh[view]), rel=0.15)


def test_the_samples_are_bounded_and_keep_a_rare_state():
    channels = np.random.default_rng(0).normal(size=(2, 300_000))
    channels[1, 123_456:123_500] += 9
    kept = dictionary.kept_rows(channels, 100)
    assert len(kept) <= dictionary.MOST_ROWS
    assert 123_470 in kept
    jumps = np.flatnonzero(np.diff(kept) != 1)
    assert ((kept[jumps] == -1) | (kept[jumps + 1] == -1)).all()


def test_swings_tell_noise_from_drift():
    noise = np.random.default_rng(0).normal(size=5000)
    assert effective_sample_size(noise) > 1000
    assert effective_sample_size(np.cumsum(noise)) < 3


def test_a_relation_takes_the_true_parent_and_no_chance_one():
    random = np.random.default_rng(0)
    cause, noise, walks = *random.normal(size=(2, 2000)), random.normal(size=(2, 2000)).cumsum(1)
    values = np.c_[cause, 3 * np.roll(cause, 1) + 0.1 * noise, *walks]
    found = list(learn_relations(Inputs(values, Scaling.of(values)), range(4), range(4)))
    ((channel, relation, errors),) = found
    assert (channel, relation.terms) == (1, ((), ((0, 1),)))
    assert np.nanstd(errors) == pytest.approx(0.1 / 3, rel=0.1)
