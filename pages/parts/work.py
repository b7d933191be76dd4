"""From a visitor's choices to what must be computed."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from mmpad_core.detectors.analyse import Plan, plan
from mmpad_core.detectors.settings import Settings
from mmpad_core.errors import InputError
from mmpad_core.plots.axis import Span, TimeAxis
from mmpad_core.series import Series
from pages.parts.datasets import Dataset, Upload
from pages.parts.state import Choices, Sliders, Verdicts, Visit

T = TypeVar("T")

_RECENT_KEPT = 12


@dataclass(frozen=True, eq=False)
class Reference:
    """Known-normal data: `rows` of the series itself, or a second file."""

    series: Series
    key: Hashable
    rows: Span | None = None
    upload: Upload | None = None

    @property
    def values(self) -> NDArray[np.float64]:
        return self.series.values if self.rows is None else self.series.values[slice(*self.rows)]


class Key(NamedTuple):
    data: Hashable  # covers every value of the series and of its reference
    settings: Settings


@dataclass(frozen=True, eq=False)
class Request:
    """One profile to compute, and the slice of it that the sliders choose."""

    key: Key
    values: NDArray[np.float64]
    reference: NDArray[np.float64] | None
    plan: Plan
    k: int
    dims: int

    @property
    def settings(self) -> Settings:
        return self.key.settings


class Work:
    """The open series under the visitor's present choices. It is built anew on each run."""

    def __init__(self, visit: Visit, dataset: Dataset) -> None:
        self.visit, self.dataset = visit, dataset
        self.choices: Choices = visit.choices(dataset)
        self.verdicts: Verdicts = visit.verdicts(dataset)
        self.axis: TimeAxis = dataset.axis

    @property
    def sliders(self) -> Sliders:
        return self.choices.sliders[self.visit.method]

    @property
    def view(self) -> Span:
        return self.choices.view or (0, self.axis.rows)

    @cached_property
    def series(self) -> Series:
        """With the channels to score only."""
        whole, chosen = self.dataset.series, set(self.choices.scored_channels)
        names = tuple(name for name in whole.channels if name in chosen) or whole.channels
        return self._recent(("series", names), lambda: _with_channels(whole, names))

    @property
    def constant_channels(self) -> NDArray[np.bool_]:
        values = self.series.values
        return self._recent(
            ("constant", self.series.channels),
            lambda: ~(np.fmax.reduce(values) > np.fmin.reduce(values)),
        )

    @cached_property
    def reference(self) -> Reference | None:
        kind, entry, upload = self.choices.reference_kind, self.dataset.entry, None
        if kind == "training" and entry is not None:
            return Reference(self.series, entry.training_rows, (0, entry.training_rows))
        if kind == "stretch" and (rows := self.choices.reference_rows):
            return Reference(self.series, rows, rows)
        if kind != "file" or (upload := self.visit.reference_upload) is None:
            return None
        other, names = upload.dataset(), self.series.channels
        if lacking := [name for name in names if name not in other.series.channels]:
            raise InputError(
                f"The reference {upload.name} has no channel {lacking[0]!r}. Give it the same "
                "column names as the series, or leave that channel out under More settings."
            )
        key = (other.digest, other.series.channels)
        series = self._recent((key, names), lambda: _with_channels(other.series, names))
        return Reference(series, key, upload=upload)

    @cached_property
    def data_key(self) -> Hashable:
        positions = {name: index for index, name in enumerate(self.dataset.series.channels)}
        channels = tuple((positions[name], name) for name in self.series.channels)
        return self.dataset.digest, channels, self.reference and self.reference.key

    @cached_property
    def request(self) -> Request:
        return self.request_for(self.visit.method)

    def request_for(self, method: str, sliders: Sliders | None = None, **changes: Any) -> Request:
        """What `method` needs, by default at its own sliders. `changes` are to its `Settings`."""
        choices, sliders = self.choices, sliders or self.choices.sliders[method]
        settings = Settings(
            method=method, window=choices.window, backend=self.visit.backend, whiten=choices.whiten
        )
        defaults = self._plan(settings)
        k = sliders.k or defaults.k
        dims = min(sliders.dims or defaults.dims, defaults.working.channels)
        settings = replace(settings, **{"k": max(choices.neighbours_kept, k), **changes})
        if dims not in self._plan(settings).levels:  # they do not all fit in memory
            settings = replace(settings, dims=dims)
        key = Key(self.data_key, settings)
        return Request(
            key, self.series.values, self._reference_values, self._plan(settings), k, dims
        )

    def still_needs(self, key: Any) -> bool:
        """Whether a job with this key is about the present input."""
        mine = (self.data_key, self.choices.window, self.visit.backend)
        # Each channel's own profile is never whitened.
        whiten = self.choices.whiten and key.settings.sorting != "channel"
        return (*mine, whiten) == (
            key.data,
            key.settings.window,
            key.settings.backend,
            key.settings.whiten,
        )

    @property
    def _reference_values(self) -> NDArray[np.float64] | None:
        return None if self.reference is None else self.reference.values

    def _plan(self, settings: Settings) -> Plan:
        return self._recent(
            Key(self.data_key, settings),
            lambda: plan(self.series.values, settings, reference=self._reference_values),
        )

    def _recent(self, key: Hashable, compute: Callable[[], T]) -> T:
        """These hold the visitor's own values, so they stay in the session, with this series."""
        owner, recent = self.visit.memory.get("recent", (None, {}))
        if owner is not self.dataset:
            recent = {}
            self.visit.memory["recent"] = (self.dataset, recent)
        value = recent.pop(key, None)
        recent[key] = value = compute() if value is None else value
        for oldest in list(recent)[:-_RECENT_KEPT]:
            recent.pop(oldest, None)
        return value


def _with_channels(series: Series, names: tuple[str, ...]) -> Series:
    if names == series.channels:
        return series
    values = np.ascontiguousarray(series.values[:, [series.channels.index(name) for name in names]])
    return Series(values, names, series.time, series.labels, elapsed=series.elapsed)
