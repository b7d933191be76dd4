"""Seeded, awkward inputs on which every back end must agree with the oracle."""

from dataclasses import dataclass

import numpy as np

from mmpad_core.engine.compute import compute_profile, search_each_channel
from mmpad_core.engine.model.search import no_progress
from tests import oracle

SORTINGS = ("pre", "post", "naive", "channel")
EXTREMES = {
    "loud start": lambda x: x.__imul__(np.where(np.arange(len(x)) < 200, 1e6, 1)[:, None]),
    "1e30": lambda x: x.__setitem__(250, 1e30),
    "-9999": lambda x: x.__setitem__(250, -9999),
    "decay": lambda x: x.__imul__(np.geomspace(1e40, 1e-40, len(x))[:, None]),
    "offset": lambda x: x.__iadd__(1e9),
    "tiny": lambda x: x.__imul__(1e-200),
    "huge": lambda x: x.__imul__(1e200),
}


@dataclass(frozen=True)
class Case:
    values: np.ndarray
    window: int
    k: int
    reference: np.ndarray | None = None


def walk(seed, rows, channels):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(rows, channels)).cumsum(axis=0) + rng.normal(size=(rows, channels))


def damage(values, rng):
    """Flat stretches, gaps, a dead channel, an offset, and bursts far above the rest."""
    rows, channels = values.shape
    for _ in range(rng.integers(0, 6)):
        start, channel = rng.integers(rows), rng.integers(channels)
        part = values[start : start + rng.integers(1, rows // 3), channel]
        match rng.integers(7):
            case 0 | 1:
                part[:] = part[0]
            case 2:
                part[:] = np.nan
            case 3:
                part[0] = rng.choice([1e30, -9999.0, np.nan])
            case 4:
                part *= 1e6
            case 5:
                values[:, channel] = 3.0
            case 6:
                values[start : start + 5] = np.nan
    return values + 1e6 * (rng.random(channels) < 0.2)


def random_case(seed):
    rng = np.random.default_rng(seed)
    channels = int(rng.choice([1, 1, 2, 3, 4, 5, 8, 9, 17]))
    window = int(rng.choice([4, 5, 7, 16, 31, 50]))
    values = damage(walk(seed, rng.integers(2 * window + 10, 220), channels), rng)
    reference = None
    if rng.random() < 0.35:
        reference = damage(walk(seed + 1000, rng.integers(window + 6, 300), channels), rng)
    return Case(values, window, int(rng.integers(1, 9)), reference)


def extreme_case(kind):
    values = walk(0, 700, 2)
    EXTREMES[kind](values)
    return Case(values, window=20, k=3)


def tied_case():
    """Every flat window ties, so where the zones fall decides how many neighbours are flat."""
    values = walk(3, 260, 1)
    values[20:75] = 1.0
    values[150:195] = -2.0
    return Case(values, window=15, k=12)


def assert_matches_oracle(runner, case, sorting="pre"):
    profile = compute_profile(
        case.values,
        case.reference,
        window=case.window,
        k=case.k,
        sorting=sorting,
        runner=runner,
        progress=no_progress,
    )
    expected = oracle.profile(case.values, case.window, case.k, sorting, case.reference)
    np.testing.assert_allclose(profile.correlations, expected, atol=1e-6, rtol=0, equal_nan=True)
    return profile, expected


def assert_euclidean_matches_oracle(runner, seed):
    rng = np.random.default_rng(seed)
    values, window, k = walk(seed, 200, 2) / 5, int(rng.choice([4, 9, 32])), 3
    values[rng.integers(200), 0] = np.nan
    values[rng.integers(200), 1] = 1e7 if seed % 3 == 0 else 30.0
    values[120:170, 0] = 0.5
    reference = walk(seed + 1000, 150, 2) / 5 if seed % 2 else None
    actual = search_each_channel(values, reference, window, k, "euclidean", runner, no_progress)
    expected = oracle.profile(values, window, k, "channel", reference, "euclidean")
    np.testing.assert_allclose(actual, expected, atol=2e-5, rtol=1e-5, equal_nan=True)
