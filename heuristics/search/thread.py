"""One thread of the search, with or without time, and how it shares its work between its steps.

Large instances gain most from intensification: annealing the best route for ever longer. Small
ones, and those whose good routes differ as a whole, gain from diversification: fresh starts and
their children. The step that finds a better route earns more work. Nothing depends on the clock, so
a run repeats, and is good whenever it is stopped.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import partial
from operator import attrgetter

import numpy as np

from seqopt.algorithms.arrays import Bools, Reals
from seqopt.core.budget import Budget
from seqopt.core.parallel import side_by_side
from seqopt.heuristics.search.data import INFINITY
from seqopt.heuristics.search.local_search import Descent
from seqopt.heuristics.search.population import Population, Solution, crossover, new_arcs, splice
from seqopt.instances.routing.form import Route, Routing

_LONG_RUN_GROWTH = 1.3
_SHORT_RUN_PER_NODE = 0.3
_SHORT_RUN_GROWTH = 1.5
_COOLING_STEPS = 8
_CHARGE_ON_SUCCESS = 0.25  # the share of its work that a step is charged if it finds a better route


class SearchThread(ABC):
    """Anneals routes, counts the iterations, and reports each better route to the budget."""

    shortest_run = 16
    long_cooling = 0.3, 0.01  # the accepted share of worse routes, at the start and at the end
    short_cooling = 0.25, 0.04
    _incumbent: Solution

    def __init__(self, form: Routing, budget: Budget, stream: int, descent: Descent) -> None:
        self.form, self.budget, self._descent = form, budget, descent
        self._reported = math.inf
        self.random = np.random.default_rng([budget.seed, stream])
        self.iterations = 0

    @property
    @abstractmethod
    def work(self) -> int:
        """The elementary steps so far."""

    @abstractmethod
    def _load(self, route: Route) -> None:
        """Make a route the current and the best one."""

    @abstractmethod
    def _iterate(self, acceptance: float, count: int) -> int:
        """Run the kernel for a few milliseconds at most, and return the iterations done."""

    @abstractmethod
    def _best(self) -> Solution:
        """The best route since `_load`."""

    @abstractmethod
    def _random_route(self) -> Route:
        """A fresh start."""

    @abstractmethod
    def _contributions(self, route: Route) -> Reals:
        """What each arc of a route adds to its value."""

    @property
    def iterations_left(self) -> int:
        """0 once any limit is reached, or a route costs nothing."""
        best = self.budget.best
        if self.budget.exhausted or (best is not None and best.value == 0):
            return 0
        limit = self.budget.iterations
        return INFINITY if limit is None else limit - self.iterations

    def run(self, starts: list[Route], population: Population) -> None:
        """Search from the best start, or from the warm start, until the budget ends."""
        self._descend_from(starts)
        charged = self._steps(population)
        while self.iterations_left:
            steps, before = min(charged, key=charged.__getitem__), self.work
            share = _CHARGE_ON_SUCCESS if self._absorb(next(steps)) else 1
            charged[steps] += (self.work - before) * share
            self._adopt_shared_best()

    def _descend_from(self, starts: list[Route]) -> None:
        """The first incumbent: a local optimum, which is the quickest gain on a greedy route."""
        self._incumbent = min(map(self.load, starts), key=attrgetter("value"))
        self._adopt_shared_best()
        self._absorb(self.anneal(self._incumbent.route, [], 1, 1, 1))

    def _steps(self, population: Population) -> dict[Iterator[Solution], float]:
        """The steps that take turns, each with the work that it is charged in advance."""
        return {self._intensify(): 0.0, self._diversify(population): 0.0}

    def load(self, route: Route) -> Solution:
        """Make a route the current one, and evaluate it."""
        self._load(route)
        return self._report_best()

    def anneal(
        self, route: Route, parents: Sequence[Route], length: int, hot: float, cold: float
    ) -> Solution:
        """The best route of `length` iterations, in which the acceptance falls from hot to cold.

        The parents are local optima, so the first descent looks only at arcs that they lack.
        """
        best = self.load(route)
        self._activate(route, new_arcs(route, parents))
        done = 0
        while done < length and (left := self.iterations_left):
            acceptance = hot * (cold / hot) ** (done / length)
            count = min(left, length - done, length // _COOLING_STEPS + 1)
            count = self._iterate(acceptance, count)
            done += count
            self.iterations += count
            best = self._report_best()
            self.budget.lender.offer(self.budget.state)
        return best

    def _activate(self, route: Route, cuts: Bools) -> None:
        nodes = self.random.permutation(route[np.append(cuts, False) | np.append(False, cuts)])
        descent = self._descent
        descent.active[:] = 0
        descent.active[nodes] = 1
        descent.queue[: len(nodes)] = nodes
        descent.ring[:] = 0, len(nodes)

    def _report_best(self) -> Solution:
        best = self._best()
        if best.value < self._reported and self.form.is_feasible(best.route):
            self._reported = best.value
            self.budget.report(best.route, self.form.value(best.route))
        return best

    def _adopt_shared_best(self) -> None:
        shared = self.budget.best
        if shared is not None and (shared.solution != self._incumbent.route).any():
            self._absorb(self.load(shared.solution))

    def _absorb(self, found: Solution) -> bool:
        """Splice what is better in `found` into the incumbent, and say if anything was."""
        before = self._incumbent
        saving = self._contributions(before.route) - self._contributions(found.route)
        route = splice(before.route, found.route, saving)
        choices = [found, before]
        if (route != before.route).any() and (route != found.route).any():
            choices.append(self.load(route))
        self._incumbent = min(choices, key=attrgetter("value"))
        return self._incumbent.value < before.value

    def _intensify(self) -> Iterator[Solution]:
        length = max(self.shortest_run, float(self.form.size))
        while True:
            route = self._incumbent.route
            yield self.anneal(route, [route], int(length), *self.long_cooling)
            length *= _LONG_RUN_GROWTH

    def _diversify(self, population: Population) -> Iterator[Solution]:
        shortest = max(self.shortest_run, _SHORT_RUN_PER_NODE * self.form.size)
        while True:
            restarts = population.restarts
            if parents := population.parents(self.random):
                route = crossover(parents[0], parents[1], self.random)
            else:
                route = self._random_route()
            length = int(shortest * _SHORT_RUN_GROWTH**restarts)
            child = self.anneal(route, parents, length, *self.short_cooling)
            population.admit(child, restarts)
            yield child


def run_threads(threads: Sequence[SearchThread], starts: list[Route], budget: Budget) -> int:
    """Let the threads search from the best start, with one population, and count the iterations."""
    population = Population()
    side_by_side([partial(thread.run, starts, population) for thread in threads], budget)
    return sum(thread.iterations for thread in threads)
