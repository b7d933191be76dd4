"""The sources that are tables: a file that grows, a folder that gains files, and standard input."""

import glob
import hashlib
import os
import queue
import re
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from mmpad_core.checking.file_names import find_files
from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.data.words import counted, quoted
from mmpad_core.io.reader import read_series
from mmpad_core.live.rows import as_rows, select_rows

Places = dict[str, Any]
Pages = Iterator[list[Series]]

_PAGE = 4 << 20  # bytes that are read at once, and the longest line
_FIRST_LINES, _LAST_LINES = 60, 200  # that are read with new ones, so that the reader decides alike
_LEAST_LINES = 5  # fewer do not show what the columns are


@dataclass(frozen=True)
class Reader:
    """Reads new lines by the rules for a whole file."""

    overrides: dict[str, Any]
    note: Callable[..., None]

    def whole(self, content: bytes | Path) -> Series:
        """Return the series in a whole file's content."""
        return read_series(content, name="the feed", **self.overrides)

    def new_rows(self, old: list[bytes], new: list[bytes], is_last: bool) -> Iterator[Series]:
        """Yield the rows of the `new` lines, which follow the `old` ones."""
        try:
            series = self.whole(b"".join(old + new))
        except InputError:
            # A stray line is found by halving. If the first lines fail, so would all.
            if len(new) <= 1 or (not old and len(new) <= _FIRST_LINES):
                if not old:
                    raise
                self._note_skipped(new)
                return
            half = len(new) // 2 if old else _FIRST_LINES
            yield from self.new_rows(old, new[:half], False)
            yield from self.new_rows(old or new[:half], new[half:], is_last)
            return
        self.note(*(() if old else series.notes))
        order = np.arange(len(series)) if series.input_rows is None else series.input_rows
        taken = self._row_count(old)
        rows = np.unique(order[taken:])
        if series.long_form is not None:  # its last row may yet get more readings
            rows = np.arange(order[:taken].max(initial=0), len(series) - (not is_last))
        elif old and (count := sum(bool(line.strip()) for line in new) - len(order[taken:])) > 0:
            self.note(f"Passed over {counted(count, 'line')} without a readable row.")
        if (real := as_rows(series, ())) is not None and len(rows):
            if old and np.isnan(real.values[rows]).all(axis=1).any():
                self.note("Some rows hold no readable number. They are gaps.")
            yield select_rows(real, rows)

    def _row_count(self, lines: list[bytes]) -> int:
        """Return how many rows these lines hold, or 0 if they cannot be read."""
        try:
            series = self.whole(b"".join(lines))
        except InputError:
            return 0
        return len(series if series.input_rows is None else series.input_rows)

    def _note_skipped(self, lines: list[bytes]) -> None:
        for line in lines:
            self.note(f"Passed over the line {quoted(line.decode('utf-8', 'replace').strip())}.")


@dataclass(frozen=True)
class File:
    """A source that is one growing file, which may be rotated."""

    path: Path
    reader: Reader

    def read(self, places: Places) -> Pages:
        """Yield the new rows, after what was still added to the file before it was rotated."""
        if places.get("offset") and not _continues(self.path, places):
            for older in self._rotated(places):
                yield from _follow(older, places, self.reader, is_last=True)
            if not self.path.exists():
                return
        if self.path.exists():
            yield from _follow(self.path, places, self.reader, is_last=False)

    def _rotated(self, places: Places) -> list[Path]:
        """Return the file under its new name, and those that were rotated after it."""
        beside = self.path.parent.glob(f"{glob.escape(self.path.stem)}?*")
        others = sorted(
            (one for one in beside if one != self.path and one.is_file()), key=os.path.getmtime
        )
        for at, one in enumerate(others):
            if _continues(one, places):
                kind = re.sub(r"\d+", "0", one.name)
                return [later for later in others[at:] if re.sub(r"\d+", "0", later.name) == kind]
        return []


@dataclass(frozen=True)
class Folder:
    """A source that is a folder, which gains files."""

    path: Path
    reader: Reader

    def read(self, places: Places) -> Pages:
        """Yield the new rows of its tables, in the order of their names."""
        names = {os.path.relpath(one, self.path): one for one in find_files([str(self.path)]).paths}
        for gone in places.keys() - names.keys() if names else ():
            del places[gone]
        ordered = sorted(
            names, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)
        )
        for name in ordered:
            try:
                yield from _follow(
                    Path(names[name]), places.setdefault(name, {}), self.reader, name != ordered[-1]
                )
            except InputError as error:
                self.reader.note(f"{name} was passed over. {error}")


class Pipe:
    """A stream of lines. A thread waits for them, so that the clock can tell when none come."""

    def __init__(self, stream: BinaryIO, reader: Reader) -> None:
        self.has_ended, self._reader = False, reader
        self._old, self._new = list[bytes](), list[bytes]()
        self._lines = queue.Queue[bytes](100_000)
        threading.Thread(target=self._queue_lines, args=(stream,), daemon=True).start()

    def read(self, _: Places) -> Pages:
        """Yield the rows of the lines that have come since the last call."""
        while count := self._lines.qsize():
            self._new += (self._lines.get() for _ in range(count))
            self.has_ended = not self._new[-1]
            if self.has_ended or len(self._old + self._new) >= _LEAST_LINES:
                new, self._new = self._new, []
                if any(self._old + new):
                    yield list(self._reader.new_rows(self._old, new, self.has_ended))
                self._old += new
                del self._old[_FIRST_LINES:-_LAST_LINES]

    def _queue_lines(self, stream: BinaryIO) -> None:
        while line := stream.readline(_PAGE):
            self._lines.put(line)
        self._lines.put(b"")


def _follow(path: Path, place: Places, reader: Reader, is_last: bool) -> Pages:
    """Yield the rows after the `place`. A line that has no end yet waits, unless it `is_last`."""
    status = path.stat()
    if (stamp := f"{status.st_size} {status.st_mtime_ns} {is_last}") == place.get("stamp"):
        return
    with path.open("rb") as stream:
        if not _has_lines(stream.read(4096)):
            yield from _follow_whole(path, place, reader)
        else:
            if place.get("offset") and _fingerprint(stream, place["offset"]) != place["mark"]:
                reader.note(
                    f"{path.name} was rotated, cut or replaced, and is read from its start."
                )
                place.clear()
            yield from _follow_lines(stream, place, reader, is_last)
    place["stamp"] = stamp


def _follow_lines(stream: BinaryIO, place: Places, reader: Reader, is_last: bool) -> Pages:
    """Yield the rows of the whole lines after the `place`, a page at a time, and move it on."""
    is_more = True
    while is_more:
        old = _lines_before(stream, offset := place.get("offset", 0))
        stream.seek(offset)
        is_more = len(page := stream.read(_PAGE)) == _PAGE
        if is_more or not is_last:
            page = page[: page.rfind(b"\n") + 1] or (page if is_more else b"")
        new = page.splitlines(keepends=True)
        if not ((new or (old and is_last)) and (is_last or len(old + new) >= _LEAST_LINES)):
            return
        parts = list(reader.new_rows(old, new, is_last and not is_more))
        place.update(offset=offset + len(page), mark=_fingerprint(stream, offset + len(page)))
        yield parts


def _follow_whole(path: Path, place: Places, reader: Reader) -> Pages:
    """Yield the new rows of a file that can only be read whole, such as a workbook."""
    try:
        series = reader.whole(path)
    except InputError as error:
        reader.note(
            f"{path.name} cannot be read as it is now, and is tried again when it changes. {error}"
        )
        return
    reader.note(*(() if place else series.notes))
    if (rows := as_rows(series, ())) is not None:
        taken = place.get("rows", 0)
        taken *= _digest(rows.values[:taken].tobytes()) == place.get("mark")
        place.clear()
        place.update(rows=len(rows), mark=_digest(rows.values.tobytes()))
        yield [select_rows(rows, slice(taken, None))]


def _has_lines(start: bytes) -> bool:
    """Return whether a file that starts so is text with a row on each line."""
    if start.lstrip().startswith((b"[", b"{")):
        return start.splitlines()[0].rstrip().endswith(b"}")
    return b"\0" not in start and (b"\n" in start or b"\r" not in start[:-1])


def _lines_before(stream: BinaryIO, offset: int) -> list[bytes]:
    """Return the first lines of a file, and the last ones before this offset."""
    stream.seek(0)
    first = stream.read(min(offset, _PAGE // 8)).splitlines(keepends=True)
    first = first[: min(_FIRST_LINES, max(len(first) - (offset > _PAGE // 8), 1))]
    start = max(end := sum(map(len, first)), offset - _PAGE // 8)
    stream.seek(start)
    return (
        first + stream.read(offset - start).splitlines(keepends=True)[start > end :][-_LAST_LINES:]
    )


def _continues(path: Path, place: Places) -> bool:
    """Return whether this is the file that was read up to the `place`."""
    if not path.exists():
        return False
    with path.open("rb") as stream:
        return bool(_fingerprint(stream, place["offset"]) == place["mark"])


def _fingerprint(stream: BinaryIO, offset: int) -> str:
    """Return a digest of the bytes just before an offset, by which a file is known again."""
    stream.seek(start := max(offset - 4096, 0))
    return _digest(stream.read(offset - start))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
