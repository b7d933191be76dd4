"""What the command prints: text that cannot drive the terminal, notes and progress."""

import io
import sys
import unicodedata

from tqdm import tqdm

_QUIET_SECONDS = 1.0  # a run shorter than this shows no progress
_LOG_INTERVAL = 5.0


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


class Notes(list[str]):
    """Those told so far."""

    def tell(self, *notes: str) -> None:
        for note in notes:
            if note not in self:
                tell(f"Note: {note}")
                self.append(note)


class Progress(tqdm):
    """Call it with the fraction done. A terminal gets one moving line, a log a line at times."""

    monitor_interval = 0  # no thread of its own

    def __init__(self, title: str) -> None:
        on_terminal = sys.stderr.isatty()
        super().__init__(
            desc=title,
            total=1,
            bar_format="{desc}: {percentage:.0f}%, {remaining} left",
            file=sys.stderr if on_terminal else _Lines(),
            delay=_QUIET_SECONDS,
            mininterval=0.1 if on_terminal else _LOG_INTERVAL,
            miniters=0,
            leave=False,
        )

    def __call__(self, fraction: float) -> None:
        self.update(fraction - self.n)


class _Lines(io.TextIOBase):
    """Gives each state of the moving line a line of its own."""

    _last = ""

    def write(self, text: str) -> int:
        if text.strip() not in ("", self._last):
            self._last = text.strip()
            tell(self._last)
        return len(text)
