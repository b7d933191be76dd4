"""An everyday scene while it is made: healthy values, into which faults are written."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
from numpy.random import Generator

from mmpad_core.data.types import Floats, Mask
from training.case import Case
from training.scenes.noise import between

Severity = Literal["healthy", "faulty", "plain"]


@dataclass(eq=False)
class Draft:
    kind: str
    values: Floats  # (rows, channels)
    index: pd.Index
    first: int = 0  # the rows before are its baseline
    kept: Mask | None = None  # the other rows are absent
    fault: str = ""
    faulty: Mask = field(init=False)

    def __post_init__(self) -> None:
        self.faulty = np.zeros(self.values.shape, bool)

    @property
    def rows(self) -> int:
        """The number of rows that are checked."""
        return len(self.values) - self.first

    def tries(self, rng: Generator, severity: Severity) -> Iterator[None]:
        """Yield once for each fault to plant."""
        count = {"healthy": 0, "plain": 1}.get(severity, rng.choice([1, 1, 1, 2, 3, 6]))
        for _ in range(count):
            if self.faulty[self.first :].any(axis=1).mean() < 0.2:
                yield

    def place(self, rng: Generator, least: float, most: float) -> slice:
        """Return a stretch of the checked rows, with a length between these two."""
        length = min(round(between(rng, least, most)), self.rows)
        start = self.first + int(rng.integers(self.rows - length + 1))
        return slice(start, start + length)

    def plant(
        self, fault: str, rows: slice, channel: int, readings: Floats, seen: Mask | bool = True
    ) -> None:
        """Write the readings, which are faulty in the rows where they can be `seen`."""
        if np.any(seen) and not self.faulty[rows, channel].any():
            self.values[rows, channel], self.faulty[rows, channel] = readings, seen
            self.fault = fault

    def case(self, name: str) -> Case:
        table = pd.DataFrame(self.values, self.index).add_prefix("c")
        kept = np.ones(len(table), bool) if self.kept is None else self.kept
        later = kept & (np.arange(len(table)) >= self.first)
        healthy = table[kept & ~later] if self.first else None
        return Case(name, self.kind, table[later], self.faulty[later], healthy, self.fault)


def some_dates(rng: Generator, rows: int, step: str) -> pd.DatetimeIndex:
    """Return so many times, from a day drawn at random."""
    first = pd.Timestamp("1990-01-01") + pd.Timedelta(days=int(rng.integers(9000)))
    return pd.date_range(first, periods=rows, freq=step)


def rounded(rng: Generator, values: Floats, noise: float) -> Floats:
    """Return the values, perhaps with as few digits as this noise allows."""
    step = noise * between(rng, 0.01, 0.5)
    return step * np.round(values / step) if rng.random() < 0.5 else values
