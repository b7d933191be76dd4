"""Handles what differs on Windows. Each rule calls `is_windows`, so any system can test it."""

import re
import shlex
import sys
from collections.abc import Iterable

_PLAIN_WORD = re.compile(r"(?!-[^-].)[A-Za-z0-9_./:=+-]+")
# PowerShell takes typographic quotation marks for plain ones.
_ESCAPES = str.maketrans(
    {'"': '""', "\n": "`n", "\r": "`r"} | {mark: f"`{mark}" for mark in "`$“”„"}
)


def is_windows() -> bool:
    return sys.platform == "win32"


def is_sharing_violation(error: BaseException) -> bool:
    """Return whether the error means that on Windows another program has the file open."""
    return is_windows() and isinstance(error, PermissionError)


def shell_line(words: Iterable[str]) -> str:
    """Return the words as one command line, quoted for a POSIX shell or for PowerShell.

    On Windows it uses double quotes, because the Command Prompt knows no others: pasted there, &
    and | stay text too.
    """
    if not is_windows():
        return shlex.join(words)
    return " ".join(w if _PLAIN_WORD.fullmatch(w) else f'"{w.translate(_ESCAPES)}"' for w in words)
