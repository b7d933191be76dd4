"""Splits searches into independent blocks of query rows, and runs them on threads."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from functools import cache
from itertools import islice, pairwise

from mmpad_core.data.types import Floats32
from mmpad_core.engine.cpu.launch import Control, RowSearcher
from mmpad_core.engine.model.search import Job, Progress, Search

# A task starts with direct dot products, which cost about as much as half a window of rows.
_LEAST_ROWS = 256
_LEAST_WINDOWS = 4
_MOST_ROWS = 4096
_WANTED_TASKS = 32
_POLL_SECONDS = 0.1
_QUEUED_PER_THREAD = 256  # more than a thread finishes between polls; each poll looks at them all
_SMALL_JOB = 1e8  # comparisons: below this, preparing it would keep the other threads waiting


def split_rows(total: int, window: int) -> list[range]:
    """Split the query rows into blocks, whatever the number of workers, so that results repeat."""
    rows = max(_LEAST_ROWS, _LEAST_WINDOWS * window, min(-(-total // _WANTED_TASKS), _MOST_ROWS))
    tasks = -(-total // rows)
    tasks += tasks % 2 if tasks > 1 else 0
    return [range(*ends) for ends in pairwise(total * t // tasks for t in range(tasks + 1))]


def blocks_of(job: Job) -> list[range]:
    """Return the blocks of query rows in which a job is run."""
    return [range(len(job.out))] if job.whole else split_rows(len(job.out), job.window)


def run_task(search: Search, rows: range) -> Floats32:
    """Search these query rows in the calling thread, and return (rows, levels, k) similarities."""
    return RowSearcher(search).similarities(rows, Control())


def run_on_threads(jobs: Sequence[Job], progress: Progress, *, threads: int) -> None:
    """Run the jobs on threads, which share the blocks of a large job and take small ones whole."""
    total = sum(job.comparisons for job in jobs)
    small = min(_SMALL_JOB, total / (2 * threads))
    waiting = (task for job in jobs for task in _tasks(job, whole=job.comparisons <= small))
    progress(0.0)  # a short batch can be over before the first poll
    pool = ThreadPoolExecutor(threads, thread_name_prefix="mmpad")
    queued: dict[Future[None], _Task] = {}
    done = 0
    try:
        while True:
            for task in islice(waiting, _QUEUED_PER_THREAD * threads - len(queued)):
                queued[pool.submit(task.run)] = task
            if not queued:
                return
            for finished in wait(queued, _POLL_SECONDS, FIRST_EXCEPTION).done:
                finished.result()
                done += queued.pop(finished).comparisons_done
            progress((done + sum(task.comparisons_done for task in queued.values())) / total)
    finally:
        for task in queued.values():
            task.control.stop()
        pool.shutdown(cancel_futures=True)


class _Task:
    """Some blocks of one job, which one thread searches and another can watch or stop."""

    def __init__(self, job: Job, blocks: list[range], searcher: Callable[[], RowSearcher]) -> None:
        self.control = Control()
        self._job, self._blocks, self._searcher = job, blocks, searcher

    @property
    def comparisons_done(self) -> int:
        return self.control.rows_done * self._job.comparisons // len(self._job.out)

    def run(self) -> None:
        """Search the blocks, and write them into the job's output."""
        searcher = self._searcher()
        del self._searcher  # the job's last task frees its windows
        for rows in self._blocks:
            self._job.out[rows.start : rows.stop] = searcher.similarities(rows, self.control)


def _tasks(job: Job, whole: bool) -> list[_Task]:
    """Return a job as one task if `whole`, or else as a task per block; they prepare it once."""
    prepared, lock = cache(lambda: RowSearcher(job.prepare())), threading.Lock()

    def searcher() -> RowSearcher:
        with lock:
            return prepared()

    blocks = blocks_of(job)
    return [_Task(job, some, searcher) for some in ([blocks] if whole else ([b] for b in blocks))]
