"""One quadratic pass: what a back end is asked to compute."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mmpad_core.engine.windows import Windows

# Called with the finished fraction, in the caller's thread. Raising from it cancels the work.
Progress = Callable[[float], None]


@dataclass(frozen=True, eq=False)
class Search:
    """For each query window and level, the `k` closest candidates outside each other's zones."""

    query: Windows
    candidates: Windows  # the same object as `query` in a self-join
    k: int
    levels: tuple[int, ...]  # 1-based positions among a pair's similarities, sorted ascending
    self_join: bool  # the query's own zone is removed first
    average: bool  # one level, the mean over the channels, instead of sorting
    euclidean: bool

    @property
    def channels(self) -> int:
        return len(self.query.flags)

    @property
    def zone(self) -> int:
        return self.query.length // 2


# Fills a (windows, levels, k) array, which may be a strided view, with decoded keys.
Runner = Callable[[Search, NDArray[np.float32], Progress], None]


def part_of(progress: Progress, start: float, share: float) -> Progress:
    """Progress for one step of a longer job."""
    return lambda fraction: progress(min(start + share * fraction, 1.0))


def no_progress(_: float) -> None:
    """For callers that neither watch nor cancel."""
