"""The scenes, and the program that fits the trees."""

import lightgbm
import numpy as np
import pytest

from mmpad_core import check
from mmpad_core.checking.grading.features import EVIDENCE
from mmpad_core.checking.grading.model import SHIPPED, Model, shipped_model
from training import scorecard
from training.boosting import as_arrays
from training.measured import measure
from training.real import FOLDS, real_series
from training.scenes.scene import scene
from training.scenes.sources import LEFT_OUT
from training.train import outcomes


def test_a_scene_depends_on_its_seed_alone():
    one, again, other = scene("faulty", 3), scene("faulty", 3), scene("faulty", 4)
    assert one.data.equals(again.data)
    assert not one.data.equals(other.data)


def test_scenes_have_faults_only_if_they_should_and_no_fit_sees_the_kinds_left_out():
    for seed in range(1, 40):
        healthy, faulty, unseen = (scene(sort, seed) for sort in ("healthy", "faulty", "left out"))
        assert faulty.labels.any()
        assert not healthy.labels.any() and not unseen.labels.any()
        assert unseen.kind in LEFT_OUT
        assert not {healthy.kind, faulty.kind} & set(LEFT_OUT)


def test_the_arrays_give_what_lightgbm_gives():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(2000, 6)).astype(np.float32)
    labels = features[:, 0] * features[:, 1] + rng.normal(size=2000) > 0
    settings = {"objective": "binary", "max_depth": 4, "num_leaves": 9, "verbose": -1}
    booster = lightgbm.train(settings | {"num_threads": 1}, lightgbm.Dataset(features, labels), 20)
    expected = booster.predict(features, raw_score=True)
    assert as_arrays(booster, 4)(features.T) == pytest.approx(expected, abs=1e-5)


def test_the_scorecard_counts_the_events_that_check_gives():
    for seed in range(scorecard.FIRST_SEED + 1, scorecard.FIRST_SEED + 13):
        if (case := scene("plain", seed)).healthy is None:
            (counted,) = outcomes(shipped_model(), [measure(case, "plain")])
            told = [span for e in check(case.data).events for span in (e.span, *e.repeats)]
            assert sorted(counted.events) == sorted(told)


def test_the_shipped_model_is_small_and_can_be_saved_again(tmp_path):
    assert SHIPPED.stat().st_size < 2_000_000
    shipped_model().save(tmp_path / "model.npz")
    loaded, shipped = Model.load(tmp_path / "model.npz"), shipped_model()
    assert np.array_equal(loaded.grading.leaves, shipped.grading.leaves)
    assert np.array_equal(loaded.calibration.grades, shipped.calibration.grades)


def test_more_evidence_never_lowers_a_grade():
    trees, rng = shipped_model().grading, np.random.default_rng(0)
    features = np.zeros((trees.features.max() + 1, 3000), np.float32)
    for at, row in enumerate(features):  # around the values at which the trees split
        row[:] = rng.choice(np.append(trees.thresholds[trees.features == at], 0), len(row)) * 1.01
    more = features.copy()
    more[:EVIDENCE] *= 1 + (rng.random(more[:EVIDENCE].shape) < 0.1)
    assert (trees(more) >= trees(features) - 1e-5).all()
    assert (trees(more) > trees(features)).any()


def test_no_fit_uses_yahoo_and_each_source_lies_in_one_fold(tsb_ad_dir):
    listed = real_series(tsb_ad_dir.parent)
    assert not any("YAHOO" in name for name in (*shipped_model().fitted_on, *map(str, listed)))
    assert {name.split()[0] for name in shipped_model().fitted_on} == {
        "U",
        "M",
        "NAB",
        "SKAB",
        "TEP",
    }
    assert all(sum(one.dataset in fold for fold in FOLDS) == 1 for one in listed)
