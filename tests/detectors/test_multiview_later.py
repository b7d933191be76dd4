"""Rows that were not fitted, scored on the scale of those that were."""

import pickle

import numpy as np
import pytest

from mmpad_core.data.matrix import as_series
from mmpad_core.detectors.analyse import plan, score
from tests.detectors.multiview_cases import changed, run
from tests.detectors.multiview_kinds import KINDS
from tests.series import base, with_glitches


def scores_of(analysis, values):
    return analysis.scores_of(score(plan(analysis.plan.fit, as_series(values))))


def test_healthy_rows_stay_low_and_the_same_fault_scores_the_same():
    analysis = run(with_glitches(base(3000, 2), [1000]))
    assert scores_of(analysis, base(900, 2, seed=1)).max() < 0.3
    faulty = scores_of(analysis, with_glitches(base(900, 2, seed=1), [400]))
    assert 390 < faulty.argmax() < 460
    assert faulty.max() == pytest.approx(1, abs=0.3)


def test_rows_that_are_all_faulty_are_all_high():
    assert scores_of(run(base(3000)), base(900, seed=1) + 3).min() > 1


def test_faults_elsewhere_among_the_later_rows_do_not_shrink_a_score():
    analysis, later = run(base(3000)), with_glitches(base(3000, seed=1), [500])
    spoilt = changed(later, slice(1700, None), times=9)
    np.testing.assert_allclose(
        scores_of(analysis, spoilt)[500:550], scores_of(analysis, later)[500:550], rtol=0.01
    )


def test_against_a_reference_the_fitted_rows_get_their_own_scores_again():
    values = changed(with_glitches(base(), [1000]), slice(300, 400), add=np.nan)
    analysis = run(values, base(seed=1))
    # Not exactly: later rows choose where the pools of the reference begin.
    np.testing.assert_allclose(scores_of(analysis, values), analysis.scores(), atol=0.005)


def test_a_fit_that_repeats_exactly_still_tells_a_fault():
    cycles = np.tile(base(50), (40, 1))
    analysis = run(cycles)
    assert scores_of(analysis, cycles[:1000]).max() < 0.5
    assert scores_of(analysis, with_glitches(cycles[:1000], [500]))[525] > 1


@pytest.mark.parametrize("name", KINDS)
def test_a_fit_with_any_view_survives_pickling(name):
    rows = 20_000 if name == "cycle" else 3000
    analysis, later = run(KINDS[name](rows)[0]), KINDS[name](2000, seed=1)[0]
    assert name in {view.name for view in analysis.matches.views}
    copy = pickle.loads(pickle.dumps(analysis))
    np.testing.assert_array_equal(scores_of(copy, later), scores_of(analysis, later))
