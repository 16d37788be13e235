"""The search's entry point, and how a thread shares its work between two steps.

Large instances gain most from intensification: annealing the best route for ever longer. Small
ones, and those whose good routes differ as a whole, gain from diversification: fresh starts and
their children. The step that finds a better route earns more work. Nothing depends on the clock, so
a run repeats, and is good whenever it is stopped.
"""

from collections.abc import Iterator
from functools import partial
from operator import attrgetter

import numpy as np

from seqopt.core.budget import Budget
from seqopt.core.outcome import Outcome
from seqopt.core.parallel import side_by_side
from seqopt.heuristics.search import construction
from seqopt.heuristics.search.annealing import Annealer
from seqopt.heuristics.search.data import precedence_rows
from seqopt.heuristics.search.population import Population, Solution, crossover, splice
from seqopt.heuristics.search.preprocessing import preprocess
from seqopt.heuristics.search.scaling import integer_costs
from seqopt.instances.routing.form import Route, Routing

_SHORTEST_RUN = 16
_LONG_RUN_GROWTH = 1.3
_LONG_COOLING = 0.3, 0.01  # the accepted share of worse routes, at the start and at the end
_SHORT_RUN_PER_NODE = 0.3
_SHORT_RUN_GROWTH = 1.5
_SHORT_COOLING = 0.25, 0.04
_CHARGE_ON_SUCCESS = 0.25  # the share of its work that a step is charged if it finds a better route


def solve(form: Routing, budget: Budget) -> Outcome:
    """Search until the budget ends. An iteration is one kick and its descent, in each thread."""
    if budget.exhausted and budget.best is not None:
        return Outcome()
    cost, big_m = integer_costs(form)
    successors = precedence_rows(form.size, form.precedences)
    first = construction.greedy_route(cost, successors, np.zeros(form.size, np.int64))
    if form.is_feasible(first):
        budget.report(first, form.value(first))
    has_choice = form.usable.sum(axis=1).max() > 1
    if budget.exhausted or not has_choice:
        return Outcome()
    data = preprocess(form, cost, big_m)
    del cost
    population = Population()
    threads = [_Thread(form, data, budget, k) for k in range(budget.threads)]
    side_by_side([partial(thread.run, first, population) for thread in threads], budget)
    return Outcome(statistics={"iterations": sum(thread.iterations for thread in threads)})


class _Thread(Annealer):
    """One thread of the search."""

    _incumbent: Solution

    def run(self, first: Route, population: Population) -> None:
        """Search from a first route, or from the warm start, until the budget ends."""
        starts = [first]
        if self.form.kind == "woct":
            starts.append(construction.order_by_order(self.form, self.data, self.random))
        self._incumbent = min(map(self.load, starts), key=attrgetter("value"))
        self._adopt_shared_best()
        self._absorb(self.anneal(self._incumbent.route, [], 1, 1, 1))
        charged = {self._intensify(): 0.0, self._diversify(population): 0.0}
        while self.iterations_left:
            steps, before = min(charged, key=charged.__getitem__), self.work
            share = _CHARGE_ON_SUCCESS if self._absorb(next(steps)) else 1
            charged[steps] += (self.work - before) * share
            self._adopt_shared_best()

    def _adopt_shared_best(self) -> None:
        shared = self.budget.best
        if shared is not None and (shared.solution != self._incumbent.route).any():
            self._absorb(self.load(shared.solution))

    def _absorb(self, found: Solution) -> bool:
        """Splice what is better in `found` into the incumbent, and say if anything was."""
        before = self._incumbent
        route = splice(self.form, self.data.cost, before.route, found.route)
        choices = [found, before]
        if (route != before.route).any() and (route != found.route).any():
            choices.append(self.load(route))
        self._incumbent = min(choices, key=attrgetter("value"))
        return self._incumbent.value < before.value

    def _intensify(self) -> Iterator[Solution]:
        length = max(_SHORTEST_RUN, float(self.form.size))
        while True:
            route = self._incumbent.route
            yield self.anneal(route, [route], int(length), *_LONG_COOLING)
            length *= _LONG_RUN_GROWTH

    def _diversify(self, population: Population) -> Iterator[Solution]:
        shortest = max(_SHORTEST_RUN, _SHORT_RUN_PER_NODE * self.form.size)
        while True:
            restarts = population.restarts
            if parents := population.parents(self.random):
                route = crossover(parents[0], parents[1], self.random)
            else:
                route = construction.random_route(self.form, self.data, self.random)
            length = int(shortest * _SHORT_RUN_GROWTH**restarts)
            child = self.anneal(route, parents, length, *_SHORT_COOLING)
            population.admit(child, restarts)
            yield child
