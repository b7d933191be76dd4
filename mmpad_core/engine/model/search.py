"""The work that a back end is given: a batch of jobs, each one nearest-neighbour search."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mmpad_core.data.types import Floats32, Ints
from mmpad_core.engine.model.windows import Windows

# Called with the finished fraction, in the caller's thread. Raising from it cancels the work.
Progress = Callable[[float], None]


@dataclass(frozen=True, eq=False)
class Search:
    """A search for each query window's `k` closest candidates per level, with exclusion zones."""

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
        """Return each query window's own index among the candidates, for a self-join."""
        return np.arange(self.query.total) if self.places is None else self.places

    @property
    def channels(self) -> int:
        return len(self.query.flags)

    @property
    def zone(self) -> int:
        """Return the exclusion zone on either side of a window, which is half its length."""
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


def partial_progress(progress: Progress, start: float, share: float) -> Progress:
    """Return a callback that reports one step's 0..1 as `start..start + share` of `progress`."""
    return lambda fraction: progress(min(start + share * fraction, 1.0))


def no_progress(_: float) -> None:
    """Ignore the progress, for callers that neither watch nor cancel."""
