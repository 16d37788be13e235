"""What the parts of one proof share: the cutoff, the work done, and the posting of results."""

import math

from seqopt.core.budget import Budget
from seqopt.core.outcome import REAL_TOLERANCE, Outcome
from seqopt.instances.routing.form import Route, Routing

_WORTH_HAVING = 1 - REAL_TOLERANCE / 10
"""With real-valued data, a route is sought only if it beats this share of the best value."""


class Finished(Exception):
    """The proof is complete, or the budget is spent."""


class Proof:
    """The search for a route of `form` that beats the best one, if there is one."""

    def __init__(self, form: Routing, budget: Budget, iterations: float | None = None) -> None:
        self.form, self.budget = form, budget
        self.work = 0.0
        """In iterations."""
        self._most_work = math.inf if iterations is None else iterations
        self._infeasible = False

    @property
    def limit(self) -> float:
        """The greatest value of a better route; infinite while there is none to beat."""
        if (best := self.budget.best) is None:
            return math.inf
        return best.value - 1 if self.form.integral else best.value * _WORTH_HAVING

    @property
    def cutoff(self) -> float:
        """A float above `limit`: a bound that reaches it rules a route out."""
        return math.nextafter(self.limit, math.inf)

    @property
    def outcome(self) -> Outcome:
        """Routes and bounds are on the budget already."""
        return Outcome(infeasible=self._infeasible)

    def spend(self, work: float) -> None:
        """Count work, and raise `Finished` if no more may be done."""
        self.work += work
        if self.work >= self._most_work or self.budget.exhausted:
            raise Finished

    def offer(self, route: Route) -> bool:
        """Report a route if it is feasible, and say whether it is."""
        if feasible := self.form.is_feasible(route):
            self.budget.report(route, self.form.value(route))
        return feasible

    def prove(self, bound: float) -> None:
        """Post that no better route costs less than `bound`. Raise `Finished` if none is left."""
        closes, best = bound >= self.cutoff, self.budget.best
        if best is not None:
            self.budget.prove(best.value if closes else min(self.form.round_up(bound), best.value))
        elif closes:
            self._infeasible = True
        else:
            self.budget.prove(self.form.round_up(bound))
        if closes:
            raise Finished
