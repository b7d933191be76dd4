"""What a back end is asked to compute: a batch of searches, each one quadratic pass."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mmpad_core.data.types import Floats32, Ints
from mmpad_core.engine.model.windows import Windows

# Called with the finished fraction, in the caller's thread. Raising from it cancels the work.
Progress = Callable[[float], None]


@dataclass(frozen=True, eq=False)
class Search:
    """For each query window and level, the `k` closest candidates outside each other's zones."""

    query: Windows
    candidates: Windows  # the same object as `query` if a whole series is joined with itself
    k: int
    levels: tuple[int, ...]  # 1-based positions among a pair's similarities, sorted ascending
    self_join: bool  # the query's own zone is removed first
    average: bool  # one level, the mean over the channels, instead of sorting
    euclidean: bool
    # In a self-join of parts of a series: each query window's place among the candidates, which
    # may lie before the first or beyond the last.
    places: Ints | None = None

    @property
    def own_columns(self) -> Ints:
        return np.arange(self.query.total) if self.places is None else self.places

    @property
    def channels(self) -> int:
        return len(self.query.flags)

    @property
    def zone(self) -> int:
        return self.query.length // 2


@dataclass(frozen=True, eq=False)
class Job:
    """A search that is prepared only in its turn, since its windows take much memory."""

    prepare: Callable[[], Search]  # may be called from any thread
    out: Floats32  # (windows, levels, k), perhaps a strided view: takes the decoded keys
    window: int
    comparisons: int  # pairs of windows, times channels
    whole: bool = False  # one of many small jobs, and so not worth sharing out


Runner = Callable[[Sequence[Job], Progress], None]


def part_of(progress: Progress, start: float, share: float) -> Progress:
    """Progress for one step of a longer job."""
    return lambda fraction: progress(min(start + share * fraction, 1.0))


def no_progress(_: float) -> None:
    """For callers that neither watch nor cancel."""
