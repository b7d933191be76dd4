"""The options that a user can choose before the profile is computed."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, Self

from mmpad_core.data.errors import InputError
from mmpad_core.engine.model.options import (
    LEAST_WINDOW,
    PAPER_DIMS,
    check_choice,
    check_dims,
    check_whole_number,
)

METHODS = {"mmpad": "MMPAD", "multiview": "MultiView"}  # the titles also name the classes
SORTINGS = ("pre", "post", "naive", "channel")
BACKENDS = ("auto", "cpu", "gpu")
PAPER_BUDGET = 1.142528e13


@dataclass(frozen=True)
class Preset:
    """The paper's default k and d* for one channel and for several."""

    title: str
    univariate_k: int
    multivariate_k: int
    fraction: float

    def k(self, channels: int) -> int:
        """Return the default k for this number of channels."""
        return self.univariate_k if channels == 1 else self.multivariate_k

    def dims(self, channels: int) -> float:
        """Return the default d*: 1 for one channel, or else a fraction of them."""
        return 1 if channels == 1 else self.fraction


PRESETS = {
    "paper": Preset("Paper: best mean VUS-PR", 5, 15, PAPER_DIMS),
    "paper-rank": Preset("Paper: best mean rank", 10, 15, 0.5),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A detector's checked options. None stands for the method's own choice."""

    method: str = "mmpad"
    window: int | None = None  # in rows of the input
    k: int | None = None  # the neighbours kept, and the default order
    dims: float | None = None
    preset: str = "paper"  # MMPAD's choice of `k` and `dims`
    all_levels: bool = True  # if not, or if they do not fit: level 1 and the level of `dims`
    sorting: str = "pre"
    backend: str = "auto"
    threads: int | None = None
    budget: float = PAPER_BUDGET
    whiten: bool = False
    scheduler: str | None = None

    @classmethod
    def from_options(cls, options: Mapping[str, Any], **others: Any) -> Self:
        """Build settings from a front end's options, ignoring None and unrelated names."""
        names = {field.name for field in fields(cls)}
        given = {name: options[name] for name in names & options.keys()}
        return cls(**{name: value for name, value in given.items() if value is not None} | others)

    def changed(self) -> dict[str, Any]:
        """Return the options that differ from their defaults."""
        values = ((field, getattr(self, field.name)) for field in fields(self))
        return {field.name: value for field, value in values if value != field.default}

    def __post_init__(self) -> None:
        check_choice(self.method, "The method", tuple(METHODS))
        check_choice(self.preset, "preset", tuple(PRESETS))
        check_choice(self.sorting, "sorting", SORTINGS)
        check_choice(self.backend, "The back end", BACKENDS)
        for name, least in (("window", LEAST_WINDOW), ("k", 1), ("threads", 1)):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, check_whole_number(value, name, least=least))
        if self.dims is not None:
            check_dims(self.dims)
        if not (isinstance(self.budget, Real) and self.budget > 0):
            raise InputError(
                f"budget must be a positive number, not {self.budget!r}. "
                "Use math.inf to keep every row."
            )
        if self.scheduler is not None:
            if self.backend == "gpu":
                raise InputError(
                    "A cluster computes on its workers' processors. "
                    "Leave out either the scheduler or the gpu back end."
                )
            object.__setattr__(self, "backend", "cpu")
