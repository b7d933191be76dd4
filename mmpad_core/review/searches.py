"""Keeping long searches, so that a result outlives the server.

The searches are kept, not what a detector makes of them. A digest of all that went into them is
kept too, so a release that searches other signals computes them anew.
"""

import hashlib
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np

from mmpad_core.engine.model.search import Job, Progress, Runner
from mmpad_core.review.database import WorkspaceError
from mmpad_core.review.workspace import Item, Workspace


@dataclass(frozen=True)
class KeptSearches:
    """Those of one computation on `item`. `name` tells it from the others."""

    workspace: Workspace
    item: Item
    name: str

    def exist(self) -> bool:
        return self._file(0) is not None

    def around(self, runner: Runner) -> Runner:
        """A runner that reads back what is kept, and keeps what it has to compute if it can."""
        batches = count()

        def run(jobs: Sequence[Job], progress: Progress) -> None:
            batch, digest = next(batches), _digest(jobs, progress)
            if (file := self._file(batch)) and _read(file, digest, jobs):
                return progress(1.0)
            runner(jobs, progress)
            outs = [job.out for job in jobs]
            with suppress(WorkspaceError):  # it can be computed again
                self.workspace.add_result(
                    self.item,
                    self._id(batch),
                    sum(out.nbytes for out in outs),
                    lambda stream: np.savez(stream, *outs, digest=digest),
                )

        return run

    def _id(self, batch: int) -> str:
        return hashlib.sha256(f"{self.item.id} {batch} {self.name}".encode()).hexdigest()[:32]

    def _file(self, batch: int) -> Path | None:
        with suppress(WorkspaceError):
            return self.workspace.result(self.item, self._id(batch))
        return None


def _digest(jobs: Sequence[Job], progress: Progress) -> str:
    hasher = hashlib.sha256()
    for job in jobs:
        progress(0.0)
        search = job.prepare()
        kind = (search.levels, search.self_join, search.average, search.euclidean, search.zone)
        hasher.update(repr((kind, job.window, job.out.shape)).encode())
        hasher.update(b"" if search.places is None else search.places.tobytes())
        others = [] if search.candidates is search.query else [search.candidates]
        for windows in (search.query, *others):
            for part in (windows.values, windows.flags):
                hasher.update(np.ascontiguousarray(part).data)
    return hasher.hexdigest()


def _read(file: Path, digest: str, jobs: Sequence[Job]) -> bool:
    try:
        with file.open("rb") as stream, np.load(stream) as kept:
            if kept["digest"] != digest:
                return False
            for number, job in enumerate(jobs):
                job.out[...] = kept[f"arr_{number}"]
    except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile):
        return False
    return True
