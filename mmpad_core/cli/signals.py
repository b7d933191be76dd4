"""These context managers set how a command reacts to SIGINT and SIGTERM."""

import signal
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any


def interrupt_at_once() -> AbstractContextManager[None]:
    """Let Ctrl-C end the process outright, for work that leaves nothing to clean up.

    Python's own handler waits for compiled code to return, and parsing a workbook or compiling
    the kernels can take many seconds.
    """
    return _swap_handler(signal.SIGINT, signal.default_int_handler, signal.SIG_DFL)


def terminate_as_interrupt() -> AbstractContextManager[None]:
    """Make SIGTERM raise `KeyboardInterrupt`, so that a half-written file is removed."""
    return _swap_handler(signal.SIGTERM, signal.SIG_DFL, signal.default_int_handler)


@contextmanager
def _swap_handler(number: signal.Signals, usual: Any, instead: Any) -> Iterator[None]:
    """Replace a signal's `usual` handler within the block. Any other handler is left alone."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(number) != usual
    ):
        yield
        return
    signal.signal(number, instead)
    try:
        yield
    finally:
        signal.signal(number, usual)
