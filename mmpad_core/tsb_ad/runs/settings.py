"""This module defines the settings that decide a benchmark run's results."""

from dataclasses import dataclass, fields

from mmpad_core.data.errors import InputError
from mmpad_core.detectors.settings import METHODS, Settings


@dataclass(frozen=True, kw_only=True)
class RunSettings:
    """These settings decide a run's results, and are stored in its `run.json`.

    A new field needs a default that means what older runs did.
    """

    method: str = "mmpad"
    window: int | None = None
    k: int | None = None
    dims: float | None = None
    whiten: bool = False
    semi_supervised: bool = False  # each series' training rows are its reference
    tune: bool = False  # the paper's grid of k and d* is evaluated as well
    events: bool = False  # hits and false alarms are counted as well

    def __post_init__(self) -> None:
        self.detector()
        if self.tune and (self.k is not None or self.dims is not None):
            raise InputError("Tuning tries the paper's grid of k and d*. Leave both unset.")

    @property
    def uses_check(self) -> bool:
        """Return whether the events that are counted are those of `check`."""
        return self.method == "multiview" and not (self.semi_supervised or self.whiten)

    def detector(self) -> Settings:
        return Settings.from_options(vars(self), all_levels=False)

    def _changed(self) -> list[str]:
        """Return the settings that are not defaults, except the method, as "k 5" or "whiten"."""
        words = []
        for field in fields(self):
            name, value = field.name.replace("_", "-"), getattr(self, field.name)
            if name != "method" and value != field.default:
                words.append(name if value is True else f"{name} {value:g}")
        return words

    def flags(self) -> str:
        """Return the settings as flags of `mmpad bench`."""
        return " --".join([f"--method {self.method}", *self._changed()])

    def folder_name(self, source: str) -> str:
        return "-".join([self.method, source, *(word.replace(" ", "") for word in self._changed())])

    @property
    def title(self) -> str:
        name = METHODS[self.method]
        words = [word for word in self._changed() if word not in ("tune", "events")]
        return f"{name} ({', '.join(words)})" if words else name
