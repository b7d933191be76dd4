"""Each event says which view, time scale and channels raised it, and against what."""

import numpy as np
import pytest

from mmpad_core.results.reasons import describe
from tests.detectors.multiview_cases import changed, events, run
from tests.series import base, with_glitches

NAMES = ("flow", "pressure", "heat")
NORMAL = base(5000, 3)


def first_explanation(values, reference=None, **settings):
    analysis = run(values, reference, **settings)
    event = events(analysis)[0]
    return analysis.explain(event.start, event.end)


@pytest.mark.parametrize(
    ("values", "view", "lengths", "words"),
    [
        (with_glitches(NORMAL, [4000], 1), "shape", [64], "the shape of pressure"),
        (
            changed(NORMAL, slice(3950, 4150), 1, add=1),
            "amplitude",
            [32, 128],
            "level or amplitude",
        ),
        (changed(NORMAL, slice(4000, 4100), 1, times=1.4), "amplitude", [32, 128], "of pressure"),
        (changed(NORMAL, 4020, 1, add=0.8), "spike", [4], "spike or jump in pressure"),
    ],
    ids=["glitch", "level", "amplitude", "spike"],
)
def test_the_view_time_scale_and_channel_are_named(values, view, lengths, words):
    found = first_explanation(values)
    assert (found.view.name, found.channels) == (view, (1,))
    assert found.length in lengths
    assert found.start < 4100
    assert found.start + found.length > 4000
    assert found.shares[1] > 0.9
    assert found.distance > 3 * found.typical_distance
    assert words in describe(found, NAMES)


@pytest.mark.parametrize("joined", [False, True])
@pytest.mark.parametrize("view", ["amplitude", "spike"])
def test_the_neighbours_are_at_the_distance_that_was_scored(view, joined):
    rows = slice(4000, 4100) if view == "amplitude" else 4000
    values = changed(base(5000), rows, add=1.5)
    reference = base(1500, seed=1) if joined else None
    found = first_explanation(values, reference)
    assert (found.view.name, len(found.neighbours)) == (view, 5)
    assert found.own_neighbours == {0: found.neighbours}

    parts = [part[:, 0] for part in (values, reference) if part is not None]
    if view == "spike":
        parts = [np.r_[np.nan, np.diff(part, 2), np.nan] for part in parts]
    both = np.concatenate(parts)
    unit = np.nanmedian(np.abs(both - np.nanmedian(both)))
    points = 16 if view == "amplitude" else 4

    def window(part, start):
        return part[start : start + found.length].reshape(points, -1).mean(axis=1) / unit

    ours = window(parts[0], found.start)
    distances = [np.sqrt(np.mean((ours - window(parts[-1], j)) ** 2)) for j in found.neighbours]
    assert distances == sorted(distances)
    assert distances[-1] == pytest.approx(found.distance, rel=1e-3)


def test_every_responsible_channel_has_its_own_neighbours():
    found = first_explanation(changed(NORMAL, slice(2000, 2100), [0, 2], add=1))
    assert set(found.channels) == set(found.own_neighbours) == {0, 2}
    assert found.neighbours == found.own_neighbours[found.channels[0]]
    assert found.own_neighbours[0] != found.own_neighbours[2]
