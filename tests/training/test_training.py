"""The scenes, and the program that fits the trees."""

from dataclasses import replace

import lightgbm
import numpy as np
import pytest

from mmpad_core import Baseline, check
from mmpad_core.checking.grading.model import SHIPPED, Model, shipped_model
from mmpad_core.results.events import labellable_spans
from training import scorecard
from training.boosting import as_arrays
from training.fitting import fit_model
from training.measured import measure
from training.real import FOLDS, real_series
from training.scenes.scene import scene
from training.scenes.sources import LEFT_OUT
from training.score import outcome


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


def test_everyday_scenes_of_every_family_have_faults_only_if_they_should():
    kinds = set()
    for seed in range(60):
        healthy, plain = (scene(f"everyday {state}", seed) for state in ("healthy", "plain"))
        assert plain.labels.any() and not healthy.labels.any()
        kinds.add(plain.kind.split()[0])
    assert kinds >= {"trade", "solar", "fleet", "wear", "server"}


def test_the_scorecard_counts_hits_and_false_alarms():
    labels = np.arange(100) // 10 == 3

    def case(kind, split, events, channels=1, paired=False, severity=2.0):
        return scorecard.Outcome("", kind, split, paired, channels, labels, events, severity)

    hit, both = [(30, 35)], [(30, 35), (80, 89)]
    outcomes = [
        *(case("sine", "plain", events) for events in (hit, [(0, 5)])),
        *(case("sine", "healthy", [], severity=severity) for severity in (0, 0, 1, 4)),
        case("leaking", "left out", [], severity=0),
        *(case("wear", "everyday plain", events) for events in (hit, hit, both, [])),
        replace(case("fleet", "everyday healthy", hit), labels=np.zeros(100, bool)),
        *(
            replace(case("sine", "faulty", hit), is_right_kind=kind, is_right_channel=channel)
            for kind, channel in ((True, None), (False, True))
        ),
        case("SVDB", "eva", both),
        case("SMD", "eva", both, 38),
        case("SMD", "eva", hit, 38, paired=True),
        *(case(kind, "field", both) for kind in ("NAB", "SKAB", "TEP")),
    ]
    assert [figures for _, figures in scorecard.rows(outcomes)] == [
        "50.0%",
        "25.0%, 25.0%",
        "50.0%, 25.0%, 0.0%",
        "75.0%",
        "100.0%",
        "50.0%, 100.0%",
        "0.0%",
        "0.667, 0.417, 1.00",
        "0.667, 0.417, 1.00",
        "1, 1",
        "0.417, 10.0%",
        "50.0%, 10.00%",
        "1.0, 0.0",
    ]


def test_the_scorecard_counts_the_events_that_check_gives():
    for job in scorecard.scene_loaders({"plain": 12}, scorecard.FIRST_SEED + 1):
        case = job[2]()
        found = check(case.data, baseline=None if case.healthy is None else Baseline(case.healthy))
        assert outcome(shipped_model(), job).events == labellable_spans(found.events)


def test_a_small_fit_finds_plain_faults_that_it_has_not_seen():
    def cases(sort, seeds):
        made = (scene(sort, seed) for seed in seeds)
        return [measure(one, sort) for one in made if one.faulty.size < 1500]

    fitted = [*cases("healthy", range(80)), *cases("plain", range(80))]
    model = fit_model(fitted, cases("healthy", range(100, 180)))
    unseen = scorecard.scene_loaders({"short plain": 30}, 200)
    found = [outcome(model, one).counts["hits"] > 0 for one in unseen]
    assert np.mean(found) > 0.7


def test_the_arrays_give_what_lightgbm_gives():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(2000, 6)).astype(np.float32)
    labels = features[:, 0] * features[:, 1] + rng.normal(size=2000) > 0
    settings = {"objective": "binary", "max_depth": 4, "num_leaves": 9, "verbose": -1}
    booster = lightgbm.train(settings | {"num_threads": 1}, lightgbm.Dataset(features, labels), 20)
    expected = booster.predict(features, raw_score=True)
    assert as_arrays(booster, 4)(features.T) == pytest.approx(expected, abs=1e-5)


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
    case = measure(scene("short plain", 0), "short plain")
    evidence = (
        (model := shipped_model())
        .grade(map(model.located, case.tables), len(case.faulty))
        .candidates.evidence
    )
    more[:evidence] *= 1 + (rng.random(more[:evidence].shape) < 0.1)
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
