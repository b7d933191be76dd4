"""Where Windows differs. Each rule asks `is_windows` when it is used, so any system can test it."""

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


def held_elsewhere(error: BaseException) -> bool:
    """Windows denies access to a file that another program has open."""
    return is_windows() and isinstance(error, PermissionError)


def shell_line(words: Iterable[str]) -> str:
    """For a POSIX shell, or on Windows for PowerShell.

    Double quotes, because the Command Prompt knows no others: pasted there, & and | stay text too.
    """
    if not is_windows():
        return shlex.join(words)
    return " ".join(w if _PLAIN_WORD.fullmatch(w) else f'"{w.translate(_ESCAPES)}"' for w in words)
