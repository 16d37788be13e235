"""A first route for any method, with nothing to compile."""

from typing import Any

import numpy as np

from seqopt.algorithms.arrays import Bools, Ints
from seqopt.instances.routing.form import Numbers, Route, Routing

_STEPS_PER_NODE = 4
_SPARE_STEPS, _CHOICES = 4000, 6
"""Enough to try every order of six nodes."""


def greedy_route(form: Routing, price: Numbers | None = None) -> Route | None:
    """Take the cheapest arc that keeps precedences and windows, and back out of a few dead ends.

    `price` ranks the arcs in place of their costs. None does not mean that there is no route.
    """
    price = form.cost if price is None else price
    waiting = form.before.sum(axis=0)  # for each node, its open predecessors; below 0 once visited
    route: list[int] = []
    untried, times = [[0]], [0]
    for _ in range(_STEPS_PER_NODE * form.size + _SPARE_STEPS):
        if untried[-1]:
            node = untried[-1].pop()
            route.append(node)
            if len(route) == form.size:
                found = np.array(route, np.int64)
                return found if form.is_feasible(found) else None
            waiting -= form.before[node]
            waiting[node] -= 1
            ready = np.flatnonzero((waiting == 0) & form.allowed[node])
            if form.latest is not None:
                ready = _in_time(form, route, times, ready, waiting >= 0)
            nearest = np.argsort(price[node, ready], kind="stable")[:_CHOICES]
            untried.append(ready[nearest[::-1]].tolist())
        elif route:
            untried.pop()
            node = route.pop()
            waiting += form.before[node]
            waiting[node] += 1
        else:
            break
    return None


def _in_time(form: Routing, route: list[int], times: list[Any], ready: Ints, left: Bools) -> Ints:
    """Those nodes that can be next, with no window of another node closed by their completion.

    `times` holds the completions along the route, and is brought up to its last node.
    """
    earliest, latest = form.windows
    if len(route) > 1:
        del times[len(route) - 1 :]
        times.append(max(times[-1] + form.cost[route[-2], route[-1]], earliest[route[-1]]))
    done = np.maximum(times[-1] + form.cost[route[-1], ready], earliest[ready])
    in_time: Ints = ready[done <= latest[left].min()]
    return in_time
