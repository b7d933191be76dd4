"""Per-window sums, taken directly: a running sum never recovers from one extreme value."""

import numpy as np
from numpy.typing import NDArray

from mmpad_core.engine.cpu.compiling import kernel

Floats = NDArray[np.float64]

_WINDOWS_AT_ONCE = 512  # their sums stay in the first-level cache
# The recurrence keeps the rounding error of the largest windows that it has passed. With this
# ratio on both sides of a pair, a correlation is still right to about 1e-7.
_TOLERATED_DROP = 1e4


@kernel
def measure_windows(
    series: Floats, length: int, centre: Floats, squares: Floats, low: Floats, high: Floats
) -> None:
    """Each window's mean minus its first value, its squared deviations, and its extremes."""
    for start in range(0, len(centre), _WINDOWS_AT_ONCE):
        part = slice(start, start + _WINDOWS_AT_ONCE)
        means, sums, lows, highs = centre[part], squares[part], low[part], high[part]
        first = series[start:]
        for i in range(len(means)):
            means[i], sums[i], lows[i], highs[i] = 0.0, 0.0, first[i], first[i]
        for offset in range(length):
            later = first[offset:]
            for i in range(len(means)):
                means[i] += later[i] - first[i]
                lows[i] = min(lows[i], later[i])
                highs[i] = max(highs[i], later[i])
        for i in range(len(means)):
            means[i] /= length
        for offset in range(length):
            later = first[offset:]
            for i in range(len(means)):
                deviation = later[i] - first[i] - means[i]
                sums[i] += deviation * deviation


@kernel
def mark_reseeds(norm: Floats, compared: NDArray[np.bool_], reseed: NDArray[np.bool_]) -> None:
    """Mark the first window, and each compared one that follows far larger ones."""
    reseed[0] = True
    largest = 0.0
    for i in range(len(norm)):
        if compared[i] and largest > _TOLERATED_DROP * norm[i]:
            reseed[i] = True
            largest = 0.0
        largest = max(largest, norm[i])
