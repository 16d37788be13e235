"""A first route for any method, with nothing to compile."""

import numpy as np

from seqopt.instances.routing.form import Numbers, Route, Routing

_STEPS_PER_NODE = 4
_SPARE_STEPS, _CHOICES = 4000, 6
"""Enough to try every order of six nodes."""


def greedy_route(form: Routing, price: Numbers | None = None) -> Route | None:
    """Take the cheapest arc that keeps the precedences, and back out of a few dead ends.

    `price` ranks the arcs in place of their costs. None does not mean that there is no route.
    """
    price = form.cost if price is None else price
    waiting = form.before.sum(axis=0)  # for each node, its open predecessors; below 0 once visited
    route: list[int] = []
    untried = [[0]]
    for _ in range(_STEPS_PER_NODE * form.size + _SPARE_STEPS):
        if untried[-1]:
            node = untried[-1].pop()
            route.append(node)
            if len(route) == form.size:
                return np.array(route, np.int64)
            waiting -= form.before[node]
            waiting[node] -= 1
            ready = np.flatnonzero((waiting == 0) & form.allowed[node])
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
