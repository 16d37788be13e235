"""A descent for routes that are rounded from an LP: the better one is, the more arcs can go."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.core.jit.compiled import kernel, routine, stopped
from seqopt.instances.routing.form import Route, Routing

if TYPE_CHECKING:
    from seqopt.core.budget import StopFlag

_SURELY_LESS = 1 - 1e-12


class _Work(NamedTuple):
    cost: NDArray[np.float64]
    before: NDArray[np.bool_]
    barred: NDArray[np.bool_]
    """The nodes that must stay behind the first stretch."""
    spare: Route


def shorten(form: Routing, route: Route, flag: "StopFlag") -> Route:
    """Exchange neighbouring stretches of a feasible route for as long as that shortens it."""
    route = route.copy()
    cost = np.where(form.allowed, form.cost, np.inf)
    work = _Work(cost, form.before, np.zeros(form.size, np.bool_), np.empty_like(route))
    while _sweep(work, route, flag):
        pass
    return route


@kernel
def _sweep(work: _Work, route: Route, flag: "StopFlag") -> bool:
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
    """The last positions of two stretches behind the anchor that had better change places."""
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
