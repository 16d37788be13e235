"""Lower bounds on the cost of the rest of a route, from the backward labels of a relaxation."""

from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Ints, Reals
from seqopt.core.jit.compiled import inline
from seqopt.instances.routing.form import Routing

ROUNDING = 1e-15
"""More than the relative error that one step of a path adds to a sum of float64."""


class CompletionBounds(NamedTuple):
    """The rest of a route costs at least the multipliers of its nodes plus the cost of a label.

    Node j has the labels from `first[j]` to `first[j + 1]`, by falling `tick`. Each is a path from
    j to the end. For a makespan, its cost is a length.
    """

    multiplier: Reals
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
    """[label]: of its path after j, less the multipliers."""
    least: Reals
    """[label]: the least cost of j's labels up to this one."""


def without_relaxation(form: Routing) -> CompletionBounds:
    """One label for each node. In a `tsppc`, the multipliers are what reduces the cost matrix."""
    size = form.size
    leave, enter = np.zeros((2, size))
    if form.kind == "tsppc":
        cost = np.where(form.usable, form.cost, np.inf)
        leave, enter = max(_reduction(cost), _reduction(cost.T)[::-1], key=np.sum)
    multiplier, zeros = np.append(0, (leave + enter)[1:]), np.zeros(size, np.int64)
    margin = float(ROUNDING * size * multiplier.sum())
    neighbours, leave = np.zeros((size, 0), np.int64), leave.copy()
    return CompletionBounds(
        multiplier, margin, 0.0, neighbours, np.arange(size + 1), zeros, zeros, leave, leave
    )


def _reduction(cost: Reals) -> Reals:
    """Each row's least cost, and then each column's of what is left (Little et al. 1963)."""
    rows = np.nan_to_num(cost.min(axis=1), posinf=0)
    return np.array([rows, np.nan_to_num((cost - rows[:, None]).min(axis=0), posinf=0)])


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
