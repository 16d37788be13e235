"""Runs a MIP solver in a process of its own, so that it can be stopped at any moment.

HiGHS can go on for many seconds past its time limit or an interrupt. The child sends each
solution and bound as it finds them, so killing it loses nothing. It is a fresh interpreter, not
a `multiprocessing` child: that would run a script's main code again, and daemons may not have one.
"""

import itertools
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import IO

import psutil

from seqopt.core.budget import Budget
from seqopt.models import highs
from seqopt.models.highs import Ending, Job, News

_POLL_SECONDS = 0.01
_POLLS_PER_WEIGHING = 10
_BASE_BYTES = 200_000_000  # of an interpreter with its libraries


def run(job: Job, budget: Budget, tell: Callable[[News], object]) -> Ending:
    """Solve in a child, and pass its news on until it ends or the budget does."""
    memory = budget.memory + _BASE_BYTES
    paths = os.pathsep.join(path for path in sys.path if path)
    inbox: queue.SimpleQueue[News] = queue.SimpleQueue()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:  # for Pyomo's files
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as child; child.serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if job.log else subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1", "TMPDIR": scratch},
            start_new_session=True,  # Ctrl-C is for the parent to handle
        )
        courier = threading.Thread(target=_converse, args=(process, job, inbox), daemon=True)
        courier.start()
        try:
            return _listen(psutil.Process(process.pid), inbox, budget, memory, tell)
        finally:
            _kill_group(process.pid)
            process.kill()
            courier.join()
            for pipe in filter(None, (process.stdin, process.stdout)):
                with suppress(OSError):
                    pipe.close()
            process.wait()


def _listen(
    child: psutil.Process,
    inbox: "queue.SimpleQueue[News]",
    budget: Budget,
    memory: int,
    tell: Callable[[News], object],
) -> Ending:
    polls = itertools.count()
    while not budget.exhausted:
        with suppress(queue.Empty):
            kind, content = inbox.get(timeout=_POLL_SECONDS)
            if isinstance(content, Ending):
                return content
            tell((kind, content))
        if next(polls) % _POLLS_PER_WEIGHING == 0 and _bytes_held(child) > memory:
            return Ending(trouble="it reached the memory limit")
    return Ending()


def _bytes_held(child: psutil.Process) -> int:
    """By the child, and by the solver programs that it has started."""
    with suppress(psutil.Error):
        return sum(process.memory_info().rss for process in (child, *child.children(True)))
    return 0


def _converse(
    process: "subprocess.Popen[bytes]", job: Job, inbox: "queue.SimpleQueue[News]"
) -> None:
    """Send the job, and read the news until the pipe closes."""
    assert process.stdin is not None
    assert process.stdout is not None
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        pickle.dump((job, time.time()), process.stdin)
        process.stdin.flush()
        while True:
            inbox.put(pickle.load(process.stdout))
    inbox.put(("end", Ending(trouble="its process died")))


def _kill_group(leader: int) -> None:
    """End a child together with the solver programs that it has started."""
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def serve() -> None:
    """The child's whole life."""
    parent = os.getppid()
    outbox = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a solver prints must stay out of the news
    job, sent = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_die_at_end_of, args=(sys.stdin.buffer,), daemon=True).start()
    threading.Thread(target=_die_without, args=(parent,), daemon=True).start()
    lock = threading.Lock()

    def tell(news: News) -> None:
        with lock:
            pickle.dump(news, outbox)
            outbox.flush()

    try:
        if job.solver == "highs":
            ending = highs.run(job, tell, stop=lambda: False)
        else:
            from seqopt.models import other_solvers

            left = job.seconds - (time.time() - sent)
            ending = other_solvers.run(replace(job, seconds=left), tell)
    except Exception as error:
        ending = Ending(trouble=f"{type(error).__name__}: {error}"[:300])
    tell(("end", ending))
    _die()


def _die_at_end_of(pipe: IO[bytes]) -> None:
    os.read(pipe.fileno(), 1)
    _die()


def _die_without(parent: int) -> None:
    """A fork of the parent would keep the pipe open after the parent's death."""
    while os.getppid() == parent:
        time.sleep(0.2)
    _die()


def _die() -> None:
    _kill_group(os.getpid())
    os._exit(0)
