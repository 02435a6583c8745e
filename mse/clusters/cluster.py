"""The dask cluster that does the work, and the handing out of tasks."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, Self, TypeVar

import dask
from dask.system import CPU_COUNT
from distributed import Client, Future, KilledWorker, fire_and_forget, get_worker

from mse.clusters import inspection
from mse.clusters.embedded import embedded_client
from mse.clusters.job_queue import job_queue_client, read_job_queue
from mse.core import streams
from mse.core.errors import InputError, RunError
from mse.inputs.scenario import Scenario
from mse.results.store import Store

T = TypeVar("T")
_SECONDS_WORTH_A_PROCESS = 12.0  # starting workers takes up to 5 s, and two of them save half
_SECONDS_TO_CONNECT = 10.0
_SECONDS_FOR_FIRST_WORKER = 15.0
_SECONDS_WITHOUT_WORKERS = 60.0
_TASKS_IN_FLIGHT_PER_WORKER = 4
_log = logging.getLogger("mse")


class Cluster:
    """Embedded by default; or a running scheduler, a user's `Client`, or jobs on a queue. It starts on first use."""

    def __init__(
        self,
        workers: int | None = None,
        scheduler: str | Client | None = None,
        cluster: str | PathLike[str] | None = None,
    ) -> None:
        if workers is not None and workers < 1:
            raise InputError(f"there must be at least 1 worker, not {workers}.")
        if [workers, scheduler, cluster].count(None) < 2:
            raise InputError("--workers, --scheduler and --cluster each say where to run. Give only one.")
        self._workers = workers or CPU_COUNT
        self._scheduler = scheduler
        self._queue = None if cluster is None else read_job_queue(Path(cluster))
        self._client: Client | None = None
        self._in_process = False
        self._asked_for_workers = workers is not None
        self._always_apart = False
        self._code: dict[str, str] = {}
        self._resources = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._resources.close()

    def open_for(self, scenario: Scenario, private: Path, store: Store | None = None) -> None:
        """Before any long work, reach workers that are not our own, and see that they can do this run."""
        if self._queue is not None:
            self._client = self._resources.enter_context(job_queue_client(self._queue, private))
            _log.info("Waiting for the first of %d jobs. Their logs are in %s.", self._queue.jobs, private / "job_logs")
        elif isinstance(self._scheduler, str):
            self._client = self._resources.enter_context(_connect(self._scheduler))
        elif self._scheduler is not None:
            self._client = self._scheduler
        else:
            # Nothing is known of the cost of the user's own code, so a request for workers is taken at its word.
            self._always_apart = self._asked_for_workers and scenario.has_own_code
            if store is not None and "memory" in store.files[0].protocol:
                self._workers = 1  # no other process could see it
            return
        if not self._wait_for_workers(_SECONDS_FOR_FIRST_WORKER):
            cure = "See the jobs' logs, or raise `wait_minutes`" if self._queue else "Start some with `dask worker`"
            raise InputError(f"the scheduler at {self._client.scheduler.address} has no workers. {cure}.")
        inspection.require_same_versions(self._client)
        self._code = inspection.code_of(scenario.stages_and_models())
        list(self.map(int, [()]))
        if store is not None:
            inspection.require_shared(self._client, store)

    def prepare(self, tasks: int, seconds: float) -> Client:
        """A client fit for this much work. A little is done in this process, as starting others would take longer."""
        is_little = tasks <= 1 or seconds < _SECONDS_WORTH_A_PROCESS
        in_process = self._workers == 1 or (is_little and not self._always_apart)
        if self._client is None or (self._in_process and not in_process):
            self._resources.close()
            self._client = self._resources.enter_context(embedded_client(1 if in_process else self._workers))
            self._in_process = in_process
            for worker in [] if in_process else self._client.nthreads():
                fire_and_forget(self._client.submit(_warm_up, workers=[worker], pure=False))
        return self._client

    def share(self, value: T) -> Future:
        """Send a large argument once, for many tasks. The scheduler keeps it, so a lost worker loses nothing."""
        assert self._client is not None
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "2GB"}):
            return self._client.submit(_same, value, pure=False)

    def map(self, function: Callable[..., T], arguments: Iterable[tuple[Any, ...]]) -> Iterator[T]:
        """Results in the order of the arguments, so that sums do not depend on the workers."""
        waiting: dict[int, T] = {}
        due = 0
        for number, result in self.completed(function, arguments):
            waiting[number] = result
            while due in waiting:
                yield waiting.pop(due)
                due += 1

    def completed(self, function: Callable[..., T], arguments: Iterable[tuple[Any, ...]]) -> Iterator[tuple[int, T]]:
        """(position, result) as each task ends. Only a few tasks a worker exist at a time, however large the run."""
        assert self._client is not None
        ended: SimpleQueue[Future] = SimpleQueue()
        running: dict[Future, int] = {}
        threads, counted_at = 0, -float("inf")
        for number, each in enumerate(arguments):
            future = self._client.submit(_attempt, self._code, function, *each, pure=False)
            running[future] = number
            future.add_done_callback(ended.put)
            if time.monotonic() > counted_at + 5:
                threads, counted_at = self._threads(), time.monotonic()
            while len(running) >= _TASKS_IN_FLIGHT_PER_WORKER * max(threads, 2):
                yield self._next_result(ended, running)
        while running:
            yield self._next_result(ended, running)

    def _next_result(self, ended: SimpleQueue[Future], running: dict[Future, int]) -> tuple[int, Any]:
        while True:
            try:
                future = ended.get(timeout=2)
            except Empty:
                if not self._wait_for_workers(_SECONDS_WITHOUT_WORKERS):
                    raise RunError("all workers are gone.") from None
            else:
                return running.pop(future), _outcome(future)

    def _threads(self) -> int:
        assert self._client is not None
        try:
            return sum(self._client.nthreads().values())
        except (OSError, AttributeError) as error:  # a client that has lost its scheduler has None for it
            raise RunError("the connection to the scheduler is lost.") from error

    def _wait_for_workers(self, seconds: float) -> bool:
        deadline = time.monotonic() + (60 * self._queue.wait_minutes if self._queue else seconds)
        while not self._threads():
            if time.monotonic() > deadline:
                return False
            time.sleep(0.25)
        return True


def _warm_up() -> None:
    """Loads the libraries and the compiler on every worker at once, and not as each gets its first task."""
    streams.normal(0, "", 0, range(1))


def _same(value: T) -> T:
    return value


def _attempt(code: dict[str, str], function: Callable[..., T], *arguments: Any) -> T | InputError | OSError:
    # Handed back rather than raised, because dask would log a traceback for what is only a message to the user.
    try:
        inspection.require_same_code(code, get_worker().address)
        return function(*arguments)
    except InputError as error:
        return InputError(str(error))
    except OSError as error:
        return error


def _outcome(future: Future) -> Any:
    if future.cancelled():
        raise RunError("the scheduler cancelled the work, or the connection to it is lost.")
    try:
        result = future.result()
    except KilledWorker as error:
        raise RunError("workers keep dying on one task. Give them more memory, or see their logs.") from error
    if isinstance(result, InputError | OSError):
        raise result
    return result


def _connect(address: str) -> Client:
    try:
        return Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"no dask scheduler answers at {address} ({error}). Check the address, that the scheduler is running and, "
            "for tls://, the certificates in dask's configuration."
        ) from None
