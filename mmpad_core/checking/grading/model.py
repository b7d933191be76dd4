"""The fitted model behind `check`: its two sets of trees, and the scale of severity."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Self

import numpy as np

from mmpad_core.checking.grading.features import Candidates
from mmpad_core.checking.grading.locating import locate
from mmpad_core.checking.grading.table import Table
from mmpad_core.checking.grading.trees import Trees
from mmpad_core.data.types import Floats, Floats32

SHIPPED = Path(__file__).with_name("model.npz")


@dataclass(frozen=True, eq=False)
class Calibration:
    """Turns a grade into a severity, by how often healthy scenes of that size reach it."""

    allowances: Floats  # subtracted from a grade for each entry of `size_terms`
    grades: Floats  # ascending; beyond the last, severity grows as a logarithm
    severities: Floats

    def __call__(self, grades: Floats32, rows: int, channels: int) -> Floats:
        allowed = grades - self.allowances @ size_terms(rows, channels)
        beyond = np.log1p(np.maximum(allowed - self.grades[-1], 0) / 3)
        return np.asarray(np.interp(allowed, self.grades, self.severities) + beyond)


def size_terms(rows: int, channels: int) -> Floats:
    """Return the terms in which a series' size bears on its highest healthy grade."""
    length = np.log10(rows) - 3
    return np.array([length, max(length, 0), np.log10(channels)])


@dataclass(frozen=True, eq=False)
class Graded:
    candidates: Candidates
    severities: Floats  # of each candidate
    scores: Floats32  # (channels, rows): the locating score


@dataclass(frozen=True, eq=False)
class Model:
    locating: Trees
    grading: Trees
    calibration: Calibration
    fitted_on: np.ndarray  # the names of the real series

    def grade(self, tables: Iterable[Table], rows: int) -> Graded:
        """Return the candidates in these channels' tables, with their severities."""
        found, scores = Candidates.of(((one, locate(self.locating, one)) for one in tables), rows)
        if not len(found.starts):
            return Graded(found, np.empty(0), scores)
        return Graded(
            found, self.calibration(grades(self.grading, found), rows, len(scores)), scores
        )

    def save(self, path: Path) -> None:
        parts = {name: getattr(self, name) for name in _PARTS}
        arrays = {f"{name} {key}": one for name in parts for key, one in vars(parts[name]).items()}
        np.savez_compressed(path, fitted_on=self.fitted_on, **arrays)

    @classmethod
    def load(cls, path: Path) -> Self:
        with np.load(path, allow_pickle=False) as arrays:
            parts = {
                name: kind(*(arrays[f"{name} {field.name}"] for field in fields(kind)))
                for name, kind in _PARTS.items()
            }
            return cls(**parts, fitted_on=arrays["fitted_on"])


_PARTS: dict[str, type] = {"locating": Trees, "grading": Trees, "calibration": Calibration}


def grades(trees: Trees, found: Candidates) -> Floats32:
    """Return each candidate's grade. Trees level off, so its size is added to what they say."""
    return trees(found.features) + found.sizes


@cache
def shipped_model() -> Model:
    return Model.load(SHIPPED)
