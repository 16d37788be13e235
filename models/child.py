"""Runs a MIP solver in a process of its own, so that it can be stopped at any moment.

HiGHS can go on for many seconds past its time limit or an interrupt. The child sends each
solution and bound as it finds them, so killing it loses nothing.
"""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace

from seqopt.core.budget import Budget
from seqopt.core.process import Child, Parent
from seqopt.models import highs
from seqopt.models.highs import Ending, Job, News

_POLL_SECONDS = 0.01
_BASE_BYTES = 200_000_000  # of an interpreter with its libraries


def run(job: Job, budget: Budget, tell: Callable[[News], object]) -> Ending:
    """Solve in a child, and pass its news on until it ends or the budget does."""
    memory = budget.memory + _BASE_BYTES
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:  # for Pyomo's files
        env = os.environ | {"OPENBLAS_NUM_THREADS": "1", "TMPDIR": scratch}
        child = Child(__name__, None if job.log else subprocess.DEVNULL, env)
        try:
            child.send((job, time.time()))
            while not budget.exhausted:
                try:
                    message = child.receive(_POLL_SECONDS)
                except EOFError:
                    return Ending(trouble="its process died")
                if isinstance(message, Ending):
                    return message
                if message is not None:
                    tell(message)
                if child.resident_bytes() > memory:
                    return Ending(trouble="it reached the memory limit")
            return Ending()
        finally:
            child.kill()


def serve() -> None:
    """The child's program: solve one job."""
    parent = Parent()
    job, sent = parent.receive()
    try:
        if job.solver == "highs":
            ending = highs.run(job, parent.send, stop=lambda: False)
        else:
            from seqopt.models import other_solvers

            left = job.seconds - (time.time() - sent)
            ending = other_solvers.run(replace(job, seconds=left), parent.send)
    except Exception as error:
        ending = Ending(trouble=f"{type(error).__name__}: {error}"[:300])
    parent.send(ending)
