"""Batches, memory and limits, on emulated cards of chosen sizes."""

from contextlib import closing
from itertools import pairwise

import numpy as np
import pytest

from mmpad_core.engine.compute import compute_profile
from mmpad_core.engine.cpu.preparation import prepare_windows
from mmpad_core.engine.gpu.batches import GRID_LIMIT, SearchShape, batch_rows, split_batches
from mmpad_core.engine.gpu.kernels import THREADS
from mmpad_core.engine.gpu.run import run_on_gpu, search_on_gpu
from mmpad_core.engine.gpu.session import GpuError, GpuMemoryError, Session
from mmpad_core.engine.model.search import Search, no_progress
from tests.engine.cases import Case, assert_matches_oracle, walk

CASE = Case(walk(0, 209, 2), window=10, k=2)
ROW_BYTES = sum(SearchShape(200, 200, 2, 2, 2, 10).buffer_bytes(1))


def test_a_large_card_takes_one_batch_and_a_small_one_several(card):
    assert_matches_oracle(run_on_gpu, CASE)
    assert card.copies_back == 1
    card.copies_back, card.memory = 0, 100 * ROW_BYTES
    assert_matches_oracle(run_on_gpu, CASE)
    assert 4 < card.copies_back < 8  # half of the memory that the statistics leave


def test_batches_shrink_when_free_memory_cannot_be_had(card):
    card.largest_piece = 30 * ROW_BYTES
    assert_matches_oracle(run_on_gpu, CASE)
    assert card.copies_back == 8  # 200 rows, halved to 25


def test_a_failed_allocation_returns_its_parts_and_keeps_earlier_ones(card):
    with closing(Session()) as session:
        session.allocate(100)
        with pytest.raises(GpuMemoryError):
            session.allocate(2000, card.memory)
        assert card.used == 100


@pytest.mark.parametrize("memory", [100, 20_000, 31_000])
def test_a_search_that_cannot_fit_is_refused_with_the_remedy(card, memory):
    card.memory = memory
    with pytest.raises(GpuMemoryError, match=r"needs about 1 MB on the GPU.*fewer rows"):
        assert_matches_oracle(run_on_gpu, CASE)
    assert not card.launches


def test_cancelling_stops_early_and_frees_the_memory_at_once(card, rows_per_batch):
    rows_per_batch(10)

    def cancel(_):
        assert card.used
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as raised:
        compute_profile(
            CASE.values, None, window=10, k=2, sorting="pre", runner=run_on_gpu, progress=cancel
        )
    assert raised.traceback and card.used == 0
    assert [name for name, _ in card.launches].count("follow_diagonals") == 2


@pytest.mark.parametrize("sorting", ["pre", "naive"])
def test_offsets_beyond_32_bits(card, monkeypatch, rows_per_batch, sorting):
    # Rows of keys as far apart as those of 900,000 columns, in memory that is mostly untouched.
    monkeypatch.setattr(SearchShape, "pitch", 900_000)
    rows_per_batch(20)
    card.memory = 10**11
    assert 20 * 248 * 900_000 > 2**32
    assert_matches_oracle(run_on_gpu, Case(walk(0, 25, 248), window=6, k=2), sorting)


def test_too_many_channels_for_a_grid(card):
    windows = prepare_windows(walk(0, 8, 1), 4, "correlation")
    wide = windows._replace(flags=np.zeros((GRID_LIMIT + 1, 1), np.int8))
    with pytest.raises(GpuError, match="at most 65,535 channels"):
        search_on_gpu(Search(wide, wide, 1, (1,), True, False, False), np.empty(0), no_progress)


@pytest.mark.parametrize("free", [4 * 10**9, 180 * 10**9])
@pytest.mark.parametrize(
    "shape",
    [
        SearchShape(50_000, 900_000, 248, 248, 15, 100),
        SearchShape(900_000, 900_000, 1, 1, 5, 100),
        SearchShape(900_000, 10, 1, 1, 1, 4),
        SearchShape(20_000, 20_000, 1, 1, 5, 3000),
    ],
)
def test_batches_cover_the_rows_within_the_limits(shape, free):
    most = batch_rows(shape, free)
    assert most == 1 or sum(shape.buffer_bytes(most)) <= free / 2
    batches = list(split_batches(shape, most))
    assert (batches[0].start, batches[-1].stop) == (0, shape.rows)
    assert all(one.stop == following.start for one, following in pairwise(batches))
    assert all(0 < len(rows) <= most <= GRID_LIMIT for rows in batches)
    segment = shape.segment
    assert all(
        rows[0] % segment == 0 or rows[0] // segment == rows[-1] // segment for rows in batches
    )


@pytest.mark.parametrize(("windows", "channels"), [(20_000, 1), (900_000, 1), (6_000, 38)])
def test_a_batch_has_enough_threads_for_a_large_card(windows, channels):
    shape = SearchShape(windows, windows, channels, channels, 5, 100)
    rows = next(split_batches(shape, batch_rows(shape, 40 * 10**9)))
    blocks = -(-windows // THREADS) * channels * -(-len(rows) // shape.segment)
    assert blocks * THREADS > 2 * 132 * 2048  # twice what an H100 holds at once
