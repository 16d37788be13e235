"""The worker processes of one machine."""

import threading
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor

from seqopt.core import machine
from seqopt.experiments.running.child import Job
from seqopt.experiments.running.worker import Worker
from seqopt.experiments.store import Record

_SHARE_OF_MEMORY = 0.8
_LEAST_GIGABYTES = 0.1


class WorkerPool:
    """Runs jobs side by side, each in an idle worker. Workers start when they are first needed."""

    def __init__(self, size: int) -> None:
        share = machine.free_memory() * _SHARE_OF_MEMORY / size / 1e9
        self._gigabytes = max(_LEAST_GIGABYTES, share)
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._lock = threading.Lock()
        self._closed = False
        self._size = size
        self._threads = ThreadPoolExecutor(size, thread_name_prefix="seqopt-study")

    def slots(self) -> int:
        """How many jobs may be under way."""
        return self._size

    def submit(self, job: Job) -> Future[Record]:
        return self._threads.submit(self.run, job)

    def collect(self, future: Future[Record]) -> Record:
        return future.result()

    def run(self, job: Job, second_try: bool = False) -> Record:
        """Do a job, and wait for it. Without a memory limit, it gets an equal share.

        A worker that is killed from outside may just be the first of the whole study to go.
        That is no fault of the run, so it gets a second try.
        """
        with self._lock:
            if self._closed:
                raise CancelledError
            worker = self._idle.pop() if self._idle else Worker()
            self._busy.add(worker)
        record = worker.run(job._replace(options={"memory_limit": self._gigabytes} | job.options))
        if not worker.usable:
            worker.kill()
        with self._lock:
            self._busy.remove(worker)
            if worker.usable:
                self._idle.append(worker)
        return self.run(job, True) if worker.killed_from_outside and not second_try else record

    def kill_idle(self) -> None:
        with self._lock:
            idle, self._idle = self._idle, []
        for worker in idle:
            worker.kill()

    def close(self) -> None:
        """Kill all workers, busy ones too."""
        with self._lock:
            self._closed = True
            workers = [*self._idle, *self._busy]
        for worker in workers:
            worker.kill()
        self._threads.shutdown(cancel_futures=True)
