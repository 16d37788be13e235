"""Provers that take turns, on the caller's thread and on any that are lent."""

import math
import threading
import time
from functools import partial

from seqopt.core import clock
from seqopt.core.budget import Budget
from seqopt.exact.tsppc.duals import OutOfBudget
from seqopt.exact.tsppc.ledger import Ledger, Steps

_MOST_LEAD = 4
_WAIT_SECONDS = 0.001


class _Round:
    """The provers that have not ended, and the effort that each has had for its share."""

    def __init__(self, shares: dict[Steps, float]) -> None:
        self._shares = shares
        self._had = dict.fromkeys(shares, 0.0)
        self._busy: set[Steps] = set()
        self._lock = threading.Lock()

    @property
    def over(self) -> bool:
        return not self._had

    def take(self) -> Steps | None:
        """The free prover that is furthest behind, unless it is far ahead of a busy one."""
        with self._lock:
            free = (steps for steps in self._had if steps not in self._busy)
            steps = min(free, key=self._had.__getitem__, default=None)
            if steps is None or self._had[steps] > _MOST_LEAD * min(self._had.values()):
                return None
            self._busy.add(steps)
            return steps

    def give_back(self, steps: Steps, effort: float | None) -> None:
        """An effort of None ends the prover. One of 0 lets all others go first."""
        with self._lock:
            self._busy.remove(steps)
            if effort is None:
                del self._had[steps]
            elif effort:
                self._had[steps] += effort / self._shares[steps]
            else:
                self._had[steps] = math.nextafter(max(self._had.values()), math.inf)


class Turns:
    """Counts the iterations of a run. Under a limit on those, the clock decides nothing."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._left = math.inf if budget.iterations is None else float(budget.iterations)

    @property
    def over(self) -> bool:
        return self._budget.exhausted or self._left <= 0

    def check(self, ledger: Ledger) -> None:
        if self.over or ledger.infeasible or ledger.is_coarse:
            raise OutOfBudget

    def run(self, ledger: Ledger, shares: dict[Steps, float]) -> None:
        """Give each prover its share of the effort, until all have ended."""
        provers = _Round(shares)
        step = partial(self._step, ledger, provers)
        with self._budget.lender.asking(step) as failed:
            while not (provers.over or failed()):
                if not step():
                    time.sleep(_WAIT_SECONDS)
        self.check(ledger)

    def _step(self, ledger: Ledger, provers: _Round) -> bool:
        self.check(ledger)
        if (steps := provers.take()) is None:
            return False
        started = clock.now()
        iterations = effort = next(steps, None)
        if iterations:
            self._left -= iterations
            if self._budget.iterations is None:
                effort = max(clock.now() - started, 1e-6)
        provers.give_back(steps, effort)
        return iterations != 0
