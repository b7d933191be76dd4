"""All that is frozen about normal."""

from dataclasses import dataclass
from functools import cached_property

from mmpad_core.baseline.matching import Layout
from mmpad_core.baseline.measures.constants import Constant
from mmpad_core.baseline.measures.dictionary import ViewGauge
from mmpad_core.baseline.measures.gauges import Gauge
from mmpad_core.baseline.measures.relations import Scaling
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats


@dataclass(frozen=True)
class Source:
    name: str
    rows: int
    first: str = ""  # the times of its ends, if it has dates
    last: str = ""

    @classmethod
    def of(cls, series: Series) -> "Source":
        ends = () if series.time is None else series.time[[0, -1]]
        return cls(series.name, len(series), *(end.isoformat() for end in ends))


@dataclass(frozen=True, eq=False)
class Normal:
    """Channels are numbered as in the `layout`. These fields, all the way down, are the file."""

    layout: Layout
    sources: tuple[Source, ...]
    notes: tuple[str, ...]
    window: int
    scaling: Scaling
    samples: Floats  # with missing rows between those that were not adjacent
    seconds: Floats | None  # of each sample, since 1970 on the wall clock
    gauges: tuple[Gauge, ...]
    views: tuple[ViewGauge, ...]
    constants: tuple[Constant, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(note for note in self.notes if note.startswith("Warning"))

    @cached_property
    def unmeasured(self) -> frozenset[int]:
        """Constants and switches."""
        return frozenset(constant.channel for constant in self.constants)
