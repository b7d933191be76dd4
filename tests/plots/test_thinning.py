import numpy as np
import pytest

from mmpad_core.plots.thinning import POINTS_PER_TRACE, column_maxima, thin


@pytest.mark.parametrize("seed", range(20))
def test_no_spike_is_lost(seed):
    random = np.random.default_rng(seed)
    rows = int(random.integers(POINTS_PER_TRACE + 1, 300_000))
    values = random.standard_normal(rows)
    values[random.random(rows) < 0.02 * (seed % 2)] = np.nan
    spikes = np.linspace(0, rows - 1, 100).astype(int)
    values[spikes] = random.choice([-50, 50], len(spikes))
    kept = thin(values)
    assert set(spikes) <= set(kept)
    assert (np.diff(kept) > 0).all()
    assert len(kept) <= 1.5 * POINTS_PER_TRACE + 2


def test_a_short_curve_is_drawn_in_full():
    assert thin(np.ones(POINTS_PER_TRACE)).tolist() == list(range(POINTS_PER_TRACE))


def test_a_wide_gap_breaks_the_line_and_keeps_the_spike_beside_it():
    values = np.zeros(100_000)
    values[40_000:45_000], values[39_999] = np.nan, 9
    kept = thin(values)
    assert kept[np.isnan(values[kept])].tolist() == [40_000]
    assert 39_999 in kept


def test_an_empty_channel_has_nothing_to_draw():
    values = np.full(10_000, np.nan)
    assert np.isnan(values[thin(values)]).all()


@pytest.mark.parametrize(("rows", "columns"), [(5, 10), (10, 10), (1003, 17)])
def test_column_maxima_cover_every_value_once(rows, columns):
    values = np.random.default_rng(rows).random(rows)
    starts, maxima = column_maxima(values, columns)
    assert starts[0] == 0 and len(starts) == min(rows, columns)
    assert maxima.tolist() == [part.max() for part in np.split(values, starts[1:])]
