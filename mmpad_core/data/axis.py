"""Map rows to positions and labels on a chart's horizontal axis, and back."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.data.types import Ints, Span
from mmpad_core.data.words import quoted


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """A time axis shows a series' own times if they are usable, and otherwise row numbers."""

    rows: int
    times: NDArray[Any] | None = None  # ascending: wall-clock time in `zone`, or elapsed time
    zone: str = ""
    date_format: str = ""  # empty unless `times` holds dates
    gaps: Ints = field(default_factory=lambda: np.empty(0, np.intp))  # the rows after absent ones

    @classmethod
    def of(cls, series: Series) -> "TimeAxis":
        """Return a series' axis, in row numbers if its times step back or mostly repeat."""
        rows, time = len(series.values), series.time
        if time is None:
            usable = series.elapsed is not None and _mostly_increases(series.elapsed)
            return cls(rows, series.elapsed, gaps=series.grid.gaps) if usable else cls(rows)
        if time.tz is not None and not time.tz_localize(None).is_monotonic_increasing:
            time = time.tz_convert("UTC")  # the clocks went back within the series
        times = time.tz_localize(None).to_numpy().astype("datetime64[ms]")
        if not _mostly_increases(times.astype(np.int64)):
            return cls(rows)
        return cls(rows, times, str(time.tz or ""), _shortest_date_format(times), series.grid.gaps)

    def at(self, rows: ArrayLike) -> NDArray[Any]:
        """Return the rows' positions on the axis, clipping rows that lie past either end."""
        inside = np.clip(np.asarray(rows), 0, self.rows - 1).astype(np.int32)
        return inside if self.times is None else self.times[inside]

    def row(self, position: float | str) -> int:
        """Return the row nearest to a position that Plotly reported."""
        if self.times is None:
            return int(np.clip(round(float(position)), 0, self.rows - 1))
        moment: Any = np.datetime64(pd.Timestamp(position), "ms") if self.date_format else position
        after = int(np.clip(np.searchsorted(self.times, moment), 1, self.rows - 1))
        return after - int(moment - self.times[after - 1] < self.times[after] - moment)

    def parsed(self, text: str) -> int:
        """Return the row nearest to a time or row number that a user typed."""
        with suppress(ValueError, TypeError, OverflowError):
            value: Any = (
                pd.Timestamp(text).to_datetime64()
                if self.date_format
                else float(text.replace(",", ""))
            )
            first, last = self.at([0, self.rows - 1])
            if first <= value <= last or text.strip() in (self.label(0), self.label(self.rows - 1)):
                return self.row(value)
        raise InputError(
            f"{quoted(text)} is no place in this series. "
            f"Give one from {self.label(0)} to {self.label(self.rows - 1)}."
        )

    def label(self, row: int) -> str:
        """Return a row's time as text, or its number if there are no times."""
        if self.times is None:
            return f"{row:,}"
        if not self.date_format:
            return f"{self.times[row]:,.10g}"
        text = pd.Timestamp(self.times[row]).strftime(self.date_format)
        return text[:-3] if self.date_format.endswith("%f") else text

    def describe(self, span: Span) -> str:
        """Return a range of rows as text, such as "2025-03-17 14:30 to 15:00"."""
        first, last = self.label(span[0]), self.label(span[1] - 1)
        if self.date_format and first == last:
            return f"{first} {self.zone}".strip()
        if not self.date_format:
            return f"{'rows' if self.times is None else 'time'} {first} to {last}"
        day = first[: len("2000-01-01 ")]
        return f"{first} to {last.removeprefix(day) or last} {self.zone}".strip()

    def layout(self, span: Span) -> dict[str, Any]:
        """Return Plotly's settings for an x-axis that shows this range of rows."""
        ends = self.at([span[0], span[1] - 1])
        if self.date_format:
            hover = self.date_format.replace("%f", "%L")
            return {"type": "date", "range": ends.astype(str).tolist(), "hoverformat": hover}
        return {"type": "linear", "range": ends.tolist(), "tickformat": ",.10~g"}


def _mostly_increases(times: NDArray[Any]) -> bool:
    """Return whether the times never step back, and most steps are positive."""
    steps = np.diff(times)
    return bool(len(steps) and (steps >= 0).all() and np.median(steps) > 0)


def _shortest_date_format(times: NDArray[np.datetime64]) -> str:
    for unit, pattern in (("D", "%Y-%m-%d"), ("m", "%Y-%m-%d %H:%M"), ("s", "%Y-%m-%d %H:%M:%S")):
        if (times == times.astype(f"datetime64[{unit}]")).all():
            return pattern
    return "%Y-%m-%d %H:%M:%S.%f"


def widened(span: Span, margin: int, rows: int) -> Span:
    """Return the span extended by `margin` on both sides, within 0 and `rows`."""
    return max(0, span[0] - margin), min(rows, span[1] + margin)
