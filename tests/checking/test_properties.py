"""What must hold of severity for any series, tried on seeded ones of another generator."""

from itertools import pairwise

import numpy as np
import pytest

from mmpad_core import Baseline, check
from tests.kinds import FAULTS, healthy, two_runs, with_fault

KINDS = ("gaussian", "autoregressive", "sine", "counts", "office week", "two states", "heartbeat")
each_kind = pytest.mark.parametrize("kind", KINDS)


def severity_at(found, start, end):
    return found.severity[start:end].max()


def shifted(table, start, length, deviations):
    faulty = table.copy()
    faulty.iloc[start : start + length, 0] += deviations * table.iloc[:, 0].std()
    return faulty


@pytest.mark.parametrize("with_baseline", [False, True])
@pytest.mark.parametrize(("kind", "fault"), list(zip(KINDS, FAULTS * 2, strict=False)))
def test_rescaling_shifting_and_reordering_channels_change_nothing(kind, fault, with_baseline):
    def changed(table):
        return (table * [1e-4, 7, 3e6] + [5, -2e3, 0]).iloc[:, [2, 0, 1]]

    learnt, table = two_runs(kind, 1100, 1100, 3, 8100)
    table = with_fault(table, fault, 8100)[0]
    ours, theirs = (
        check(
            form(table),
            baseline=Baseline(form(learnt)) if with_baseline else None,
            sensitivity="high",
        )
        for form in (lambda same: same, changed)
    )
    assert [e.span for e in ours.events] == [e.span for e in theirs.events] != []
    for one, other in zip(ours.events, theirs.events, strict=True):
        assert one.severity == pytest.approx(other.severity, abs=0.02)
        assert [ours.series.channels[at] for at in one.channels] == [
            theirs.series.channels[at] for at in other.channels
        ]


@pytest.mark.parametrize("length", [1, 60])
@each_kind
def test_a_larger_fault_never_gets_a_lower_severity(kind, length):
    table, sizes = healthy(kind, 1500, 1, 8200), (4, 8, 16, 40, 100, 1e3, 1e6, 1e12)
    found = [severity_at(check(shifted(table, 700, length, s)), 700, 700 + length) for s in sizes]
    assert all(smaller <= larger for smaller, larger in pairwise(found)), found
    assert 5 <= found[-3] < found[-2] < found[-1]  # it does not level off


@pytest.mark.parametrize(("length", "size"), [(1, 1e15), (40, 1e15), (1, 300), (300, 50)])
@each_kind
def test_a_far_fault_hides_no_other(kind, length, size):
    table = shifted(healthy(kind, 4000, 1, 8300), 1000, 40, 5)
    both = table.copy()
    both.iloc[3500 : 3500 + length, 0] += size * table.iloc[:, 0].std()
    alone, beside = check(table), check(both)
    assert severity_at(beside, 3500, 3500 + length) >= beside.bar
    assert severity_at(beside, 1000, 1040) >= max(severity_at(alone, 1000, 1040) - 1, beside.bar)


@pytest.mark.parametrize("length", [1, 60])
@each_kind
def test_a_plain_fault_is_about_as_severe_alone_and_against_a_baseline(kind, length):
    learnt, table = two_runs(kind, 2000, 2000, 1, 8400)
    faulty = shifted(table, 900, length, 12 if length > 1 else 20)  # one row of counts reaches 8
    alone, against = (
        severity_at(check(faulty, baseline=baseline), 900, 900 + length)
        for baseline in (None, Baseline(learnt))
    )
    assert min(alone, against) >= 1.5
    assert alone == pytest.approx(against, abs=1)


def test_k_is_the_number_of_healthy_matches_that_make_a_shape_normal():
    def with_odd_cycle(seed, rows):
        phase = 2 * np.pi * np.arange(rows) / 50
        values = np.sin(phase) + np.random.default_rng(seed).normal(0, 0.03, rows)
        for start in np.arange(500, rows, 1500):
            values[start : start + 50] -= 0.5 * np.sin(3 * phase[start : start + 50])
        return values

    baseline, later = Baseline(with_odd_cycle(0, 3000)), with_odd_cycle(1, 1500)
    one, three = (check(later, baseline=baseline, k=k) for k in (1, 3))
    assert (one.record()["k"], three.record()["k"]) == (1, 3)
    assert one.scores[500:550].mean() < three.scores[500:550].mean()
