"""Lower bounds on the cost of the rest of a route, from the backward labels of a relaxation."""

from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Ints, Reals
from seqopt.core.jit.compiled import inline
from seqopt.exact.arc_bound import cheapest_arcs_in
from seqopt.instances.routing.form import Routing

ROUNDING = 1e-15
"""More than the relative error that one step of a path adds to a sum of float64."""


class CompletionBounds(NamedTuple):
    """The rest of a route costs at least the prizes of its nodes plus the cost of a label.

    Node j has the labels from `first[j]` to `first[j + 1]`, by falling `tick`. Each is a path from
    j to the end. For a makespan, its cost is a length.
    """

    prize: Reals
    """[node]: its Lagrange multiplier."""
    margin: float
    """Covers the rounding errors."""
    ticks_per_time: float
    neighbours: Ints
    """[node, bit]: the node that a bit of a `memory` stands for, or −1 after the last."""
    first: Ints
    tick: Ints
    """[label]: the latest completion of j that its path allows."""
    memory: Ints
    """[label]: neighbours of j that its path visits."""
    cost: Reals
    """[label]: of its path after j, less the prizes."""
    least: Reals
    """[label]: the least cost of j's labels up to this one."""


def without_relaxation(form: Routing) -> CompletionBounds:
    """One empty label for each node. In a `tsppc`, a node's prize is its cheapest arc in."""
    size = form.size
    prize = np.zeros(size)
    if form.kind == "tsppc":
        prize = np.nan_to_num(cheapest_arcs_in(form), posinf=0)
    zeros, nothing = np.zeros(size, np.int64), np.zeros(size)
    margin = float(ROUNDING * size * prize.sum())
    neighbours = np.zeros((size, 0), np.int64)
    return CompletionBounds(
        prize, margin, 0.0, neighbours, np.arange(size + 1), zeros, zeros, nothing, nothing
    )


@inline
def cheapest_completion(bounds: CompletionBounds, node: int, tick: int, visited: int) -> float:
    """The least cost of a label that can start at `tick` and avoids the `visited` neighbours."""
    low, high = bounds.first[node], bounds.first[node + 1]
    while low < high:
        middle = (low + high) >> 1
        if bounds.tick[middle] >= tick:
            low = middle + 1
        else:
            high = middle
    best = np.inf
    for label in range(low - 1, bounds.first[node] - 1, -1):
        if bounds.least[label] >= best:
            break
        if not bounds.memory[label] & visited:
            best = min(best, bounds.cost[label])
    return best
