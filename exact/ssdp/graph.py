"""The state graph of the relaxation, and its Lagrangian bound.

Every route that could beat the best so far is a walk in the graph, and costs no more there than it
truly does. "Visit each node once" is dualised: a visit earns the node's Lagrange multiplier. So the
shortest walk plus the sum of the multipliers is a lower bound, whatever the multipliers are.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.arrays import Ints, Numbers
from seqopt.core.jit.compiled import inline, kernel

Indices = NDArray[np.uint32]

# A state's label is kind × size + node.
VISIT, CLOSING_VISIT, FARTHER, FARTHEST = range(4)
KINDS = 4
"""A closing visit completes its order. The last two kinds visit nothing: they hold the longer
arcs out of a node, which all copies of that node's state can then share."""

MOST_NODES = 2**11
LARGEST_TERM = 2**47
"""Arc costs and multipliers are clipped to this, so no path is worth more than 2⁵⁹ either way."""
UNREACHABLE = 2**61
SHAVE = 1 - 2.0**-40
"""Takes more off a product than the rounding of a sum of `MOST_NODES` weights can have added."""


class Graph(NamedTuple):
    """Acyclic: arcs lead to later states. Walks run from the first state to the last."""

    label: Indices
    first: Indices
    """The arcs out of state s are those from first[s] up to first[s + 1]."""
    head: Indices
    cost: Ints


def empty_graph(states: int, arcs: int) -> Graph:
    """Room for a kernel to write a graph into."""
    return Graph(
        np.empty(states, np.uint32),
        np.empty(states + 1, np.uint32),
        np.empty(arcs, np.uint32),
        np.empty(arcs, np.int64),
    )


def trimmed(graph: Graph, states: int) -> Graph:
    """Give back the room that the first `states` states and their arcs do not use."""
    arcs = int(graph.first[states])
    arrays: tuple[Numbers, ...] = graph
    for array, length in zip(arrays, (states, states + 1, arcs, arcs), strict=True):
        array.resize(length, refcheck=False)
    return graph


class Relaxation(NamedTuple):
    """A graph under Lagrange multipliers, solved. All amounts are in the units of `Scaling`."""

    graph: Graph
    multipliers: Ints
    """By node."""
    reward: Ints
    """By label: the multiplier that a visit earns, and 0 for the kinds that visit nothing."""
    to_go: Ints
    """By state: the shortest way to the last state, less the rewards on it, its own included."""
    bound: int
    """No route in the graph costs less."""


def relax(graph: Graph, multipliers: Ints) -> Relaxation:
    reward, to_go = by_label(multipliers), np.empty(len(graph.label), np.int64)
    _fill_costs_to_go(graph, reward, to_go)
    return Relaxation(graph, multipliers, reward, to_go, int(to_go[0]) + int(multipliers.sum()))


def by_label(by_node: Numbers) -> Numbers:
    return np.concatenate([by_node, by_node, np.zeros(2 * len(by_node), by_node.dtype)])


@inline
def to_units(amount: float) -> int:
    """A product of weight, cost and scale as a whole number that is surely not too large."""
    return int(min(amount * SHAVE, LARGEST_TERM))


@kernel
def _fill_costs_to_go(graph: Graph, reward: Ints, to_go: Ints) -> None:
    label, first, head, cost = graph
    last = len(label) - 1
    to_go[last] = -reward[label[last]]
    for state in range(last - 1, -1, -1):
        best = UNREACHABLE
        for arc in range(first[state], first[state + 1]):
            best = min(best, cost[arc] + to_go[head[arc]])
        to_go[state] = best - reward[label[state]] if best < UNREACHABLE // 2 else UNREACHABLE
