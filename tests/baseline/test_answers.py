"""What a check against a baseline finds, and what it leaves alone."""

import numpy as np
import pandas as pd
import pytest

from mmpad_core import Baseline, InputError, check
from mmpad_core.checking.grading.table import reach
from mmpad_core.system.paths import dashboard_dir
from tests.baseline.runs import clogged, pump, said, spans, wave
from tests.kinds import KINDS, two_runs, with_plant_fault
from training.scenes.plants import plant


def test_a_healthy_run_has_only_a_nearest_miss(pumps):
    found = check(pump(1), baseline=pumps)
    assert found.summary.startswith("Nothing stands out in 1,200 rows of 3 channels; the nearest")
    assert found.nearest_miss.severity < found.bar
    assert not pumps.notes


def test_healthy_runs_of_every_kind_are_rarely_flagged():
    pairs = {kind: two_runs(kind, 1000, 1000, 1, 7000) for kind in KINDS}
    flagged = [kind for kind, (a, b) in pairs.items() if check(b, baseline=Baseline(a)).events]
    assert len(flagged) <= 2, flagged  # the promise is about one in 30


def test_the_sample_pair_has_a_fault_that_lies_within_every_range():
    healthy, faulty = (
        dashboard_dir() / f"sample_data/booster_{n}.csv" for n in ("healthy", "faulty")
    )
    found = check(faulty, baseline=Baseline(healthy))
    (event,), rows = found.events, np.flatnonzero(found.series.labels)
    assert event.span == pytest.approx((rows[0], rows[-1] + 1), abs=2)
    assert (event.channels, event.view) == ((0,), "joint")
    assert event.reason.startswith("flow was lower than expected from speed")
    assert rows[0] <= found.scores.argmax() <= rows[-1]
    band = event.expected[0]
    assert band.usual[rows[5] - band.start] == pytest.approx(120, abs=1)


def test_of_two_channels_that_disagree_both_are_named():
    two = ["flow (l/s)", "speed"]
    found = check(clogged(pump(1))[two], baseline=Baseline(pump(0)[two]))
    assert set(found.events[0].channels) == {0, 1}


def test_cycles_may_begin_at_other_times_but_not_slip():
    def cycles(seed, slip=0.0):
        random, rows = np.random.default_rng(seed), np.arange(1200)[:, None]
        turns = rows / 40 + random.random(3) + slip * np.clip((rows - 600) / 300, 0, 1) * [1, 0, 0]
        return np.sin(2 * np.pi * turns) + random.normal(0, 0.1, turns.shape)

    baseline = Baseline(cycles(0))
    found = check(cycles(1), baseline=baseline)
    assert not found.events
    assert "timed otherwise" in said(found.notes)
    (event,) = check(cycles(0, slip=1), baseline=baseline).events
    assert 590 <= event.start < event.end <= 910


def test_a_plant_with_switches_and_constants():
    baseline, run = Baseline(plant("water", 1500, 0, 0)), plant("water", 1000, 0, 1)
    faulty, (start, end) = with_plant_fault(run, "replayed", 0)
    (event,) = check(faulty, baseline=baseline).events
    assert event.channels[0] == 0
    assert start - 5 <= event.start < event.end <= end + 5


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda values: values + 3, "rose"),
        (lambda values: values + 5 * (wave(8) - wave(9)), ""),
        (lambda values: np.full(len(values), 0.3), "stuck"),
        (lambda _: wave(3, 4500)[::3], ""),
    ],
    ids=["shifted", "noisy", "stuck", "faster"],
)
def test_a_file_that_is_faulty_throughout_is_one_event(waves, fault, words):
    found = check(fault(wave(1)), baseline=waves)
    (event,) = found.events
    assert event.span == pytest.approx((0, 1500), abs=5)
    assert words in event.reason
    assert np.median(found.scores) > check(wave(1), baseline=waves).scores.max()


def test_a_spike_is_one_row(waves):
    values = wave(1)
    values[700] += 5
    assert spans(check(values, baseline=waves)) == [(700, 701)]


def test_a_level_may_drift_on_but_not_jump():
    walk = np.cumsum(np.random.default_rng(2).normal(size=4000))
    baseline, later = Baseline(walk[:2000]), walk[2000:].copy()
    assert "drifted too slowly" in said(baseline.notes)
    assert not check(later, baseline=baseline).events
    later[800:870] += 25
    (event,) = check(later, baseline=baseline).events
    assert event.span == pytest.approx((800, 870), abs=4)


def test_a_weekday_that_looks_like_a_sunday():
    learnt, checked = two_runs("office week", 1344, 672, 1, 1)
    baseline, quiet = Baseline(learnt), checked.copy()
    quiet.iloc[96:144] = checked.iloc[288:336].to_numpy()
    assert not check(checked, baseline=baseline).events
    (event,) = check(quiet, baseline=baseline).events
    assert 96 < event.start < event.end < 144
    assert "no dates" in said(check(quiet.reset_index(drop=True), baseline=baseline).notes)


@pytest.mark.parametrize("rows", [1, 40])
def test_a_constant_that_changes(rows):
    baseline, setpoint = Baseline(pump(0).assign(setpoint=6.0)), np.full(1200, 6.0)
    setpoint[300 : 300 + rows] = 7
    (event,) = check(pump(1).assign(setpoint=setpoint), baseline=baseline).events
    assert event.span == (300, 300 + rows)
    assert (
        event.reason
        == {
            1: "setpoint spiked to 7, where 6 is usual",
            40: "setpoint rose to 7 for 40 min, where 6 is usual",
        }[rows]
    )


def test_a_score_depends_neither_on_far_rows_nor_on_where_the_file_begins(pumps):
    run = clogged(pump(1, 12_000), 6000, 6100)
    whole = check(run, baseline=pumps)
    far = reach(whole.choices.window)
    near = slice(5900 - far, 6200 + far)
    changed = run * 1e6
    changed.iloc[near] = run.iloc[near]
    expected = pytest.approx(whole.scores[5900:6200], abs=1e-4)
    assert check(changed, baseline=pumps).scores[5900:6200] == expected
    assert check(run.iloc[near], baseline=pumps).scores[far : far + 300] == expected
    assert np.ptp(whole.scores[5900:6200]) > 0.2


def test_scale_offset_and_order_of_the_channels_do_not_matter(pumps):
    def other(table):
        return (table * [1e-7, 1e9, 3] + [0, 0, 1e4]).iloc[:, ::-1]

    ours = check(clogged(pump(1)), baseline=pumps)
    theirs = check(other(clogged(pump(1))), baseline=Baseline(other(pump(0))))
    assert spans(ours) == spans(theirs) != []
    assert theirs.events[0].severity == pytest.approx(ours.events[0].severity, abs=1e-3)
    assert theirs.scores == pytest.approx(ours.scores, abs=1e-3)


@pytest.mark.parametrize("rows", [2, 7, 40])
def test_a_file_may_be_shorter_than_a_window(waves, rows):
    found = check(wave(1)[:rows] + 9, baseline=waves)
    assert spans(found) == [(0, rows)]
    assert len(found.scores) == rows


def test_a_gap_is_not_scored_and_is_no_data(pumps):
    run = pump(1)
    run.iloc[400:600] = np.nan
    found = check(run, baseline=pumps)
    assert [(event.kind, event.span) for event in found.events] == [("no data", (400, 600))]
    assert not found.scores[400:600].any()
    assert "200 rows lie in or between gaps" in said(found.notes)


def test_several_runs_allow_for_the_drift_between_them():
    runs = [pd.DataFrame({"v": wave(seed, 500) + shift}) for seed, shift in enumerate((0, 1, 2))]
    between = pd.DataFrame({"v": wave(7, 500) + 1.6})
    assert check(between, baseline=Baseline(runs[0])).events
    assert not check(between, baseline=Baseline(runs)).events


def test_what_is_taught_as_normal_is_no_longer_flagged(waves):
    def with_faults(seed):
        values = wave(seed)
        values[300:360] += 3
        values[1000:1040] -= 3
        return values

    taught = Baseline.load(waves.to_bytes()).extended(with_faults(1)[200:500])
    assert len(check(with_faults(2), baseline=waves).events) == 2
    (untaught,) = check(with_faults(2), baseline=taught).events
    assert 1000 <= untaught.start < untaught.end <= 1040
    assert [source.rows for source in taught.sources] == [1500, 300]


def test_a_baseline_says_that_it_is_short_or_holds_an_event():
    short, values = Baseline(wave(0, 120)), wave(0)
    assert "short, with 120 rows" in said(check(wave(1), baseline=short).notes)
    values[700:740] += 4
    assert "holds events of its own" in said(Baseline(values).notes)
    labelled = pd.DataFrame({"v": wave(0, 400), "label": np.arange(400) // 397})
    assert "3 rows labelled" in said(Baseline(labelled.to_csv(index=False).encode()).notes)


@pytest.mark.parametrize(
    ("healthy", "words"),
    [([], "no data"), (wave(0, 30), "too few"), (np.ones((60, 1001)), "up to 1,000 channels")],
)
def test_refusals(healthy, words):
    with pytest.raises(InputError, match=words):
        Baseline(healthy)
