"""The views: which windows of a channel are compared, and how."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from mmpad_core.detectors.working import WorkingSeries
from mmpad_core.engine.windows import Metric

_LEAST_SPANS = 4  # a shorter series or reference has no room for the view


@dataclass(frozen=True)
class View:
    kind: Literal["shape", "amplitude", "spike"]
    points: int  # in a window
    pool: int = 1  # rows averaged into a point
    section: int | None = None  # the most windows that are compared with each other
    weight: float = 1.0

    @property
    def span(self) -> int:
        """Rows in a window."""
        return self.points * self.pool

    @property
    def metric(self) -> Metric:
        return "correlation" if self.kind == "shape" else "euclidean"

    def windows(self, rows: int) -> int:
        return rows // self.pool - self.points + 1

    def sections(self, working: WorkingSeries) -> list[range]:
        """Runs of windows that seek their neighbours among themselves, or in the reference."""
        total = self.windows(len(working.values))
        if self.section is None or working.reference is not None:
            return [range(total)]
        count = -(-total // self.section)
        return [range(*ends) for ends in pairwise(total * s // count for s in range(count + 1))]


_SHAPE_WEIGHT = 1.5
_FIXED_VIEWS = (
    View("spike", points=4, section=2048),
    *(View("amplitude", points=16, pool=pool, section=16384) for pool in (2, 8, 32, 128)),
)


def choose_views(working: WorkingSeries) -> tuple[View, ...]:
    """Shape comes first."""
    rows = min(len(working.values), working.candidate_rows)
    shape = View("shape", points=working.window.length, weight=_SHAPE_WEIGHT)
    return (shape, *(view for view in _FIXED_VIEWS if _LEAST_SPANS * view.span <= rows))
