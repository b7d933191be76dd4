"""The detectors as scikit-learn and PyOD use them."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.validation import check_is_fitted

from mmpad_core import MMPAD, InputError, MultiView
from tests import oracle
from tests.conftest import REPOSITORY
from tests.series import PERIOD, base, with_glitches

pytestmark = [
    pytest.mark.filterwarnings("ignore::UserWarning"),
    pytest.mark.filterwarnings("error::FutureWarning", "error::DeprecationWarning:sklearn"),
]
both = pytest.mark.parametrize("detector", [MMPAD, MultiView])

HEALTHY = base(channels=2)
FAULTY = with_glitches(base(1200, 2, seed=1), [600])
GLITCH = slice(600, 600 + PERIOD)


def table(values, step="min"):
    return pd.DataFrame(values, pd.date_range("2025", periods=len(values), freq=step), ["a", "b"])


@both
def test_options_are_read_changed_and_cloned(detector):
    model = detector(k=3, dims=1).fit(HEALTHY)
    copy = clone(model)
    assert (type(copy), copy.get_params()) == (detector, model.get_params())
    check_is_fitted(model)
    with pytest.raises(NotFittedError):
        check_is_fitted(copy)
    assert copy.set_params(window=40).fit(HEALTHY).window_ == 40
    with pytest.raises(InputError, match=r"no option 'n_neighbors'.*window, k"):
        copy.set_params(k=9, n_neighbors=2)
    assert copy.k == 3


@both
def test_labels_are_the_scores_above_the_threshold(detector):
    model = detector(dims=1).fit(FAULTY)
    np.testing.assert_array_equal(model.labels_, model.decision_scores_ > model.threshold_)
    assert model.labels_.dtype.kind == "i"
    assert model.labels_[GLITCH].mean() > 0.7 and not model.labels_[:500].any()
    assert model.events(threshold=model.threshold_) == model.events()
    np.testing.assert_array_equal(model.decision_function(FAULTY.copy()), model.decision_scores_)
    np.testing.assert_array_equal(detector(dims=1).fit_predict(FAULTY), model.labels_)


@both
@pytest.mark.parametrize("whiten", [False, True])
def test_in_a_pipeline(detector, whiten):
    pipeline = make_pipeline(StandardScaler(), detector(dims=1, whiten=whiten)).fit(HEALTHY)
    flags = pipeline.predict(FAULTY)
    assert flags[GLITCH].mean() > 0.9
    assert np.delete(flags, np.s_[500:750]).mean() < 0.05
    assert pipeline.decision_function(FAULTY).max() > 2
    again = pickle.loads(pickle.dumps(pipeline))
    np.testing.assert_array_equal(*(p.decision_function(FAULTY) for p in (pipeline, again)))
    assert detector.__name__ in pipeline._repr_html_()


@both
def test_in_a_search(detector):
    """Only with d* = 1 does a fault in one channel show."""
    values, labels = np.vstack([HEALTHY, FAULTY]), np.zeros(3200, int)
    labels[2000:][GLITCH] = 1
    split = [(np.arange(2000), np.arange(2000, 3200))]
    search = GridSearchCV(
        detector(), {"dims": [2, 1]}, scoring="average_precision", cv=split, error_score="raise"
    )
    assert search.fit(values, labels).best_params_ == {"dims": 1}


@both
def test_the_scale_is_frozen(detector):
    model = detector(dims=1).fit(HEALTHY)
    before = model.decision_scores_.copy()
    alone, beside = (model.decision_function(rows) for rows in (FAULTY[:500], FAULTY))
    np.testing.assert_allclose(alone[100:350], beside[100:350], atol=0.02)
    # Scored by themselves, these would be as regular as the healthy rows.
    assert model.predict(base(1000, 2, seed=2, period=17)).mean() > 0.95
    assert model.predict(base(1000, 2, seed=2)).mean() < 0.05
    np.testing.assert_array_equal(model.decision_scores_, before)


@pytest.mark.parametrize("period", [50, 64, 144])
def test_healthy_rows_may_start_anywhere_in_their_period(period):
    rows = base(5000, period=period)
    model = MultiView().fit(rows[:2880])
    assert max(model.predict(rows[2880 + late :]).mean() for late in (1, 6, 13)) < 0.05


def test_mmpads_new_scores_are_the_oracles():
    fitted, new = base(300), with_glitches(base(250, seed=1), [100])
    own, joined = (
        oracle.profile(rows, 20, 2, reference=reference)[:, 0, -1]
        for rows, reference in ((fitted, None), (new, fitted))
    )
    per_window = np.maximum(own.max() - joined, 0) / (own.max() - own.min())
    expected = [per_window[max(row - 19, 0) : row + 1].mean() for row in range(len(new))]
    found = MMPAD(window=20, k=2).fit(fitted).decision_function(new)
    np.testing.assert_allclose(found, expected, atol=1e-4)


@both
def test_a_fit_that_repeats_exactly_still_sees_a_fault(detector):
    exact = np.tile(np.sin(2 * np.pi * np.arange(PERIOD) / PERIOD), 30)[:, None]
    model = detector().fit(exact)
    assert not model.predict(exact[7:900]).any()
    flags = model.predict(with_glitches(exact[:1200], [600]))
    assert flags[GLITCH].all() and not flags[:400].any()


@both
def test_with_a_reference_new_rows_are_compared_with_that(detector):
    model = detector(dims=1, k=1).fit(FAULTY, reference=HEALTHY)
    assert model.predict(with_glitches(base(1200, 2, seed=3), [600]))[GLITCH].mean() > 0.7


@both
def test_columns_match_by_name_and_gaps_score_zero(detector):
    model, new = detector(dims=1).fit(table(HEALTHY)), table(FAULTY)
    np.testing.assert_array_equal(*(model.decision_function(t) for t in (new, new[["b", "a"]])))
    new.iloc[200:300] = np.nan
    with pytest.warns(UserWarning, match="not scored"):
        scores = model.decision_function(new)
    assert np.isfinite(scores).all() and not scores[200:300].any()


def test_another_time_step_is_named():
    with pytest.warns(UserWarning, match="10 min apart, and the fitted ones 1 min"):
        MultiView().fit(table(HEALTHY)).decision_function(table(FAULTY, "10min"))


@both
def test_rows_that_cannot_be_scored_are_refused(detector):
    with pytest.raises(InputError, match="Call fit"):
        detector().predict(FAULTY)
    model = detector().fit(HEALTHY)
    with pytest.raises(InputError, match="1 channels where 2 are needed"):
        model.predict(FAULTY[:, 0])
    with pytest.raises(InputError, match="rows"):
        model.predict(FAULTY[:20])


def test_scikit_learn_is_not_needed():
    script = (
        "import sys; sys.modules['sklearn'] = None\n"
        "from mmpad_core import MMPAD; from tests.series import base\n"
        "MMPAD().set_params(k=2).fit(base()).predict(base(seed=1))"
    )
    subprocess.run([sys.executable, "-c", script], cwd=REPOSITORY, check=True)


@pytest.mark.parametrize("detector", [MMPAD, MultiView])
def test_the_series_may_be_named_as_in_scikit_learn_or_as_values(detector):
    values = np.random.default_rng(0).normal(size=(600, 3))
    one, other = detector().fit(X=values), detector().fit(values=values)
    assert one.n_features_in_ == 3
    assert np.array_equal(one.decision_function(X=values), other.decision_function(values=values))
    assert np.array_equal(detector().fit_predict(values=values), one.predict(X=values))
    with pytest.raises(InputError, match="Give the series once"):
        detector().fit(values, values=values)


@pytest.mark.parametrize(
    "ask", [lambda model: model.decision_scores_, lambda model: model.events()]
)
def test_an_unfitted_models_error_is_an_input_error_and_an_attribute_error(ask):
    with pytest.raises(InputError, match="Call fit") as raised:
        ask(MMPAD())
    assert isinstance(raised.value, AttributeError)
    assert not hasattr(MultiView(), "n_features_in_")
