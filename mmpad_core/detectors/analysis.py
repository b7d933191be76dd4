"""A finished computation. Moving k or d* afterwards only slices it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from mmpad_core.detectors.planning import Plan
from mmpad_core.detectors.scale import ANY_SCALE, Scale
from mmpad_core.engine.profile import Profile

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Explanation:
    """Why a stretch scored high. Positions are rows of the input, or of its reference."""

    start: int  # of the window that stands out most
    length: int
    view: str  # "shape", "amplitude" or "spike"
    shares: Floats  # (channels,), summing to 1
    channels: tuple[int, ...]  # those responsible, most first
    neighbours: tuple[int, ...]  # the starts of the windows that it was scored against
    distance: float  # to the last of them
    typical_distance: float  # the median of that over the series
    # For each responsible channel: the best matches of that channel on its own.
    own_neighbours: Mapping[int, tuple[int, ...]] = field(default_factory=dict)


class Analysis(ABC):
    """Safe to read from several threads."""

    def __init__(self, plan: Plan, values: Floats, reference: Floats | None, profile: Profile):
        self.plan = plan
        self.values = values
        self.reference = reference
        self.profile = profile  # of shapes, over `plan.working`

    @property
    def max_k(self) -> int:
        return self.plan.k

    @property
    def default_k(self) -> int:
        return self.plan.k

    @property
    def default_dims(self) -> int:
        return self.plan.dims

    @property
    @abstractmethod
    def nbytes(self) -> int:
        """With everything that it may cache later."""

    @property
    @abstractmethod
    def scored(self) -> NDArray[np.bool_]:
        """Per input row: whether any compared window covers it."""

    @abstractmethod
    def scores(
        self, dims: float | None = None, k: int | None = None, smooth: bool = True
    ) -> Floats:
        """Per input row, in 0..1."""

    @abstractmethod
    def notes(self, dims: float | None = None, k: int | None = None) -> tuple[str, ...]:
        """What the user should know about these scores, the plan's notes included."""

    @abstractmethod
    def explain(
        self, start: int, end: int, dims: float | None = None, k: int | None = None
    ) -> Explanation: ...

    def scale(self, dims: float | None = None, k: int | None = None) -> Scale:
        return ANY_SCALE

    def _self_matched(self, k: int) -> range:
        rows, stride = self.plan.working.self_matched(k), self.plan.stride
        return range(rows.start * stride, rows.stop * stride)

    def _choice(self, dims: float | None, k: int | None) -> tuple[float, int]:
        return self.default_dims if dims is None else dims, self.default_k if k is None else k
