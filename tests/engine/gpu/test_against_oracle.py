"""The CPU's oracle tests, and the GPU's own edges: in emulation, and on any real device."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

from mmpad_core.engine.compute import compute_profile
from mmpad_core.engine.model.search import no_progress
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

BATCH_ROWS = (1, 7, 64, 1000)


def profile_of(case, runner, progress=no_progress, **options):
    return compute_profile(
        case.values,
        case.reference,
        window=case.window,
        k=case.k,
        sorting="pre",
        runner=runner,
        progress=progress,
        **options,
    )


@pytest.mark.parametrize("sorting", SORTINGS)
@pytest.mark.parametrize("seed", range(30))
def test_awkward_series(on_gpu, rows_per_batch, seed, sorting):
    rows_per_batch(BATCH_ROWS[(seed + SORTINGS.index(sorting)) % len(BATCH_ROWS)])
    assert_matches_oracle(on_gpu, random_case(seed), sorting)


@pytest.mark.parametrize("seed", range(6))
def test_euclidean_distances(on_gpu, rows_per_batch, seed):
    rows_per_batch(BATCH_ROWS[seed % len(BATCH_ROWS)])
    assert_euclidean_matches_oracle(on_gpu, seed)


@pytest.mark.parametrize("kind", EXTREMES)
def test_extreme_values(on_gpu, rows_per_batch, kind):
    rows_per_batch(100)
    assert_matches_oracle(on_gpu, extreme_case(kind))


def test_ties_go_to_the_lowest_index(on_gpu):
    assert_matches_oracle(on_gpu, tied_case())


@pytest.mark.parametrize("offset", [-1, 0, 1])
@pytest.mark.parametrize("windows", [32, 128, 256, 512])
def test_lengths_around_warps_blocks_tiles_and_segments(on_gpu, windows, offset):
    assert_matches_oracle(on_gpu, Case(walk(windows, windows + offset + 8, 2), window=9, k=4))


@pytest.mark.parametrize("candidates", [1, 4095, 4096, 4097, 16_640, 16_641, 900_000])
def test_references_around_a_warp_of_tiles_and_wider_tiles(on_gpu, candidates):
    reference = walk(1, candidates + 5, 1)
    # The best match of the last query window is the very last candidate.
    values = np.concatenate([walk(2, 4, 1), reference[-6:]])
    assert_matches_oracle(on_gpu, Case(values, window=6, k=6, reference=reference))


@pytest.mark.parametrize("sorting", ["pre", "naive"])
@pytest.mark.parametrize("channels", [2, 3, 4, 5, 8, 9, 16, 17, 32, 33, 64, 65, 96, 97, 248])
def test_channel_counts_around_the_sorting_kernels(on_gpu, channels, sorting):
    values = walk(channels, 36, channels)
    values[3, 0] = values[30, -1] = np.nan
    assert_matches_oracle(on_gpu, Case(values, window=6, k=2), sorting)


@pytest.mark.parametrize("window", [127, 128, 131, 300])
def test_zones_that_cover_whole_tiles(on_gpu, window):
    assert_matches_oracle(on_gpu, Case(walk(window, 900, 1), window, k=15))


def test_more_neighbours_than_lanes(on_gpu):
    assert_matches_oracle(on_gpu, Case(walk(0, 150, 1), window=4, k=100))


@pytest.mark.parametrize("channels", [3, 9, 64, 70])
def test_chosen_levels_equal_those_of_the_full_profile(on_gpu, channels):
    case = Case(walk(channels, 50, channels), window=6, k=2)
    full = profile_of(case, on_gpu).correlations
    levels = [1, channels // 2 + 1, channels]
    chosen = profile_of(case, on_gpu, levels=levels)
    assert chosen.levels == tuple(levels)
    np.testing.assert_array_equal(chosen.correlations, full[:, np.array(levels) - 1])


@pytest.mark.parametrize("rows", [1, 100, 255, 256, 257, 600])
def test_the_batch_size_changes_no_bit(on_gpu, rows_per_batch, rows):
    # A thousandfold drop is too small for a reseed, and makes each seed's rounding visible.
    case = Case(walk(0, 700, 1) * np.resize(np.repeat([1e3, 1], 50), 700)[:, None], window=8, k=2)
    whole = profile_of(case, on_gpu).correlations
    rows_per_batch(rows)
    np.testing.assert_array_equal(profile_of(case, on_gpu).correlations, whole)


def test_jobs_at_once_get_their_own_results(on_gpu, rows_per_batch):
    rows_per_batch(10)
    cases = [Case(walk(seed, 200, 3), window=10 + seed, k=3) for seed in range(3)]
    with ThreadPoolExecutor(len(cases)) as pool:
        list(pool.map(partial(assert_matches_oracle, on_gpu), cases))


def test_a_job_that_runs_between_the_batches_of_another(on_gpu, rows_per_batch):
    rows_per_batch(40)
    outer, inner = (Case(walk(seed, 130, 2), window=10, k=3) for seed in range(2))

    def interrupted(jobs, _):
        on_gpu(jobs, lambda _: assert_matches_oracle(on_gpu, inner))

    assert_matches_oracle(interrupted, outer)


def test_progress_rises_to_one(on_gpu, rows_per_batch):
    rows_per_batch(25)
    seen = []
    profile_of(Case(walk(0, 109, 2), window=10, k=1), on_gpu, seen.append)
    assert seen == [0.25, 0.5, 0.75, 1.0]


def test_cancelling_raises_the_callers_own_error_and_leaves_the_gpu_usable(on_gpu, rows_per_batch):
    rows_per_batch(25)
    case, cancelled = Case(walk(0, 109, 2), window=10, k=1), RuntimeError("cancelled")

    def cancel(_):
        raise cancelled

    with pytest.raises(RuntimeError) as raised:
        profile_of(case, on_gpu, cancel)
    assert raised.value is cancelled
    assert_matches_oracle(on_gpu, case)
