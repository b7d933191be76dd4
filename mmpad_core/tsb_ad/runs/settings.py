"""The settings of a benchmark run that decide its results."""

from dataclasses import dataclass, fields

from mmpad_core.data.errors import InputError
from mmpad_core.detectors.settings import METHODS, Settings


@dataclass(frozen=True, kw_only=True)
class RunSettings:
    """Stored in a run's `run.json`: a new field needs a default that means what older runs did."""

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
        """Whether the events that are counted are those of `check`."""
        return self.method == "multiview" and not (self.semi_supervised or self.whiten)

    def detector(self) -> Settings:
        return Settings.among(vars(self), all_levels=False)

    def choices(self) -> dict[str, float]:
        """What differs from the defaults, the method aside, under the command's flag names."""
        return {
            field.name.replace("_", "-"): value
            for field in fields(self)
            if field.name != "method" and (value := getattr(self, field.name)) != field.default
        }

    def flags(self) -> str:
        words = (f"--{n}" if v is True else f"--{n} {v:g}" for n, v in self.choices().items())
        return " ".join([f"--method {self.method}", *words])

    def folder_name(self, source: str) -> str:
        words = (n if v is True else f"{n}{v:g}" for n, v in self.choices().items())
        return "-".join([self.method, source, *words])

    @property
    def title(self) -> str:
        name = METHODS[self.method]
        shown = {n: v for n, v in self.choices().items() if n not in ("tune", "events")}
        words = [n if v is True else f"{n} {v:g}" for n, v in shown.items()]
        return f"{name} ({', '.join(words)})" if words else name
