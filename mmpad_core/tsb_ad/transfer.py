"""This module downloads one file over HTTP, and resumes it after a failure."""

import http.client
import shutil
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from pathlib import Path

from mmpad_core.system.memory import format_bytes

# The finished fraction of a stage, and its name. Raising from it cancels the work.
Report = Callable[[float, str], None]

# The archive host is reported to refuse Python's default User-Agent, and HEAD requests.
_HEADERS = {"User-Agent": "Mozilla/5.0 (compatible; mmpad-explorer)"}
_PAUSES = (1.0, 2.0, 4.0)  # seconds before each retry
_TIMEOUT = 20.0
_CHUNK = 1 << 18
_WORTH_RETRYING = (408, 416, 429, 500, 502, 503, 504)


class TransferError(Exception):
    """The server could not be reached, refused, or kept breaking off."""

    def __init__(self, reason: str, *, retry: bool = True) -> None:
        super().__init__(reason)
        self.retry = retry


def download(url: str, partial: Path, report: Report) -> None:
    """Download `url` into `partial`, with retries. A failed download is kept for resuming."""
    failures = 0
    most = _size(partial)
    while True:
        try:
            return _download_once(url, partial, report)
        except TransferError as error:
            # A connection that keeps dropping is no reason to give up while it gets further.
            if _size(partial) > most and _version_file(partial).exists():
                failures, most = 0, _size(partial)
            if not error.retry or failures == len(_PAUSES):
                raise
            resume_at = time.monotonic() + _PAUSES[failures]
            while (left := resume_at - time.monotonic()) > 0:
                report(0.0, f"{error}; trying again")
                time.sleep(min(left, 0.1))
            failures += 1


def discard(partial: Path) -> None:
    """Delete a partial download and its record of the file's version."""
    partial.unlink(missing_ok=True)
    _version_file(partial).unlink(missing_ok=True)


def _download_once(url: str, partial: Path, report: Report) -> None:
    with _request(url, partial) as response:
        resumed = response.status == 206
        done = _size(partial) if resumed else 0
        if resumed and not response.getheader("Content-Range", "").startswith(f"bytes {done}-"):
            discard(partial)
            raise TransferError("the server sent the wrong part")
        if not resumed:
            discard(partial)
            _save_version(response, partial)
        total = None if response.length is None else done + response.length
        if total and total - done > shutil.disk_usage(partial.parent).free:
            raise TransferError(f"the disk has no room for {format_bytes(total)}", retry=False)
        stage = f"downloading {format_bytes(total)}" if total else "downloading"
        with partial.open("ab") as out:
            while chunk := _read(response):
                done += out.write(chunk)
                report(done / total if total else 0.0, stage)
    if total is not None and done < total:
        raise TransferError("the connection broke off")


def _request(url: str, partial: Path) -> http.client.HTTPResponse:
    """Open the URL, asking only for the missing bytes if the download can be resumed."""
    headers = dict(_HEADERS)
    # Archives are replaced in place. With If-Range, a changed file comes again from its start.
    if _size(partial) and _version_file(partial).is_file():
        version = _version_file(partial).read_text("latin-1")
        headers |= {"Range": f"bytes={_size(partial)}-", "If-Range": version}
    try:
        request = urllib.request.Request(url, headers=headers)
        return urllib.request.build_opener().open(request, timeout=_TIMEOUT)
    except urllib.error.HTTPError as error:
        error.close()
        if error.code == 416:  # nothing lies past what we have
            discard(partial)
        retry = error.code in _WORTH_RETRYING
        raise TransferError(f"the server answered {error.code}", retry=retry) from error
    except (OSError, http.client.HTTPException) as error:
        raise TransferError(f"no connection: {getattr(error, 'reason', error)}") from error


def _read(response: http.client.HTTPResponse) -> bytes:
    try:
        return response.read1(_CHUNK)
    except (OSError, http.client.HTTPException) as error:
        raise TransferError("the connection broke off") from error


def _save_version(response: http.client.HTTPResponse, partial: Path) -> None:
    """Save the response's ETag or date beside the download, if the server allows resuming."""
    tag = response.getheader("ETag", "")
    version = tag if tag.startswith('"') else response.getheader("Last-Modified")  # no weak tags
    if version and response.getheader("Accept-Ranges") == "bytes":
        _version_file(partial).write_text(version, "latin-1")


def _version_file(partial: Path) -> Path:
    return partial.with_name(f"{partial.name}.version")


def _size(path: Path) -> int:
    return path.stat().st_size if path.is_file() else 0
