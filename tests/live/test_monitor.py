from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mmpad_core import Baseline, InputError, Monitor, check
from mmpad_core.live.watch import Record
from tests.live.feeds import feed


def told(alerts):
    return [(one.id, one.state, one.event.kind) for one in alerts]


def opened(alerts):
    return [one.row for one in alerts if one.state == "open" and one.event.grade != "faint"]


def test_a_spike_opens_on_its_row_and_closes_once_with_the_reason_of_check():
    baseline, table = Baseline(feed(seed=1)), feed(400, spikes=[20])
    opened, closed = Monitor(baseline, "low").update(table)
    assert told([opened, closed]) == [(1, "open", "spike"), (1, "closed", "spike")]
    assert opened.row == 20 < closed.row
    assert closed.event.reason == check(table, baseline=baseline).events[0].reason


def test_without_a_baseline_it_says_that_it_learns():
    monitor, table = Monitor(), feed(spikes=[900])
    assert monitor.update(table[:199]) == [] and monitor.learning and "Learning" in monitor.notes[0]
    assert opened(monitor.update(table[199:])) == [900]
    assert not monitor.learning


def test_a_fault_is_not_learnt():
    alerts = Monitor().update(feed(2600, spikes=[400, 900, 1400, 2400]))
    assert opened(alerts) == [400, 900, 1400, 2400]


def test_a_lasting_shift_is_told_once_and_faults_are_then_found_against_it():
    table = feed(4000)
    table.iloc[1200:, 1] += 10
    table.iloc[3000, 1] -= 10
    alerts = Monitor().update(table)
    assert opened(alerts) == [1200, 3000]
    assert sum("now counts as normal" in one.event.reason for one in alerts) == 1


@pytest.mark.parametrize("seed", range(4))
def test_any_cutting_with_saves_between_gives_the_same_alerts(seed, tmp_path):
    rng = np.random.default_rng(seed)
    table = feed(1800, seed, spikes=rng.integers(250, 1800, 3))
    table.iloc[rng.integers(500, 1000) :, 1] += 4
    for name in ("late", "later"):
        table[name] = np.where(np.arange(1800) > rng.integers(900), rng.normal(size=1800), np.nan)
    table.iloc[(blank := rng.integers(300, 1700)) : blank + 30, 0] = np.nan
    rows = np.r_[:600, 590:595, 600:1100, 1140:1800]  # some come again, and some never
    table, baseline = table.iloc[rows], Baseline(feed(seed=9)) if seed == 3 else None
    whole, monitor, alerts = Monitor(baseline).update(table, now=0), Monitor(baseline), []
    cuts = np.unique([0, *rng.integers(len(table), size=25), *range(blank, blank + 9), len(table)])
    for start, end in pairwise(cuts):
        alerts += monitor.update(table[start:end], now=0)
        monitor.save(tmp_path / "state")
        monitor = Monitor.load(tmp_path / "state")
    assert len(whole) > 4 and [one.record() for one in alerts] == [one.record() for one in whole]


def test_a_feed_that_stops_is_an_incident_by_the_clock():
    monitor, table = Monitor(sensitivity="low"), feed(300)
    assert monitor.update(table[:250], now=0) + monitor.update(now=240) == []
    assert told(monitor.update(now=400) + monitor.update(now=900)) == [(1, "open", "no data")]
    assert told(monitor.update(table[265:], now=960)) == [(1, "closed", "no data")]


def test_one_row_that_is_dated_far_ahead_does_not_blind_it():
    table = feed(spikes=[640, 1200])
    table.index = table.index.where(np.arange(len(table)) != 600, pd.Timestamp("2099-01-01"))
    opened = [one.row for one in Monitor().update(table) if one.event.kind == "spike"]
    assert {640, 1200} <= set(opened)


def test_a_fault_soon_after_a_faint_incident_is_one_of_its_own():
    table = feed(6000)[["heat"]]
    faint = next(one.row for one in Monitor().update(table) if one.event.grade == "faint")
    table.iloc[faint + 20] += 20
    assert opened(Monitor().update(table[: faint + 100])) == [faint + 20]


def test_the_rate_of_alarms_and_the_size_of_the_state_stay_as_it_runs(tmp_path):
    monitor, table, sizes = Monitor(), feed(60_000)[["heat"]], []
    for part in (table[:30_000], table[30_000:]):
        assert sum(one.state == "open" for one in monitor.update(part)) <= 2 * len(part) / 2000
        monitor.save(tmp_path / "state")
        sizes.append((tmp_path / "state").stat().st_size)
    assert sizes[1] < 1.1 * sizes[0] < 1e6


def test_a_damaged_state_and_another_file_are_refused(tmp_path):
    (other := tmp_path / "pump.csv").write_text("a\n1\n")
    with pytest.raises(InputError, match="not the state of a watch"):
        Monitor().save(other)
    with pytest.raises(InputError, match="damaged"):
        Monitor.load(other)
    assert other.read_text() == "a\n1\n"


def test_a_state_of_format_1_goes_on():
    monitor = Monitor.load(Path(__file__).with_name("format_1.state"))
    assert (monitor.rows, monitor.channels) == (410, ("flow", "heat"))
    assert told(monitor.incidents) == [(1, "open", "spike")]
    assert told(one.alert for one in Record.of(monitor).posted) == [(1, "open", "spike")]
    assert told(monitor.update(feed(500)[410:])) == [(1, "closed", "spike")]
