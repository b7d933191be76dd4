"""Holds the fitted model behind `check`: its two sets of trees, and the scale of severity."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Self

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.grading.features import Candidates
from mmpad_core.checking.grading.locating import locate
from mmpad_core.checking.grading.table import AT, Table
from mmpad_core.checking.grading.trees import Trees
from mmpad_core.checking.normal.heights import BELOW_GAP
from mmpad_core.data.types import Floats, Floats32, Ints, Mask

SHIPPED = Path(__file__).with_name("model.npz")


@dataclass(frozen=True, eq=False)
class Calibration:
    """Turns a grade into a severity, by how often the highest of a healthy scene reaches it."""

    grades: Floats  # ascending; beyond the last, severity grows as a logarithm
    severities: Floats

    def __call__(self, grades: Floats) -> Floats:
        beyond = np.log1p(np.maximum(grades - self.grades[-1], 0) / 6)
        return np.asarray(np.interp(grades, self.grades, self.severities) + beyond)


@dataclass(frozen=True, eq=False)
class Graded:
    """A series' candidates with their severities."""

    candidates: Candidates
    severities: Floats  # of each candidate
    scores: Floats32  # (channels, rows): the locating score

    def taken(self, which: Ints | Mask) -> Self:
        """Return these of the candidates."""
        return type(self)(self.candidates.taken(which), self.severities[which], self.scores)

    def followed_by(self, other: Self) -> Self:
        """Return these candidates, and then the other's."""
        candidates = self.candidates.followed_by(other.candidates)
        return type(self)(candidates, np.append(self.severities, other.severities), self.scores)


@dataclass(frozen=True, eq=False)
class Model:
    """The trees that locate and grade candidates, and their calibration."""

    locating: Trees
    grading: Trees
    calibration: Calibration
    fitted_on: np.ndarray  # the names of the real series

    def located(self, table: Table) -> tuple[Table, Floats32]:
        """Return the table with the locating score of each of its rows."""
        return table, locate(self.locating, table)

    def grade(self, located: Iterable[tuple[Table, Floats32]], rows: int, among: int = 0) -> Graded:
        """Return the graded candidates in these tables, which are `among` so many channels."""
        found, scores = Candidates.of(located, rows, among)
        own = grades(self.grading, found) if len(found.starts) else np.empty(0)
        return Graded(found, self.calibration(own), scores)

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


def grades(trees: Trees, found: Candidates) -> Floats:
    """Return each candidate's grade: the trees' log-odds, plus its size and its discord score.

    Trees level off, and they underrate the matrix profile on sources that they have not seen.
    """
    odds = np.minimum(trees(found.features), thresholds.CERTAIN)
    # The surer they are that it is no heavy tail, the more its size says.
    worth = np.interp(odds / thresholds.CERTAIN, [1 / 3, 1], thresholds.SIZE_WORTH)
    discord = np.clip(found.heights(BELOW_GAP)[AT["joined views 48"]], 1, thresholds.ALIKE)
    added = worth * found.sizes + thresholds.DISCORD_WORTH * np.log(discord)
    return np.asarray(odds + found.peaks * added)


@cache
def shipped_model() -> Model:
    """Return the model that comes with the package."""
    return Model.load(SHIPPED)
