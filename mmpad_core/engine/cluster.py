"""Runs searches, or any independent jobs, on a Dask cluster.

Input travels inside the tasks and is never scattered. Workers therefore need no shared disk, and
the scheduler can give a dead worker's share, input included, to another.
"""

import asyncio
import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Coroutine, Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, wait
from contextlib import contextmanager, suppress
from importlib.metadata import version
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from mmpad_core.data.errors import InputError
from mmpad_core.engine.model.search import Job, Progress
from mmpad_core.engine.tasks import blocks_of, run_task

Item = TypeVar("Item")
Result = TypeVar("Result")

_PACKAGE = "mmpad-explorer"
_POLL_SECONDS = 0.1
_CONNECT_SECONDS = 10.0
_ANSWER_SECONDS = 30.0
_CLOSE_SECONDS = 1.0
_SECONDS_WITHOUT_WORKERS = 60.0
_JOBS_PER_THREAD = 2  # one running and one waiting, which bounds what the scheduler holds


def run_on_cluster(jobs: Sequence[Job], progress: Progress, *, scheduler: str) -> None:
    """Run the jobs in blocks of rows on a cluster, sending each search to a worker only once."""
    waiting, total, done = deque(jobs), sum(job.comparisons for job in jobs), 0
    with _connect(scheduler, lambda: progress(done / total)) as cluster:
        pending: dict[Any, tuple[Job, range]] = {}
        while waiting or pending:
            while waiting and cluster.has_room(len(pending)):
                job = waiting.popleft()
                blocks = blocks_of(job)
                shared = [cluster.submit(pickle.loads, pickle.dumps(job.prepare()))] * len(blocks)
                futures = cluster.client.map(run_task, shared, blocks, pure=False)
                for future, rows in zip(futures, blocks, strict=True):
                    cluster.watch(future)
                    pending[future] = job, rows
            if (future := cluster.next_finished()) is not None:
                job, rows = pending.pop(future)
                job.out[rows.start : rows.stop] = cluster.collect(future)
                done += len(rows) * job.comparisons // len(job.out)
            progress(done / total)


def map_on_cluster(
    function: Callable[[Item, Progress], Result],
    jobs: Iterable[tuple[str, Item]],
    waiting: Callable[[], None],
    *,
    scheduler: str,
) -> Generator[tuple[str, Result | InputError], None, None]:
    """Call a function on each named job on a cluster, and yield each result or `InputError`.

    Jobs are drawn only as threads come free. `waiting` is called often; raise from it to cancel.
    """
    jobs = iter(jobs)
    with _connect(scheduler, waiting) as cluster:
        pending: dict[Any, str] = {}
        shared = cluster.submit(bytes, pickle.dumps(function))  # each worker receives it once
        while True:
            while cluster.has_room(len(pending)):
                if (job := next(jobs, None)) is None:
                    break
                future = cluster.submit(_run_job, shared, pickle.dumps(job[1]))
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


def _run_job(function: bytes, job: bytes) -> Any:
    """Run a pickled job on a worker. Dask cannot interrupt it, so its progress checks for that."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def stop_if_cancelled(_: float) -> None:
        if task.state == "cancelled":
            raise CancelledError

    return pickle.loads(function)(pickle.loads(job), stop_if_cancelled)


class _Cluster:
    """A connection that never waits for ever, and whose failures are `InputError`s."""

    def __init__(self, client: Any, waiting: Callable[[], None]) -> None:
        self.client, self._waiting = client, waiting
        self._threads = 0
        self._finished: SimpleQueue[Any] = SimpleQueue()
        self._checked: set[str] = set()
        self._last_worker_seen = self._last_poll = time.monotonic()
        self._poll_workers()

    def has_room(self, pending: int) -> bool:
        """Return whether another task may be submitted while so many are pending."""
        return pending < _JOBS_PER_THREAD * max(self._threads, 1)

    def submit(self, function: Callable[..., Any], *packed: Any) -> Any:
        """Submit a call whose arguments are already pickled, and return its future."""
        # Dask's own pickling would unpack the arrays read-only, and Numba would compile again.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.client.submit(function, *packed, pure=False)

    def watch(self, future: Any) -> None:
        """Have `next_finished` return this future once it is done."""
        future.add_done_callback(self._finished.put)

    def next_finished(self) -> Any:
        """Return a watched future that has finished, or None after a brief wait."""
        if time.monotonic() - self._last_poll > 10 * _POLL_SECONDS:
            self._poll_workers()
        try:
            return self._finished.get(timeout=_POLL_SECONDS)
        except Empty:
            return None

    def collect(self, future: Any) -> Any:
        """Return a future's result and release it, or raise `InputError` if its workers died."""
        from distributed import KilledWorker

        try:
            while True:
                try:
                    # If its worker died just now, the result is computed again meanwhile.
                    return future.result(timeout=10 * _POLL_SECONDS)
                except TimeoutError:
                    self._poll_workers()
        except (KilledWorker, MemoryError) as error:
            raise InputError(
                "Each worker that took this work died, most likely for lack of memory. "
                "Give the workers more, or use fewer rows or channels."
            ) from error
        finally:
            future.release()

    def _poll_workers(self) -> None:
        """Count the workers' threads and check new workers, or raise if the cluster is gone."""
        if self.client.status != "running":
            raise ConnectionError("it went away")
        threads = self._wait_for(self.client.nthreads(asynchronous=True), "it")
        self._threads = sum(threads.values())
        self._last_poll = time.monotonic()
        if threads:
            self._last_worker_seen = self._last_poll
        elif self._last_poll - self._last_worker_seen > _SECONDS_WITHOUT_WORKERS:
            raise ConnectionError("it has no workers")
        if new := threads.keys() - self._checked:
            self._check_versions(list(new))
            self._checked |= new

    def _check_versions(self, workers: list[str]) -> None:
        """Raise `ConnectionError` if a worker lacks this version of the package."""
        ours = _own_version()
        question = self.client.run(
            version, _PACKAGE, workers=workers, on_error="return", asynchronous=True
        )
        answers = self._wait_for(question, "it or a worker")
        for worker, theirs in answers.items():
            # Any other error is a worker that has just left.
            if isinstance(theirs, str | ImportError) and theirs != ours:
                raise ConnectionError(f"its worker {worker} lacks {_PACKAGE} {ours}")

    def _wait_for(self, question: Coroutine[Any, Any, Any], who: str) -> Any:
        """Return a Dask coroutine's result, or raise `ConnectionError` if it takes too long."""
        # Dask's blocking calls wait for ever on a frozen process, and cannot be cancelled.
        asked = asyncio.run_coroutine_threadsafe(question, self.client.loop.asyncio_loop)
        try:
            # Counted, since the clock would also run while this process is suspended.
            for _ in range(round(_ANSWER_SECONDS / _POLL_SECONDS)):
                if wait([asked], _POLL_SECONDS).done:
                    return asked.result()
                self._waiting()
        finally:
            asked.cancel()
        raise ConnectionError(f"{who} has not answered for {_ANSWER_SECONDS:g} s")


def _own_version() -> str:
    """Return the installed version of this package."""
    return version(_PACKAGE)


@contextmanager
def _connect(address: str, waiting: Callable[[], None]) -> Iterator[_Cluster]:
    """Yield a connection to the scheduler, turning its failures into `InputError`s."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            'A cluster needs Dask. Run pip install ".[cluster]" in the project\'s folder.'
        ) from error

    class ImpatientClient(Client):
        """A client whose handshake times out too, since a frozen scheduler never ends it."""

        def start(self, **options: Any) -> None:
            seconds = _CONNECT_SECONDS + 1  # so that Dask's more exact reason comes first
            try:
                super().start(callback_timeout=seconds, **options)
            except TimeoutError:
                _close(self)
                raise ConnectionError(f"it has not answered for {seconds:g} s") from None

    def unusable(reason: object) -> InputError:
        return InputError(
            f"The Dask scheduler at {address} cannot be used ({reason}). Check the address, as in "
            f"tcp://host:8786, and that it and its workers run with {_PACKAGE}[cluster] installed."
        )

    try:
        client = ImpatientClient(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise unusable(error) from error
    try:
        yield _Cluster(client, waiting)
    except (OSError, CancelledError) as error:
        raise unusable(error) from error
    finally:
        _close(client)


def _close(client: Any) -> None:
    """Close a client without waiting long for a frozen scheduler."""
    try:
        client.close(_CLOSE_SECONDS)
    except TimeoutError:
        # Closing waits until all is sent, and a frozen scheduler takes nothing.
        if client.scheduler_comm is not None:
            client.loop.add_callback(client.scheduler_comm.abort)
        with suppress(TimeoutError):
            client.close(_CLOSE_SECONDS)
