"""Threads that work on one budget."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

from seqopt.core import clock
from seqopt.core.budget import Budget

T = TypeVar("T")

_WAKE_SECONDS = 0.1  # an endless wait would not see Ctrl-C on Windows


def side_by_side(jobs: Sequence[Callable[[], T]], budget: Budget) -> list[T]:
    """Run each job in a thread of its own, and return their results.

    An error in one job, or Ctrl-C, cancels the budget, so that all jobs end with what they have.
    The error is then raised, and so is a second Ctrl-C.
    """
    pool = ThreadPoolExecutor(len(jobs), "seqopt", clock.adopt, (budget.state.clock,))
    futures = [pool.submit(job) for job in jobs]
    pool.shutdown(wait=False)
    pending = set(futures)
    interrupted = False
    while pending:
        try:
            done, pending = wait(pending, _WAKE_SECONDS, FIRST_EXCEPTION)
            if any(future.exception() for future in done):
                budget.cancel()
        except KeyboardInterrupt:
            if interrupted:
                raise
            interrupted = True
            budget.cancel()
    return [future.result() for future in futures]
