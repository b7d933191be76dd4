"""The vectorised measurements against plain loops."""

import numpy as np
import pandas as pd
import pytest

from mmpad_core.answers.edges import best_run
from mmpad_core.answers.measuring.calendar import Days, Routine, _by_group
from mmpad_core.answers.measuring.curves import Curve, Probe, peaks_of
from mmpad_core.answers.measuring.expected import _distances
from mmpad_core.answers.measuring.smoothing import Sums, median_of_five
from mmpad_core.answers.measuring.tail import rarities, surprises, tail_size
from mmpad_core.answers.wording import duration_words

PROBE = Probe("level", 1.0, 0.1, 0.0)


@pytest.fixture(params=range(5))
def values(request):
    return np.random.default_rng(request.param).normal(size=200)


@pytest.mark.parametrize("apart", [1, 4])
def test_median_of_five(values, apart):
    padded = np.pad(values, 2 * apart, "reflect")
    plain = [np.median(padded[row : row + 5 * apart : apart]) for row in range(len(values))]
    np.testing.assert_array_equal(median_of_five(values, apart), plain)


def test_means_pass_over_a_few_missing_values(values):
    values[[5, 50, 51, 52, 53]] = np.nan
    windows = [values[row : row + 8] for row in range(0, 193, 2)]
    plain = [np.nanmean(w) if np.isnan(w).sum() <= 2 else np.nan for w in windows]
    np.testing.assert_allclose(Sums(values).means(8, 2), plain)


def test_one_peak_for_each_swing(values):
    low, centre, high = np.sort(values)[[50, 100, 150]]
    swings = np.split(np.arange(200), np.flatnonzero(values <= low))
    tops = [
        rows[values[rows].argmax()] for rows in swings if len(rows) and values[rows].max() >= high
    ]
    peaks = peaks_of(Curve(PROBE, values, 1, 1, 1e-6))
    assert peaks.places.tolist() == sorted(tops, key=lambda row: -values[row])
    np.testing.assert_allclose(peaks.heights, values[peaks.places] - centre)


def test_an_exponential_tail_is_as_surprising_as_it_is_rare():
    tops = []
    for values in np.random.default_rng(0).exponential(size=(300, 2000)):
        peaks = peaks_of(curve := Curve(PROBE, values, 1, 1, 1e-6))
        tops.append(surprises(curve, peaks)[0] - np.log10(tail_size(peaks)))
    assert 0.01 < np.mean(np.array(tops) > 1) < 0.1  # the prior errs on the safe side


def test_a_power_law_is_as_rare_as_it_says():
    curves = [
        Curve(PROBE, v, 1, 1, 1e-6) for v in np.random.default_rng(0).pareto(2.5, (300, 2000))
    ]
    tops = np.array([rarities(curve, peaks_of(curve))[0] for curve in curves])
    assert 0.05 < np.mean(tops > 1) < 0.15  # one in ten is expected


def test_best_run(values):
    gains = values[:40] - 0.3
    runs = [(start, end) for start in range(22) for end in range(max(start, 18) + 1, 41)]
    best = max(runs, key=lambda run: gains[slice(*run)].sum())
    assert best_run(gains, (18, 22)) == (best if gains[slice(*best)].sum() > 0 else None)


def test_distances_to_a_guide_with_holes(values):
    guide = values[:20].copy()
    guide[7:11] = np.nan
    guide -= np.nanmean(guide)
    plain = np.array([16 * np.nanvar(values[row : row + 20] - guide) for row in range(181)])
    np.testing.assert_allclose(_distances(values, guide) + np.nansum(guide**2), plain, atol=1e-6)


def test_each_day_is_foretold_without_itself(values):
    table, groups = values.reshape(10, 20), np.arange(10) % 3
    usual, errors = _by_group(table, groups)
    for day in range(10):
        alike = groups == groups[day]
        others = np.median(table[alike & (np.arange(10) != day)], axis=0)
        np.testing.assert_allclose(usual[day], np.median(table[alike], axis=0))
        np.testing.assert_allclose(errors[day], np.abs(table[day] - others), atol=1e-12)


@pytest.mark.parametrize(
    ("period", "is_daily"), [(96, True), (48, True), (50, False), (100, False)]
)
def test_a_cycle_of_nearly_a_day_is_no_calendar(values, period, is_daily):
    days = Days.of(pd.date_range("2025-02-03", periods=600, freq="15min").to_numpy())
    wave = np.sin(2 * np.pi * np.arange(600) / period) + 0.05 * np.resize(values[:197], 600)
    assert (Routine.of(wave, days) is not None) == is_daily


def test_durations():
    told = [duration_words(seconds) for seconds in (0.25, 45, 337, 3599.9, 28_200, 86_400, 200_000)]
    assert told == ["250 ms", "45 s", "5 min 37 s", "60 min", "7 h 50 min", "1 day", "2 days 8 h"]
