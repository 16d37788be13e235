"""Iterated local search with annealed acceptance: the kernel, and its driver in Python."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Bools, Ints, Reals
from seqopt.algorithms.rng import Rng, new_rng, uniform
from seqopt.core.budget import Budget
from seqopt.core.jit.compiled import inline, kernel
from seqopt.core.jit.lean import zeros
from seqopt.heuristics.search import moves
from seqopt.heuristics.search.data import INFINITY, VALUE, WORK, Nodes, SearchData, Tour
from seqopt.heuristics.search.local_search import COUNT, Descent, descend, new_descent
from seqopt.heuristics.search.objectives import Objective, new_objective
from seqopt.heuristics.search.perturbation import perturb
from seqopt.heuristics.search.population import Solution, new_arcs
from seqopt.heuristics.search.tour import commit, load, new_tour, roll_back, uncommitted_change
from seqopt.instances.routing.form import Route, Routing

_ADAPTATION = 0.03
_WORK_PER_CALL = 150_000  # a few milliseconds
_COOLING_STEPS = 8


class AnnealingState(NamedTuple):
    """What one thread keeps between calls of the kernel."""

    objective: Objective
    data: SearchData
    tour: Tour
    descent: Descent
    best: Nodes  # (n,) the best route since the last `Annealer.load`
    best_value: Ints  # (1,)
    temperature: Reals  # (1,)
    rng: Rng


@kernel
def anneal(state: AnnealingState, acceptance: float, iterations: int) -> int:
    """Perturb and descend so many times, or until a pause; return the number of whole iterations.

    If nodes are active at the start, their descent comes first, without a perturbation.
    """
    objective, data, tour, descent = state.objective, state.data, state.tour, state.descent
    pause = tour.counters[WORK] + _WORK_PER_CALL
    done = 0
    while done < iterations and tour.counters[WORK] < pause:
        if not descent.ring[COUNT]:
            perturb(objective, data, tour, descent, state.rng)
        descend(objective, data, tour, descent, pause)
        if tour.counters[VALUE] < state.best_value[0]:
            state.best_value[0] = tour.counters[VALUE]
            moves.copy(tour.route, state.best, 0, len(tour.route) - 1)
        if descent.ring[COUNT]:
            break
        if _accept(state, uncommitted_change(tour), acceptance):
            commit(tour)
        else:
            roll_back(objective, data, tour)
        done += 1
    return done


@inline
def _accept(state: AnnealingState, loss: int, acceptance: float) -> bool:
    """Metropolis's rule, with a temperature that adapts to accept that share of worse routes."""
    if loss <= 0:
        return True
    if state.temperature[0] == 0:
        state.temperature[0] = loss * acceptance
    chance = math.exp(-loss / state.temperature[0])
    state.temperature[0] *= 1 + _ADAPTATION * max(-10.0, 1 - chance / acceptance)
    return uniform(state.rng) < chance


class Annealer:
    """Anneals routes, counts the iterations, and reports each better route to the budget."""

    def __init__(self, form: Routing, data: SearchData, budget: Budget, stream: int) -> None:
        self.form, self.data, self.budget = form, data, budget
        self._state = AnnealingState(
            objective=new_objective(form, data),
            data=data,
            tour=new_tour(form.size),
            descent=new_descent(data),
            best=zeros(form.size, np.int32),
            best_value=zeros(1),
            temperature=zeros(1, np.float64),
            rng=new_rng(budget.seed, stream),
        )
        self._reported = INFINITY
        self.random = np.random.default_rng([budget.seed, stream])
        self.iterations = 0

    @property
    def work(self) -> int:
        return int(self._state.tour.counters[WORK])

    @property
    def iterations_left(self) -> int:
        """0 once any limit is reached, or a route costs nothing."""
        best = self.budget.best
        if self.budget.exhausted or (best is not None and best.value == 0):
            return 0
        limit = self.budget.iterations
        return INFINITY if limit is None else limit - self.iterations

    def load(self, route: Route) -> Solution:
        """Make a route the current one, and evaluate it."""
        state = self._state
        state.tour.route[:] = state.best[:] = route
        load(state.objective, self.data, state.tour)
        state.best_value[0] = state.tour.counters[VALUE]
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
            count = anneal(self._state, acceptance, count)
            done += count
            self.iterations += count
            if self._state.best_value[0] < best.value:
                best = self._report_best()
            self.budget.lender.offer(self.budget.state)
        return best

    def _activate(self, route: Route, cuts: Bools) -> None:
        nodes = self.random.permutation(route[np.append(cuts, False) | np.append(False, cuts)])
        descent = self._state.descent
        descent.active[:] = 0
        descent.active[nodes] = 1
        descent.queue[: len(nodes)] = nodes
        descent.ring[:] = 0, len(nodes)

    def _report_best(self) -> Solution:
        best = Solution(np.array(self._state.best, np.int64), int(self._state.best_value[0]))
        if best.value < self._reported and self.form.is_feasible(best.route):
            self._reported = best.value
            self.budget.report(best.route, self.form.value(best.route))
        return best
