"""Runs independent jobs in processes, since threads would queue for Python on small files."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from mmpad_core.data.errors import InputError
from mmpad_core.engine.model.search import Progress, no_progress
from mmpad_core.system.windows import is_windows

Item = TypeVar("Item")
Result = TypeVar("Result")

_POLL_SECONDS = 0.1
_MOST_ON_WINDOWS = 60  # it waits for at most 63 pipes at once
_DIED = (
    "The process that took this file died, most likely for lack of memory. "
    "Check it alone, or with fewer threads."
)


def map_on_processes(
    function: Callable[[Item, Progress], Result],
    jobs: Iterable[tuple[str, Item]],
    waiting: Callable[[], None],
    *,
    processes: int,
) -> Generator[tuple[str, Result | InputError], None, None]:
    """Yield each job's name and result as it ends. A process's death costs only its one job.

    The standard pools would fail every job in flight, or wait for ever.
    """
    processes = min(processes, _MOST_ON_WINDOWS) if is_windows() else processes
    jobs, idle, busy = iter(jobs), list[_Worker](), dict[Any, tuple[_Worker, str]]()
    everyone = list[_Worker]()
    try:
        while True:
            while len(everyone) < processes:
                everyone.append(_Worker())
                idle.append(everyone[-1])
            while idle and (job := next(jobs, None)) is not None:
                worker = idle.pop()
                worker.give(function, job[1])
                busy[worker.pipe] = worker, job[0]
            if not busy:
                return
            waiting()
            for pipe in wait(list(busy), _POLL_SECONDS):
                worker, name = busy.pop(pipe)
                try:
                    result = worker.pipe.recv()
                    idle.append(worker)
                except (EOFError, OSError):
                    result = InputError(_DIED)
                    everyone.remove(worker)
                    worker.stop()
                yield name, result
    finally:
        for worker in everyone:
            worker.stop()


class _Worker:
    """A process that takes one job at a time through a pipe."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")  # a fork would copy the locks of threads
        self.pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self._process.start()
        self._is_new = True
        theirs.close()

    def give(self, function: object, job: object) -> None:
        """Send a job to the process, after the function if it is the first."""
        with suppress(OSError):  # it has died, which shows when its result is read
            if self._is_new:
                self.pipe.send(function)
            self.pipe.send(job)
        self._is_new = False

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()


def _serve(pipe: Connection) -> None:
    """Receive a function, and then answer each job with its result until the pipe closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        function = pipe.recv()
        while True:
            pipe.send(function(pipe.recv(), no_progress))


def _exit_with_parent() -> None:
    """Wait until the parent process ends, and then end this one."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
