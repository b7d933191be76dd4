"""The series as a detector sees it: within the budget, usable despite gaps, perhaps whitened."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mmpad_core.detectors.arrays import looks_swapped, swapped_hint
from mmpad_core.detectors.settings import Settings
from mmpad_core.detectors.whitening import Whitening, fit_whitening
from mmpad_core.detectors.window import WindowChoice, infer_window
from mmpad_core.engine.options import LEAST_WINDOW, check_window
from mmpad_core.engine.windows import complete_windows
from mmpad_core.io.gaps import fill_short_gaps

Floats = NDArray[np.float64]

_LEAST_ROWS = 64  # downsampling stops here, whatever the budget
_LEAST_COMPLETE = 0.5  # with a smaller share of whole windows, a channel's short gaps are bridged


@dataclass(frozen=True, eq=False)
class WorkingSeries:
    values: Floats
    reference: Floats | None
    window: WindowChoice  # its length is in rows of `values`; `suggested` is in rows of the input
    stride: int  # every `stride`-th row of the input is kept
    input_rows: int
    whitening: Whitening | None
    notes: tuple[str, ...]

    @property
    def channels(self) -> int:
        return self.values.shape[1]

    @property
    def windows(self) -> int:
        return len(self.values) - self.window.length + 1

    @property
    def candidate_rows(self) -> int:
        return len(self.values if self.reference is None else self.reference)

    @property
    def candidates(self) -> int:
        return self.candidate_rows - self.window.length + 1

    def self_matched(self, k: int) -> range:
        """The rows whose `k`-th match is themselves, and so says nothing about what is usual."""
        return self._reference_rows if k == 1 else range(0)

    @cached_property
    def _reference_rows(self) -> range:
        """Where the reference lies, if it is a stretch of the series."""
        if self.reference is None:
            return range(0)
        ours, theirs = (
            np.fmax.reduce(part, axis=1).tobytes() for part in (self.values, self.reference)
        )
        start = ours.find(theirs) // self.values.itemsize
        stop = start + len(self.reference)
        same = np.array_equal(self.values[start:stop], self.reference, equal_nan=True)
        return range(start, stop) if same else range(0)

    def to_input_rows(self, per_row: Floats) -> Floats:
        """Interpolate linearly, first row to first and last to last."""
        if self.stride == 1:
            return per_row
        places = np.linspace(0, len(per_row) - 1, self.input_rows)
        return np.interp(places, np.arange(len(per_row)), per_row)


def working_series(values: Floats, reference: Floats | None, settings: Settings) -> WorkingSeries:
    notes = [f"The series {swapped_hint(values)}"] if looks_swapped(values) else []
    stride, window = _fit_budget(values, reference, settings)
    if stride > 1:
        notes.append(
            f"To stay within the budget, 1 row in {stride} is compared and the scores are "
            "interpolated. A brief anomaly can be missed."
        )
    if window.capped or window.suggested is not None:
        notes.append(window.reason)

    kept, bridged = _bridge_gaps(values[::stride], window.length)
    if reference is not None:
        reference, also = _bridge_gaps(reference[::stride], window.length)
        bridged += also
    if bridged:
        notes.append(
            f"{bridged:,} missing values in short gaps were interpolated, "
            "because most windows had one."
        )

    whitening = None
    if settings.whiten:
        whitening = fit_whitening(kept, reference)
        kept = whitening.apply(kept)
        reference = None if reference is None else whitening.apply(reference)
        if kept.shape[1] < values.shape[1]:
            notes.append(
                f"Whitening kept {kept.shape[1]} components of {values.shape[1]} channels: "
                "the rest are constant or follow from the others."
            )
    return WorkingSeries(kept, reference, window, stride, len(values), whitening, tuple(notes))


def budget_cost(windows: int, candidates: int, channels: int) -> float:
    """The paper's measure of work."""
    return windows * candidates * channels * math.log2(max(channels, 2))


def _fit_budget(
    values: Floats, reference: Floats | None, settings: Settings
) -> tuple[int, WindowChoice]:
    stride = 1
    window = _choose_window(values, reference, settings.window)
    suggested = window.suggested
    while True:
        rows = len(values[::stride])
        others = rows if reference is None else len(reference[::stride])
        cost = budget_cost(rows - window.length + 1, others - window.length + 1, values.shape[1])
        if cost <= settings.budget or min(rows, others) < _LEAST_ROWS:
            return stride, replace(window, suggested=suggested)
        stride *= 2
        halved = None if settings.window is None else max(window.length // 2, LEAST_WINDOW)
        window = _choose_window(
            values[::stride], None if reference is None else reference[::stride], halved
        )
        window = replace(window, reason=f"Counting 1 row in {stride}: {window.reason}")


def _choose_window(values: Floats, reference: Floats | None, chosen: int | None) -> WindowChoice:
    reference_rows = None if reference is None else len(reference)
    if chosen is None:
        return infer_window(values, reference_rows)
    return WindowChoice(check_window(chosen, len(values), reference_rows), "Set by you.")


def _bridge_gaps(values: Floats, window: int) -> tuple[Floats, int]:
    """Interpolate short gaps in those channels where they would leave little to compare."""
    present = ~np.isnan(values)
    if present.all():
        return values, 0
    riddled = complete_windows(present, window).mean(axis=0) < _LEAST_COMPLETE
    result, bridged = values.copy(), values[:, riddled]
    count = len(fill_short_gaps(bridged))
    result[:, riddled] = bridged
    return result, count
