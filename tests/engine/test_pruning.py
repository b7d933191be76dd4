"""Series long enough for the bounds to bite, and built so that a careless bound would be wrong."""

import llvmlite.binding as llvm
import numpy as np
import pytest

from mmpad_core.engine.compute import prepare_pair
from mmpad_core.engine.cpu import scratch
from mmpad_core.engine.cpu.launch import Control, RowSearcher
from mmpad_core.engine.cpu.scratch import Pruning, pruning_of
from mmpad_core.engine.cpu.simd import LANES
from mmpad_core.engine.cpu.simd.processor import registers_of
from mmpad_core.engine.model.search import Search
from mmpad_core.engine.rows import nearest, row_similarities
from tests import oracle
from tests.engine.cases import damage, walk

ROWS = 3000
QUERIED = range(1400, 1550)  # a few strips, with the own zone among the candidates


def sine(period, noise, channels):
    phase = 2 * np.pi * np.arange(ROWS)[:, None] / period + np.arange(channels)
    noise = np.broadcast_to(noise, ROWS)[:, None]
    return np.sin(phase) + noise * np.random.default_rng(0).normal(size=(ROWS, channels))


def hard_series(kind, window, channels):
    rng, values = np.random.default_rng(window), walk(window, ROWS, channels)
    match kind:
        case "ever better":  # each block beats the bound
            return sine(0.7 * window, np.geomspace(2, 0.02, ROWS), channels)
        case "ever worse":  # the first bound is the last, so one too high loses neighbours
            return sine(0.7 * window, np.geomspace(0.02, 2, ROWS), channels)
        case "crowded":  # good matches lie side by side, so that one zone removes several
            values[:600] = values[1400:1600] = 0.0
            values[:600] += sine(0.3 * window, 0.3, channels)[:600]
            values[1400:1600] += sine(0.3 * window, 0.3, channels)[1400:1600]
        case "broad":  # neighbours lie on the edges of one another's zones
            return sine(9 * window, 0.0, channels) + 1e-3 * values
        case "sudden":  # the last strip's bound is far too high for the next
            values = sine(0.4 * window, 0.01, channels)
            values[1470 + window :][:window] = rng.normal(size=(window, channels))
        case "repeats":
            return np.resize(values[: window // 2 + 3], values.shape)
        case "flat":  # ties at the very top, which run out
            values[1380 : 1480 + window] = values[100 : 100 + 3 * window] = 1.0
            values[:, 0] = 2.0
        case "opposed":  # every true match is below the 0 that bounds a gap or a flat window
            values = np.arange(ROWS)[:, None] + 0.01 * values
            values[1400 : 1550 + window] *= -1
            values[300:700], values[2000:2100, 0] = np.nan, np.nan
            values[1398 - window : 1400] = values[1550 + window : 1552 + 2 * window] = np.nan
        case "damaged":
            return damage(damage(damage(values, rng), rng), rng)
    return values


def sorted_rows(kind, window, channels):
    """The windows, and (rows, levels, candidates) similarities with no recurrence and no bound."""
    windows, _ = prepare_pair(hard_series(kind, window, channels), None, window, "correlation")
    rows = np.array([row_similarities(windows, windows, row, "correlation") for row in QUERIED])
    absent = np.isnan(rows).all(axis=2, keepdims=True)
    skipped = (np.isnan(rows) & ~absent).any(axis=1, keepdims=True)
    return windows, np.where(skipped, np.nan, np.sort(rows, axis=1))


def assert_exact(kind, window, channels, levels, k):
    windows, rows = sorted_rows(kind, window, channels)
    for kept in k:
        search = Search(windows, windows, kept, levels, True, False, False)
        found = RowSearcher(search).similarities(QUERIED, Control())
        expected = np.full(found.shape, np.nan)
        for r, place in np.ndindex(found.shape[:2]):
            row = rows[r, levels[place] - 1]
            chosen = nearest(row, kept, search.zone, QUERIED[r])
            expected[r, place, : len(chosen)] = row[chosen]
        np.testing.assert_allclose(found, expected, atol=1e-6, rtol=0)


KINDS = [
    "walk",
    "ever better",
    "ever worse",
    "crowded",
    "broad",
    "sudden",
    "repeats",
    "flat",
    "opposed",
    "damaged",
]
SEARCHES = {
    Pruning.BY_DIAGONALS: [(1, (1,)), (2, (1, 2)), (2, (2,)), (3, (2,))],
    Pruning.BY_WITNESSES: [(6, (1, 4)), (9, (9,))],
    Pruning.BY_GUESS: [(5, (1, 3, 5))],
}


@pytest.mark.parametrize("pruning", Pruning, ids=lambda pruning: pruning.name)
@pytest.mark.parametrize("window", [12, 150])
@pytest.mark.parametrize("kind", KINDS)
def test_no_bound_loses_a_neighbour(kind, window, pruning):
    for channels, levels in SEARCHES[pruning]:
        assert pruning_of(channels, levels, False, ROWS) == pruning
        assert_exact(kind, window, channels, levels, k=(2, 7))


@pytest.mark.parametrize(("channels", "levels"), [(3, (1, 3)), (3, (1, 2, 3)), (4, (2, 3))])
def test_few_channels_of_a_long_series_take_bounds_too(monkeypatch, channels, levels):
    monkeypatch.setattr(scratch, "_LEAST_FOR_BOUNDS", 100)
    assert pruning_of(channels, levels, False, ROWS) != Pruning.BY_DIAGONALS
    assert_exact("damaged", 30, channels, levels, k=(4,))


@pytest.mark.parametrize("levels", [(1, 4), (1, 2, 3, 4, 5)])
def test_against_the_oracle(levels):
    reference, values = (
        hard_series("crowded", 40, 5)[:1300],
        hard_series("crowded", 40, 5)[1400:1520],
    )
    search = Search(
        *prepare_pair(values, reference, 40, "correlation"), 3, levels, False, False, False
    )
    found = RowSearcher(search).similarities(range(search.query.total), Control())
    expected = oracle.profile(values, 40, 3, "pre", reference)[:, np.array(levels) - 1]
    np.testing.assert_allclose(found, expected, atol=1e-6, rtol=0)


@pytest.mark.parametrize("kind", ["walk", "repeats", "flat"])
@pytest.mark.parametrize("levels", [(1, 4), (1, 3, 5)])
def test_the_bounds_do_prune(kind, levels):
    windows, _ = prepare_pair(np.tile(hard_series(kind, 100, 5), (4, 1)), None, 100, "correlation")
    searcher = RowSearcher(Search(windows, windows, 1, levels, True, False, False))
    searcher.similarities(range(1000, 1256), Control())
    places = searcher._own.scratch.results.places
    assert len(places) == -(-windows.total // LANES) and 0 < (places >= 0).mean() < 0.5


@pytest.mark.parametrize(
    ("triple", "cpu", "features", "expected"),
    [
        ("x86_64-linux-gnu", "icelake-server", "", (32, 64)),
        ("x86_64-linux-gnu", "icelake-server", "-avx512f", (16, 32)),
        ("x86_64-linux-gnu", "generic", "+avx2,+fma", (16, 32)),
        ("x86_64-pc-windows-msvc", "znver3", "", (16, 32)),
        ("x86_64-linux-gnu", "generic", "", (16, 16)),
        ("aarch64-linux-gnu", "neoverse-n1", "", (32, 16)),
        ("arm64-apple-macosx11.0.0", "apple-m1", "", (32, 16)),
    ],
)
def test_the_registers_of_each_processor(triple, cpu, features, expected):
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    assert registers_of(triple, cpu, features) == expected
