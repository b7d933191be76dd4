"""Faults that are too common, too long or too slight to lack neighbours."""

import numpy as np
import pytest

from mmpad_core.metrics.evaluation import vus_pr
from tests.detectors.multiview_cases import changed, events, run
from tests.detectors.multiview_kinds import KINDS, beats, broken_chaos, other_state, strays
from tests.series import base, with_glitches


def names(analysis):
    return {view.name for view in analysis.matches.views}


@pytest.mark.parametrize(
    ("name", "least", "gain"),
    [("cycle", 0.85, 0.08), ("stray", 0.95, 0.15), ("level", 0.95, 0.15), ("forecast", 0.6, 0.15)],
)
def test_each_kind_is_found_and_owes_that_to_its_view(name, least, gain):
    values, labels = KINDS[name]()
    analysis = run(values)
    others = tuple(view for view in analysis.matches.views if view.name != name)
    found = vus_pr(analysis.scores(), labels, buffer=4)
    assert found > least
    assert vus_pr(analysis.scores_from(others), labels, buffer=4) < found - gain

    explained = [analysis.explain(*event.span) for event in events(analysis)[:5]]
    why = next(why for why in explained if why.view.name == name)
    assert labels[why.start : why.start + why.length].any()
    assert not labels[why.neighbours[-1] + why.length // 2]


def test_a_calm_stretch_is_found_by_its_texture_and_missed_without_it():
    values = changed(np.random.default_rng(0).normal(size=(6000, 1)), slice(3000, 3200), times=0.3)
    analysis = run(values)
    others = tuple(view for view in analysis.matches.views if view.name != "texture")
    assert 3000 <= analysis.scores().argmax() < 3200
    assert analysis.scores_from(others)[3050:3150].max() < 0.2


def test_the_cycles_at_an_end_or_a_gap_are_like_any_other():
    values = base(20_000)
    values[9000:9100] = np.nan
    found = run(values).matches.view_evidence(0, 5)
    (cycle,) = (found[view] for view in found if view.name == "cycle")
    assert cycle[np.r_[:200, 8800:9300, -200:0]].max() <= cycle[200:8800].max()


@pytest.mark.parametrize(
    "values",
    [
        base(4000),
        np.random.default_rng(0).normal(size=4000).cumsum(),
        base(4000) + 5.0 * (np.arange(4000)[:, None] % 37 == 0),
    ],
    ids=["sine", "walk", "spikes on a schedule"],
)
def test_the_special_views_leave_other_series_alone(values):
    assert not names(run(values)) & {"stray", "forecast", "cycle"}


def test_a_reference_takes_the_place_of_the_views_for_common_faults():
    values, labels = strays(3000)
    analysis = run(values, strays(3000, share=0, seed=1)[0])
    assert not names(analysis) & {"stray", "level", "cycle"}
    assert np.median(analysis.scores()[labels]) > 2 * np.median(analysis.scores()[~labels])


def test_a_fault_in_several_channels_outranks_a_larger_blip_in_one():
    values = base(1500, 12)
    values[400, 0] += 1.5
    values[1000, 3:9] += 0.6
    scores = run(values).scores()
    assert scores[1000] > scores[400] > 2 * np.median(scores)


def test_the_units_and_the_order_of_channels_do_not_matter():
    rows = 20_000
    kinds = [kind(rows)[0] for kind in (beats, strays, other_state, broken_chaos)]
    values = np.hstack([*kinds, with_glitches(base(rows, period=80), [7000])])
    order, times, add = [3, 0, 4, 2, 1], [1e-6, -3.7, 1e9, 0.01, -1], [1, 1e4, 0, -273.15, 5]
    plain, changed = run(values), run((values * times + add)[:, order])
    assert names(plain) == {"shape", "spike", "amplitude", "texture", *KINDS}
    for dims in (1, 2):
        np.testing.assert_allclose(changed.scores(dims), plain.scores(dims), atol=1e-3)
