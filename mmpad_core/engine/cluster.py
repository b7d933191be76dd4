"""Work on a Dask cluster: the thread pool's blocks of rows, or any independent jobs.

Input travels inside the tasks and is never scattered. Workers therefore need no shared disk, and
the scheduler can give a dead worker's share, input included, to another.
"""

import pickle
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib.metadata import version
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mmpad_core.engine.search import Progress, Search
from mmpad_core.engine.tasks import run_task, split_rows
from mmpad_core.errors import InputError

Job = TypeVar("Job")
Result = TypeVar("Result")

_PACKAGE = "mmpad-explorer"
_POLL_SECONDS = 0.1
_CONNECT_SECONDS = 10.0
_SECONDS_WITHOUT_WORKERS = 60.0
_JOBS_PER_THREAD = 2  # one running and one waiting, which bounds what the scheduler holds


def run_on_cluster(
    search: Search, out: NDArray[np.float32], progress: Progress, *, scheduler: str
) -> None:
    """A `Runner`. Each worker receives the series once, however many blocks it takes."""
    blocks = split_rows(search.query.total, search.query.length)
    with _connect(scheduler) as cluster:
        shared = cluster.submit(pickle.loads, pickle.dumps(search))
        futures = cluster.client.map(run_task, [shared] * len(blocks), blocks, pure=False)
        pending = dict(zip(futures, blocks, strict=True))
        for future in futures:
            cluster.watch(future)
        rows_done = 0
        while pending:
            if (future := cluster.next_finished()) is not None:
                rows = pending.pop(future)
                out[rows.start : rows.stop] = cluster.collect(future)
                rows_done += len(rows)
            progress(rows_done / len(out))


def map_on_cluster(
    function: Callable[[Job, Progress], Result],
    jobs: Iterable[tuple[str, Job]],
    waiting: Callable[[], None],
    *,
    scheduler: str,
) -> Generator[tuple[str, Result | InputError], None, None]:
    """Each named job's result as it finishes, or the error that is that job's alone.

    Jobs are drawn only as threads come free. `waiting` is called often; raise from it to cancel.
    """
    jobs = iter(jobs)
    with _connect(scheduler) as cluster:
        pending: dict[Any, str] = {}
        while True:
            while len(pending) < _JOBS_PER_THREAD * max(cluster.threads, 1):
                if (job := next(jobs, None)) is None:
                    break
                future = cluster.submit(_run_job, pickle.dumps((function, job[1])))
                cluster.watch(future)
                pending[future] = job[0]
            if not pending:
                return
            waiting()
            if (future := cluster.next_finished()) is not None:
                try:
                    result = cluster.collect(future)
                except InputError as error:
                    result = error
                yield pending.pop(future), result


def _run_job(packed: bytes) -> Any:
    """On a worker. Dask cannot interrupt a task, so the job looks whether it is still wanted."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def stop_if_cancelled(_: float) -> None:
        if task.state == "cancelled":
            raise CancelledError

    function, job = pickle.loads(packed)
    return function(job, stop_if_cancelled)


class _Cluster:
    """A connection that never waits for ever, and whose failures are `InputError`s."""

    def __init__(self, client: Any) -> None:
        self.client = client
        self.threads = 0
        self._finished: SimpleQueue[Any] = SimpleQueue()
        self._checked: set[str] = set()
        self._last_worker_seen = self._last_look = time.monotonic()
        self._look_at_workers()

    def submit(self, function: Callable[[bytes], Any], packed: bytes) -> Any:
        """Pickled by us: Dask would unpack the arrays read-only, and Numba compile again."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.client.submit(function, packed, pure=False)

    def watch(self, future: Any) -> None:
        future.add_done_callback(self._finished.put)

    def next_finished(self) -> Any:
        """A watched future that has finished, or None after a moment."""
        if time.monotonic() - self._last_look > 10 * _POLL_SECONDS:
            self._look_at_workers()
        try:
            return self._finished.get(timeout=_POLL_SECONDS)
        except Empty:
            return None

    def collect(self, future: Any) -> Any:
        from distributed import KilledWorker

        try:
            while True:
                try:
                    # If its worker died just now, the result is computed again meanwhile.
                    return future.result(timeout=10 * _POLL_SECONDS)
                except TimeoutError:
                    self._look_at_workers()
        except (KilledWorker, MemoryError) as error:
            raise InputError(
                "Each worker that took this work died, most likely for lack of memory. "
                "Give the workers more, or use fewer rows or channels."
            ) from error
        finally:
            future.release()

    def _look_at_workers(self) -> None:
        if self.client.status != "running":
            raise ConnectionError("it went away")
        threads = self.client.nthreads()
        self.threads = sum(threads.values())
        self._last_look = time.monotonic()
        if threads:
            self._last_worker_seen = self._last_look
        elif self._last_look - self._last_worker_seen > _SECONDS_WITHOUT_WORKERS:
            raise ConnectionError("it has no workers")
        if new := threads.keys() - self._checked:
            self._check_versions(list(new))
            self._checked |= new

    def _check_versions(self, workers: list[str]) -> None:
        ours = _own_version()
        answers = self.client.run(version, _PACKAGE, workers=workers, on_error="return")
        for worker, theirs in answers.items():
            # Any other error is a worker that has just left.
            if isinstance(theirs, str | ImportError) and theirs != ours:
                raise ConnectionError(f"its worker {worker} lacks {_PACKAGE} {ours}")


def _own_version() -> str:
    return version(_PACKAGE)


@contextmanager
def _connect(address: str) -> Iterator[_Cluster]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            'A cluster needs Dask. Run pip install ".[cluster]" in the project\'s folder.'
        ) from error

    def unusable(reason: object) -> InputError:
        return InputError(
            f"The Dask scheduler at {address} cannot be used ({reason}). Check the address, as in "
            f"tcp://host:8786, and that it and its workers run with {_PACKAGE}[cluster] installed."
        )

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise unusable(error) from error
    try:
        with client:
            yield _Cluster(client)
    except (OSError, CancelledError) as error:
        raise unusable(error) from error
