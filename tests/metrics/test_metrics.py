import json

import numpy as np
import pandas as pd
import pytest

from mmpad_core import InputError, evaluate
from mmpad_core.data.series import Series
from mmpad_core.metrics.evaluation import vus_pr
from mmpad_core.metrics.events import match_events
from mmpad_core.tsb_ad.catalogue import scan
from tests.metrics import metrics_oracle


def labels_of(folder, file):
    return next(entry for entry in scan(folder).entries if entry.file == file).load().labels


@pytest.mark.parametrize("number", range(11))
def test_equals_the_official_values(tsb_ad_dir, number):
    case = json.loads((tsb_ad_dir / "expected/cases.json").read_text())[number]
    scores = np.load(tsb_ad_dir / "expected/scores.npz")[case["scores"]]
    labels = labels_of(tsb_ad_dir, case["file"])[: case["first_rows"]]
    if case["metrics"] is None:  # this slice holds no anomaly
        with pytest.raises(InputError, match="undefined"):
            evaluate(scores, labels, buffer=case["buffer"])
        return
    found = evaluate(scores, labels, buffer=case["buffer"])
    assert list(found) == list(case["metrics"])
    assert found == pytest.approx(case["metrics"], abs=1e-6)
    assert vus_pr(scores, labels, buffer=case["buffer"]) == found["VUS-PR"]


def random_case(seed):
    """Segments that crowd each other and touch both ends; scores with ties, runs and noise."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 90)) if seed > 2 else 270  # more rows than thresholds
    labels = np.cumsum(rng.random(n) < rng.choice([0.04, 0.15, 0.6])) % 2 == seed % 2
    if labels.all() or not labels.any():
        labels[rng.integers(n)] ^= True
    scores = [
        rng.random(n) + 0.3 * labels,
        rng.integers(0, 4, n).astype(float),
        np.cumsum(rng.normal(size=n)),
    ][seed % 3]
    return scores, labels, int(rng.choice([0, 1, 2, 5, 12, 25])) if n > 12 else 3 * n


@pytest.mark.parametrize("seed", range(45))
def test_equals_the_oracle(seed):
    scores, labels, buffer = random_case(seed)
    expected = metrics_oracle.evaluate(scores, labels, buffer)
    assert evaluate(scores, labels, buffer=buffer) == pytest.approx(expected, abs=1e-9)


def test_constant_scores_give_the_published_values(tsb_ad_dir):
    published = pd.read_csv(tsb_ad_dir / "published/MMPAD-M.csv", index_col="file")
    file = "002_MSL_id_1_Sensor_tr_500_1st_900.csv"
    labels = labels_of(tsb_ad_dir, file)
    # The official Affiliation-F is NaN where nothing is ever predicted; ours is 0, like the rest.
    expected = published.loc[file].drop("Time").fillna(0).to_dict()
    assert evaluate(np.zeros(len(labels)), labels, buffer=125) == pytest.approx(expected, abs=1e-6)


def test_accepts_lists_frames_and_series_and_changes_none():
    scores, labels, _ = random_case(1)
    scores.flags.writeable = labels.flags.writeable = False
    series = Series(scores[:, None], ("a",), labels=labels.astype(np.int8))
    expected = evaluate(scores, labels)
    assert evaluate(list(scores), labels.astype(int).tolist()) == expected
    assert evaluate(pd.DataFrame({"score": scores}), pd.Series(labels)) == expected
    assert evaluate(scores, series, buffer=np.int64(100)) == expected


@pytest.mark.parametrize(
    ("scores", "labels", "buffer", "message"),
    [
        ([1, 2, 3], [0, 0, 0], 1, "undefined.*labelled normal"),
        ([1, 2, 3], [1, 1, 1], 1, "undefined.*labelled anomalous"),
        ([1, 2, 3], None, 1, "no labels"),
        ([1, 2, 3], [0, 1], 1, "3 scores and 2 labels"),
        ([1, np.nan, 3], [0, 1, 0], 1, "row 1 is not finite"),
        ([0, 1, 0], [0, 0.7, 0.1], 1, "row 1 is 0.7.*come second"),
        (["a", "b"], [0, 1], 1, "not numbers"),
        ([[1, 2], [3, 4]], [0, 1], 1, "shape"),
        ([], [], 1, "shape"),
        ([1, 2], [0, 1], -1, "buffer"),
        ([1, 2], [0, 1], 2.5, "buffer"),
    ],
)
def test_refuses_bad_input(scores, labels, buffer, message):
    with pytest.raises(InputError, match=message):
        evaluate(scores, labels, buffer=buffer)


def test_hits_misses_and_false_alarms():
    labels = [1, 1, 0, 0, 1, 0, 0, 0, 0, 1]
    outcome = match_events([(5, 9), (1, 4), (0, 1)], labels)
    assert outcome.hits == ((0, 2),)
    assert outcome.misses == ((4, 5), (9, 10))
    assert outcome.false_alarms == ((5, 9),)
