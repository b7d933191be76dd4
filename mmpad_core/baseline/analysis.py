"""A comparison as an `Analysis`, so that the pages can show each window's healthy match."""

from collections.abc import Iterator, Mapping

import numpy as np

from mmpad_core.baseline.matching import Rows
from mmpad_core.baseline.measures.views import FrozenView
from mmpad_core.data.grid.slots import Grid
from mmpad_core.data.types import Floats, Floats32, Mask
from mmpad_core.detectors.multiview import method
from mmpad_core.detectors.multiview.analysis import MultiViewAnalysis
from mmpad_core.detectors.multiview.fit import MultiViewFit
from mmpad_core.detectors.multiview.matches import Matches
from mmpad_core.detectors.planning import Plan
from mmpad_core.detectors.prepare.rows import RowMap
from mmpad_core.detectors.prepare.window import WindowChoice
from mmpad_core.detectors.prepare.working import WorkingSeries
from mmpad_core.detectors.scale import ANY_SCALE, Scale
from mmpad_core.detectors.settings import Settings

Found = Mapping[tuple[FrozenView, int], Floats32]  # by view and column: the window from each row


class Measured(MultiViewAnalysis):
    """Its scores are on the baseline's scale, and are not stretched to fill 0..1."""

    def __init__(self, plan: Plan, matches: Matches, per_row: Floats) -> None:
        super().__init__(plan, matches)
        self._per_row = per_row  # NaN where there was nothing to measure

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.plan, self.matches, self._per_row)

    @classmethod
    def of(
        cls, rows: Rows, samples: Floats, shape: FrozenView, found: Found, per_row: Floats
    ) -> "Measured":
        values, window = rows.values, shape.span
        # Fewer rows than a window are made up to one with missing ones.
        whole = np.pad(values, ((0, max(window - len(values), 0)), (0, 0)), constant_values=np.nan)
        choice = WindowChoice(window, "Frozen in the baseline.")
        theirs = RowMap(Grid(np.arange(len(samples))))
        working = WorkingSeries(
            whole, samples, choice, rows.map, None, (), values, samples, reference_map=theirs
        )
        columns = tuple(sorted({column for _, column in found}))
        views = tuple(dict.fromkeys([shape, *(v for v, _ in found if v.span <= len(values))]))
        settings = Settings(method="multiview", backend="cpu")
        fit = MultiViewFit(settings, working, 1, 1, (), columns, views)
        matches = Matches(fit, working, {}, {})
        for view in views:
            out = np.full((1, len(columns), view.windows(len(whole))), np.nan, np.float32)
            for position, column in enumerate(columns):
                if len(own := found.get((view, column), ())[:: view.pool]):
                    out[0, position, : len(own)] = own
            matches.similarities[view] = out
        return cls(method.plan(fit, working), matches, per_row)

    @property
    def scored(self) -> Mask:
        return ~np.isnan(self._per_row)

    def scores(
        self, dims: float | None = None, k: int | None = None, smooth: bool = True
    ) -> Floats:
        return np.nan_to_num(self._per_row)

    def scale(self, dims: float | None = None, k: int | None = None) -> Scale:
        return ANY_SCALE

    def _slice_notes(self, dims: float, k: int) -> Iterator[str]:
        return iter(())
