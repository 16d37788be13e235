"""A thread of the search by ruin and recreate.

The broad shape of a route is settled while the annealing is hot, and no later move mends a bad
one. So a round anneals several fresh routes briefly, then the better ones again, and then the
best. Each round is longer than the one before, and the last is fitted to the limits.
"""

import math
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from seqopt.algorithms.rng import new_rng
from seqopt.core.budget import Budget
from seqopt.core.jit.lean import lean
from seqopt.heuristics.search.annealing import Annealer
from seqopt.heuristics.search.candidates import nearest
from seqopt.heuristics.search.data import TAIL, SearchData
from seqopt.heuristics.search.pickups.annealing import load, new_state, rebuild
from seqopt.heuristics.search.pickups.chain import route_of
from seqopt.heuristics.search.pickups.insertion import Neighbours
from seqopt.heuristics.search.population import Population, Solution
from seqopt.heuristics.search.preprocessing import has_dense_precedences
from seqopt.instances.routing.form import Route, Routing

_FEWEST_NODES = 120
_NODES_PER_PRECEDENCE = 8
_TRIANGLES = 2000
_MOST_SHORTCUTS = 0.02  # the share of triangles in which two sides are well below the third
_NEAR = 40
_REBUILDS = 32  # in an iteration, which then takes about as long as a kick and its descent
_ITERATIONS_PER_CALL = 16  # a few milliseconds
_FEWEST_COOLING_STEPS = 20
_FIRST_ROUND = 0.25  # iterations for each node
_GROWTH = 6
_MOST_FRESH_ROUTES = 8  # each gets at least an iteration for each node
_ROUTES_PER_SURVIVOR = 3
# Where no linked nodes are near each other, and where all are, so that long segments can move.
_POLISH = 0.03, 0.45  # the share of a run that goes to 3-opt kicks
_POLISH_HEAT = 0.02, 0.3  # the share of worse routes that they accept at first


class Cooling(NamedTuple):
    """A run's share of its round, and its first and last temperature in mean arcs."""

    share: float
    hot: float
    cold: float

    def split(self, runs: int) -> "Cooling":
        return self._replace(share=self.share / runs)


_FRESH = Cooling(0.4, 4.0, 0.4)
_SURVIVORS = Cooling(0.25, 1.5, 0.3)
_BEST = Cooling(0.35, 1.2, 0.12)


def suits(form: Routing, data: SearchData) -> bool:
    """Is this search the better one? It is on distances, with neither few nor dense precedences."""
    if form.kind != "tsppc" or data.limits.orientations == 1 or form.has_forbidden_arcs:
        return False
    linked = len(form.precedences) * _NODES_PER_PRECEDENCE >= form.size >= _FEWEST_NODES
    return linked and not has_dense_precedences(form) and _is_metric(form)


def _is_metric(form: Routing) -> bool:
    """Is a way through a third node hardly ever the shorter one? Insertion relies on that."""
    a, b, c = np.random.default_rng(0).integers(1, form.size - 1, size=(3, _TRIANGLES))
    (direct, there, on), allowed = form.between(np.array([a, a, b]), np.array([c, b, c]))
    return bool(((there + on < 0.9 * direct) & allowed.all(axis=0)).mean() < _MOST_SHORTCUTS)


def neighbours(form: Routing, data: SearchData, threads: int) -> Neighbours:
    near, _ = nearest(data.cost, data.big_m, (form.size, _NEAR), threads)
    return Neighbours(data.cost, lean(near), _NEAR, data.predecessors, data.successors)


class Rebuilder(Annealer):
    """Anneals by ruin and recreate, and polishes each result by 3-opt."""

    def __init__(
        self, form: Routing, data: SearchData, near: Neighbours, budget: Budget, stream: int
    ) -> None:
        super().__init__(form, data, budget, stream)
        self._ruins = new_state(near, form.size, new_rng(budget.seed, stream))
        first, second = form.precedences.T
        local = (near.near[TAIL, first] == second[:, None]).any(axis=1).mean()
        self._polish = float(np.interp(local, (0, 1), _POLISH))
        self._polish_cooling = float(np.interp(local, (0, 1), _POLISH_HEAT)), self.long_cooling[1]
        self._round_length = self._share_left = 0.0

    def run(self, starts: list[Route], _population: Population) -> None:
        """Rounds until the budget ends. With a limit on the iterations, the clock plays no part."""
        self._descend_from(starts)
        planned, pace = _FIRST_ROUND * self.form.size, 0.0
        while self.iterations_left:
            possible = min(self.iterations_left, self._seconds_left / (pace or 1e-9))
            is_last = possible < planned * (1 + _GROWTH / 2)
            self._round_length, self._share_left = possible if is_last else planned, 1.0
            started, done = self.budget.elapsed, self.iterations
            self._round()
            pace = (self.budget.elapsed - started) / max(1, self.iterations - done)
            planned *= _GROWTH

    @property
    def _seconds_left(self) -> float:
        return self.budget.remaining if self.budget.iterations is None else math.inf

    def _round(self) -> None:
        runs = int(_FRESH.share * self._round_length / self.form.size)
        runs = min(max(1, runs), _MOST_FRESH_ROUTES)
        fresh = [self._cool(None, _FRESH.split(runs)) for _ in range(runs) if self.iterations_left]
        runs = math.ceil(runs / _ROUTES_PER_SURVIVOR)
        for survivor in sorted(fresh, key=attrgetter("value"))[:runs]:
            self._cool(survivor.route, _SURVIVORS.split(runs))
        self._adopt_shared_best()
        self._cool(self._incumbent.route, _BEST)

    def _cool(self, route: Route | None, cooling: Cooling) -> Solution:
        """Anneal a route, or a fresh one. If the time runs short, the run cools faster."""
        state, length = self._ruins, math.ceil(cooling.share * self._round_length)
        started = self.budget.elapsed
        seconds = self._seconds_left * cooling.share / self._share_left
        self._share_left -= cooling.share
        load(state, route)
        mean_arc = self._incumbent.value / self.form.size
        done, progress = 0, 0.0
        while progress < 1 and (left := self.iterations_left):
            temperature = mean_arc * cooling.hot ** (1 - progress) * cooling.cold**progress
            count = min(_ITERATIONS_PER_CALL, left, 1 + length // _FEWEST_COOLING_STEPS)
            rebuild(state, temperature, count * _REBUILDS)
            done += count
            self.iterations += count
            spent = (self.budget.elapsed - started) / (seconds or 1e-9)
            progress = max(done / length, spent) / (1 - self._polish)
            if state.chain.length[0] < self._incumbent.value:
                self._incumbent = self.load(route_of(state.chain))
        kicks = math.ceil(done * self._polish / (1 - self._polish))
        polished = [] if route is None else [route]
        found = self.anneal(route_of(state.chain), polished, kicks, *self._polish_cooling)
        self._absorb(found)
        return found
