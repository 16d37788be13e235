"""Greedy routes, improved by precedence-preserving 3-opt (Gambardella and Dorigo 2000)."""

from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Bools, Numbers, Reals
from seqopt.core.budget import Budget, StopFlag
from seqopt.core.jit.compiled import kernel, routine, stopped
from seqopt.instances.routing.form import Route, Routing
from seqopt.solverkit.greedy import greedy_route

_SURELY_LESS = 1 - 1e-12


class _Work(NamedTuple):
    cost: Reals
    before: Bools
    barred: Bools
    """The nodes that must stay behind the first segment."""
    spare: Route


def offer(form: Routing, budget: Budget, path: Route | None) -> None:
    """Report a path if it keeps all rules."""
    if path is not None and form.is_feasible(path):
        budget.report(path, form.value(path))


def offer_greedy(form: Routing, budget: Budget, score: Numbers | None = None) -> None:
    """Report the route that follows the lowest scores, with 3-opt where length is the objective."""
    route = greedy_route(form, score)
    if route is not None and form.kind == "tsppc" and not form.is_timed:
        route = three_opt(form, route, budget.flag)
    offer(form, budget, route)


def three_opt(form: Routing, route: Route, flag: StopFlag) -> Route:
    """Exchange neighbouring segments of a feasible route for as long as that shortens it."""
    route = route.copy()
    cost = np.where(form.allowed, form.cost, np.inf)
    work = _Work(cost, form.before, np.zeros(form.size, np.bool_), np.empty_like(route))
    while _sweep(work, route, flag):
        pass
    return route


@kernel
def _sweep(work: _Work, route: Route, flag: StopFlag) -> bool:
    improved = False
    for anchor in range(len(route) - 3):
        while not stopped(flag):
            middle, end = _find_exchange(work, route, anchor)
            if end < 0:
                break
            improved, length = True, end - anchor
            for step in range(length):
                work.spare[step] = route[anchor + 1 + (middle - anchor + step) % length]
            for step in range(length):
                route[anchor + 1 + step] = work.spare[step]
    return improved


@routine
def _find_exchange(work: _Work, route: Route, anchor: int) -> tuple[int, int]:
    """The last positions of two segments behind the anchor that had better change places."""
    cost, before, barred = work.cost, work.before, work.barred
    size, a, b = len(route), route[anchor], route[anchor + 1]
    for node in range(size):
        barred[node] = False
    for middle in range(anchor + 1, size - 2):
        c, d = route[middle], route[middle + 1]
        for node in range(size):
            barred[node] |= before[c, node]
        for end in range(middle + 1, size - 1):
            e, f = route[end], route[end + 1]
            if barred[e]:
                break
            old = cost[a, b] + cost[c, d] + cost[e, f]
            if cost[a, d] + cost[e, b] + cost[c, f] < old * _SURELY_LESS:
                return middle, end
    return -1, -1
