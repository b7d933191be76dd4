"""Fitting and scoring are two steps."""

import numpy as np
import pytest

from mmpad_core import MMPAD, InputError, MultiView, read_series
from mmpad_core.data.matrix import as_series
from mmpad_core.detectors.analyse import analyse, fit, plan, score
from mmpad_core.detectors.settings import METHODS, Settings
from mmpad_core.results.evidence import Evidence
from tests.series import base, hits, with_glitches

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("whiten", [False, True])
def test_a_fit_scores_other_rows_and_is_not_changed_by_them(method, whiten):
    settings = Settings(method=method, k=2, dims=1, whiten=whiten)
    fitted = fit(as_series(base(channels=2)), settings)
    before = score(plan(fitted)).scores()
    starts = [200, 500, 800]  # too alike to be rare among their own rows
    other = as_series(with_glitches(base(1100, 2, seed=1), starts, alike=True))
    evidence = Evidence(score(plan(fitted, other)))
    assert sorted(hits(evidence.above(0.5), starts)) == starts
    np.testing.assert_array_equal(score(plan(fitted)).scores(), before)


def test_other_rows_keep_the_fitted_window_and_are_joined_with_the_fitted_rows():
    normal, other = base(period=100), base(900, period=70, seed=1)
    found = score(plan(fit(as_series(normal), Settings()), as_series(other)))
    assert found.plan.window == 100
    expected = analyse(other, Settings(window=100), reference=normal)
    np.testing.assert_array_equal(found.scores(), expected.scores())
    with pytest.raises(InputError, match="window of 100 rows leaves nothing to compare"):
        plan(found.plan.fit, as_series(other[:99]))


@pytest.mark.parametrize("detector", [MMPAD, MultiView])
@pytest.mark.parametrize("max_gap", [0, 2, 3])
@pytest.mark.parametrize("in_reference", [False, True])
def test_no_gap_is_interpolated_beyond_the_readers_limit(detector, max_gap, in_reference):
    cells = np.where(np.arange(2000) % 40 // 3 == 5, "n/a", base()[:, 0].astype(str))
    gappy = read_series("\n".join(["x", *cells]).encode(), max_gap=max_gap)
    model = detector().fit(base(), reference=gappy) if in_reference else detector().fit(gappy)
    assert np.isnan(gappy.values).any() == (max_gap < 3)
    assert not any("interpolated" in note for note in model.notes_)
    working = model._detection.analysis.plan.working
    np.testing.assert_array_equal(working.parts[-1], gappy.values)


@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize("dead", [0.0, np.nan, np.arange(2000) // 300 % 2], ids=["0", "nan", "01"])
def test_multiviews_profile_has_scores_whichever_channel_is_left_out(place, dead):
    values = with_glitches(base(channels=3), [1000], range(3))
    values[:, place] = dead
    profile = MultiView(window=64).fit(values).profile_
    assert 980 < profile.scores().argmax() < 1070
    assert not profile.scores(dims=place + 1).any()
    assert np.isnan(profile.distances(place + 1)).all()


@pytest.mark.parametrize("detector", [MMPAD, MultiView])
def test_a_threshold_beyond_the_scores_works_and_warns(detector, recwarn):
    model = detector().fit(with_glitches(base(), [1000]))
    assert (model.events(threshold=1), bool(model.events(threshold=0))) == ([], True)
    assert not recwarn
    with pytest.warns(UserWarning, match="0 to 1, so no row is above a threshold of 5"):
        assert model.events(threshold=5) == []
    with pytest.warns(UserWarning, match="every row is above a threshold of -1"):
        assert sum(event.end - event.start for event in model.events(threshold=-1)) == 2000
