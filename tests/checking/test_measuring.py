"""The vectorised and compiled parts of the measures, against plain loops."""

from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
import pandas as pd
import pytest

from mmpad_core.checking import thresholds
from mmpad_core.checking.events.expected import _distances
from mmpad_core.checking.events.words import duration_words
from mmpad_core.checking.grading.trees import Trees
from mmpad_core.checking.measures.statistics import STATISTICS
from mmpad_core.checking.measures.windows import Sums, maxima_around, median_of_five
from mmpad_core.checking.normal.channel import Channel
from mmpad_core.checking.normal.cycles import Calendar
from mmpad_core.checking.normal.heights import healthy_heights
from mmpad_core.checking.normal.seasons import _medians, fit_season
from mmpad_core.checking.normal.trend import steady_trend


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
    windows = [values[row : row + 8] for row in np.clip(np.arange(200) - 4, 0, 192)]
    plain = [np.nanmean(w) if np.isnan(w).sum() <= 2 else np.nan for w in windows]
    np.testing.assert_allclose(Sums(values).centred(8), plain, atol=1e-6)


@pytest.mark.parametrize("reach", [1, 8, 256])
def test_maxima_before_and_after(values, reach):
    values = np.abs(values).astype(np.float32)
    before, after = maxima_around(values, reach)
    assert before.tolist() == [values[max(at - reach + 1, 0) : at + 1].max() for at in range(200)]
    assert after.tolist() == [values[at : at + reach].max() for at in range(200)]


def plain_heights(curve, resolution, vouched):
    median, rows = np.sort(curve)[len(curve) // 2], range(len(curve))
    sides = np.sign(curve - median) * (np.abs(curve - median) > resolution / 50)
    runs = [(side, list(run)) for side, run in groupby(rows, sides.__getitem__) if side]
    peaks = [(np.abs(curve[run] - median).max(), side, run) for side, run in runs]
    ordinary, suspects = set(rows), 0 if vouched else thresholds.SUSPECT_PEAKS
    for *_, run in sorted(peaks, key=lambda peak: -peak[0])[:suspects]:
        ordinary -= set(run) if len(ordinary) - len(run) >= len(curve) / 2 else set()
    rest = np.sort(curve[sorted(ordinary)])
    result = [centre := rest[len(rest) // 2]]
    for sign in (1, -1):
        own = [
            (peak + sign * (median - centre), run[0]) for peak, side, run in peaks if side == sign
        ]
        tops = [sign * (median - centre)] * thresholds.BLOCKS
        for peak, start in own:
            block = start * thresholds.BLOCKS // len(curve)
            tops[block] = max(tops[block], peak)
        tops.sort(reverse=True)
        decile = np.sort(sign * (rest - centre))[int(0.9 * (len(rest) - 1) + 0.5)]
        typical = max(tops[thresholds.TYPICAL_RANK - 1], decile)
        spread = decile / 1.28 + np.clip(sign * (rest - centre), -decile, typical).std() / 3
        highest, floor = max(tops[suspects], typical, spread), max(decile, spread)
        ladder = [floor, *sorted(peak for peak, _ in own if peak > floor), np.inf]
        below = next(
            a for a, b in pairwise(ladder) if b + resolution > thresholds.GAP * (a + resolution)
        )
        heights = spread, max(typical, spread), highest, highest if vouched else min(below, highest)
        result += [height + resolution for height in heights]
    crossings = [row for row in rows if not row or not sides[row] or sides[row] != sides[row - 1]]
    blocks = {row * thresholds.BLOCKS // len(curve) for row in crossings}
    return [*result, (len(blocks) / thresholds.BLOCKS) ** 0.5]


@pytest.mark.parametrize("vouched", [False, True])
@pytest.mark.parametrize(
    "form", [np.asarray, np.cumsum, np.round, np.exp, lambda v: v + 30 * (v > 2)]
)
def test_healthy_heights(values, form, vouched):
    curve = form(values).astype(np.float32)
    gappy = np.insert(curve, [3, 90, 90], np.nan)
    expected = plain_heights(curve.astype(float), 0.1, vouched)
    assert healthy_heights(gappy, 0.1, True, vouched) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("rows", [0, 1, 64, 150])
def test_trees_are_walked_as_a_plain_loop_walks_them(rows):
    rng = np.random.default_rng(rows)
    splits, leaves = (rng.normal(size=(9, count)).astype(np.float32) for count in (7, 8))
    trees = Trees(rng.integers(5, size=(9, 7), dtype=np.uint16), splits, leaves)
    features, expected = rng.normal(size=(5, rows)).astype(np.float32), np.zeros(rows)
    for row, tree in np.ndindex(rows, 9):
        node = 0
        for _ in range(3):
            node = 2 * node + 1 + (features[trees.features[tree, node], row] > splits[tree, node])
        expected[row] += leaves[tree, node - 7]
    assert trees(features) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("measure", STATISTICS, ids=lambda measure: measure.name)
def test_no_measure_looks_further_than_it_says(measure):
    rng, reach = np.random.default_rng(0), measure.reach
    values = rng.normal(size=2 * reach + 2001).round()
    normal = Channel.learn(values, None, vouched=True)[0]
    normal = replace(normal, relation_scale=normal.plain, rest=0.0)
    changed, near = 100 * rng.normal(size=len(values)), slice(1000, 2 * reach + 1001)
    changed[near] = values[near]
    ours, theirs = (
        measure.curve(normal.signals(one, None, one, 2000)) for one in (values, changed)
    )
    assert theirs[reach + 1000] == pytest.approx(ours[reach + 1000], abs=1e-4)
    assert not np.array_equal(ours, theirs)


def test_distances_to_a_guide_with_holes(values):
    guide = values[:20].copy()
    guide[7:11] = np.nan
    guide -= np.nanmean(guide)
    plain = np.array([16 * np.nanvar(values[row : row + 20] - guide) for row in range(181)])
    np.testing.assert_allclose(_distances(values, guide) + np.nansum(guide**2), plain, atol=1e-6)


@pytest.mark.parametrize("days", [10, 11, 12])
def test_each_day_is_foretold_without_itself(values, days):
    table, kinds, groups = np.resize(values, (days, 16)), np.arange(days) % 3, np.array([0, 1, 0])
    table[2, 5] = np.nan
    _, usual, held_out, _ = _medians(table, kinds, groups)
    for day in range(days):
        alike = groups[kinds] == groups[kinds[day]]
        np.testing.assert_allclose(usual[kinds[day]], np.nanmedian(table[alike], axis=0))
        others = np.nanmedian(table[alike & (np.arange(days) != day)], axis=0)
        np.testing.assert_allclose(held_out[day], others)


@pytest.mark.parametrize("period", [96, 48, 50, 100, 37.3])
def test_a_cycle_of_nearly_a_day_is_no_calendar(values, period):
    seconds = 900.0 * np.arange(600)
    wave = np.sin(2 * np.pi * np.arange(600) / period) + 0.05 * np.resize(values[:197], 600)
    (season,) = Channel.learn(wave, Calendar.of(seconds), vouched=False)[0].routine.seasons
    assert season.clock.period == pytest.approx(period if 96 % period else 86_400, rel=0.002)


@pytest.mark.parametrize(("weeks", "is_learnt"), [(1, False), (3, True)])
def test_one_weekend_proves_nothing_about_weekends(values, weeks, is_learnt):
    times = pd.date_range("2025-02-03", periods=168 * weeks, freq="h")
    load = 20.0 * (times.day_of_week < 5) + np.resize(values[:197], len(times))
    days = Calendar.of(times.to_numpy().astype("M8[s]").astype(float)).days[0]
    assert (fit_season(load, days, 0, vouched=False) is not None) == is_learnt


def test_a_trend_is_steady_and_no_fault_tilts_it(values):
    rows = np.arange(200)
    faulty = values + 0.3 * rows + 1e15 * (rows % 70 == 9)
    assert np.diff(steady_trend(faulty)) == pytest.approx(0.3, rel=0.03)
    assert steady_trend(values + 30 * (rows > 100)) is None
    assert steady_trend(values + np.maximum(rows - 130, 0)) is None


def test_durations():
    told = [duration_words(seconds) for seconds in (0.25, 45, 337, 3599.9, 28_200, 86_400, 200_000)]
    assert told == ["250 ms", "45 s", "5 min 37 s", "60 min", "7 h 50 min", "1 day", "2 days 8 h"]
