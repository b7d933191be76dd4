"""The scenes, the real series and the scorecard."""

import numpy as np

from training import scorecard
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


def test_the_scorecard_counts_hits_and_false_alarms():
    labels = np.arange(100) // 10 == 3

    def case(kind, split, events, channels=1, paired=False, severity=2.0):
        return scorecard.Outcome("", kind, split, paired, channels, labels, events, severity)

    hit, both = [(30, 35)], [(30, 35), (80, 89)]
    outcomes = [
        *(case("sine", "plain", events) for events in (hit, [(0, 5)])),
        *(case("sine", "healthy", [], severity=severity) for severity in (0, 0, 1, 4)),
        case("leaking", "left out", [], severity=0),
        case("SVDB", "eva", both),
        case("SMD", "eva", both, 38),
        case("SMD", "eva", hit, 38, paired=True),
        *(case(kind, "field", both) for kind in ("NAB", "SKAB", "TEP")),
    ]
    assert [figures for _, figures in scorecard.rows(outcomes)] == [
        "50.0%",
        "25.0%, 25.0%",
        "50.0%, 25.0%, 0.0%",
        "0.0%",
        "0.667, 0.417, 1.00",
        "0.667, 0.417, 1.00",
        "1, 1",
        "0.417, 10.0%",
        "50.0%, 10.00%",
        "1.0, 0.0",
    ]


def test_some_plain_scenes_go_through_check():
    found = [outcome(job) for job in scorecard.scene_loaders({"plain": 6}, scorecard.FIRST_SEED)]
    assert sum(one.counts["hits"] for one in found) >= 3


def test_yahoo_is_left_out_and_each_source_lies_in_one_fold(tsb_ad_dir):
    listed = real_series(tsb_ad_dir.parent)
    assert {"NAB", "SKAB", "TEP", "UCR"} <= {one.dataset for one in listed}
    assert not any("YAHOO" in one.name for one in listed)
    assert all(sum(one.dataset in fold for fold in FOLDS) == 1 for one in listed)
