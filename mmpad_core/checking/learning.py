"""Learns a baseline from healthy series: lines them up, keeps samples and fits a `Normal`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from mmpad_core.checking.alignment import Layout, aligned, common_layout, seconds_of
from mmpad_core.checking.measures.signals import Scale
from mmpad_core.checking.normal import dictionary
from mmpad_core.checking.normal.copies import Piece, without_copies
from mmpad_core.checking.normal.normal import NEIGHBOURS, Normal, drifting
from mmpad_core.checking.normal.relations import FOLDS, PASTS, Inputs, Scaling
from mmpad_core.data.channels import display_names, empty
from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.data.types import Floats
from mmpad_core.data.words import counted, in_words, listed
from mmpad_core.detectors.multiview.views import ChannelView, Signal
from mmpad_core.detectors.prepare.window import cycle_window
from mmpad_core.engine.model.search import Progress, Runner
from mmpad_core.system.memory import require_memory

LEAST_ROWS, MOST_CHANNELS = 50, 1000
_ENOUGH_ROWS = 300
_WINDOWS_NEEDED = 2 * FOLDS
_MOST_APART = 512  # missing rows between two parts, so that no mean takes in both
_CAVEATS = ("Warning: the baseline is short", "In the baseline, ")  # an extension finds its own
_BYTES_PER_CELL, _BYTES_PER_ROW = 80, 400


@dataclass(frozen=True)
class Source:
    """The name and extent of a series that a baseline was learnt from."""

    name: str
    rows: int
    first: str = ""  # the times of its ends, if it has dates
    last: str = ""

    @classmethod
    def of(cls, series: Series) -> Self:
        ends = () if series.time is None else series.time[[0, -1]]
        return cls(series.name, len(series), *(end.isoformat() for end in ends))

    def is_from(self, series: Series) -> bool:
        """Return whether it may be this series or a stretch of it, by its name and its times."""
        own = self.of(series)
        if self.name != own.name and not self.name.startswith(f"{own.name}, rows "):
            return False
        return not (self.first and own.first) or (self.first <= own.last and own.first <= self.last)


@dataclass(frozen=True, eq=False)
class HealthyData:
    """The healthy data that a baseline keeps, from which any release can learn its `Normal`."""

    layout: Layout
    sources: tuple[Source, ...]
    notes: tuple[str, ...]
    window: int
    samples: Floats  # with missing rows between those that were not adjacent
    seconds: Floats | None  # of each sample, since 1970 on the wall clock

    def views(self, channel: int, scale: Scale) -> dict[ChannelView, Signal]:
        """Return the views of a channel's samples on this scale. They are learnt only once."""
        if (channel, scale) not in self._views:
            samples = scale.standard(self.samples[:, channel])
            self._views[channel, scale] = dictionary.views_for(samples, self.window)
        return self._views[channel, scale]

    @cached_property
    def _views(self) -> dict[tuple[int, Scale], dict[ChannelView, Signal]]:
        return {}

    def normal(self, runner: Runner, progress: Progress, neighbours: int = NEIGHBOURS) -> Normal:
        """Return the normal that its samples alone show."""
        kept = np.arange(len(self.samples))
        return Normal.learn(
            self.samples, self.seconds, kept, self.window, runner, progress, neighbours
        )


def learn(
    parts: Sequence[Series],
    runner: Runner,
    progress: Progress,
    earlier: HealthyData | None = None,
    neighbours: int = NEIGHBOURS,
) -> tuple[HealthyData, Normal]:
    """Return what is kept of these parts and any `earlier` samples, and the normal of them all."""
    layout, notes = common_layout(parts) if earlier is None else (earlier.layout, earlier.notes)
    notes = tuple(note for note in notes if not note.startswith(_CAVEATS))
    rows = [aligned(part, layout, as_part=True) for part in parts]
    for part, one in zip(parts, rows, strict=True):
        place = f"In {part.name}: " * (len(parts) > 1 or earlier is not None)
        notes += tuple(place + note.replace("Warning: no", "No") for note in one.notes)
    pieces = [(one.in_order(), seconds_of(one.map.times)) for one in rows]
    pieces = [(earlier.samples, earlier.seconds), *pieces] if earlier else pieces
    pieces, copies = without_copies(pieces)
    if copies:
        notes += (f"{counted(copies, 'row')} had been given before, and are counted once.",)
    values, seconds = _joined(pieces)
    count = _checked_rows(values, layout.channels)

    longest = max((piece for piece, _ in pieces), key=len)
    window = cycle_window(values if len(longest) < LEAST_ROWS else longest).length
    window = min(window, count // _WINDOWS_NEEDED)
    kept = dictionary.kept_rows(Inputs(values, Scaling.of(values)).channels, window)
    healthy = HealthyData(
        layout,
        (*(earlier.sources if earlier else ()), *map(Source.of, parts)),
        (*notes, *_caveats(count, [layout.channels[at] for at in drifting(values)])),
        window,
        dictionary.taken(values, kept),
        None if seconds is None else dictionary.taken(seconds[:, None], kept)[:, 0],
    )
    return healthy, Normal.learn(values, seconds, kept, window, runner, progress, neighbours)


def _checked_rows(values: Floats, names: Sequence[str]) -> int:
    """Return the number of rows with readings, and refuse data that cannot be learnt from."""
    count = int(np.count_nonzero(~np.isnan(values).all(axis=1)))
    if count < LEAST_ROWS:
        raise InputError(
            f"The baseline has {counted(count, 'row')}, too few to tell what is normal. "
            f"Give it at least {LEAST_ROWS}, and better a few thousand."
        )
    if len(names) > MOST_CHANNELS:
        raise InputError(
            f"A baseline takes up to {MOST_CHANNELS:,} channels, not {len(names):,}. "
            "Make one for each part of the plant."
        )
    with np.errstate(over="ignore"):
        unusable = empty(values) | np.isinf(4 * np.fmax.reduce(np.abs(values)))
    if unusable.any():
        raise InputError(
            f"The baseline has no usable values of {listed(np.array(names)[unusable].tolist())}. "
            "Leave that out."
        )
    products = 2 * 8 * FOLDS * (len(PASTS) * len(names)) ** 2
    require_memory(
        _BYTES_PER_CELL * values.size + _BYTES_PER_ROW * len(values) + products,
        f"Learning from {count:,} rows of {counted(len(names), 'channel')}",
        "Use fewer files or channels.",
    )
    return count


def _joined(pieces: Sequence[Piece]) -> Piece:
    """Return one piece after the other, with missing rows between them."""
    parts = []
    for values, seconds in pieces:
        part = np.c_[values, np.full(len(values), np.nan) if seconds is None else seconds]
        apart = min(len(values) // 2 + 1, _MOST_APART)
        parts += [part, np.full((apart, part.shape[1]), np.nan)]
    whole, dated = np.concatenate(parts[:-1]), all(seconds is not None for _, seconds in pieces)
    return np.ascontiguousarray(whole[:, :-1]), whole[:, -1] if dated else None


def _caveats(rows: int, slow: list[str]) -> Iterator[str]:
    """Yield notes that a baseline is short, or that some channels only drifted in it."""
    if rows < _ENOUGH_ROWS:
        yield (
            f"Warning: the baseline is short, with {rows} rows. It will miss all but large "
            f"faults, and may flag what is normal. Give it {_ENOUGH_ROWS} or more."
        )
    if slow:
        yield (
            f"In the baseline, {in_words(display_names(slow), 4)} drifted too slowly to show "
            "a normal range, so a slow change of level counts only if it is very large."
        )
