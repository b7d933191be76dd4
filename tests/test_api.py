import math
import pickle

import numpy as np
import pandas as pd
import pytest

from mmpad_core import MMPAD, InputError, MultiView, matrix_profile
from mmpad_core.data.matrix import as_series
from mmpad_core.data.series import Series
from mmpad_core.detectors.analyse import analyse, fit, plan, preview_settings
from mmpad_core.detectors.mmpad import method as mmpad
from mmpad_core.detectors.planning import Plan
from mmpad_core.detectors.settings import Settings
from mmpad_core.engine.model.options import resolve_dims
from tests import oracle
from tests.series import base, hits, with_glitches

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")

GLITCH = with_glitches(base(), [1000])


@pytest.mark.parametrize(
    ("channels", "preset", "expected"),
    [
        (1, "paper", (5, 1)),
        (10, "paper", (15, 7)),
        (1, "paper-rank", (10, 1)),
        (5, "paper-rank", (15, 3)),
    ],
)
def test_presets(channels, preset, expected):
    model = MMPAD(preset=preset).fit(base(channels=channels))
    assert (model.k_, model.dims_, model.window_) == (*expected, 64)
    assert model.profile_.correlations.shape == (1937, channels, expected[0])
    assert np.array_equal(model.decision_scores_, model.profile_.scores(dims=model.dims_))


@pytest.mark.parametrize(
    ("dims", "channels", "level"),
    [(0.1, 30, 3), (0.7, 10, 7), (0.7, 38, 27), (0.01, 2, 1), (1, 8, 1), (1.0, 8, 1), (8, 8, 8)],
)
def test_dims_is_a_count_or_a_fraction(dims, channels, level):
    assert resolve_dims(dims, channels) == level


@pytest.mark.parametrize(
    "wrap",
    [
        lambda x: x[:, 0],
        lambda x: x[:, 0].tolist(),
        lambda x: pd.Series(x[:, 0]),
        lambda x: pd.DataFrame(x, dtype="Float64"),
        lambda x: Series(x, ("a",)),
        lambda x: np.repeat(x, 2, axis=0)[::2],
        lambda x: x.astype(">f8"),
    ],
)
def test_any_container_gives_the_same_scores_and_is_not_modified(wrap):
    values = GLITCH.copy()
    values.flags.writeable = False
    scores = MMPAD().fit(wrap(values)).decision_scores_
    assert np.array_equal(scores, MMPAD().fit(GLITCH).decision_scores_)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (base(10), {}, "10 rows, too few"),
        (base(100), {"window": 101}, "at most 67 rows"),
        (base(100), {"window": 3}, "at least 4"),
        (base(100), {"window": 10.5}, "whole number"),
        (base(100), {"k": 0}, "k must be"),
        (base(100), {"k": True}, "k must be"),
        (base(100), {"k": 10**12}, "smaller k"),
        (base(100), {"dims": 0}, "dims"),
        (base(100), {"dims": 1.5}, "dims"),
        (base(100), {"dims": math.nan}, "dims"),
        (base(100), {"threads": 0}, "threads"),
        (base(100), {"preset": "best"}, "paper, paper-rank"),
        (base(100), {"sorting": "up"}, "pre, post"),
        (base(100), {"backend": "tpu"}, "auto, cpu, gpu"),
        (base(100), {"budget": 0}, "math.inf"),
        (base(channels=3).T, {}, "look swapped"),
        ([], {}, "empty"),
        (None, {}, "shape"),
        (np.zeros((20, 2, 2)), {}, "shape"),
        (np.full(50, np.nan), {}, "only missing"),
        ([[1, 2], [3]], {}, "not a table of numbers"),
        (np.ones(50, complex), {}, "complex"),
        ("pump.csv", {}, "read_series"),
        (pd.DataFrame({"t": pd.date_range("2020", periods=50), "x": 1.0}), {}, "column 't'"),
        (pd.DataFrame({"site": ["a"] * 50, "x": 1.0}), {}, "not a table of numbers"),
    ],
)
def test_refusals_give_the_cause(values, options, message):
    with pytest.raises(InputError, match=message):
        MMPAD(**options).fit(values)


@pytest.mark.parametrize("rows", range(6, 30))
def test_the_longest_window_allowed_still_has_a_pair(rows):
    with pytest.raises(InputError, match=r"at most \d+") as refusal:
        matrix_profile(base(rows), window=rows)
    longest = int(str(refusal.value).split("at most ")[1].split()[0])
    assert not np.isnan(matrix_profile(base(rows), window=longest).correlations).all()


@pytest.mark.parametrize(
    ("options", "message"), [({"k": 4}, "at most 3"), ({"dims": 3}, "at most 2")]
)
def test_a_slice_outside_the_profile_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        matrix_profile(base(300, 2), window=20, k=3).scores(**options)


def test_a_clamp_is_warned_about_and_exposed():
    with pytest.warns(UserWarning, match="more than there are channels"):
        assert MMPAD(dims=9).fit(base(channels=2)).dims_ == 2


def planned(values, settings=None):
    return plan(fit(as_series(values), settings or Settings()))


def test_a_reference_exposes_what_the_series_repeats():
    twice = with_glitches(base(), [500, 1500], alike=True)
    found = MMPAD(k=1).fit(twice, reference=base(seed=1)).events()
    assert sorted(hits(found, [500, 1500])) == [500, 1500]
    with pytest.raises(InputError, match="same channels"):
        MMPAD().fit(twice, reference=base(channels=2))


@pytest.mark.parametrize(("window", "working_window"), [(None, 64), (80, 20)])
def test_the_budget_halves_the_rows_and_interpolates(window, working_window):
    values = with_glitches(base(2001, 2), [1000], [0, 1])
    model = MMPAD(window=window, k=2, budget=2 * 600**2).fit(values)
    small = oracle.scores(oracle.profile(values[::4], working_window, 2), working_window, 2, 2)
    expected = np.interp(np.linspace(0, 1, 2001), np.linspace(0, 1, 501), small)
    np.testing.assert_allclose(model.decision_scores_, expected, atol=1e-5)
    assert model.window_ == 4 * working_window
    assert "1 row in 4" in model.notes_[0]


def test_only_the_needed_levels_are_computed_when_all_would_not_fit(monkeypatch):
    values = base(600, 10)
    full = analyse(values, Settings(k=3))
    monkeypatch.setattr(mmpad, "_MOST_PROFILE_BYTES", 1000)
    some = analyse(values, Settings(k=3))
    assert some.profile.levels == (1, 7)
    assert "only those for d* = 1 and 7" in some.notes()[0]
    assert np.array_equal(some.scores(), full.scores())
    with pytest.raises(InputError, match="dims=4"):
        some.scores(dims=4)


def test_a_preview_is_downsampled_and_keeps_the_windows_span(monkeypatch):
    values = base(40_000, period=200)
    monkeypatch.setattr(Plan, "seconds", 0.5)
    assert preview_settings(planned(values)) is None
    monkeypatch.setattr(Plan, "seconds", 50.0)
    quick = planned(values, preview_settings(planned(values)))
    assert (quick.stride, quick.window) == (8, 200)


def test_a_gap_is_local_unscored_and_no_event():
    values = GLITCH.copy()
    values[300:600] = np.nan
    values[1600] = np.inf
    analysis = analyse(values, Settings())
    assert np.array_equal(np.flatnonzero(~analysis.scored), [*range(300, 600), 1600])
    assert not analysis.scores()[~analysis.scored].any()
    assert analysis.notes() == ("301 rows lie in or between gaps and are not scored.",)
    assert hits(MMPAD().fit(values).events(), [1000]) == [1000]


def test_gaps_in_every_window_are_bridged():
    values = GLITCH.copy()
    values[::40] = np.nan
    model = MMPAD().fit(values)
    assert model.notes_[0].startswith("50 missing values")
    assert hits(model.events(), [1000]) == [1000]


def test_a_series_with_no_whole_window_says_so():
    values = base()
    values[np.arange(2000) % 40 < 10] = np.nan
    model = MMPAD().fit(values)
    assert "free of gaps" in model.notes_[-1]
    assert not model.decision_scores_.any() and model.events() == []


@pytest.mark.parametrize("values", [np.tile(base(50), (40, 1)), np.full(500, 0.1)])
def test_no_contrast_gives_zeros_and_a_reason(values):
    model = MMPAD(k=2).fit(values)
    assert not model.decision_scores_.any() and model.events() == []
    assert any("All scores are 0" in note for note in model.notes_)


@pytest.mark.parametrize("rows", [6000, 20_000])
def test_a_period_beyond_the_papers_rule_is_offered(rows):
    window = planned(base(rows, period=1440)).working.window
    assert "fell back" in window.reason
    assert window.suggested == pytest.approx(1440, rel=0.02)
    assert planned(base(rows)).working.window.suggested is None


def test_short_series_run_with_a_note():
    assert "cut to a quarter" in MMPAD().fit(base(61)).notes_[0]
    assert "room for about" in MMPAD(window=100, k=15).fit(base(300)).notes_[0]


def test_a_fitted_model_survives_pickling():
    model = MMPAD().fit(with_glitches(base(channels=2), [1000], [0, 1]))
    assert pickle.loads(pickle.dumps(model)).events() == model.events()


def test_the_default_level_is_never_that_of_a_constant_channel():
    values = np.column_stack([np.zeros((2000, 7)), base(channels=3)])
    model = MMPAD().fit(values)
    assert (model.dims_, model.window_) == (3, 64)
    assert "The default is d* = 3" in model.notes_[0]
    assert not MMPAD(dims=0.7).fit(values).decision_scores_.any()


@pytest.mark.parametrize("detector", [MMPAD, MultiView])
def test_a_fitted_model_passes_between_processes_and_shows_its_options(detector):
    model = detector(k=3).fit(GLITCH)
    events = model.events()
    copy = pickle.loads(pickle.dumps(model))
    assert events and copy.events() == events
    assert repr(copy) == f"{detector.__name__}(k=3)"
