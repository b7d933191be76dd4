"""The Python lines and the command that give the same scores and events as the page."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from mmpad_core.cli.read_flags import as_flags
from mmpad_core.plots.axis import Span

_CLASSES = {"mmpad": "MMPAD", "multiview": "MultiView"}


@dataclass(frozen=True, kw_only=True)
class Recipe:
    file: str
    method: str
    k: int
    dims: int
    window: int | None = None
    whiten: bool = False
    backend: str = "auto"
    threshold: float | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)  # keywords of `read_series`
    reference_file: str | None = None
    by_position: bool = False  # the reference file's channels have other names
    reference_rows: Span | None = None

    def python(self) -> str:
        detector = _CLASSES[self.method]
        lines = [
            f"from mmpad_core import {detector}, read_series",
            "",
            f"series = {_reading(self.file, self.overrides)}",
        ]
        if self.reference_file is not None:
            columns = "[:, [other.channels.index(name) for name in series.channels]]"
            lines += [
                f"other = {_reading(self.reference_file, reference_overrides(self.overrides))}",
                f"normal = other.values{'' if self.by_position else columns}",
            ]
        elif self.reference_rows is not None:
            lines.append("normal = series.values[{}:{}]".format(*self.reference_rows))
        options = ", ".join(f"{name}={value!r}" for name, value in self._options().items())
        reference = ", reference=normal" if self.reference_file or self.reference_rows else ""
        threshold = "" if self.threshold is None else f"threshold={self.threshold!r}"
        lines += [
            f"model = {detector}({options}).fit(series.values{reference})",
            "scores = model.decision_scores_",
            f"events = model.events({threshold})",
        ]
        return "\n".join(lines)

    def command(self) -> str:
        options = {"method": self.method, **self._options(), "threshold": self.threshold}
        if self.reference_file is not None:
            options["reference"] = _as_argument(self.reference_file)
        elif self.reference_rows is not None:
            options["reference-rows"] = "{}:{}".format(*self.reference_rows)
        words = ["mmpad", "detect", _as_argument(self.file)]
        for name, value in options.items():
            if value is not None:
                words += [f"--{name}"] if value is True else [f"--{name}", str(value)]
        out = _as_argument(f"{PurePath(self.file).stem}-scores.csv")
        return shlex.join([*words, *as_flags(**self.overrides), "--out", out])

    def _options(self) -> dict[str, Any]:
        options = {
            "window": self.window,
            "k": self.k,
            "dims": self.dims,
            "whiten": self.whiten or None,
            "backend": None if self.backend == "auto" else self.backend,
        }
        return {name: value for name, value in options.items() if value is not None}


def reference_overrides(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Those that `mmpad detect` applies to a reference file too."""
    return {name: value for name, value in overrides.items() if name not in ("labels", "sheet")}


def _reading(file: str, overrides: Mapping[str, Any]) -> str:
    keywords = "".join(f", {name}={value!r}" for name, value in overrides.items())
    return f"read_series({file!r}{keywords})"


def _as_argument(file: str) -> str:
    """A name that starts with a dash would be taken for an option."""
    return f"./{file}" if file.startswith("-") else file
