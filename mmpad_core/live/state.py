"""A monitor's state, and its file: a ZIP archive of JSON, an array and a baseline."""

import io
import json
import zipfile
import zlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from mmpad_core.checking import thresholds
from mmpad_core.checking.examples import Example
from mmpad_core.checking.records import plain, require, typed
from mmpad_core.data.errors import InputError
from mmpad_core.live.history import History
from mmpad_core.live.incidents import Incident
from mmpad_core.live.recent import LiveNormal
from mmpad_core.system.atomic import atomic_writer, check_target

VERSION = 1
_MOST_BYTES = 2**28  # of each part, unpacked
_HEAD, _VALUES, _NORMAL = "mmpad watch.json", "values.npy", "normal.baseline"


@dataclass(eq=False)
class State:
    """All that a monitor knows besides its normal. It is stored: a new field needs a default."""

    sensitivity: str
    examples: tuple[Example, ...] = ()
    history: History = field(default_factory=History)
    incidents: tuple[Incident, ...] = ()
    count: int = 0  # of all incidents so far
    notes: tuple[str, ...] = ()
    learns_at: int = 0  # the count of rows at which it learns next; 0 with a baseline
    changes: tuple[tuple[int, tuple[str, ...]], ...] = ()  # that lasted: their rows and channels
    watched: int = 0  # the first row that may be in an incident
    looks_at: int = 0  # the row of the next look, unless an onset comes first
    onset: int = -(2**30)  # the last row on which something began to be raised
    suspects: tuple[int, ...] = ()  # the channels that were raised since the last look,
    doubted: tuple[int, ...] = ()  # and those that are to be looked at again
    faint: tuple[tuple[int, float], ...] = ()  # the ends and severities of recent faint events
    has_looked: bool = False
    heard: tuple[float, ...] = ()  # the last times at which rows came, by the clock
    patience: float = 0  # seconds of silence that are an incident; 0 to go by the feed
    counters: tuple[str, ...] | None = None  # as the reader's overrides name them
    angles: tuple[str, ...] | None = None
    watch: str = "{}"  # JSON: what `mmpad watch` has read, and has yet to send


def is_state(stream: BinaryIO) -> bool:
    """Return whether a file begins as a watch's state does."""
    return stream.read(30 + len(_HEAD)).endswith(_HEAD.encode())


def check_path(path: Path) -> None:
    """Refuse a path that cannot be written, or that holds something else."""
    check_target(path)
    if path.exists():
        with path.open("rb") as stream:
            if stream.peek(1) and not is_state(stream):
                raise InputError(
                    f"{path} exists and is not the state of a watch. Name another file."
                )


def write(path: Path, state: State, learnt: LiveNormal | None) -> None:
    """Replace the file at once, so that it is whole at every moment."""
    history = state.history
    light = replace(history, values=np.empty((0, 0)), seconds=np.empty(0))
    head = {"format": VERSION, "state": plain(replace(state, history=light))}
    head["is own"] = learnt is not None and learnt.is_own
    check_path(path)
    with atomic_writer(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(_HEAD, json.dumps(head), zipfile.ZIP_DEFLATED)
        with archive.open(_VALUES, "w") as part:
            np.save(part, np.c_[history.seconds, history.values])
        if learnt is not None:
            archive.writestr(_NORMAL, learnt.content)


def read(path: Path) -> tuple[State, LiveNormal | None]:
    """Return what `write` was given."""
    try:
        with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as archive:
            require(all(one.file_size < _MOST_BYTES for one in archive.infolist()))
            head: dict[str, Any] = json.loads(archive.read(_HEAD))
            if not (is_newer := head["format"] > VERSION):
                return _contents(archive, head)
    except OSError as error:
        raise InputError(
            f"The state {path} cannot be read: {error.strerror}. Check the name."
        ) from None
    except (
        ValueError,
        TypeError,
        LookupError,
        EOFError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
    ):
        is_newer = False
    if is_newer:
        raise InputError(f"{path} was written by a later release. Update MMPAD Explorer.")
    raise InputError(
        f"{path} is damaged, or not the state of a watch. "
        "Name another file, and the watch begins anew."
    )


def _contents(archive: zipfile.ZipFile, head: dict[str, Any]) -> tuple[State, LiveNormal | None]:
    """Return the state and the normal in an archive, and raise if they do not agree."""
    state, table = typed(State, head["state"]), np.load(io.BytesIO(archive.read(_VALUES)))
    history, learnt = state.history, None
    require(table.dtype == float and table.shape[1:] == (1 + len(history.channels),))
    require(
        state.sensitivity in thresholds.LIVE_LEVELS and len(history.units) == len(history.channels)
    )
    history.seconds, history.values = table[:, 0], table[:, 1:]
    require(not state.learns_at or state.learns_at > history.end)
    if _NORMAL in archive.namelist():
        learnt = LiveNormal.from_bytes(archive.read(_NORMAL), bool(head["is own"]))
    return state, learnt
