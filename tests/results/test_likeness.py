import numpy as np
import pytest

from mmpad_core import Baseline, check
from mmpad_core.results.similar_stretches import closest_matches, squared_distances
from tests.pages.files import faulty, waves


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-9, 0), (1e200, 0), (1, 1e9)])
def test_the_distances_are_those_of_a_plain_loop(scale, offset):
    random = np.random.default_rng(0)
    window, channel = random.normal(size=100), random.normal(size=700)
    window[5] = channel[200] = channel[400:410] = np.nan
    differences = [channel[at : at + 100] - window for at in range(601)]
    plain = np.array([np.nanmean(d**2) if np.isnan(d).sum() <= 2 else np.nan for d in differences])
    fast = squared_distances(window * scale + offset, channel * scale + offset)
    np.testing.assert_allclose(fast / fast[0], plain / plain[0], rtol=1e-5)


@pytest.mark.parametrize("with_baseline", [False, True])
def test_an_event_lies_over_normal_stretches_of_its_own_channels(with_baseline):
    healthy = waves(glitches=[], seed=5).set_index("time")
    found = check(faulty().set_index("time"), baseline=Baseline(healthy) if with_baseline else None)
    assert found.events
    for event in found.events:
        like, channel = closest_matches(found, event), event.channels[0]
        assert like.start < event.start and event.end < like.start + like.length
        assert list(like.matches(own=False)) == list(event.channels)
        source = found.compared[with_baseline]
        starts = like.matches(own=False)[channel]
        assert len(starts) == 3
        assert max(np.abs(source[at : at + like.length, channel]).max() for at in starts) < 1.3
