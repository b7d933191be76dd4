"""This module caches long neighbour searches in the workspace, so that they outlive the server.

The searches are cached, not the scores made from them. A digest of their input is stored too, so a
release that searches other signals computes them again.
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
class SearchCache:
    """This is the disk cache of the searches of one computation on `item`, keyed by `name`."""

    workspace: Workspace
    item: Item
    name: str

    def exist(self) -> bool:
        return self._file(0) is not None

    def around(self, runner: Runner) -> Runner:
        """Return a runner that loads cached searches, and runs and caches the others."""
        batches = count()

        def run(jobs: Sequence[Job], progress: Progress) -> None:
            batch, digest = next(batches), _digest(jobs, progress)
            if (file := self._file(batch)) and _load_outputs(file, digest, jobs):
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
    """Return a hash of the jobs' input data and options."""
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


def _load_outputs(file: Path, digest: str, jobs: Sequence[Job]) -> bool:
    """Fill the jobs' outputs from the file if its digest matches, and return whether it did."""
    try:
        with file.open("rb") as stream, np.load(stream) as kept:
            if kept["digest"] != digest:
                return False
            for number, job in enumerate(jobs):
                job.out[...] = kept[f"arr_{number}"]
    except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile):
        return False
    return True
