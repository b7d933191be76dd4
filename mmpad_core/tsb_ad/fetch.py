"""This module downloads a track's archive and tables of results into the data folder."""

import os
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from mmpad_core.data.errors import InputError
from mmpad_core.system.atomic import FileKind, replace_with_retries, require_kind
from mmpad_core.system.locking import exclusive_lock
from mmpad_core.system.paths import data_dir
from mmpad_core.tsb_ad.catalogue import ARCHIVE_ERRORS, NAME, scan, select
from mmpad_core.tsb_ad.published import NEWER, PREFIXES
from mmpad_core.tsb_ad.splits import official_indices
from mmpad_core.tsb_ad.tables import BASELINE_FILES, read_baselines, read_results
from mmpad_core.tsb_ad.transfer import Report, TransferError, discard, download

ARCHIVE_SIZES = {"U": "73 MB", "M": "540 MB"}
SKIPPED_PREFIX = (
    "Going on without"  # begins the line about an optional table that failed to download
)
_ARCHIVES = "https://www.thedatum.org/datasets"
_EXPERIMENTS = "https://raw.githubusercontent.com/TheDatumOrg/TSB-AD/main/benchmark_exp"
_TABLES, _NEWER = f"{_EXPERIMENTS}/benchmark_eval_results", f"{_EXPERIMENTS}/leaderboard_results"
_ARCHIVE = FileKind("a ZIP archive", lambda stream: stream.read(2) == b"PK")
_TABLE = FileKind(
    "a table of TSB-AD's results", lambda stream: b"file" in stream.readline(4096).split(b",")
)


@dataclass(frozen=True)
class Remote:
    """A remote is one file to download, with the way to verify it."""

    name: str
    url: str
    # Says what a whole file holds, and raises InputError for any other. Files are replaced in
    # place upstream, so their content is checked, not a pinned checksum.
    check: Callable[[Path, str, Report], str]
    kind: FileKind  # recognises even a damaged copy, which may then be replaced
    is_needed: bool = True


def remotes(track: str, mirror: str | None = None) -> list[Remote]:
    """Return the files to download for a track.

    A mirror (by default `MMPAD_MIRROR`) serves all files by name, in one folder.
    """
    mirror = (mirror or os.environ.get("MMPAD_MIRROR", "")).rstrip("/")
    if mirror and not mirror.startswith(("http://", "https://")):
        raise InputError(f"The mirror {mirror} is no web address. Start it with https://.")
    archive, table = f"TSB-AD-{track}.zip", BASELINE_FILES[track]
    newer = [f"{PREFIXES[track]}{name}.csv" for name in NEWER]
    return [
        Remote(archive, f"{mirror or _ARCHIVES}/{archive}", _check_archive, _ARCHIVE),
        Remote(table, f"{mirror or _TABLES}/{table}", _check_baselines, _TABLE),
        *(Remote(n, f"{mirror or _NEWER}/{n}", _check_results, _TABLE, False) for n in newer),
    ]


def fetch(
    track: str, report: Report, *, mirror: str | None = None, force: bool = False
) -> list[str]:
    """Download what is missing or damaged, and return a line about each file."""
    folder = data_dir()
    lines, reasons, by_hand, is_reached = [], [], [], True
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with exclusive_lock(folder / f".fetch-{track}.lock", "Another download of this track"):
            for remote in remotes(track, mirror):
                if not (remote.is_needed or is_reached):
                    break
                try:
                    lines.append(_fetch_one(remote, track, folder, report, force))
                except (TransferError, InputError) as error:
                    # Each further try would wait as long for a host that does not answer.
                    is_reached &= not getattr(error, "retry", False)
                    if not remote.is_needed:
                        lines.append(f"{SKIPPED_PREFIX} {remote.name} ({str(error).rstrip('.')}).")
                    elif isinstance(error, InputError):
                        raise
                    else:
                        is_reached = False
                        reasons.append(f"{remote.name} could not be downloaded ({error}).")
                        by_hand.append(remote.url)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written ({error.strerror}). Set MMPAD_DATA to another folder."
        ) from error
    if reasons:
        raise InputError(
            f"{' '.join(reasons)} Try again later, or download {' and '.join(by_hand)} by hand "
            f"into {folder} (an archive need not be unpacked)."
        )
    return lines


def _fetch_one(remote: Remote, track: str, folder: Path, report: Report, force: bool) -> str:
    """Download and verify one file unless a good copy exists, and return a line about it."""

    def step(fraction: float, text: str) -> None:
        report(fraction, f"{remote.name}: {text}")

    target, partial = folder / remote.name, folder / f"{remote.name}.part"
    if target.is_file() and not force:
        try:
            return f"{target} is already there: {remote.check(target, track, step)}."
        except InputError:
            require_kind(target, remote.kind, "Move it away")
            step(0.0, "damaged; downloading it again")
    if target.suffix == ".zip" and not (force or target.exists()) and _is_unpacked(track, folder):
        return f"{remote.name} is not needed: all its series are unpacked in {folder}."
    for _ in range(2):
        step(0.0, "connecting")
        download(remote.url, partial, step)
        try:
            holds = remote.check(partial, track, step)
        except InputError:
            discard(partial)
            continue
        with partial.open("ab") as stream:
            os.fsync(stream.fileno())
        replace_with_retries(partial, target)
        discard(partial)
        return f"{target} is downloaded: {holds}."
    raise TransferError("what arrived was damaged or some other file, twice", retry=False)


def _is_unpacked(track: str, folder: Path) -> bool:
    present = {entry.index for entry in select(scan(folder).entries, track=track)}
    return present >= official_indices(track, "all")


def _check_archive(path: Path, track: str, report: Report) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            members = [m for m in archive.namelist() if NAME.fullmatch(PurePosixPath(m).name)]
            for done, member in enumerate(members):
                with archive.open(member) as stream:
                    while stream.read(1 << 22):  # the checksum is compared at the end
                        report(done / len(members), "checking")
    except ARCHIVE_ERRORS as error:
        raise InputError(f"{path.name} is damaged ({error}).") from error
    if not members:
        raise InputError(f"{path.name} holds no TSB-AD series.")
    return f"{len(members)} of the {len(official_indices(track, 'all'))} official series"


def _check_results(path: Path, track: str, report: Report) -> str:
    return f"results on {len(read_results(path, path.name))} series"


def _check_baselines(path: Path, track: str, report: Report) -> str:
    table = read_baselines(path, track).vus_pr
    if len(table) < len(official_indices(track, "eva")):
        raise InputError(f"{path.name} is cut short.")
    return f"{table.shape[1]} baselines on {len(table)} series"
