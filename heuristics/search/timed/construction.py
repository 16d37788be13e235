"""Routes to start from. They keep the precedences but may be late, and need no compiled code."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from seqopt.algorithms.arrays import Reals
from seqopt.instances.routing.form import Route, Routing

_URGENCIES = (1e6, 1.0, 0.1, 0.0)


def all_routes(form: Routing) -> Iterator[Route]:
    """Every order of the nodes that takes only usable arcs."""
    last = form.size - 1
    routes = np.array([(0, *inner, last) for inner in permutations(range(1, last))], np.int64)
    return iter(routes[form.usable[routes[:, :-1], routes[:, 1:]].all(axis=1)])


class Greedy:
    """Time-oriented nearest neighbour (Solomon 1987): go where completion + urgency is least."""

    def __init__(self, form: Routing) -> None:
        self._form = form
        latest = np.array(form.windows[1], np.float64)
        due = latest.copy()
        if form.order_due is not None:
            orders, nodes = form.memberships[form.order_weight[form.memberships[:, 0]] > 0].T
            np.minimum.at(due, nodes, form.order_due[orders])
        self._latest, self._due = self._inherited(latest), self._inherited(due)

    def _inherited(self, deadline: Reals) -> Reals:
        """A node is as urgent as any that must wait for it."""
        of_all = np.broadcast_to(deadline, self._form.before.shape)
        inherited: Reals = of_all.min(axis=1, where=self._form.before, initial=np.inf)
        return np.minimum(deadline, inherited)

    def routes(self) -> Iterator[Route]:
        """From the earliest deadline first to the nearest node first."""
        if (self._due != self._latest).any():
            yield self._route(_URGENCIES[0] * self._latest + self._due)
        for urgency in _URGENCIES:
            yield self._route(urgency * self._due)

    def random_route(self, random: np.random.Generator) -> Route:
        """A route for a random urgency, and a random deadline within each window."""
        opens = np.minimum(self._form.windows[0], self._due)
        deadline = self._due - (self._due - opens) * random.random(len(opens)) * random.random()
        return self._route(2 ** random.uniform(-2, 4) * deadline)

    def _route(self, penalty: Reals) -> Route:
        form = self._form
        missing = form.before.sum(axis=0)  # unvisited predecessors; below 0 once visited
        route, time = np.zeros(form.size, np.int64), 0.0
        for position in range(1, form.size):
            last = route[position - 1]
            missing -= form.before[last]
            missing[last] = -1
            ready = np.flatnonzero(missing == 0)
            if (allowed := form.allowed[last, ready]).any():
                ready = ready[allowed]
            completion = np.maximum(time + form.cost[last, ready], form.windows[0][ready])
            choice = (completion + penalty[ready]).argmin()
            route[position], time = ready[choice], completion[choice]
        return route
