"""What the command prints: text that cannot drive the terminal, notes and progress."""

import sys
import time
import unicodedata
from types import TracebackType
from typing import Self

_QUIET_SECONDS = 1.0  # a run shorter than this shows no progress
_TERMINAL_INTERVAL = 0.1
_LOG_INTERVAL = 10.0


def inert(text: str) -> str:
    """Spell out control and direction characters, which could move the cursor or hide text."""
    return "".join(
        character.encode("unicode_escape").decode()
        if unicodedata.category(character) in ("Cc", "Cf", "Cs", "Zl", "Zp")
        else character
        for character in text
    )


def tell(text: str) -> None:
    """One line on standard error, which leaves standard output to the result."""
    print(inert(text), file=sys.stderr, flush=True)


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class Progress:
    """Call it with the fraction done. A terminal gets one moving line, a log a line at times."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._on_terminal = sys.stderr.isatty()
        self._next_report = time.monotonic() + _QUIET_SECONDS
        self._first: tuple[float, float] | None = None
        self._drawn = False

    def __call__(self, fraction: float) -> None:
        now = time.monotonic()
        # The pace is taken from the first work done, which leaves out loading and compiling.
        if self._first is None and fraction > 0:
            self._first = (now, fraction)
        if now < self._next_report:
            return
        line = f"{self._title}: {fraction:.0%}"
        if self._first is not None and self._first[1] < fraction < 1:
            pace = (now - self._first[0]) / (fraction - self._first[1])
            line += f", about {duration(pace * (1 - fraction))} left"
        if self._on_terminal:
            print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)
            self._drawn = True
        else:
            tell(line)
        self._next_report = now + (_TERMINAL_INTERVAL if self._on_terminal else _LOG_INTERVAL)

    def clear(self) -> None:
        """Take the moving line away, so that another can be printed."""
        if self._drawn:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
            self._drawn = False

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.clear()
