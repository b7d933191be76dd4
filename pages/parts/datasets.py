"""A series together with where it came from: a sample, an upload or TSB-AD."""

import hashlib
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from mmpad_core.detectors.window import metric_buffer
from mmpad_core.errors import InputError
from mmpad_core.events.describe import channel_notes
from mmpad_core.io.reader import read_series
from mmpad_core.plots.axis import TimeAxis
from mmpad_core.samples import Sample
from mmpad_core.series import Series
from mmpad_core.tsb_ad.catalogue import Entry
from pages.parts.cache import digest


@dataclass(frozen=True, eq=False)
class Upload:
    """A visitor's file and how they want it read. Nothing of it enters a shared cache."""

    name: str
    content: bytes = field(repr=False)
    overrides: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def _outcome(self) -> "Dataset | str":
        try:
            return Dataset(read_series(self.content, name=self.name, **self.overrides), self)
        except InputError as error:
            return str(error)

    def dataset(self) -> "Dataset":
        if isinstance(self._outcome, str):
            raise InputError(self._outcome)
        return self._outcome


@dataclass(frozen=True, eq=False)
class Dataset:
    series: Series
    origin: Sample | Upload | Entry

    @property
    def sample(self) -> Sample | None:
        return self.origin if isinstance(self.origin, Sample) else None

    @property
    def upload(self) -> Upload | None:
        return self.origin if isinstance(self.origin, Upload) else None

    @property
    def entry(self) -> Entry | None:
        return self.origin if isinstance(self.origin, Entry) else None

    @property
    def title(self) -> str:
        return self.origin.name if isinstance(self.origin, Upload) else self.origin.title

    @property
    def file_name(self) -> str:
        if isinstance(self.origin, Sample):
            return self.origin.path.name
        return self.origin.name if isinstance(self.origin, Upload) else self.origin.file

    def content(self) -> bytes:
        if isinstance(self.origin, Entry):
            with self.origin.open() as stream:
                return stream.read()
        if isinstance(self.origin, Sample):
            return self.origin.path.read_bytes()
        return self.origin.content

    @cached_property
    def digest(self) -> str:
        return digest(self.series.values)

    @cached_property
    def labels_digest(self) -> str | None:
        return None if self.series.labels is None else digest(self.series.labels)

    @cached_property
    def rows_key(self) -> Hashable:
        """The same for two readings of a file as long as a row number means the same row."""
        order = self.series.input_rows
        file = hashlib.sha256(self.upload.content).digest() if self.upload else self.file_name
        rows = len(self.series) if order is None else digest(order)
        return file, self.series.sheets[:1], rows

    @cached_property
    def axis(self) -> TimeAxis:
        return TimeAxis.of(self.series)

    @cached_property
    def metric_buffer(self) -> int:
        return metric_buffer(self.series.values)

    @cached_property
    def channel_notes(self) -> tuple[str, ...]:
        return channel_notes(self.series.values, self.series.channels)

    def facts(self) -> str:
        rows, channels = self.series.values.shape
        facts = [f"{rows:,} rows", f"{channels:,} channel{'s' * (channels > 1)}"]
        if self.axis.times is not None:
            facts.append(self.axis.describe((0, rows)))
        facts.append("no labels" if self.series.labels is None else "labelled")
        return " · ".join(facts)
