"""What MultiView finds, and what k, d* and a reference do."""

import numpy as np
import pytest

from mmpad_core import MMPAD, InputError, MultiView
from tests.detectors.multiview_cases import changed, events, run
from tests.series import base, hits, with_glitches


def rising(rows=2000, slope=0.02, **options):
    return base(rows, **options) + slope * np.arange(rows)[:, None]


@pytest.mark.parametrize("values", [base(), rising(), base(channels=8)], ids=["sine", "trend", "8"])
def test_a_series_without_anomalies_has_no_events(values):
    analysis = run(values)
    assert analysis.scores().max() == 1
    assert events(analysis) == []


@pytest.mark.parametrize("change", [{"add": 1}, {"times": 1.5}, {"times": 0.5}], ids=str)
@pytest.mark.parametrize("slope", [0, 0.02])
def test_a_change_of_level_or_amplitude_is_one_event(change, slope):
    values = changed(base(), slice(800, 1000), **change) + slope * np.arange(2000)[:, None]
    (event,) = events(run(values))
    assert 700 < event.start < 850
    assert 950 < event.end < 1100


def test_it_sees_a_taller_pulse_which_z_normalising_hides():
    pulses = np.zeros((2000, 1))
    pulses[50::100] = 1
    pulses[1250] = 3
    with pytest.warns(UserWarning, match="All scores are 0"):
        assert not MMPAD().fit(pulses).decision_scores_.any()
    assert MultiView().fit(pulses).events()[0].peak == 1250


@pytest.mark.parametrize(("period", "slope"), [(50, 0), (12, 0), (50, 0.02), (200, 1.0)])
def test_single_points_are_found_on_seasonal_and_trending_data(period, slope):
    spikes = [301, 777, 1234, 1890]
    values = changed(rising(slope=slope, period=period), spikes, add=np.array([1, -1, 0.9, -1.2]))
    assert sorted(event.peak for event in events(run(values))) == spikes


def test_a_spike_in_the_newest_row_is_found():
    assert events(run(changed(base(), -1, add=1)))[0].peak == 1999


def test_a_level_shift_of_thousands_of_rows_stands_out_in_its_middle():
    noise = np.random.default_rng(0).normal(size=(30_000, 1))
    scores = run(changed(noise, slice(12_000, 15_000), add=2)).scores()
    assert scores[13_500] > np.quantile(scores[:9000], 0.999)


def test_three_glitches_are_three_events():
    starts = [400, 1000, 1600]
    assert sorted(hits(events(run(with_glitches(base(), starts))), starts)) == starts


@pytest.mark.parametrize("fault", ["glitch", "level", "spike"])
def test_a_fault_in_one_of_fifty_channels_is_not_averaged_away(fault):
    values = base(1500, 50)
    values[:, 40:] = np.random.default_rng(1).normal(size=(1500, 10))
    if fault == "glitch":
        values = with_glitches(values, [700], 17)
    else:
        values = changed(values, slice(700, 750 if fault == "level" else 701), 17, add=1)
    first = MultiView(window=64).fit(values).events()[0]
    assert hits([first], [700]) == [700]
    assert first.channels == (17,)


def test_dims_is_the_number_of_channels_that_an_anomaly_must_span():
    values = with_glitches(with_glitches(base(channels=6), [500], 0), [1400], [1, 2, 3])
    analysis = run(values)
    assert sorted(hits(events(analysis, dims=1), [500, 1400])) == [500, 1400]
    assert hits(events(analysis, dims=3), [500, 1400]) == [1400]
    assert events(analysis, dims=5) == []
    np.testing.assert_array_equal(analysis.scores(0.5), analysis.scores(3))


def test_k_is_how_often_something_may_occur_and_still_be_rare():
    values = base()
    values[400:450] += 1
    values[1200:1600] = values[200:600]
    analysis = run(values)
    assert analysis.scores(k=1)[[425, 1425]].max() < 0.05
    assert sorted(hits(events(analysis, k=2), [400, 1400])) == [400, 1400]


def test_a_slice_equals_a_run_with_those_settings():
    values = with_glitches(base(900, 3), [400], [0, 1])
    np.testing.assert_array_equal(
        run(values, k=8).scores(dims=2, k=3), run(values, k=3, dims=2, threads=1).scores()
    )


def test_unsmoothed_scores_are_narrower():
    analysis = run(changed(base(), 700, add=1))
    smooth, raw = analysis.scores(), analysis.scores(smooth=False)
    assert abs(raw.argmax() - 700) <= 2
    assert np.abs(np.diff(raw)).sum() > np.abs(np.diff(smooth)).sum()


@pytest.mark.parametrize("choice", [{"k": 6}, {"k": 0}, {"dims": 3}, {"dims": 0}], ids=str)
def test_a_slice_that_does_not_exist_is_refused(choice):
    with pytest.raises(InputError, match=next(iter(choice))):
        run(base(400, 2)).scores(**choice)


def test_a_reference_exposes_what_recurs_too_often_to_be_rare():
    starts = list(range(300, 5800, 700))
    values = with_glitches(base(6000), starts, alike=True)
    assert events(run(values, k=2)) == []
    assert sorted(hits(events(run(values, base(seed=1), k=2)), starts)) == starts


def test_a_change_that_lasts_for_most_of_the_series_outranks_what_came_before():
    scores = run(changed(base(), slice(700, None), add=1), base(seed=1)).scores()
    assert scores[800:].min() > scores[:400].max()


def test_progress_rises_to_one_and_can_cancel():
    seen = []
    MultiView().fit(base(5000, 2), progress=seen.append)
    assert np.diff(seen).min() > -1e-12
    assert seen[0] < 0.5
    assert seen[-1] == 1

    def cancel(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        MultiView().fit(base(), progress=cancel)


def test_the_plan_counts_what_is_kept():
    analysis = run(np.c_[base(5000, 2), np.zeros(5000)])
    kept = sum(tensor.nbytes for tensor in analysis.matches.similarities.values())
    assert sum(search.result_bytes for search in analysis.plan.passes) == pytest.approx(kept, 0.01)
    assert analysis.nbytes > kept
