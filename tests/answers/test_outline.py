import numpy as np
import pytest

from mmpad_core.answers.crests import around, crests_of
from mmpad_core.answers.findings import Finding
from mmpad_core.answers.incidents import joined
from mmpad_core.answers.outline import outlined


def raised(*stretches):
    heights = np.zeros(1000)
    for start, end, height in stretches:
        heights[start:end] = height
    return heights


def span_of(finding, heights):
    (incident,) = joined(outlined([finding], heights), pause=0)
    return incident.span


@pytest.mark.parametrize(
    ("traced", "expected"),
    [((440, 445), (400, 500)), ((200, 800), (400, 500)), ((403, 504), (403, 504))],
)
def test_ends_follow_the_score_only_where_they_are_far_from_it(traced, expected):
    assert span_of(Finding(0, *traced, 4.0, "view", 64), raised((400, 500, 30))) == expected


@pytest.mark.parametrize("traced", [(440, 441), (200, 800)])
def test_ends_that_are_plain_from_the_values_stay(traced):
    finding = Finding(0, *traced, 4.0, "level", 1, exact=True)
    assert span_of(finding, raised((400, 500, 30))) == traced


def test_crests_are_those_near_the_top_and_no_flank_is_one():
    heights = raised((100, 120, 40), (124, 130, 35), (600, 610, 30), (800, 810, 20))
    assert [(c.height, c.span) for c in crests_of(heights)] == [(40, (100, 130)), (30, (600, 610))]
    assert crests_of(raised()) == []


def test_the_rows_around_a_top_match_a_walk_outwards():
    rng = np.random.default_rng(0)
    for pause in (0, 1, 3) * 30:
        heights = rng.random(60)
        start = end = top = int(heights.argmax())
        while any(heights[max(start - pause - 1, 0) : start] >= 0.6):
            start -= 1
        while any(heights[end : end + pause + 1] >= 0.6):
            end += 1
        assert around(heights, top, 0.6, pause) == (start, end)
