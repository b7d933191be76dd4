"""Adjusts the gaps in a time grid, so that they neither cut most windows nor fill the memory."""

from dataclasses import replace

import numpy as np

from mmpad_core.data.gaps import DEFAULT_MAX_GAP
from mmpad_core.data.grid.slots import Grid
from mmpad_core.data.grid.steps import DAY, WEEK, duration_text
from mmpad_core.data.series import Series
from mmpad_core.data.words import counted

ABSENT_SLOTS = 10_000  # gaps may add this many slots, or as many as there are rows if that is more

_WHOLE_WISHED, _WHOLE_NEEDED = 0.8, 1 / 3  # shares of the windows
_MOST_STRANDED = 0.1  # the share of rows that may lie between gaps less than a window apart
_FEW_GAPS = 3
_MOST_INVENTED = 0.5  # slots for each row


def shorten_long_gaps(grid: Grid, series: Series) -> Grid:
    """Return the grid with its longest gaps shortened, by whole weeks or days if possible."""
    if series.step or grid.is_even:
        return grid
    lengths = np.sort(grid.absent[grid.absent > grid.bridged])
    allowed = max(len(grid.slots), ABSENT_SLOTS)
    if lengths.sum() <= allowed:
        return grid
    # With the shortest gaps kept whole, the others share what is left.
    shares = (allowed - np.cumsum(lengths) + lengths) // np.arange(len(lengths), 0, -1)
    longest = max(int(shares[np.argmax(shares < lengths)]), grid.bridged + 1)
    cycles = [round(span / grid.step) for span in (WEEK, DAY) if grid.dated and grid.step]
    cycle = next((slots for slots in cycles if 0 < slots < longest - grid.bridged), 1)
    cut = longest - (longest - grid.absent) % cycle
    return grid.with_absent(np.where(grid.absent > longest, cut, grid.absent))


def close_gaps(series: Series, window: int) -> tuple[Grid, tuple[str, ...]]:
    """Return the grid and a note, bridging or closing short gaps if they leave too few windows."""
    grid = given = series.grid
    if not len(grid.gaps):
        return grid, ()
    if series.max_gap == DEFAULT_MAX_GAP:
        if _window_coverage(grid, window)[0] < _WHOLE_WISHED:
            grid = replace(grid, bridged=max(grid.bridged, DEFAULT_MAX_GAP))
        wider = max(grid.bridged, window // 4)
        invented = grid.absent[grid.absent <= wider].sum()
        if not _leaves_enough_windows(grid, window) and invented <= _MOST_INVENTED * len(
            grid.slots
        ):
            grid = replace(grid, bridged=wider)
    bridged = len(given.gaps) - len(grid.gaps)

    open_grid, longest = grid, grid.bridged
    while not _leaves_enough_windows(grid, window):
        # Half as long again, so that nights of slightly different lengths go together.
        longest = int(1.5 * grid.absent[grid.absent > longest].min())
        closing = (open_grid.absent > grid.bridged) & (open_grid.absent <= longest)
        grid = open_grid.with_absent(np.where(closing, 0, open_grid.absent))
    closed = np.setdiff1d(open_grid.gaps, grid.gaps) - 1

    done = [f"{counted(bridged, 'short gap')} interpolated"] * (bridged > 0)
    if len(closed) and grid.step:
        span = duration_text((given.absent[closed].max() + 1) * grid.step, grid.dated)
        done.append(f"the rows joined across {counted(len(closed), 'gap')} of up to {span}")
    note = f"Absent rows leave few windows whole. Scored with {' and '.join(done)}."
    return grid, (note,) * bool(done)


def _window_coverage(grid: Grid, window: int) -> tuple[float, float]:
    """Return the share of windows that no gap cuts, and the share of rows in no such window."""
    edges = np.r_[0, grid.gaps, len(grid.slots)]
    lengths = grid.slots[edges[1:] - 1] - grid.slots[edges[:-1]] + 1
    whole = np.maximum(lengths - window + 1, 0).sum() / max(lengths.sum() - window + 1, 1)
    return whole, np.diff(edges)[lengths < window].sum() / len(grid.slots)


def _leaves_enough_windows(grid: Grid, window: int) -> bool:
    """Return whether the gaps leave enough whole windows."""
    (whole, stranded), gaps = _window_coverage(grid, window), len(grid.gaps)
    if gaps <= _FEW_GAPS:
        return not gaps or stranded <= 0.5
    return stranded <= _MOST_STRANDED and whole >= _WHOLE_NEEDED
