"""This module holds a visitor's settings for one series, and their form in links and on disk."""

import math
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

from mmpad_core.data.types import Span
from mmpad_core.detectors.request import NEIGHBOURS_KEPT
from mmpad_core.detectors.settings import LEAST_WINDOW, METHODS
from mmpad_core.results.severity import SEVERITY_THRESHOLDS
from mmpad_core.review.workspace import is_token
from pages.session.datasets import Dataset

CHECK = "check"
DETECTORS = {CHECK: "Check", **METHODS}
MOST_NEIGHBOURS = 100
MOST_SHOWN = 24


@dataclass
class Sliders:
    """These are one detector's slider values, where None stands for its own choice."""

    k: int | None = None
    dims: int | None = None
    threshold: float | None = None


@dataclass
class Choices:
    """These are a visitor's settings for one series, which come back when it is opened again."""

    detector: str = CHECK
    sensitivity: str = "normal"
    baseline: str | None = None  # an item's id
    sliders: dict[str, Sliders] = field(default_factory=lambda: {d: Sliders() for d in DETECTORS})
    window: int | None = None
    neighbours_kept: int = NEIGHBOURS_KEPT
    dims_computed: float | None = None  # besides level 1, where not all levels fit in memory
    whiten: bool = False
    scored_channels: list[str] = field(default_factory=list)  # none chosen: all
    shown_channels: list[str] = field(default_factory=list)  # none chosen: those that matter most
    reference_kind: str = "none"
    reference_rows: Span | None = None
    reference_file: str | None = None  # an item's id
    view: Span | None = None
    selected_row: int | None = None
    notes_read: bool = False

    @classmethod
    def initial(cls, dataset: Dataset) -> "Choices":
        """Return the choices that a dataset has when it is opened for the first time."""
        choices = cls("mmpad" if dataset.entry else CHECK)
        if sample := dataset.sample:
            choices.detector, choices.window = sample.detector, sample.window
            choices.sliders["mmpad"] = Sliders(sample.k, sample.dims)
        return choices

    def suited_to(self, dataset: Dataset) -> "Choices":
        """Return a copy for another reading of the file, less the channels and rows it lacks."""
        names = dataset.series.channels
        own = replace(self, sliders=deepcopy(self.sliders))
        own.scored_channels = [name for name in self.scored_channels if name in names]
        own.shown_channels = [name for name in self.shown_channels if name in names]
        for word in Choices().apply_query(own.to_query(dataset), dataset):
            owner, name = next(one[1:3] for one in own._fields(dataset) if one[0] == word)
            setattr(owner, name, None)
        return own

    def to_query(self, dataset: Dataset) -> dict[str, str]:
        """Return the detector and the choices that differ from the defaults, as query parameters.

        Channels go by their numbers, so that no name enters an address.
        """
        words, plain = {"detector": self.detector}, Choices()._fields(dataset)
        for (word, owner, name, _), (_, default, *_) in zip(
            self._fields(dataset), plain, strict=True
        ):
            value = getattr(owner, name)
            if value == getattr(default, name):
                continue
            if isinstance(value, list):
                value = tuple(map(dataset.series.channels.index, value))
            words[word] = "-".join(map(str, value)) if isinstance(value, tuple) else str(value)
        return words

    def apply_query(self, words: Mapping[str, str], dataset: Dataset) -> list[str]:
        """Set the choices from query parameters; return the names of those that do not fit."""
        unfit = []
        for word, owner, name, parse in self._fields(dataset):
            try:
                if word in words:
                    setattr(owner, name, parse(words[word]))
            except (ValueError, LookupError):
                unfit.append(word)
        return unfit

    def _fields(self, dataset: Dataset) -> Iterator[tuple[str, Any, str, Callable[[str], Any]]]:
        """Yield each query parameter's name, the object and attribute it sets, and its parser.

        The names are in saved links and workspaces, and never change.
        """
        names, rows = dataset.series.channels, len(dataset.series)
        kinds = ["none", "stretch", "file", *["training"] * (dataset.entry is not None)]

        def channels(text: str) -> list[str]:
            return [names[int(number)] for number in dict.fromkeys(text.split("-"))]

        def span(text: str) -> Span:
            start, end = map(int, text.split("-"))
            return _require((start, end), start < end <= rows)

        yield "detector", self, "detector", lambda text: _require(text, text in DETECTORS)
        yield (
            "sensitivity",
            self,
            "sensitivity",
            lambda text: _require(text, text in SEVERITY_THRESHOLDS),
        )
        yield "baseline", self, "baseline", _parse_id
        for detector, sliders in self.sliders.items():
            yield f"{detector}.k", sliders, "k", _number_parser(1, MOST_NEIGHBOURS)
            yield f"{detector}.dims", sliders, "dims", _number_parser(1, len(names))
            yield f"{detector}.threshold", sliders, "threshold", _number_parser(0, 1, float)
        yield "window", self, "window", _number_parser(LEAST_WINDOW, math.inf)
        yield "neighbours", self, "neighbours_kept", _number_parser(1, MOST_NEIGHBOURS)
        yield "whiten", self, "whiten", _parse_bool
        yield "score", self, "scored_channels", channels
        yield "show", self, "shown_channels", lambda text: channels(text)[:MOST_SHOWN]
        yield "reference", self, "reference_kind", lambda text: _require(text, text in kinds)
        yield "reference.rows", self, "reference_rows", span
        yield "reference.file", self, "reference_file", _parse_id
        yield "range", self, "view", span
        yield "event", self, "selected_row", _number_parser(0, rows - 1)
        yield "noted", self, "notes_read", _parse_bool


@dataclass(frozen=True)
class RunChoices:
    """These are the choices that decide a detector's scores. By default they are the paper's."""

    detector: str = "mmpad"
    k: int | None = None
    dims: int | None = None
    window: int | None = None
    whiten: bool = False
    reference_kind: str = "none"
    scored_channels: tuple[str, ...] = ()

    @classmethod
    def of(cls, choices: Choices, detector: str) -> "RunChoices":
        """Return the part of `choices` that decides this detector's scores."""
        sliders = choices.sliders[detector]
        rest = choices.window, choices.whiten, choices.reference_kind
        return cls(detector, sliders.k, sliders.dims, *rest, tuple(choices.scored_channels))

    def apply(self, choices: Choices) -> None:
        """Write these values into `choices`."""
        sliders, choices.detector = choices.sliders[self.detector], self.detector
        sliders.k, sliders.dims, choices.window = self.k, self.dims, self.window
        choices.whiten, choices.reference_kind = self.whiten, self.reference_kind
        choices.scored_channels = list(self.scored_channels)


def _require(value: Any, fits: bool) -> Any:
    """Return `value`, or raise `ValueError` unless it `fits`."""
    if not fits:
        raise ValueError(value)
    return value


def _number_parser(least: float, most: float, kind: type = int) -> Callable[[str], Any]:
    """Return a parser of numbers that raises `ValueError` outside `least` to `most`."""
    return lambda text: _require(kind(text), least <= kind(text) <= most)


def _parse_bool(text: str) -> bool:
    return {"True": True, "False": False}[text]


def _parse_id(text: str) -> str:
    return _require(text, is_token(text))
