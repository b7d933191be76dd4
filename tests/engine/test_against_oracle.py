from functools import partial

import numpy as np
import pytest

from mmpad_core.engine import tasks
from mmpad_core.engine.compute import compute_profile
from mmpad_core.engine.cpu import scratch
from mmpad_core.engine.cpu.preparation import prepare_windows
from mmpad_core.engine.model.layout import BLOCK
from mmpad_core.engine.model.search import no_progress
from mmpad_core.engine.rows import row_similarities
from tests import oracle
from tests.engine.cases import (
    EXTREMES,
    SORTINGS,
    Case,
    assert_euclidean_matches_oracle,
    assert_matches_oracle,
    extreme_case,
    random_case,
    tied_case,
    walk,
)

on_cpu = partial(tasks.run_on_threads, threads=2)


@pytest.mark.parametrize("sorting", SORTINGS)
@pytest.mark.parametrize("seed", range(30))
def test_profile_and_scores_of_awkward_series(seed, sorting):
    case = random_case(seed)
    profile, expected = assert_matches_oracle(on_cpu, case, sorting)
    if sorting == "channel":
        return
    for dims in range(1, expected.shape[1] + 1):
        for k in {1, case.k}:
            # From the same tensor, so that a small contrast does not magnify its rounding.
            wanted = oracle.scores(profile.correlations.astype(float), case.window, dims, k)
            np.testing.assert_allclose(profile.scores(dims=dims, k=k), wanted, atol=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_euclidean_distances(seed):
    assert_euclidean_matches_oracle(on_cpu, seed)


@pytest.mark.parametrize("offset", [-1, 0, 1])
@pytest.mark.parametrize("windows", [scratch.MOST_STRIP // 2, BLOCK, 2 * BLOCK, 256, 512])
def test_lengths_around_strips_blocks_and_tasks(windows, offset):
    assert_matches_oracle(on_cpu, Case(walk(windows, windows + offset + 8, 2), window=9, k=4))


@pytest.mark.parametrize("offset", [-1, 0, 1])
def test_lengths_around_a_block_of_maxima(offset):
    reference = walk(1, BLOCK * BLOCK + offset + 11, 1)
    # The best match of the last query window is the very last candidate.
    values = np.concatenate([walk(2, 60, 1), reference[-12:]])
    assert_matches_oracle(on_cpu, Case(values, window=12, k=6, reference=reference))


@pytest.mark.parametrize("channels", [2, 3, 4, 5, 7, 8, 9, 16, 24, 25, 38, 65])
def test_channel_counts_around_the_sorting_groups(channels):
    assert_matches_oracle(on_cpu, Case(walk(channels, 70, channels), window=8, k=2))


@pytest.mark.parametrize("strip", [1, 4, 7, 17, scratch.MOST_STRIP - 1])
def test_strip_heights(monkeypatch, strip):
    monkeypatch.setattr(scratch, "strip_rows", lambda *sizes: strip)
    for seed in range(3):
        assert_matches_oracle(on_cpu, random_case(seed))


@pytest.mark.parametrize("window", [127, 128, 131, 300])
def test_zones_that_cover_whole_blocks(window):
    assert_matches_oracle(on_cpu, Case(walk(window, 900, 1), window, k=15))


@pytest.mark.parametrize("kind", EXTREMES)
def test_extreme_values(kind):
    assert_matches_oracle(on_cpu, extreme_case(kind))


def test_ties_go_to_the_lowest_index():
    assert_matches_oracle(on_cpu, tied_case())


@pytest.mark.parametrize("seed", range(40))
def test_one_level_scores_as_in_the_full_profile(seed):
    case = random_case(seed)
    channels = case.values.shape[1]
    compute = partial(
        compute_profile,
        case.values,
        case.reference,
        window=case.window,
        k=case.k,
        sorting="pre",
        runner=on_cpu,
        progress=no_progress,
    )
    full = compute()
    for dims in {channels, (channels + 1) // 2}:
        assert np.array_equal(compute(levels=[dims]).scores(dims=dims), full.scores(dims=dims))


@pytest.mark.parametrize("channels", [3, 4, 17, 38, 65])
def test_each_level_alone_needs_only_part_of_the_network(channels):
    values = walk(channels, 90, channels)
    values[40, 1] = np.nan
    full, _ = assert_matches_oracle(on_cpu, Case(values, window=8, k=2))
    options = {"window": 8, "k": 2, "sorting": "pre", "runner": on_cpu, "progress": no_progress}
    for level in full.levels:
        part = compute_profile(values, None, levels=[level], **options)
        expected = full.correlations[:, np.array(part.levels) - 1]
        assert np.array_equal(part.correlations, expected, equal_nan=True)


@pytest.mark.parametrize("seed", range(8))
def test_a_single_row(seed):
    case = random_case(seed)
    windows = prepare_windows(case.values, case.window, "correlation")
    expected = oracle.similarities(case.values, case.values, case.window)
    for index in range(0, windows.total, 17):
        row = row_similarities(windows, windows, index, "correlation")
        np.testing.assert_allclose(row.T, expected[index], atol=1e-7, equal_nan=True)
