"""This module prints messages, notes and progress safely to the terminal."""

import io
import sys
import unicodedata

from tqdm import tqdm

_QUIET_SECONDS = 1.0  # a run shorter than this shows no progress
_LOG_INTERVAL = 5.0


def printable(text: str) -> str:
    """Escape control and direction characters, which could move the cursor or hide text."""
    return "".join(
        character.encode("unicode_escape").decode()
        if unicodedata.category(character) in ("Cc", "Cf", "Cs", "Zl", "Zp")
        else character
        for character in text
    )


def print_err(text: str) -> None:
    """Print one escaped line on standard error."""
    print(printable(text), file=sys.stderr, flush=True)


class Notes(list[str]):
    """This list holds the notes that have been printed, so that none is printed twice."""

    def show(self, *notes: str) -> None:
        """Print and remember each note that has not been printed yet."""
        for note in notes:
            if note not in self:
                print_err(f"Note: {note}")
                self.append(note)


class Progress(tqdm):
    """This progress bar is called with the fraction done. Off a terminal, it logs lines."""

    monitor_interval = 0  # no thread of its own

    def __init__(self, title: str) -> None:
        on_terminal = sys.stderr.isatty()
        super().__init__(
            desc=title,
            total=1,
            bar_format="{desc}: {percentage:.0f}%, {remaining} left",
            file=sys.stderr if on_terminal else _ProgressLog(),
            delay=_QUIET_SECONDS,
            mininterval=0.1 if on_terminal else _LOG_INTERVAL,
            miniters=0,
            leave=False,
        )

    def __call__(self, fraction: float) -> None:
        self.update(fraction - self.n)


class _ProgressLog(io.TextIOBase):
    """This stream prints each new state of a progress bar on a line of its own."""

    _last = ""

    def write(self, text: str) -> int:
        if text.strip() not in ("", self._last):
            self._last = text.strip()
            print_err(self._last)
        return len(text)
