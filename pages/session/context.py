"""This module derives what a page needs from the open series and the visitor's choices."""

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
from pages.session.state import Session

T = TypeVar("T")

_RECENT_KEPT = 24


class RunKey(NamedTuple):
    """A run key identifies a computation by its input data and its settings."""

    data: Hashable  # a `RunInput`'s key
    settings: Settings
    extra: Hashable = None  # whatever else a job's result depends on


class RunInput(NamedTuple):
    """This is the series and reference to score, with a key that identifies their values."""

    series: Series
    reference: Reference | None
    key: Hashable  # covers every value of both
    item: Item | None = None  # under which long searches are kept


class PageContext:
    """A page context is the open series under the present choices. Each run builds a new one."""

    def __init__(
        self,
        session: Session,
        dataset: Dataset,
        detector: str | None = None,
        choices: Choices | None = None,
    ) -> None:
        self.session, self.dataset, self.item = session, dataset, session.item(dataset)
        self.choices: Choices = choices or session.choices(dataset)
        self.detector = detector or self.choices.detector
        self.is_check = self.detector == CHECK
        self.method = "multiview" if self.is_check else self.detector
        self.review: Review = session.review(dataset)
        self.axis: TimeAxis = dataset.axis

    @property
    def verdicts(self) -> Verdicts:
        return self.review.verdicts

    def with_detector(self, detector: str) -> "PageContext":
        """Return the same context for another detector, which has sliders of its own."""
        return PageContext(self.session, self.dataset, detector, self.choices)

    @property
    def other_method(self) -> str:
        """Return the detector method that is not in use, which the overlay shows."""
        return next(method for method in METHODS if method != self.method)

    @property
    def sliders(self) -> Sliders:
        """Return this detector's slider values."""
        return self.choices.sliders[self.detector]

    @property
    def view(self) -> Span:
        """Return the visible range of rows."""
        return self.choices.view or (0, self.axis.rows)

    @cached_property
    def series(self) -> Series:
        """Return the series with only the channels that are to be scored."""
        whole, chosen = self.dataset.series, set(self.choices.scored_channels)
        names = tuple(name for name in whole.channels if name in chosen) or whole.channels
        return self.cached(("series", names), lambda: whole.with_channels(names))

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Return the display names of the scored channels."""
        return display_names(self.series.channels)

    @cached_property
    def overrides(self) -> dict[str, Any]:
        """Return the keywords with which `read_series` gives `series`."""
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
        """Return the file of the baseline that `check` compares with, if any."""
        return self.session.store.open(self.choices.baseline or "") if self.is_check else None

    @cached_property
    def examples(self) -> dict[str, Example]:
        """Return the examples of normal by id. Whoever came by a link gets the owner's."""
        if not self.is_check:
            return {}
        return examples.stored(self.session.store, self.choices.baseline, self.item.owner)

    @property
    def examples_and_exceptions(self) -> tuple[tuple[Example, ...], tuple[Span, ...]]:
        """Return the examples of normal, and the confirmed spans that stay events even so."""
        confirmed = self.verdicts.spans(CONFIRMED) if self.examples else ()
        return tuple(self.examples.values()), tuple(confirmed)

    @property
    def owns_examples(self) -> bool:
        """Return whether the visitor may add, list and remove the examples of normal."""
        items = [self.item, self.baseline and self.baseline.item]
        return all(self.session.store.owns(item) for item in items if item)

    @property
    def comparison_key(self) -> RunKey | None:
        """Return the cache key of the comparison with the baseline, or None without a baseline.

        A comparison holds names and units, so the values alone do not identify it.
        """
        if self.baseline is None:
            return None
        data = self.input.key, self.item.id, repr(self.overrides), self.baseline.id
        return RunKey(data, Settings(method=self.method))

    @property
    def window(self) -> int:
        """Return the window length in rows: the baseline's own, or else the planned one."""
        return window_of(self.baseline.baseline) if self.baseline else self.request.plan.window

    @property
    def wanted(self) -> Settings:
        """Return the detector settings that reproduce what is shown."""
        if self.baseline is None:
            return self.request.wanted
        k = self.sliders.k and min(self.sliders.k, NEIGHBOURS)
        return Settings(method=self.method, dims=self.sliders.dims, k=k)

    @cached_property
    def reference_source(self) -> Upload | Span | None:
        """Return the file or the rows chosen as known normal, or None, as always for `check`."""
        kind, entry = "none" if self.is_check else self.choices.reference_kind, self.dataset.entry
        if kind == "training" and entry is not None:
            return 0, entry.training_rows
        if kind == "file":
            return self.session.store.open(self.choices.reference_file or "")
        return self.choices.reference_rows if kind == "stretch" else None

    @cached_property
    def reference(self) -> Reference | None:
        """Return the known-normal reference, read from its file or cut from the series."""
        source = self.reference_source
        if not isinstance(source, Upload):
            return None if source is None else Reference.stretch(self.series, *source)
        return self.cached(
            (source, self.series.channels, repr(self.overrides)),
            lambda: Reference.of(
                read_reference(source.intact_content(), name=source.name, **self.overrides),
                self.series,
            ),
        )

    @cached_property
    def input(self) -> RunInput:
        """Return the series and reference to score, with their cache key."""
        positions = {name: index for index, name in enumerate(self.dataset.series.channels)}
        channels = tuple(positions[name] for name in self.series.channels)
        reference = self.reference
        normal = reference and (
            reference.rows or self.cached(reference, lambda: cache.series_digest(reference.series))
        )
        key = self.dataset.digest, channels, normal
        return RunInput(self.series, reference, key, self.item)

    @cached_property
    def request(self) -> Request:
        """Return the planned run, with its k and d*, for the present choices."""
        return self.request_with()

    def defaults(self, preset: str) -> tuple[int, int]:
        """Return the k and d* that a preset chooses for this series."""
        fitted = self._plan(replace(self._settings, k=None, dims=None, preset=preset)).fit
        return fitted.k, fitted.dims

    def request_with(self, **changes: Any) -> Request:
        """Return the planned run for the present choices, with `changes` to its `Settings`."""
        choices, wanted = self.choices, replace(self._settings, **changes)
        made = request(wanted, self._plan, choices.neighbours_kept, choices.dims_computed)
        choices.dims_computed = made.plan.settings.dims or choices.dims_computed
        return made

    def modifications(self) -> list[str]:
        """Return phrases for the active choices that the sidebar's closed sections hide."""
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
        """Return whether a job with this key is about the present input and settings."""
        if RunKey(key.data, key.settings) == self.comparison_key:
            return True
        mine = (self.input.key, self.choices.window, self.session.backend)
        # Each channel's own profile is never whitened.
        whiten = self._settings.whiten and key.settings.sorting != "channel"
        theirs = (key.data, key.settings.window, key.settings.backend, key.settings.whiten)
        if (*mine, whiten) == theirs:
            return True
        # MMPAD's pages use the reference and the whitening that `check` leaves aside.
        with suppress(InputError):
            return self.is_check and self.with_detector("mmpad").still_needs(key)
        return False

    @property
    def _settings(self) -> Settings:
        """Return the detector's `Settings` for the present choices."""
        return Settings.from_options(
            vars(self.choices) | vars(self.sliders),
            backend=self.session.backend,
            method=self.method,
            whiten=self.choices.whiten and not self.is_check,
        )

    def _plan(self, settings: Settings) -> Plan:
        """Return the plan for these settings: that of a cached run, or else a new one."""
        key = RunKey(self.input.key, settings)
        # The levels that fit depend on the memory free at the time, so a finished run knows best.
        if (scored := cache.PROFILES.get(key)) is not None:
            return scored.analysis.plan
        return self.cached(key, lambda: plan(fit(self.series, settings, self.reference)))

    def cached(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return `compute()`, cached under `key` for as long as this dataset stays open.

        The values are the visitor's own, so they stay in the session and out of the shared caches.
        """
        if self.session.recent is None or self.session.recent[0] is not self.dataset:
            self.session.recent = self.dataset, LRUCache(_RECENT_KEPT)
        return cached(self.session.recent[1], lambda: key)(compute)()
