"""Per-window sums, taken directly: a running sum never recovers from one extreme value."""

from typing import Any

import numpy as np

from mmpad_core.data.types import Floats, Mask
from mmpad_core.engine.cpu import simd
from mmpad_core.engine.cpu.compiling import kernel, source_digest
from mmpad_core.engine.cpu.simd import LANES

# The recurrence keeps the rounding error of the largest windows that it has passed. With this
# ratio on both sides of a pair, a correlation is still right to about 1e-7.
_TOLERATED_DROP = 1e4


def _measuring_kernel(digest: int) -> Any:
    @kernel
    def measure_windows(series: Floats, length: int, centre: Floats, squares: Floats) -> None:
        """In whole blocks: each window's mean less its first value, and squared deviations."""
        _ = digest
        for start in range(0, len(centre), LANES):
            anchor = simd.multiply(simd.load(series, (start,)), -1.0)
            total = simd.repeat(0.0)
            for offset in range(length):
                total = simd.add(total, simd.add(simd.load(series, (start + offset,)), anchor))
            simd.store(centre, (start,), total)
            for window in range(start, start + LANES):
                centre[window] /= length
            mean = simd.multiply(simd.load(centre, (start,)), -1.0)
            total = simd.repeat(0.0)
            for offset in range(length):
                deviation = simd.add(simd.add(simd.load(series, (start + offset,)), anchor), mean)
                total = simd.add(total, simd.multiply(deviation, deviation))
            simd.store(squares, (start,), total)

    return measure_windows


measure_windows = _measuring_kernel(source_digest())


def window_extremes(series: Floats, length: int) -> tuple[Floats, Floats]:
    """Each window's least and greatest value, from those of windows that double in length."""
    low, high, covered = series, series, 1
    while covered < length:
        step = min(covered, length - covered)
        low, high = np.minimum(low[:-step], low[step:]), np.maximum(high[:-step], high[step:])
        covered += step
    return low, high


@kernel
def mark_reseeds(norm: Floats, compared: Mask, reseed: Mask) -> None:
    """Mark the first window, and each compared one that follows far larger ones."""
    reseed[0] = True
    largest = 0.0
    for i in range(len(norm)):
        if compared[i] and largest > _TOLERATED_DROP * norm[i]:
            reseed[i] = True
            largest = 0.0
        largest = max(largest, norm[i])
