from itertools import pairwise

import numpy as np
import pytest

from mmpad_core import MMPAD, MultiView
from mmpad_core.data.channels import dead_channel_notes
from mmpad_core.detectors.analyse import analyse
from mmpad_core.detectors.settings import Settings
from mmpad_core.results.events import find_events
from mmpad_core.results.evidence import Evidence
from mmpad_core.results.reasons import describe, describe_hidden
from mmpad_core.tsb_ad.catalogue import scan
from tests import oracle
from tests.engine.cases import random_case
from tests.series import base, hits, with_glitches

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")

NAMES = list("abcdefgh")


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("starts", [[1000], [400, 1000, 1600], [800, 950]])
def test_each_glitch_is_one_event(seed, starts):
    events = MMPAD().fit(with_glitches(base(seed=seed), starts)).events()
    assert sorted(hits(events, starts)) == starts


def test_a_series_without_anomalies_rarely_has_an_event():
    alarmed = [bool(MMPAD().fit(base(seed=seed)).events()) for seed in range(40)]
    assert sum(alarmed) <= 8


def test_a_repeated_glitch_needs_a_second_neighbour():
    twice = with_glitches(base(), [500, 1500], alike=True)
    assert not any(hits(MMPAD(k=1).fit(twice).events(), [500, 1500]))
    assert sorted(hits(MMPAD(k=2).fit(twice).events(), [500, 1500])) == [500, 1500]


@pytest.mark.parametrize("seed", range(20))
def test_events_are_ranked_apart_and_hold_every_flagged_row(seed):
    rng = np.random.default_rng(seed)
    scores = np.convolve(rng.random(500) ** 6, np.ones(1 + seed % 7), "same")
    scored, threshold = rng.random(500) > 0.02, np.quantile(scores, rng.random())
    events = find_events(scores, threshold, scored)
    flagged = np.zeros(500, int)
    for event in events:
        flagged[event.start : event.end] += 1
        assert event.score == scores[event.peak] == scores[event.start : event.end].max()
        assert event.score > threshold
    assert flagged.max() == 1
    assert flagged[(scores > threshold) & scored].all() and not flagged[~scored].any()
    assert all(a.score >= b.score for a, b in pairwise(events))


def test_a_shallow_dip_joins_and_a_deep_valley_divides():
    scores = np.zeros(100)
    scores[10:15] = [0.3, 0.25, 0.195, 0.25, 0.28]
    scores[50:55] = [0.9, 0.5, 0.3, 0.6, 0.8]
    spans = [(event.start, event.end) for event in find_events(scores, 0.2, scores >= 0)]
    assert spans == [(50, 52), (52, 55), (10, 15)]


@pytest.mark.parametrize("seed", range(5))
def test_a_glitch_in_one_of_eight_channels_is_named_and_hinted_at(seed):
    values = with_glitches(base(channels=8, seed=seed), [1000], 3)
    (event,) = MMPAD(dims=1).fit(values).events()
    assert (hits([event], [1000]), event.channels) == ([1000], (3,))
    analysis = analyse(values, Settings(all_levels=False))
    assert Evidence(analysis).hidden == event
    assert describe_hidden(event.channels, 6, NAMES, "noon").endswith("one in d: noon.")
    assert Evidence(analysis, 1).hidden is None


def test_no_hint_when_nothing_is_hidden():
    for values in (base(channels=8), with_glitches(base(channels=8), [1000], range(8))):
        assert Evidence(analyse(values, Settings())).hidden is None


def test_a_channel_of_noise_is_not_blamed():
    values = with_glitches(base(channels=4), [1000], [1, 2])
    values[:, 3] = np.random.default_rng(0).normal(size=2000)
    explanation = analyse(values, Settings(dims=3, k=3)).explain(980, 1070)
    assert sorted(explanation.channels) == [1, 2]
    assert explanation.shares.sum() == pytest.approx(1)
    assert "times as far off" in describe(explanation, NAMES)


@pytest.mark.parametrize("seed", range(12))
def test_an_explanation_shows_the_neighbours_that_the_score_used(seed):
    case = random_case(seed)
    settings = Settings(window=case.window, k=case.k)
    analysis = analyse(case.values, settings, reference=case.reference)
    values, reference = analysis.plan.working.values, analysis.plan.working.reference
    pairs = oracle.similarities(values, values if reference is None else reference, case.window)
    for event in find_events(analysis.scores(1), 0.0, analysis.scored)[:3]:
        explanation = analysis.explain(event.start, event.end, 1)
        row = pairs[explanation.start]
        worst = row[:, ~np.isnan(row).all(axis=0)].min(axis=1)
        own = explanation.start if reference is None else None
        assert list(explanation.neighbours) == oracle.neighbours(
            worst, case.k, case.window // 2, own
        )
        distance = np.sqrt(2 * case.window * max(1 - worst[explanation.neighbours[-1]], 0))
        assert explanation.distance == pytest.approx(distance, abs=1e-2)


def test_dead_channels_are_named():
    values = base(100, 4)
    values[:, 0], values[:, 2] = 7.0, np.nan
    assert dead_channel_notes(values, NAMES) == (
        "Dead channel: a is constant throughout.",
        "Dead channel: c is empty.",
    )


def test_widely_spread_scores_still_have_their_top_flagged(tsb_ad_dir):
    series = next(e for e in scan(tsb_ad_dir).entries if e.file.startswith("001_NAB")).load()
    events = MMPAD().fit(series).events()
    assert 1 <= len(events) <= 5
    assert series.labels[events[0].peak]


@pytest.mark.parametrize("start", [700, 1050, 1400])
def test_a_lasting_fault_is_one_event_against_a_reference(start):
    values = base()
    values[start:] = base(2000 - start, seed=2, period=33)
    (event,) = MMPAD(window=64).fit(values, reference=base(seed=1)).events()
    assert (event.start, event.end) == (pytest.approx(start, abs=40), 2000)


@pytest.mark.parametrize("start", [700, 1050, 1400])
def test_multiview_flags_all_of_a_lasting_level_shift_against_a_reference(start):
    values = base()
    values[start:] += 1
    (event,) = MultiView().fit(values, reference=base(seed=1)).events()
    assert (event.start, event.end) == (pytest.approx(start, abs=80), 2000)


@pytest.mark.parametrize("detector", [MMPAD, MultiView])
@pytest.mark.parametrize("stretch", [slice(0, 500), slice(101, 1300), slice(0, 2000)])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_reference_within_the_series_does_not_make_the_rest_an_event(detector, stretch):
    for glitches in ([], [1700]):
        values = with_glitches(base(), glitches)
        events = detector(k=1).fit(values, reference=values[stretch]).events()
        assert sum(event.end - event.start for event in events) < 200
        assert hits(events, glitches) == (glitches if stretch.stop < 1700 else [])


def test_on_msl_no_blamed_channel_rests_throughout_its_event(tsb_ad_dir):
    entries = [e for e in scan(tsb_ad_dir).entries if e.track == "M" and "_MSL_" in e.file]
    values = [entry.load().values for entry in entries[:5]]
    blamed = [
        part[event.start : event.end, channel]
        for part in values
        for event in MMPAD().fit(part).events()
        for channel in event.channels
    ]
    assert len(blamed) > 5 and all(np.ptp(rows) > 0 for rows in blamed)
