"""Times `find` against `stumpy.match` at a million rows: python -m benchmarks.find

It needs the extra `peers`. Both are at their defaults, and take turns.
"""

import time
from functools import partial

import numpy as np
import stumpy

from benchmarks.workloads import print_heading, print_row
from mmpad_core import find

_ROWS, _GLITCHES = 1_000_000, 12


def main() -> None:
    """Print the best of three warm runs of each."""
    print_heading("Query's rows", "find", "stumpy.match", "Ratio", "Their matches, of 12")
    for length in (30, 100, 1000, 5000):
        values = np.random.default_rng(0).normal(size=_ROWS)
        query = 8 * np.sin(np.linspace(0, 15, length)) * np.hanning(length)
        for start in range(10_000, _ROWS, _ROWS // _GLITCHES):
            values[start : start + length] += query
        works = partial(find, values, query), partial(stumpy.match, query, values)
        seconds, counts = np.empty((4, 2)), [0, 0]
        for turn, at in np.ndindex(*seconds.shape):
            began = time.perf_counter()
            counts[at] = len(works[at]())
            seconds[turn, at] = time.perf_counter() - began
        ours, theirs = seconds[1:].min(axis=0)
        figures = f"{ours:.2f} s", f"{theirs:.2f} s", f"{theirs / ours:.1f}×"
        print_row(f"{length:,}", *figures, "{} and {}".format(*counts))


if __name__ == "__main__":
    main()
