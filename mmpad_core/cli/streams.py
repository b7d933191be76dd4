"""This module sets the standard streams' encoding, and handles failures to write them."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import (
    AbstractContextManager,
    ExitStack,
    contextmanager,
    redirect_stderr,
    redirect_stdout,
    suppress,
)
from typing import Any, TextIO

from mmpad_core.data.errors import InputError
from mmpad_core.system.windows import is_windows


def prepare_streams() -> None:
    """Make stdout and stderr escape any character that their encoding lacks.

    A pipe on Windows also gets UTF-8, in place of a legacy code page.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            utf8 = is_windows() and not stream.isatty() and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if utf8 else None, errors="backslashreplace")


def is_closed_pipe(error: BaseException) -> bool:
    """Return whether the error means that the output's reader has gone, as after `| head`."""
    invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and not error.filename
    # Windows reports a closed pipe as EINVAL.
    return isinstance(error, BrokenPipeError) or (
        invalid and is_windows() and not sys.stdout.isatty()
    )


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Within the block, raise `InputError` if stdout fails, and ignore failures of stderr."""
    with ExitStack() as stack:
        # Python has None for a stream that was closed at the start.
        out, err = (
            stream or stack.enter_context(open(os.devnull, "w", encoding="utf-8", errors="ignore"))
            for stream in (sys.stdout, sys.stderr)
        )
        for stream in (out, err):
            stack.callback(_flush_or_discard, stream)
        with redirect_stdout(_StrictStream(out)), redirect_stderr(_LossyStream(err)):
            yield


def output_as_log() -> AbstractContextManager[object]:
    """Within the block, ignore failures of stdout too, since a server only logs to it."""
    stream = sys.stdout._stream if isinstance(sys.stdout, _StrictStream) else sys.stdout
    return redirect_stdout(_LossyStream(stream))


class _LossyStream:
    """This stream drops what it cannot write, since a lost note must not cost the result."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except OSError as error:
            self._failed(error)
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self._failed(error)

    def _failed(self, error: OSError) -> None:
        pass


class _StrictStream(_LossyStream):
    """This stream raises when it cannot write, which ends the command."""

    def _failed(self, error: OSError) -> None:
        if is_closed_pipe(error):
            raise error
        raise InputError(
            f"Standard output could not be written: {error.strerror or error}. "
            "Make room there, or send it to another place."
        ) from error


def _flush_or_discard(stream: TextIO) -> None:
    """Flush the stream, or point it at the null device if that fails.

    Python flushes again at exit, and a failure there would turn the exit code into 120.
    """
    try:
        stream.flush()
    except OSError:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
