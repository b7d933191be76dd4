"""Threads and sampled quantiles, against one thread and exact ones."""

import numpy as np
import pytest

from mmpad_core.checking.answering import answer
from mmpad_core.checking.inputs import series_from
from mmpad_core.checking.measures.windows import quantile
from mmpad_core.checking.measuring import measure_alone
from mmpad_core.checking.normal.heights import SPREAD, UP, healthy_heights
from mmpad_core.detectors.settings import Settings
from tests.checking.test_check import noise


@pytest.mark.parametrize("channels", [1, 3])
def test_the_answer_is_the_same_on_any_number_of_threads(channels):
    values = noise(11_000, channels)
    values[3000:3020, 0] += 9
    values[8000:, -1] += 7
    series = series_from(values)
    one, many = (
        answer(series, measure_alone(series, Settings(method="multiview", threads=threads)))
        for threads in (1, 4)
    )
    assert len(one.events) == 2
    assert one.record() == many.record()
    np.testing.assert_array_equal(one.scores, many.scores)


@pytest.mark.parametrize("period", [2, 3, 7, 24, 123, 1440])
@pytest.mark.parametrize("share", [0.05, 0.5, 0.95])
def test_a_sampled_quantile_falls_in_with_no_cycle(period, share):
    for rows in (8200, 24_576, 500_000):
        values = np.arange(rows) % period + np.random.default_rng(0).random(rows)
        assert np.mean(values <= quantile(values, share)) == pytest.approx(share, abs=0.03)


@pytest.mark.parametrize("period", [3, 5, 97, 99])
def test_the_healthy_spread_of_a_cycle_does_not_depend_on_the_length(period):
    for rows in (1024 * period, 1024 * period + 5000):
        curve = np.sin(2 * np.pi * np.arange(rows) / period) + 0.1 * noise(rows)[:, 0]
        assert 0.7 < healthy_heights(curve.astype(np.float32), 0, True, True)[UP + SPREAD] < 1.2
