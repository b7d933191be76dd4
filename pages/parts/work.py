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
from mmpad_core.plots.summary import display_names
from mmpad_core.series import Series
from pages.parts import cache
from pages.parts.datasets import Dataset, Upload
from pages.parts.reproduce import reference_overrides
from pages.parts.state import METHOD_TITLES, Choices, Sliders, Verdicts, Visit

T = TypeVar("T")

_RECENT_KEPT = 12


@dataclass(frozen=True, eq=False)
class Reference:
    """Known-normal data: `rows` of the series itself, or a second file."""

    series: Series
    key: Hashable
    rows: Span | None = None
    upload: Upload | None = None
    by_position: bool = False  # its channels have other names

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

    def __init__(self, visit: Visit, dataset: Dataset, method: str | None = None) -> None:
        self.visit, self.dataset, self.method = visit, dataset, method or visit.method
        self.choices: Choices = visit.choices(dataset)
        self.verdicts: Verdicts = visit.verdicts(dataset)
        self.axis: TimeAxis = dataset.axis

    def using(self, method: str) -> "Work":
        """The same for another detector, which has sliders of its own."""
        return Work(self.visit, self.dataset, method)

    @property
    def other_method(self) -> str:
        return next(method for method in METHOD_TITLES if method != self.method)

    @property
    def sliders(self) -> Sliders:
        return self.choices.sliders[self.method]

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
    def names(self) -> tuple[str, ...]:
        return display_names(self.series.channels)

    @cached_property
    def overrides(self) -> dict[str, Any]:
        """The keywords with which `read_series` gives `series`."""
        dataset = self.dataset
        overrides = dict(dataset.upload.overrides) if dataset.upload else {}
        if dataset.entry is not None:
            # The benchmark takes every column as a channel, even one that looks like a clock.
            overrides |= {"time": False}
        if dataset.entry is not None or self.series is not dataset.series:
            overrides["channels"] = list(self.series.channels)
        return overrides

    @cached_property
    def reference(self) -> Reference | None:
        kind, entry = self.choices.reference_kind, self.dataset.entry
        if kind == "training" and entry is not None:
            return Reference(self.series, entry.training_rows, (0, entry.training_rows))
        if kind == "stretch" and (rows := self.choices.reference_rows):
            return Reference(self.series, rows, rows)
        if kind == "file" and (upload := self.visit.reference_upload):
            overrides = reference_overrides(self.overrides)
            return self._recent(
                (upload, repr(overrides)),
                lambda: _from_file(replace(upload, overrides=overrides), self.series.channels),
            )
        return None

    @cached_property
    def data_key(self) -> Hashable:
        positions = {name: index for index, name in enumerate(self.dataset.series.channels)}
        channels = tuple((positions[name], name) for name in self.series.channels)
        return self.dataset.digest, channels, self.reference and self.reference.key

    @cached_property
    def request(self) -> Request:
        return self.request_with()

    def defaults(self, preset: str | None = None) -> tuple[int, int]:
        """The k and d* that the detector, or one of its presets, chooses for this series."""
        planned = self._plan(replace(self._settings, preset=preset) if preset else self._settings)
        return planned.k, planned.dims

    def request_with(self, **changes: Any) -> Request:
        """`changes` are to its `Settings`."""
        choices, sliders = self.choices, self.sliders
        default_k, default_dims = self.defaults()
        k = sliders.k or default_k
        dims = min(sliders.dims or default_dims, self._plan(self._settings).working.channels)
        settings = replace(self._settings, **{"k": max(choices.neighbours_kept, k), **changes})
        if len(self._plan(settings).levels) < self._plan(settings).working.channels:
            # Not all levels fit in memory. A run gives level 1 and one more, so 1 needs no new run.
            if dims > 1 or choices.level_computed is None:
                choices.level_computed = dims if dims > 1 else default_dims
            settings = replace(settings, dims=choices.level_computed)
        key = Key(self.data_key, settings)
        return Request(
            key, self.series.values, self._reference_values, self._plan(settings), k, dims
        )

    def modifications(self) -> list[str]:
        """The choices in force that are out of sight in the sidebar's closed sections."""
        words = []
        if self.series is not self.dataset.series:
            words.append(f"scoring {len(self.series.channels)} of the channels")
        if self.choices.whiten:
            words.append("whitened")
        if (reference := self.reference) and reference.upload:
            words.append(f"known normal: {reference.upload.name}")
        elif reference and reference.rows:
            words.append(f"known normal: {self.axis.describe(reference.rows)}")
        return words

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
    def _settings(self) -> Settings:
        window, whiten = self.choices.window, self.choices.whiten
        return Settings(
            method=self.method, window=window, whiten=whiten, backend=self.visit.backend
        )

    @property
    def _reference_values(self) -> NDArray[np.float64] | None:
        return None if self.reference is None else self.reference.values

    def _plan(self, settings: Settings) -> Plan:
        key = Key(self.data_key, settings)
        # The levels that fit depend on the memory free at the time, so a finished run knows best.
        if (analysis := cache.PROFILES.get(key)) is not None:
            return analysis.plan
        return self._recent(
            key, lambda: plan(self.series.values, settings, reference=self._reference_values)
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


def _from_file(upload: Upload, names: tuple[str, ...]) -> Reference:
    """Channels are matched as `mmpad detect` does: by name, or by position if no name is shared."""
    try:
        other = upload.dataset()
    except InputError as error:
        raise InputError(f"In the reference: {error}") from error
    series, key = other.series, (other.digest, other.series.channels)
    lacking = [name for name in names if name not in series.channels]
    if len(lacking) == len(names) == len(series.channels):
        note = "Its channels have other names, and are matched by position."
        series = replace(series, notes=(*series.notes, note))
        return Reference(series, key, upload=upload, by_position=True)
    if lacking:
        raise InputError(
            f"The reference {upload.name} has no channel {lacking[0]!r}. Give it the same "
            "column names as the series, or leave that channel out under More settings."
        )
    return Reference(_with_channels(series, names), key, upload=upload)


def _with_channels(series: Series, names: tuple[str, ...]) -> Series:
    if names == series.channels:
        return series
    values = np.ascontiguousarray(series.values[:, [series.channels.index(name) for name in names]])
    return Series(values, names, series.time, series.labels, series.notes, elapsed=series.elapsed)
