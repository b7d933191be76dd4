"""This module writes the Python code and the command that reproduce a dashboard result."""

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
    """This holds a result's input and settings, and writes them as Python or as a command."""

    file: str
    settings: Settings
    threshold: float | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)  # keywords of `read_series`
    reference: str | Span | None = None  # a file, or rows of the series
    sensitivity: str | None = None  # if the result is that of `check`
    baseline: str | None = None  # its file

    def python(self) -> str:
        if self.sensitivity is not None:
            options = _keywords(self._check_options())
            return (
                "from mmpad_core import check, read_series\n\n"
                f"found = check({_read_call(self.file, self.overrides)}{options})\n"
                "events = found.events"
            )
        detector = METHODS[self.settings.method]
        lines = [
            f"from mmpad_core import {detector}, read_series",
            "",
            f"series = {_read_call(self.file, self.overrides)}",
        ]
        if isinstance(self.reference, str):
            lines.append(f"normal = {_read_call(self.reference, for_reference(self.overrides))}")
        elif self.reference is not None:
            lines.append("normal = series.values[{}:{}]".format(*self.reference))
        options = ", ".join(f"{name}={value!r}" for name, value in self._changed_settings().items())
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
            flags = [f"--{name}={value}" for name, value in self._check_options().items()]
            file = _as_argument(self.file)
            return shell_line(["mmpad", "check", file, *flags, *as_flags(**self.overrides)])
        options = {
            "method": self.settings.method,
            **self._changed_settings(),
            "threshold": self.threshold,
        }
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

    def _check_options(self) -> dict[str, Any]:
        chosen = {n: v for n, v in self._changed_settings().items() if n in ("window", "k", "dims")}
        if self.baseline is not None:
            chosen["baseline"] = _as_argument(self.baseline)
        if self.sensitivity != "normal":
            chosen["sensitivity"] = self.sensitivity
        return chosen

    def _changed_settings(self) -> dict[str, Any]:
        return {name: value for name, value in self.settings.changed().items() if name != "method"}


def _read_call(file: str, overrides: Mapping[str, Any]) -> str:
    """Return the text of the `read_series` call that reads this file with these overrides."""
    return f"read_series({file!r}{_keywords(overrides)})"


def _keywords(options: Mapping[str, Any]) -> str:
    """Return the options as further keyword arguments of a call, each after a comma."""
    return "".join(f", {name}={value!r}" for name, value in options.items())


def _as_argument(file: str) -> str:
    """Return a file name with ./ before a leading dash, which would be taken for an option."""
    return f"./{file}" if file.startswith("-") else file
