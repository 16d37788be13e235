"""Routes to start from. They keep the precedences, but may be late."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from seqopt.algorithms.arrays import Ints, Reals
from seqopt.algorithms.sparse_rows import SparseRows
from seqopt.core.budget import Budget
from seqopt.core.building import watched
from seqopt.core.jit.compiled import kernel
from seqopt.core.jit.lean import lean
from seqopt.heuristics.search.construction import visit_next
from seqopt.heuristics.search.data import precedence_rows
from seqopt.heuristics.search.timed.arcs import Arcs, timed_arcs, travel
from seqopt.instances.routing.form import Route, Routing

_URGENCIES = (1e6, 1.0, 0.1, 0.0)
_TIGHT_URGENCIES = (0.03, 0.01, 0.003, 0.0)
_TIGHT_SECONDS = 4e-7  # for each pair of nodes; insertion takes half of that
_LATENESS_WEIGHT = 1000.0
_BARRED = 1e308  # the score of a forbidden arc, which is taken only if there is no other


def all_routes(form: Routing) -> Iterator[Route]:
    """Every order of the nodes that takes only usable arcs."""
    last = form.size - 1
    routes = np.array([(0, *inner, last) for inner in permutations(range(1, last))], np.int64)
    return iter(routes[form.usable[routes[:, :-1], routes[:, 1:]].all(axis=1)])


class Greedy:
    """Time-oriented nearest neighbour (Solomon 1987): go where completion + urgency is least."""

    def __init__(self, form: Routing) -> None:
        self._form, self.arcs = form, timed_arcs(form, form)
        self._successors = precedence_rows(form.size, form.precedences)
        self._ancestors = np.array([bits.bit_count() for bits in form.ancestors], np.int32)
        latest = np.array(form.windows[1], np.float64)
        due = latest.copy()
        if form.order_due is not None:
            orders, nodes = form.memberships[form.order_weight[form.memberships[:, 0]] > 0].T
            np.minimum.at(due, nodes, form.order_due[orders])
        self._latest, self._due = self._inherited(latest), self._inherited(due)

    def _inherited(self, deadline: Reals) -> Reals:
        """A node is as urgent as any that must wait for it."""
        form = self._form
        inherited: Reals = np.minimum(deadline, deadline[-1])
        depth = self._ancestors[form.precedences[:, 1]]
        for earlier, later in form.precedences[np.argsort(depth)[::-1]].tolist():
            inherited[earlier] = min(inherited[earlier], inherited[later])
        inherited[0] = inherited.min()
        return inherited

    def routes(self) -> Iterator[Route]:
        """From the earliest deadline first to the nearest node first."""
        if (self._due != self._latest).any():
            yield self._route(_URGENCIES[0] * self._latest + self._due)
        for urgency in _URGENCIES:
            yield self._route(urgency * self._due)

    def tight_routes(self, budget: Budget) -> Iterator[Route]:
        """Routes that lose less time between the nodes, for when none of `routes` is on time.

        There are none if they would take most of the time. It may raise `OutOfTime`.
        """
        form = self._form
        if budget.remaining < _TIGHT_SECONDS * form.size**2:
            return
        yield self._by_insertion(budget)
        entry = form.cost.min(axis=0, where=form.usable, initial=form.horizon)
        for urgency in _TIGHT_URGENCIES:
            yield self._route(urgency * self._latest - entry)

    def _by_insertion(self, budget: Budget) -> Route:
        """Take the nodes by their deadlines, and insert each where it delays the others least."""
        form, (earliest, latest) = self._form, self._form.windows
        route = np.array([0, form.size - 1])
        for node in watched(1 + np.lexsort((self._ancestors[1:-1], self._latest[1:-1])), budget):
            tails, heads, times = route[:-1], route[1:], form.completions(route)
            waited = times[1:] - np.cumsum(form.cost[tails, heads])
            spare = np.maximum(0, latest[heads] - times[1:]) + waited
            room = np.minimum.accumulate(spare[::-1])[::-1] - waited
            done = np.maximum(times[:-1] + form.cost[tails, node], earliest[node])
            delay = done + form.cost[node, heads] - times[1:]
            late = np.maximum(0, done - latest[node]) + np.maximum(0, delay - room)
            barred = ~(form.allowed[tails, node] & form.allowed[node, heads])
            score = delay + _LATENESS_WEIGHT * (late + barred * float(form.horizon))
            first = np.flatnonzero(form.before[tails, node])[-1]
            route = np.insert(route, first + score[first:].argmin() + 1, node)
        return route

    def random_route(self, random: np.random.Generator) -> Route:
        """A route for a random urgency, and a random deadline within each window."""
        opens = np.minimum(self._form.windows[0], self._due)
        deadline = self._due - (self._due - opens) * random.random(len(opens)) * random.random()
        return self._route(2 ** random.uniform(-2, 4) * deadline)

    def _route(self, penalty: Reals) -> Route:
        form, route = self._form, np.arange(self._form.size)
        missing = lean(np.bincount(self._successors.item, minlength=form.size))
        times = lean(form.windows[0], np.float64), lean(penalty, np.float64)
        _extend_greedily(self.arcs, *times, missing, self._successors, lean(route))
        return route


@kernel
def _extend_greedily(
    arcs: Arcs, earliest: Reals, penalty: Reals, missing: Ints, successors: SparseRows, route: Route
) -> None:
    """Reorder `route` in place. `missing` counts each node's unvisited direct predecessors."""
    time = 0.0
    for index in range(1, len(route) - 1):
        last, best, least = route[index - 1], -1, np.inf
        for other in range(index, len(route) - 1):
            node = route[other]
            if max(time, earliest[node]) + penalty[node] < least and not missing[node]:
                cost = travel(arcs, last, node)
                score = max(time + cost, earliest[node]) + penalty[node]
                score = _BARRED if cost == arcs.never else score
                if score < least:
                    best, least = other, score
        node = route[best]
        time = max(time + travel(arcs, last, node) * (least < _BARRED), earliest[node])
        visit_next(route, index, best, missing, successors)
