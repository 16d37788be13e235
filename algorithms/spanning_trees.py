"""Minimum spanning trees: of a full matrix (Prim 1957), and of a list of edges (Kruskal 1956)."""

import numpy as np

from seqopt.algorithms.arrays import Ints
from seqopt.core.budget import StopFlag
from seqopt.core.jit.compiled import inline, kernel, stopped

_FAR = 2**62


def prim(cost: Ints, back: Ints, duals: Ints, flag: StopFlag) -> tuple[int, Ints]:
    """The weight and the parents of a minimum tree with root 0, unless the flag is raised.

    An edge weighs the smaller of its two arcs' reduced costs, cost − leave[tail] − enter[head].
    `duals` is [leave, enter], and `back` the transpose of `cost`.
    """
    nodes = np.arange(len(cost))
    work = np.array([np.full_like(nodes, _FAR), np.zeros_like(nodes), nodes + 1])
    _prim(cost, back, duals, work, flag)
    return sum(work[0, 1:].tolist()), work[1]


def kruskal(size: int, a: Ints, b: Ints, order: Ints) -> tuple[Ints, Ints]:
    """The edges (a, b) that close no cycle when taken in `order`, and each node's component."""
    label, taken = np.arange(size), np.empty(size, np.int64)
    return taken[: _kruskal(a, b, order, label, taken)], label


@kernel
def _prim(cost: Ints, back: Ints, duals: Ints, work: Ints, flag: StopFlag) -> None:
    """`outside[:waiting]` are the nodes not yet joined, each at `nearest` from its `parent`."""
    leave, enter = duals[0], duals[1]
    nearest, parent, outside, joined = work[0], work[1], work[2], 0
    for waiting in range(len(cost) - 1, 0, -1):
        if stopped(flag):
            return
        chosen, least = 0, _FAR
        for place in range(waiting):
            node = outside[place]
            onward = cost[joined, node] - leave[joined] - enter[node]
            weight = min(onward, back[joined, node] - leave[node] - enter[joined])
            if weight < nearest[node]:
                nearest[node], parent[node] = weight, joined
            if nearest[node] < least:
                chosen, least = place, nearest[node]
        joined = outside[chosen]
        for place in range(chosen + 1, waiting):  # kept in order, so that rows are read in order
            outside[place - 1] = outside[place]


@inline
def _root(label: Ints, node: int) -> int:
    while label[node] != node:
        label[node] = label[label[node]]
        node = label[node]
    return node


@kernel
def _kruskal(a: Ints, b: Ints, order: Ints, label: Ints, taken: Ints) -> int:
    count = 0
    for edge in order:
        one, other = _root(label, a[edge]), _root(label, b[edge])
        if one != other:
            label[one], taken[count] = other, edge
            count += 1
    for node in range(len(label)):
        label[node] = _root(label, node)
    return count
