"""This module lists and loads the TSB-AD series on this machine, zipped or unpacked."""

import math
import re
import zipfile
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO

from mmpad_core.data.errors import InputError
from mmpad_core.data.series import Series
from mmpad_core.io.reader import read_series
from mmpad_core.system.memory import require_memory
from mmpad_core.system.paths import data_dir
from mmpad_core.tsb_ad.splits import TRACKS, split_of

CREDIT = "TSB-AD is by Qinghua Liu and John Paparrizos (NeurIPS 2024)."

NAME = re.compile(
    r"(?P<index>\d+)_(?P<dataset>[\w-]+?)_id_\d+_(?P<domain>[A-Za-z]+)"
    r"_tr_(?P<training>\d+)_1st_\d+\.csv",
    re.ASCII,
)
# What a damaged, encrypted or oddly compressed archive raises.
ARCHIVE_ERRORS = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)
_PEEK_BYTES = 1 << 17


@dataclass(frozen=True)
class Source:
    """A source is a file that holds a labelled series."""

    file: str
    size: int  # in bytes, unpacked
    path: Path  # the file, or the archive that holds it

    def checksum(self) -> int:
        """Return the file's CRC-32, which is the same whether it is zipped or not."""
        try:
            return _checksum(self.path, _file_version(self.path))
        except OSError as error:
            raise InputError(f"It cannot be opened ({error.strerror}).") from error

    def load(self) -> Series:
        return read_series(self.path)


@dataclass(frozen=True)
class Entry(Source):
    """An entry is a TSB-AD series, as described by its file's name and first lines."""

    track: str
    index: int
    dataset: str
    domain: str
    training_rows: int
    channels: int
    rows: int  # estimated from the file's size and the length of its first lines
    member: str | None = None  # its name inside the archive
    crc: int | None = None  # as the archive lists it

    @property
    def split(self) -> str:
        return split_of(self.track, self.index)

    @property
    def title(self) -> str:
        return f"{self.track} {self.index:03d} {self.dataset}"

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            if self.member is None:
                with self.path.open("rb") as stream:
                    yield stream
            else:
                with zipfile.ZipFile(self.path) as archive, archive.open(self.member) as stream:
                    yield stream
        except (*ARCHIVE_ERRORS, KeyError) as error:
            raise InputError(
                f"{self.file} cannot be read from {self.path} ({error}). "
                f"Download it again with `mmpad fetch {self.track} --force`."
            ) from error

    def checksum(self) -> int:
        return super().checksum() if self.crc is None else self.crc

    def longer_than(self, rows: int) -> bool:
        """Return whether the series has more than `rows` rows, by counting its lines."""
        try:
            with self.open() as stream:
                return next(islice(stream, max(rows, 0) + 1, None), None) is not None
        except InputError:  # kept, so that loading it gives the message
            return False

    def load(self) -> Series:
        require_memory(8 * self.size, f"Reading {self.file}", "Choose a smaller series.")
        with self.open() as stream:
            content = stream.read()
        return read_series(content, name=self.file)


@dataclass(frozen=True)
class Catalogue:
    entries: tuple[Entry, ...]  # by track, then index
    problems: tuple[str, ...]  # archives that are there but cannot be opened


def scan(root: Path | None = None) -> Catalogue:
    """Return the catalogue of series in `root` or the data folder, preferring unpacked files."""
    root = data_dir() if root is None else root
    entries: list[Entry] = []
    problems = []
    for track in TRACKS:
        name = f"TSB-AD-{track}"
        found: dict[str, Entry] = {}
        archive = root / f"{name}.zip"
        try:
            if archive.is_file():
                listed = _archive_entries(archive, track, _file_version(archive))
                found |= {entry.file: entry for entry in listed}
        except ARCHIVE_ERRORS as error:
            problems.append(
                f"{archive} cannot be opened ({error}). Replace it with `mmpad fetch {track}`."
            )
        # Some unzip tools add a second folder of the same name.
        for folder in (root / name / name, root / name, *([root] if root.name == name else [])):
            for path in folder.glob("*.csv"):
                if NAME.fullmatch(path.name) and path.is_file():
                    found[path.name] = _file_entry(path, track, _file_version(path))
        entries += sorted(found.values(), key=lambda entry: (entry.index, entry.file))
    return Catalogue(tuple(entries), tuple(problems))


def select(
    entries: Iterable[Entry],
    *,
    track: str | None = None,
    splits: Collection[str] = (),
    datasets: Collection[str] = (),
    domains: Collection[str] = (),
    indices: Collection[int] = (),
    min_rows: float = 0,
    max_rows: float | None = None,
) -> list[Entry]:
    """Return the entries that pass every filter. An empty filter passes all; case is ignored."""

    def among(value: str, wanted: Collection[str]) -> bool:
        return not wanted or value.casefold() in {name.casefold() for name in wanted}

    return [
        entry
        for entry in entries
        if track in (None, entry.track)
        and among(entry.split, splits)
        and among(entry.dataset, datasets)
        and among(entry.domain, domains)
        and (not indices or entry.index in indices)
        and min_rows <= entry.rows <= (math.inf if max_rows is None else max_rows)
    ]


@lru_cache(maxsize=8)
def _archive_entries(path: Path, track: str, version: tuple[int, int]) -> tuple[Entry, ...]:
    entries = []
    with zipfile.ZipFile(path) as archive:
        for info in archive.infolist():
            if NAME.fullmatch(name := PurePosixPath(info.filename).name):
                try:
                    with archive.open(info) as stream:
                        head = stream.read(_PEEK_BYTES)
                except ARCHIVE_ERRORS:  # listed all the same: loading it gives the message
                    head = b""
                entries.append(_make_entry(name, track, head, info.file_size, path, info))
    return tuple(entries)


@lru_cache(maxsize=4096)
def _file_entry(path: Path, track: str, version: tuple[int, int]) -> Entry:
    try:
        with path.open("rb") as stream:
            head = stream.read(_PEEK_BYTES)
    except OSError:  # listed all the same: loading it gives the message
        head = b""
    return _make_entry(path.name, track, head, version[1], path, None)


@lru_cache(maxsize=4096)
def _checksum(path: Path, version: tuple[int, int]) -> int:
    crc = 0
    with path.open("rb") as stream:
        while chunk := stream.read(1 << 22):
            crc = zlib.crc32(chunk, crc)
    return crc


def _file_version(path: Path) -> tuple[int, int]:
    """Return the modification time and size. They key the caches, as files change in place."""
    stat = path.stat()
    return stat.st_mtime_ns, stat.st_size


def _make_entry(
    file: str, track: str, head: bytes, size: int, path: Path, info: zipfile.ZipInfo | None
) -> Entry:
    name = NAME.fullmatch(file)
    assert name is not None
    header, _, body = head.partition(b"\n")
    whole_lines = body[: body.rfind(b"\n") + 1]
    bytes_per_row = len(whole_lines) / whole_lines.count(b"\n") if whole_lines else math.inf
    return Entry(
        file=file,
        track=track,
        index=int(name["index"]),
        dataset=name["dataset"],
        domain=name["domain"],
        training_rows=int(name["training"]),
        channels=header.count(b","),
        rows=round((size - len(header) - 1) / bytes_per_row),
        size=size,
        path=path,
        member=None if info is None else info.filename,
        crc=None if info is None else info.CRC,
    )
