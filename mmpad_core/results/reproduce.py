"""The Python lines and the command that give the same scores and events as the page."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from mmpad_core.data.types import Span
from mmpad_core.detectors.settings import METHODS, Settings
from mmpad_core.io.flags import as_flags
from mmpad_core.io.reference import for_reference
from mmpad_core.system.windows import shell_line


@dataclass(frozen=True, kw_only=True)
class Reproduction:
    file: str
    settings: Settings
    threshold: float | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)  # keywords of `read_series`
    reference: str | Span | None = None  # a file, or rows of the series
    sensitivity: str | None = None  # if the result is that of `check`
    baseline: str | None = None  # its file

    def python(self) -> str:
        if self.sensitivity is not None:
            options = "".join(f", {name}={value!r}" for name, value in self._of_check().items())
            return (
                "from mmpad_core import check, read_series\n\n"
                f"found = check({_reading(self.file, self.overrides)}{options})\n"
                "events = found.events"
            )
        detector = METHODS[self.settings.method]
        lines = [
            f"from mmpad_core import {detector}, read_series",
            "",
            f"series = {_reading(self.file, self.overrides)}",
        ]
        if isinstance(self.reference, str):
            lines.append(f"normal = {_reading(self.reference, for_reference(self.overrides))}")
        elif self.reference is not None:
            lines.append("normal = series.values[{}:{}]".format(*self.reference))
        options = ", ".join(f"{name}={value!r}" for name, value in self._options().items())
        reference = ", reference=normal" if self.reference else ""
        threshold = "" if self.threshold is None else f"threshold={self.threshold!r}"
        lines += [
            f"model = {detector}({options}).fit(series{reference})",
            "scores = model.decision_scores_",
            f"events = model.events({threshold})",
        ]
        return "\n".join(lines)

    def command(self) -> str:
        if self.sensitivity is not None:
            flags = [f"--{name}={value}" for name, value in self._of_check().items()]
            file = _as_argument(self.file)
            return shell_line(["mmpad", "check", file, *flags, *as_flags(**self.overrides)])
        options = {"method": self.settings.method, **self._options(), "threshold": self.threshold}
        if isinstance(self.reference, str):
            options["reference"] = _as_argument(self.reference)
        elif self.reference is not None:
            options["reference-rows"] = "{}:{}".format(*self.reference)
        words = ["mmpad", "detect", _as_argument(self.file)]
        for name, value in options.items():
            if value is not None:
                words += [f"--{name}"] if value is True else [f"--{name}", str(value)]
        out = _as_argument(f"{PurePath(self.file).stem}-scores.csv")
        return shell_line([*words, *as_flags(**self.overrides), "--out", out])

    def _of_check(self) -> dict[str, Any]:
        chosen = {n: v for n, v in self._options().items() if n in ("window", "k", "dims")}
        if self.baseline is not None:
            chosen["baseline"] = _as_argument(self.baseline)
        return (
            chosen if self.sensitivity == "normal" else chosen | {"sensitivity": self.sensitivity}
        )

    def _options(self) -> dict[str, Any]:
        return {name: value for name, value in self.settings.changed().items() if name != "method"}


def _reading(file: str, overrides: Mapping[str, Any]) -> str:
    keywords = "".join(f", {name}={value!r}" for name, value in overrides.items())
    return f"read_series({file!r}{keywords})"


def _as_argument(file: str) -> str:
    """A name that starts with a dash would be taken for an option."""
    return f"./{file}" if file.startswith("-") else file
