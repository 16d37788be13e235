"""Runs jobs on a Dask cluster. Dask cannot end a task, so each task drives a worker of our own."""

import secrets
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress

from seqopt.core import imports
from seqopt.core.errors import InputError, SeqoptError
from seqopt.experiments.running.child import Job
from seqopt.experiments.running.pool import WorkerPool
from seqopt.experiments.store import CRASHED, Record

_CONNECT_SECONDS = 15
_IDLE_SECONDS = 60

# These live in each Dask worker: for each study its pool, and a timer that frees the pool's
# memory should the study be killed before it can do so itself.
_pools: dict[str, WorkerPool] = {}
_timers: dict[str, threading.Timer] = {}
_lock = threading.Lock()


class ClusterLost(SeqoptError, ConnectionError):
    """The scheduler no longer answers."""


class ClusterRunner:
    """Takes the place of a `WorkerPool`. Each thread of a Dask worker takes one run at a time."""

    def __init__(self, address: str) -> None:
        try:
            self._dask = dask = imports.load("distributed")
            self._client = dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except ImportError:
            raise InputError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        self._address = address
        self._executor = self._client.get_executor(pure=False)
        self._study = secrets.token_hex(8)

    def slots(self) -> int:
        """Enough to keep every thread busy, as the cluster grows and shrinks."""
        with self._connected():
            return 2 * max(1, int(sum(self._client.nthreads().values())))

    def submit(self, job: Job) -> Future[Record]:
        with self._connected():
            future: Future[Record] = self._executor.submit(_run, self._study, job)
        return future

    def collect(self, future: Future[Record]) -> Record:
        with self._connected():
            try:
                return future.result()
            except self._dask.KilledWorker:
                return Record(CRASHED, message="every Dask worker that took this run died")

    def close(self) -> None:
        with suppress(ClusterLost), self._connected():
            self._client.run(_close, self._study, on_error="ignore")
        self._client.close()

    @contextmanager
    def _connected(self) -> Iterator[None]:
        """A client without its scheduler raises errors of many types, by the moment of the loss."""
        try:
            if self._client.status != "running":  # a request would wait out its timeouts
                raise ConnectionError(self._client.status)
            yield
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise ClusterLost(
                f"the Dask scheduler at {self._address} is lost. The finished runs are in the "
                "store; run the study again to resume"
            ) from error


def _run(study: str, job: Job) -> Record:
    with _lock:
        if study not in _pools:
            _pools[study] = WorkerPool(imports.load("distributed").get_worker().state.nthreads)
        pool = _pools[study]
    record = pool.run(job)
    with _lock:
        if study in _timers:
            _timers[study].cancel()
        timer = _timers[study] = threading.Timer(_IDLE_SECONDS, pool.kill_idle)
        timer.daemon = True
        timer.start()
    return record


def _close(study: str) -> None:
    """The closed pool stays, so that the study's tasks that are still queued end at once."""
    with _lock:
        pool = _pools.setdefault(study, WorkerPool(1))
        if study in _timers:
            _timers.pop(study).cancel()
    pool.close()
