"""Bounds where a window looks for its neighbours, which makes the search linear in time."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from mmpad_core.data.types import Floats, Ints
from mmpad_core.engine.model.windows import complete_windows

GOLDEN = (5**0.5 - 1) / 2  # its multiples fall in with no cycle, as those of a stride can
_LEAST_BLOCK = 64  # windows that are suspected together
SWEEP = 32_768  # candidates in one search of the full search


@dataclass(frozen=True)
class Reach:
    """The limits on a window's candidates in a self-join. All sizes count windows."""

    section: int  # these share their candidates
    margin: int  # on either side, so that a state is not cut in two by a section's end
    sample: int = 0  # from all over the series
    pieces: int = 32  # of the sample
    suspects: int = 0  # the worst matched, which are searched for again in the whole series

    @property
    def candidates(self) -> int:
        """Return the number of candidates of one section."""
        return self.section + 2 * self.margin + self.sample

    def is_whole(self, total: int) -> bool:
        """Return whether comparing all `total` windows with each other is no more work."""
        return total <= self.candidates + self.suspects

    def sampled(self, points: Floats, length: int) -> list[range]:
        """Return a sample of candidates: one run from each equal part of the gapless windows."""
        total = len(points) - length + 1
        if not self.sample or self.is_whole(total):
            return []
        complete = np.flatnonzero(complete_windows(~np.isnan(points), length))
        size, order = self.sample // self.pieces, np.arange(self.pieces)
        part = len(complete) / self.pieces
        places = order * part + (0.5 + order * GOLDEN) % 1 * max(part - size, 0)
        starts = complete[places.astype(np.intp)].tolist() if len(complete) else []
        return [range(start, min(start + size, total)) for start in starts]

    def around(self, section: range, total: int) -> range:
        """Return the section with its margin on either side."""
        return range(max(section.start - self.margin, 0), min(section.stop + self.margin, total))

    def suspected(self, mismatch: Floats, length: int) -> list[range]:
        """Return the blocks of windows with the most mismatch."""
        size = max(length, _LEAST_BLOCK)
        sums = np.add.reduceat(np.nan_to_num(mismatch), np.arange(0, len(mismatch), size))
        starts = size * np.argsort(-sums, kind="stable")[: self.suspects // size]
        return [range(start, min(start + size, len(mismatch))) for start in starts.tolist()]


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Runs of a signal's windows joined into one signal, with a NaN between any two."""

    points: Floats
    runs: list[range]
    length: int  # points in a window

    @classmethod
    def of(cls, points: Floats, runs: list[range], length: int) -> "Excerpt":
        """Cut these runs of windows out of a signal, and join them."""
        runs, gap = merged(runs, length), np.full(1, np.nan)
        parts = [part for run in runs for part in (gap, points[run.start : run.stop + length - 1])]
        return cls(np.concatenate(parts[1:]), runs, length)

    @cached_property
    def origins(self) -> Ints:
        """Return each window's index in the original signal, or -1 if it spans two runs."""
        gap = np.full(self.length, -1)
        parts = [part for run in self.runs for part in (gap, np.arange(run.start, run.stop))]
        return np.concatenate(parts[1:])

    def places(self, windows: range) -> Ints:
        """Return where these windows are in the excerpt. They lie in one of its runs."""
        *before, own = (run for run in self.runs if run.start <= windows.start)
        first = sum(len(run) + self.length for run in before) + windows.start - own.start
        return np.arange(first, first + len(windows))


def merged(runs: list[range], length: int) -> list[range]:
    """Return the runs in order, merging those that share points so that no window occurs twice."""
    result: list[range] = []
    for run in sorted(runs, key=lambda run: run.start):
        if result and run.start < result[-1].stop + length:
            result[-1] = range(result[-1].start, max(run.stop, result[-1].stop))
        else:
            result.append(run)
    return result


def even_parts(total: int, most: int) -> list[range]:
    """Split `range(total)` into equal parts of at most `most` each."""
    count = -(-total // most)
    return [range(*ends) for ends in pairwise(total * part // count for part in range(count + 1))]
