"""This module computes VUS-PR over a grid of k and d*, and selects the best cell."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mmpad_core.data.channels import varying
from mmpad_core.data.types import Floats
from mmpad_core.detectors.settings import PRESETS
from mmpad_core.engine.model.search import Progress, no_progress
from mmpad_core.metrics.evaluation import vus_pr
from mmpad_core.tsb_ad.leaderboard import standings

PAPER_KS = (1, 5, 10, 15)
PAPER_DIMS = (1, 0.1, 0.3, 0.5, 0.7)
GRID_COLUMNS = ["file", "k", "dims", "VUS-PR"]
RULES = {"VUS-PR": "Best mean VUS-PR", "Rank": "Best mean rank"}


def vus_pr_surface(
    scores: Callable[[int, int], Floats],
    labels: NDArray[np.int8],
    ks: Sequence[int],
    levels: Sequence[int],
    buffer: int,
    progress: Progress = no_progress,
) -> pd.DataFrame:
    """Return the VUS-PR of `scores(level, k)`, with a row per level and a column per k."""
    surface = np.empty((len(levels), len(ks)))
    # All levels of one k in a row: for MultiView, another k is far more work than another level.
    for done, (column, row) in enumerate(np.ndindex(surface.T.shape)):
        progress(done / surface.size)
        surface[row, column] = vus_pr(scores(levels[row], ks[column]), labels, buffer=buffer)
    return pd.DataFrame(surface, index=list(levels), columns=list(ks))


def informative_levels(levels: Sequence[int], values: Floats) -> list[int]:
    """Return the levels (d*) that do not exceed the number of non-constant channels."""
    return [level for level in levels if level <= max(varying(values).sum(), 1)]


def thin_levels(levels: Sequence[int], keep: Sequence[int], most: int = 24) -> list[int]:
    """Reduce the levels to about `most`: the lowest, an even spread of the rest, and `keep`."""
    if len(levels) <= most:
        return list(levels)
    lowest = most // 4
    spread = np.linspace(lowest, len(levels) - 1, most - lowest).round().astype(int)
    return sorted({*levels[:lowest], *(levels[i] for i in spread), *keep})


def grid_standings(grid: pd.DataFrame) -> pd.DataFrame:
    """Return the mean VUS-PR and the mean rank of each (k, d*) cell over the series."""
    table = grid.pivot(index="file", columns=["k", "dims"], values="VUS-PR")
    # A series of one channel has d* = 1 only, which is also what every fraction comes to.
    for k, dims in grid[["k", "dims"]].drop_duplicates().itertuples(index=False):
        table[k, dims] = table[k, dims].fillna(table[k, 1])
    return standings(table)


def in_grid_order(summary: pd.DataFrame) -> pd.DataFrame:
    """Return the rows sorted by k, then from one channel to the largest fraction of them."""
    return summary.loc[[cell for cell in product(PAPER_KS, PAPER_DIMS) if cell in summary.index]]


def selections(summary: pd.DataFrame) -> dict[str, tuple[int, float]]:
    """Return the (k, d*) that each of `RULES` selects. A tie goes to the first in the grid."""
    ordered = in_grid_order(summary)
    cells = ordered.index.tolist()
    return {
        "VUS-PR": cells[int(ordered["VUS-PR"].argmax())],
        "Rank": cells[int(ordered["Rank"].argmin())],
    }


def paper_selection(rule: str, track: str) -> tuple[int, float]:
    """Return the (k, d*) that one of `RULES` selected in the paper, on the tuning split."""
    preset = PRESETS["paper" if rule == "VUS-PR" else "paper-rank"]
    channels = 1 if track == "U" else 2
    return preset.k(channels), preset.dims(channels)
