"""A series with what is known about its faults, whether it is generated or real."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mmpad_core.data.series import Series
from mmpad_core.data.types import Mask


@dataclass(frozen=True, eq=False)
class Case:
    """`faulty` has a column for each channel, or one for all where labels name no channel."""

    name: str
    kind: str  # of a scene, or the data set of a real series
    data: pd.DataFrame | Series
    faulty: Mask
    healthy: pd.DataFrame | Series | None = None  # its baseline
    fault: str = ""

    @property
    def labels(self) -> Mask:
        return np.asarray(self.faulty.any(axis=1))


Loader = tuple[str, str, Callable[[], Case]]  # a case's name, its split, and what makes it
