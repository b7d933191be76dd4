"""These classes pair a series with where it came from: a sample, an upload or TSB-AD."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from mmpad_core.checking.baseline import Baseline
from mmpad_core.checking.learning import Source
from mmpad_core.checking.storage import read
from mmpad_core.data.axis import TimeAxis
from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.detectors.prepare.window import metric_buffer
from mmpad_core.io.reader import read_series
from mmpad_core.review.workspace import Item
from mmpad_core.samples import Sample
from mmpad_core.tsb_ad.catalogue import Entry
from pages.session.cache import digest, series_digest
from pages.session.reader_labels import with_control_names


@dataclass(frozen=True, eq=False)
class Upload:
    """An upload is a visitor's file and how to read it. Nothing of it enters a shared cache."""

    name: str
    content: bytes = field(repr=False)
    overrides: Mapping[str, Any] = field(default_factory=dict)
    item: Item | None = None  # what the workspace knows it as
    damage: str | None = None  # why the workspace could not give the content

    @property
    def id(self) -> str | None:
        """Return the file's id in the workspace, if it has one."""
        return self.item.id if self.item else None

    def intact_content(self) -> bytes:
        """Return the file's bytes, or raise `InputError` if the workspace's copy is damaged."""
        if self.damage:
            raise InputError(self.damage)
        return self.content

    @cached_property
    def _outcome(self) -> "Dataset | str":
        """Return the file read as a dataset, or else the reader's error message."""
        try:
            return Dataset(
                read_series(self.intact_content(), name=self.name, **self.overrides), self
            )
        except InputError as error:
            return with_control_names(str(error))

    def dataset(self) -> "Dataset":
        """Return the file read as a dataset, or raise `InputError`. It is read only once."""
        if isinstance(self._outcome, str):
            raise InputError(self._outcome)
        return self._outcome

    @cached_property
    def baseline(self) -> Baseline:
        """Return the file loaded as a baseline."""
        return Baseline.load(self.intact_content())

    @cached_property
    def sources(self) -> tuple[Source, ...]:
        """Return the sources that the baseline in this file was learnt from, without refitting."""
        with suppress(InputError):
            return healthy.sources if (healthy := read(self.intact_content()).healthy) else ()
        return ()


@dataclass(frozen=True, eq=False)
class Dataset:
    """A dataset is a loaded series with the sample, upload or TSB-AD entry that it came from."""

    series: Series
    origin: Sample | Upload | Entry

    @property
    def sample(self) -> Sample | None:
        """Return the built-in sample that the series came from, or None."""
        return self.origin if isinstance(self.origin, Sample) else None

    @property
    def upload(self) -> Upload | None:
        """Return the upload that the series came from, or None."""
        return self.origin if isinstance(self.origin, Upload) else None

    @property
    def entry(self) -> Entry | None:
        """Return the TSB-AD entry that the series came from, or None."""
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
        """Return the bytes of the file that the series was read from."""
        if isinstance(self.origin, Entry):
            with self.origin.open() as stream:
                return stream.read()
        if isinstance(self.origin, Sample):
            return self.origin.path.read_bytes()
        return self.origin.content

    @cached_property
    def digest(self) -> str:
        """Return a cache key of the series' values and times."""
        return series_digest(self.series)

    @cached_property
    def labels_digest(self) -> str | None:
        return None if self.series.labels is None else digest(self.series.labels)

    @cached_property
    def rows_key(self) -> str:
        """Return a key that two readings of a file share if they number its rows alike."""
        order = self.series.input_rows
        rows = len(self.series) if order is None else digest(order)
        return json.dumps([*self.series.sheets[:1], rows])

    @cached_property
    def axis(self) -> TimeAxis:
        return TimeAxis.of(self.series)

    @cached_property
    def metric_buffer(self) -> int:
        """Return the tolerance, in rows, that the range-based metrics use for this series."""
        return metric_buffer(self.series.values)

    def facts(self) -> str:
        """Return one line with the series' size, its time range and whether it has labels."""
        rows, channels = self.series.values.shape
        facts = [f"{rows:,} rows", f"{channels:,} channel{'s' * (channels > 1)}"]
        if self.axis.times is not None:
            facts.append(self.axis.describe((0, rows)))
        facts.append("no labels" if self.series.labels is None else "labelled")
        return " · ".join(facts)
