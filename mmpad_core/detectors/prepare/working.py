"""Builds the working series: on an even grid, downsampled to the budget, and perhaps whitened."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mmpad_core.data.gaps import fill_short_gaps
from mmpad_core.data.grid.slots import Grid
from mmpad_core.data.matrix import looks_swapped, swapped_hint
from mmpad_core.data.reference import Reference
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats
from mmpad_core.detectors.prepare.gaps import close_gaps, shorten_long_gaps
from mmpad_core.detectors.prepare.rows import RowMap
from mmpad_core.detectors.prepare.whitening import Whitening, fit_whitening
from mmpad_core.detectors.prepare.window import (
    WindowChoice,
    cycle_window,
    holds_a_cycle,
    infer_window,
)
from mmpad_core.detectors.settings import Settings
from mmpad_core.engine.model.options import LEAST_WINDOW, check_window
from mmpad_core.engine.model.windows import complete_windows

_LEAST_ROWS = 64  # downsampling stops here, whatever the budget
_MULTIVIEW_CANDIDATES = 16_384
_LEAST_COMPLETE = 0.5  # with a smaller share of whole windows, a channel's short gaps are bridged


@dataclass(frozen=True, eq=False)
class WorkingSeries:
    """A series and its reference as a detector compares them, with the way back to the input."""

    values: Floats
    reference: Floats | None
    window: WindowChoice  # its length is in rows of `values`; `suggested` is in slots of the grid
    rows: RowMap
    whitening: Whitening | None
    notes: tuple[str, ...]
    input_values: Floats  # with rates for counters, as is the reference
    input_reference: Floats | None
    reference_rows: range = range(0)  # of `values`, if the reference is a stretch of them
    reference_map: RowMap | None = None  # as `rows`, for the reference
    has_new_rows: bool = False  # other rows than the fitted ones: see `for_new_rows`

    @property
    def candidate_map(self) -> RowMap:
        """Return the row map of the series in which neighbours are found."""
        return self.reference_map or self.rows

    @property
    def parts(self) -> list[Floats]:
        """Return the values, followed by the reference if there is one."""
        return [part for part in (self.values, self.reference) if part is not None]

    @property
    def channels(self) -> int:
        return self.values.shape[1]

    @property
    def windows(self) -> int:
        """Return the number of query windows."""
        return len(self.values) - self.window.length + 1

    @property
    def candidate_rows(self) -> int:
        """Return the number of rows in which neighbours are found."""
        return len(self.values if self.reference is None else self.reference)

    @property
    def candidates(self) -> int:
        """Return the number of candidate windows."""
        return self.candidate_rows - self.window.length + 1

    def self_matched(self, k: int) -> range:
        """Return the rows whose `k`-th neighbour is themselves, being part of the reference."""
        return self.reference_rows if k == 1 else range(0)

    def for_new_rows(self, series: Series) -> "WorkingSeries":
        """Prepare new rows in the same way, with the fitted normal rows as their reference."""
        stride, series = self.rows.stride, series.rates
        grid, notes = _grid_for(series, self.window.length * stride)
        rows = RowMap(grid, stride)
        check_window(self.window.length, rows.kept_rows, self.candidate_rows)
        kept, bridged = _bridge_gaps(series, rows, self.window.length)
        normal = self.input_values if self.input_reference is None else self.input_reference
        return replace(
            self,
            values=kept if self.whitening is None else self.whitening.apply(kept),
            reference=self.parts[-1],
            rows=rows,
            notes=(*notes, *_bridging_notes(bridged)),
            input_values=series.values,
            input_reference=normal,
            reference_rows=range(0),
            reference_map=self.candidate_map,
            has_new_rows=True,
        )


def working_series(
    series: Series, reference: Reference | None, settings: Settings
) -> WorkingSeries:
    """Put a series and its reference on a grid, choose the window, downsample and whiten."""
    sources = [series.rates]
    # A stretch has the series' own times and rates, even if it came as an array.
    if reference and reference.rows and (series.rates is not series or not series.grid.is_even):
        sources.append(series.rates.stretch(*reference.rows))
    elif reference:
        sources.append(reference.series.rates)
    values, normal = sources[0].values, sources[1].values if reference else None
    notes = [f"The series {swapped_hint(values)}"] if looks_swapped(series) else []

    def stride_and_window(grid: Grid, theirs: Grid | None) -> tuple[int, WindowChoice]:
        """Return the stride and the window for the values on these grids."""
        placed = None if theirs is None or normal is None else theirs.place(normal)
        return _fit_budget(grid.place(values), placed, settings)

    def grids(window: int) -> tuple[Grid, Grid | None, tuple[str, ...]]:
        """Return the grids of the series and the reference for this window, and their notes."""
        grid, grid_notes = _grid_for(series, window)
        if reference is None:
            return grid, None, grid_notes
        if reference.rows is not None:
            return grid, grid.stretch(*reference.rows), grid_notes
        theirs, also = _grid_for(reference.series, window)
        return grid, theirs, (*grid_notes, *(f"In the reference: {note}" for note in also))

    # The window decides which gaps can stay, and closing any of them changes the period.
    grid, their_grid, grid_notes = grids(1)
    stride, window = stride_and_window(grid, their_grid)
    if len(grid.gaps) or (their_grid and len(their_grid.gaps)):
        grid, their_grid, grid_notes = grids(window.length * stride)
        stride, window = stride_and_window(grid, their_grid)
    notes += grid_notes
    if stride > 1:
        notes.append(
            f"To stay within the budget, 1 row in {stride} is compared and the scores are "
            "interpolated. A brief anomaly can be missed."
        )
    if window.capped or window.suggested is not None:
        notes.append(window.reason)

    rows = RowMap(grid, stride)
    their_rows = None if their_grid is None else RowMap(their_grid, stride)
    kept, bridged = _bridge_gaps(sources[0], rows, window.length)
    theirs, within = None, range(0)
    if reference is not None and their_rows is not None:
        theirs, also = _bridge_gaps(sources[1], their_rows, window.length)
        bridged += also
        if reference.rows is not None and grid.slots[reference.rows[0]] % stride == 0:
            within = range(len(kept))[rows.covering(*reference.rows)]
    notes += _bridging_notes(bridged)

    whitening = None
    if settings.whiten:
        whitening = fit_whitening(kept, theirs)
        kept = whitening.apply(kept)
        theirs = None if theirs is None else whitening.apply(theirs)
        if kept.shape[1] < values.shape[1]:
            notes.append(
                f"Whitening kept {kept.shape[1]} components of {values.shape[1]} channels: "
                "the rest are constant or follow from the others."
            )
    return WorkingSeries(
        kept, theirs, window, rows, whitening, tuple(notes), values, normal, within, their_rows
    )


def _grid_for(series: Series, window: int) -> tuple[Grid, tuple[str, ...]]:
    """Return the series' grid for this window, and any notes on it that the reader lacks."""
    grid, notes = close_gaps(series, window)
    untold = [note for note in grid.notes if note not in series.notes and series.step is not False]
    return shorten_long_gaps(grid, series), (*untold, *notes)


def budget_cost(windows: int, candidates: int, channels: int, method: str) -> float:
    """Return a search's work in the paper's measure, to compare with the budget."""
    # MultiView bounds its candidates, and sorts no channels.
    if method == "multiview":
        return windows * min(candidates, _MULTIVIEW_CANDIDATES) * channels
    return windows * candidates * channels * math.log2(max(channels, 2))


def _fit_budget(
    values: Floats, reference: Floats | None, settings: Settings
) -> tuple[int, WindowChoice]:
    """Return the least power-of-two stride that keeps within the budget, and the window at it."""
    stride = 1
    window = _choose_window(values, reference, settings.window, settings.method)
    suggested = window.suggested
    while True:
        rows = len(values[::stride])
        others = rows if reference is None else len(reference[::stride])
        sizes = rows - window.length + 1, others - window.length + 1, values.shape[1]
        cost = budget_cost(*sizes, settings.method)
        if cost <= settings.budget or min(rows, others) < _LEAST_ROWS:
            return stride, replace(window, suggested=suggested)
        stride *= 2
        halved = None if settings.window is None else max(window.length // 2, LEAST_WINDOW)
        theirs = None if reference is None else reference[::stride]
        window = _choose_window(values[::stride], theirs, halved, settings.method)
        window = replace(window, reason=f"Counting 1 row in {stride}: {window.reason}")


def _choose_window(
    values: Floats, reference: Floats | None, chosen: int | None, method: str
) -> WindowChoice:
    """Return the user's window after checking it, or else the method's automatic one."""
    reference_rows = None if reference is None else len(reference)
    by_cycle = method == "multiview"
    if chosen is None:
        return (cycle_window if by_cycle else infer_window)(values, reference_rows)
    length = check_window(chosen, len(values), reference_rows)
    return WindowChoice(length, "Set by you.", cyclic=by_cycle and holds_a_cycle(values, length))


def _bridge_gaps(series: Series, rows: RowMap, window: int) -> tuple[Floats, int]:
    """Return the working rows and how many values were filled, where gaps cut most windows."""
    values = rows.kept(series.values)
    present = ~np.isnan(values)
    if present.all():
        return values, 0
    riddled = complete_windows(present, window).mean(axis=0) < _LEAST_COMPLETE
    riddled[list(series.unread)] = False
    result, bridged = values.copy(), values[:, riddled]
    count = len(fill_short_gaps(bridged, series.max_gap))
    result[:, riddled] = bridged
    return result, count


def _bridging_notes(count: int) -> tuple[str, ...]:
    """Return the note that so many values were interpolated, unless none was."""
    note = "missing values in short gaps were interpolated, because most windows had one."
    return (f"{count:,} {note}",) if count else ()
