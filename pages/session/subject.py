"""The open series under a visitor's choices."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from cachetools import LRUCache, cached

from mmpad_core.checking.baseline import window_of
from mmpad_core.checking.examples import Example
from mmpad_core.checking.normal.normal import NEIGHBOURS
from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.channels import display_names
from mmpad_core.data.errors import InputError
from mmpad_core.data.reference import Reference
from mmpad_core.data.series import Series
from mmpad_core.data.types import Span
from mmpad_core.detectors.analyse import fit, plan
from mmpad_core.detectors.planning import Plan
from mmpad_core.detectors.request import Request, request
from mmpad_core.detectors.settings import METHODS, Settings
from mmpad_core.io.reference import read_reference
from mmpad_core.review.steps import Review
from mmpad_core.review.verdicts import CONFIRMED, Verdicts
from mmpad_core.review.workspace import Item
from pages.session import cache, examples
from pages.session.choices import CHECK, Choices, Sliders
from pages.session.datasets import Dataset, Upload
from pages.session.state import Visit

T = TypeVar("T")

_RECENT_KEPT = 24


class Key(NamedTuple):
    data: Hashable  # a `RunInput`'s key
    settings: Settings
    extra: Hashable = None  # whatever else a job's result depends on


class Input(NamedTuple):
    series: Series
    reference: Reference | None
    key: Hashable  # covers every value of both
    item: Item | None = None  # under which long searches are kept


class Subject:
    """The open series under the visitor's present choices. It is built anew on each run."""

    def __init__(
        self,
        visit: Visit,
        dataset: Dataset,
        detector: str | None = None,
        choices: Choices | None = None,
    ) -> None:
        self.visit, self.dataset, self.item = visit, dataset, visit.item(dataset)
        self.choices: Choices = choices or visit.choices(dataset)
        self.detector = detector or self.choices.detector
        self.checks = self.detector == CHECK
        self.method = "multiview" if self.checks else self.detector
        self.review: Review = visit.review(dataset)
        self.axis: TimeAxis = dataset.axis

    @property
    def verdicts(self) -> Verdicts:
        return self.review.verdicts

    def using(self, detector: str) -> "Subject":
        """The same for another detector, which has sliders of its own."""
        return Subject(self.visit, self.dataset, detector, self.choices)

    @property
    def other_method(self) -> str:
        return next(method for method in METHODS if method != self.method)

    @property
    def sliders(self) -> Sliders:
        return self.choices.sliders[self.detector]

    @property
    def view(self) -> Span:
        return self.choices.view or (0, self.axis.rows)

    @cached_property
    def series(self) -> Series:
        """With the channels to score only."""
        whole, chosen = self.dataset.series, set(self.choices.scored_channels)
        names = tuple(name for name in whole.channels if name in chosen) or whole.channels
        return self.recent(("series", names), lambda: whole.with_channels(names))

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
    def baseline(self) -> Upload | None:
        """The file of the one that `check` compares with."""
        return self.visit.shelf.open(self.choices.baseline or "") if self.checks else None

    @cached_property
    def examples(self) -> dict[str, Example]:
        """By their ids. Whoever has a link gets the owner's, and so the same answer."""
        if not self.checks:
            return {}
        return examples.kept(self.visit.shelf, self.choices.baseline, self.item.owner)

    @property
    def examples_and_exceptions(self) -> tuple[tuple[Example, ...], tuple[Span, ...]]:
        """The examples of normal, and the confirmed spans that stay events even if like one."""
        confirmed = self.verdicts.spans(CONFIRMED) if self.examples else ()
        return tuple(self.examples.values()), tuple(confirmed)

    @property
    def owns_examples(self) -> bool:
        """Whether the visitor may add to them, list them and remove them."""
        items = [self.item, self.baseline and self.baseline.item]
        return all(self.visit.shelf.owns(item) for item in items if item)

    @property
    def comparison_key(self) -> Key | None:
        """A comparison holds names and units, so the values alone do not identify it."""
        if self.baseline is None:
            return None
        data = self.input.key, self.item.id, repr(self.overrides), self.baseline.id
        return Key(data, Settings(method=self.method))

    @property
    def window(self) -> int:
        return window_of(self.baseline.baseline) if self.baseline else self.request.plan.window

    @property
    def wanted(self) -> Settings:
        """The settings that give what is shown. A baseline has its own window."""
        if self.baseline is None:
            return self.request.wanted
        k = self.sliders.k and min(self.sliders.k, NEIGHBOURS)
        return Settings(method=self.method, dims=self.sliders.dims, k=k)

    @cached_property
    def reference_source(self) -> Upload | Span | None:
        """`check` has a baseline in its place."""
        kind, entry = "none" if self.checks else self.choices.reference_kind, self.dataset.entry
        if kind == "training" and entry is not None:
            return 0, entry.training_rows
        if kind == "file":
            return self.visit.shelf.open(self.choices.reference_file or "")
        return self.choices.reference_rows if kind == "stretch" else None

    @cached_property
    def reference(self) -> Reference | None:
        source = self.reference_source
        if not isinstance(source, Upload):
            return None if source is None else Reference.stretch(self.series, *source)
        return self.recent(
            (source, self.series.channels, repr(self.overrides)),
            lambda: Reference.of(
                read_reference(source.whole(), name=source.name, **self.overrides), self.series
            ),
        )

    @cached_property
    def input(self) -> Input:
        positions = {name: index for index, name in enumerate(self.dataset.series.channels)}
        channels = tuple(positions[name] for name in self.series.channels)
        reference = self.reference
        normal = reference and (
            reference.rows or self.recent(reference, lambda: cache.series_digest(reference.series))
        )
        key = self.dataset.digest, channels, normal
        return Input(self.series, reference, key, self.item)

    @cached_property
    def request(self) -> Request:
        return self.request_with()

    def defaults(self, preset: str) -> tuple[int, int]:
        """The k and d* that a preset chooses for this series."""
        fitted = self._plan(replace(self._settings, k=None, dims=None, preset=preset)).fit
        return fitted.k, fitted.dims

    def request_with(self, **changes: Any) -> Request:
        """`changes` are to its `Settings`."""
        choices, wanted = self.choices, replace(self._settings, **changes)
        made = request(wanted, self._plan, choices.neighbours_kept, choices.dims_computed)
        choices.dims_computed = made.plan.settings.dims or choices.dims_computed
        return made

    def modifications(self) -> list[str]:
        """The choices in force that are out of sight in the sidebar's closed sections."""
        words = []
        if self.series is not self.dataset.series:
            words.append(f"scoring {len(self.series.channels)} of the channels")
        if self._settings.whiten:
            words.append("whitened")
        if source := self.reference_source:
            normal = source.name if isinstance(source, Upload) else self.axis.describe(source)
            words.append(f"known normal: {normal}")
        return words

    def still_needs(self, key: Any) -> bool:
        """Whether a job with this key is about the present input."""
        if Key(key.data, key.settings) == self.comparison_key:
            return True
        mine = (self.input.key, self.choices.window, self.visit.backend)
        # Each channel's own profile is never whitened.
        whiten = self._settings.whiten and key.settings.sorting != "channel"
        theirs = (key.data, key.settings.window, key.settings.backend, key.settings.whiten)
        if (*mine, whiten) == theirs:
            return True
        # MMPAD's pages use the reference and the whitening that `check` leaves aside.
        with suppress(InputError):
            return self.checks and self.using("mmpad").still_needs(key)
        return False

    @property
    def _settings(self) -> Settings:
        return Settings.among(
            vars(self.choices) | vars(self.sliders),
            backend=self.visit.backend,
            method=self.method,
            whiten=self.choices.whiten and not self.checks,
        )

    def _plan(self, settings: Settings) -> Plan:
        key = Key(self.input.key, settings)
        # The levels that fit depend on the memory free at the time, so a finished run knows best.
        if (scored := cache.PROFILES.get(key)) is not None:
            return scored.analysis.plan
        return self.recent(key, lambda: plan(fit(self.series, settings, self.reference)))

    def recent(self, key: Hashable, compute: Callable[[], T]) -> T:
        """These hold the visitor's own values, so they stay in the session, with this series."""
        if self.visit.recent is None or self.visit.recent[0] is not self.dataset:
            self.visit.recent = self.dataset, LRUCache(_RECENT_KEPT)
        return cached(self.visit.recent[1], lambda: key)(compute)()
