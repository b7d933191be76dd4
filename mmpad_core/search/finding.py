"""`find`, from whatever is given to the matches."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd

from mmpad_core.checking.alignment import AlignedSeries, Layout, aligned, common_layout
from mmpad_core.checking.inputs import series_from, several_series
from mmpad_core.data.channels import varying
from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats, Ints, Span
from mmpad_core.data.words import counted, listed, quoted
from mmpad_core.search.alike import Ranking
from mmpad_core.search.channels import LEAST_WINDOW, informative_channels, named
from mmpad_core.search.distances import WAYS, Distance, closest_apart

_MOST_MISSING = 0.1  # of a query's rows; those are interpolated
_WINDOWS_KEPT = 2**22  # values of each series' closest windows, of which some are compared again


@dataclass(frozen=True)
class Match:
    """A stretch that is like the query."""

    start: int
    end: int  # exclusive
    distance: float  # 0 for the same, and about 1.4 for an unrelated stretch
    file: str
    channels: tuple[str, ...]  # those that were compared
    source: int = field(default=0, repr=False)  # its series' place among those searched
    size: float = field(default=1, repr=False)  # see `Ranking`
    window: Floats | None = field(default=None, repr=False, compare=False)  # as it was compared

    @property
    def span(self) -> Span:
        return self.start, self.end


def find(
    data: Any,
    like: Any,
    *,
    channels: Sequence[str | int] | None = None,
    by: str = "shape",
    closest: int | None = None,
) -> list[Match]:
    """Return the stretches of `data` that are clearly like a given one, closest first.

    `data` is what `check` takes, or a list of such. `like` is `(start, end)`, rows of the first
    series with the end exclusive, or a series of its own. `by` is "shape" or "values".
    With `closest`, that many are returned whether they are alike or not.
    """
    every = several_series(data)
    if isinstance(like, tuple) and len(like) == 2 and all(isinstance(n, Integral) for n in like):
        query = Query.of(every[0], (int(like[0]), int(like[1])), channels, by)
    else:
        is_column = isinstance(like, pd.Series) and like.name in every[0].channels
        own = series_from(like.to_frame() if is_column else like)
        if channels is not None and len(own.channels) < len(every[0].channels) and not own.named:
            every, channels = [one.with_channels(named(one, channels)) for one in every], None
        query = Query.of(own, (0, len(own)), channels, by, usual=every[0])
    return ranked(query, [query.search(one, at) for at, one in enumerate(every)], closest)


@dataclass(frozen=True, eq=False)
class Query:
    """A stretch to look for, on its series' even grid."""

    series: Series
    layout: Layout  # of the channels that are compared
    window: Floats
    first: int  # the window's first row on the grid
    core: Span  # the window's rows that were asked for
    distance: Distance

    @classmethod
    def of(
        cls,
        series: Series,
        span: Span,
        channels: Sequence[str | int] | None,
        by: str,
        usual: Series | None = None,
        margin: float = 0,
    ) -> Self:
        """Return the query for these rows, with a `margin` of so many lengths on either side.

        By values, the units come from the `usual` series.
        """
        if by not in WAYS:
            raise InputError(f"by is {by!r}. Give 'shape' or 'values'.")
        if not 0 <= span[0] < span[1] <= len(series):
            raise InputError(
                f"{series.name} has {counted(len(series), 'row')}, so {span[0]:,} to {span[1]:,} "
                "is no stretch of it. Give a start before the end, and both within the rows."
            )
        names = informative_channels(series, span) if channels is None else named(series, channels)
        layout = common_layout([chosen := series.with_channels(names)])[0]
        rows = aligned(chosen, layout, as_part=True)
        values, core = rows.in_order(), rows.map.covering(*span)
        length = core.stop - core.start
        if length < 3 or varying(values[core]).any():  # a flat one would be so no longer
            length = min(max(round(length * (1 + 2 * margin)), LEAST_WINDOW), len(values))
        first = min(max((core.start + core.stop - length) // 2, 0), len(values) - length)
        if by == "shape" and length < 3:
            raise InputError("Fewer than three rows have no shape. Give more, or go by values.")
        window = _filled(values[first : first + length], names)
        if usual is not None:
            values = _lined_up(usual, series, layout).in_order()
        inside = core.start - first, core.stop - first
        return cls(series, layout, window, first, inside, Distance.of(by, window, values))

    def search(self, series: Series, source: int = 0) -> list[Match]:
        """Return all of a series' windows that overlap no closer one, nor the query itself."""
        rows, length = _lined_up(series, self.series, self.layout), len(self.window)
        profile = self.distance.profile(self.window, values := rows.in_order())
        if series is self.series:
            profile[max(self.first - length + 1, 0) : self.first + length] = np.nan
        firsts = closest_apart(profile, length)
        starts, ends = (rows.map.input_rows_at(firsts + edge) for edge in self.core)
        starts = np.minimum(starts, len(series) - 1)
        places = starts.tolist(), np.maximum(ends, starts + 1).tolist(), profile[firsts].tolist()
        kept = firsts[: _WINDOWS_KEPT // self.window.size + 1, None] + np.arange(length)
        windows = [*values[kept], *[None] * (len(firsts) - len(kept))]
        with np.errstate(all="ignore"):
            ratios = np.log(np.ptp(values[kept], axis=1) / np.ptp(self.window, axis=0))
            sizes = np.exp(np.nan_to_num(np.abs(ratios)).mean(axis=1))
        more = [*sizes.tolist(), *[np.inf] * (len(firsts) - len(kept))], windows
        return [
            Match(start, end, distance, series.name, self.layout.channels, source, size, window)
            for start, end, distance, size, window in zip(*places, *more, strict=True)
        ]


def ranked(query: Query, found: Iterable[list[Match]], closest: int | None = None) -> list[Match]:
    """Return the clearly like ones among the matches from all series, or else the `closest`."""
    if closest is not None and not (isinstance(closest, Integral) and closest > 0):
        raise InputError(f"closest is {closest!r}. Give a number of matches, such as 5.")
    every = sorted((one for own in found for one in own), key=lambda one: one.distance)

    if closest or not every:
        return every[:closest]
    # A match that is too far to have kept its window is taken to have the query's.
    windows = [query.window if one.window is None else one.window for one in every]

    def among(place: int, others: Ints) -> Floats:
        return query.distance.between(windows[place], [windows[at] for at in others.tolist()])

    sizes = np.array([one.size for one in every])
    ranking = Ranking(np.array([one.distance for one in every]), sizes, among)
    places = ranking.alike() if varying(query.window).any() else ranking.copies()
    return [every[at] for at in places.tolist()]


def _filled(window: Floats, names: Sequence[str]) -> Floats:
    """Return the query with its few missing values interpolated."""
    window, rows = window.copy(), np.arange(len(window))
    for name, own in zip(names, window.T, strict=True):
        if (missing := np.isnan(own)).mean() > _MOST_MISSING:
            raise InputError(
                f"{quoted(name)} has no readings in {missing.mean():.0%} of that stretch. "
                "Choose a stretch or channels with fewer gaps."
            )
        own[missing] = np.interp(rows[missing], rows[~missing], own[~missing])
    return window


def _lined_up(series: Series, origin: Series, layout: Layout) -> AlignedSeries:
    """Return the series with the query's channels, units and time step."""
    if len(series.channels) == len(origin.channels) and not (series.named and origin.named):
        places = (origin.channels.index(name) for name in layout.channels)
        series = series.with_channels([series.channels[at] for at in places])
    rows = aligned(series, layout, as_part=True, against="the query")
    if lacking := [
        name for name, at in zip(layout.channels, rows.columns, strict=True) if at is None
    ]:
        raise InputError(
            f"{quoted(series.name)} has no values of {listed(lacking)} to compare. "
            "Choose other channels, or leave it out."
        )
    return rows
