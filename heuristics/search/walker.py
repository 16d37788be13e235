"""One thread's handle on the compiled search."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seqopt.core.budget import Budget
from seqopt.core.lean import zeros
from seqopt.core.rng import new_rng
from seqopt.heuristics.search import annealing, landscape
from seqopt.heuristics.search.descent import new_agenda
from seqopt.heuristics.search.recombination import foreign_arcs
from seqopt.heuristics.search.tour import new_tour
from seqopt.heuristics.search.types import NEVER, VALUE, WORK, Landscape
from seqopt.instances.routing.form import Route, Routing

_WORK_BETWEEN_REPORTS = 150_000  # a few milliseconds
_COOLING_STEPS = 8


@dataclass(frozen=True)
class Rated:
    """A route that keeps the precedences, and its value in the landscape."""

    route: Route
    value: int


class Walker:
    """Anneals routes, counts the iterations, and reports each better route to the budget."""

    def __init__(self, form: Routing, land: Landscape, budget: Budget, stream: int) -> None:
        self._form, self._land, self._budget = form, land, budget
        self._objective = landscape.new_objective(form, land)
        self._walk = annealing.Walk(
            tour=new_tour(form.size),
            agenda=new_agenda(land),
            best=zeros(form.size, np.int32),
            best_value=zeros(1),
            temperature=zeros(1, np.float64),
            rng=new_rng(budget.seed, stream),
        )
        self._reported = NEVER
        self.random = np.random.default_rng([budget.seed, stream])
        self.iterations = 0

    @property
    def work(self) -> int:
        return int(self._walk.tour.counters[WORK])

    @property
    def iterations_left(self) -> int:
        """0 once any limit is reached, or a route costs nothing."""
        best = self._budget.best
        if self._budget.exhausted or (best is not None and best.value == 0):
            return 0
        limit = self._budget.iterations
        return NEVER if limit is None else limit - self.iterations

    def rate(self, route: Route) -> Rated:
        """Stand on a route."""
        walk = self._walk
        walk.tour.route[:] = walk.best[:] = route
        annealing.begin(self._objective, self._land, walk.tour)
        walk.best_value[0] = walk.tour.counters[VALUE]
        return self._best()

    def anneal(
        self, route: Route, parents: Sequence[Route], length: int, hot: float, cold: float
    ) -> Rated:
        """The best route of a walk in which the accepted share of losses falls from hot to cold.

        The first descent looks only at the arcs that no parent, a local optimum, has.
        """
        best = self.rate(route)
        self._wake(route, foreign_arcs(route, parents))
        done = 0
        while done < length and (left := self.iterations_left):
            count = annealing.anneal(
                self._objective,
                self._land,
                self._walk,
                hot * (cold / hot) ** (done / length),
                min(left, length - done, length // _COOLING_STEPS + 1),
                _WORK_BETWEEN_REPORTS,
            )
            done += count
            self.iterations += count
            if self._walk.best_value[0] < best.value:
                best = self._best()
            self._budget.loans.offer(self._budget.board)
        return best

    def _wake(self, route: Route, cuts: NDArray[np.bool_]) -> None:
        nodes = self.random.permutation(route[np.append(cuts, False) | np.append(False, cuts)])
        agenda = self._walk.agenda
        agenda.awake[:] = 0
        agenda.awake[nodes] = 1
        agenda.waiting[: len(nodes)] = nodes
        agenda.ring[:] = 0, len(nodes)

    def _best(self) -> Rated:
        best = Rated(np.array(self._walk.best, np.int64), int(self._walk.best_value[0]))
        if best.value < self._reported and self._form.is_feasible(best.route):
            self._reported = best.value
            self._budget.report(best.route, self._form.value(best.route))
        return best
