"""A graph whose paths are walks through the nodes, and the cheapest of them under prizes.

Every route that matters is one of the paths, and costs no more there than it truly does. A walk
collects a node's prize at each visit. A route collects every prize once, so the cheapest walk
plus the sum of the prizes is a lower bound, whatever the prizes are.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.core.jit.compiled import inline, kernel

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Indices = NDArray[np.uint32]

# A state's label is kind × size + node.
VISIT, CLOSING_VISIT, FARTHER, FARTHEST = range(4)
KINDS = 4
"""A closing visit completes its order. The last two kinds visit nothing: they hold the longer
arcs out of a node, which all copies of that node's state can then share."""

MOST_NODES = 2**11
LARGEST_TERM = 2**47
"""Arc costs and prizes are clipped to this, so no path is worth more than 2⁵⁹ either way."""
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
    arrays: tuple[NDArray[np.integer], ...] = graph
    for array, length in zip(arrays, (states, states + 1, arcs, arcs), strict=True):
        array.resize(length, refcheck=False)
    return graph


def by_label(prizes: Ints) -> Ints:
    """The prize of each label, from that of each node."""
    return np.concatenate([prizes, prizes, np.zeros(2 * len(prizes), prizes.dtype)])


@inline
def in_units(amount: float) -> int:
    """A product of weight, cost and scale as a whole number that is surely not too large."""
    return int(min(amount * SHAVE, LARGEST_TERM))


@kernel
def fill_costs_to_go(graph: Graph, prize: Ints, to_go: Ints) -> None:
    """For each state the cheapest way to the last, less the prizes on it, its own included."""
    label, first, head, cost = graph
    last = len(label) - 1
    to_go[last] = -prize[label[last]]
    for state in range(last - 1, -1, -1):
        best = UNREACHABLE
        for arc in range(first[state], first[state + 1]):
            best = min(best, cost[arc] + to_go[head[arc]])
        to_go[state] = best - prize[label[state]] if best < UNREACHABLE // 2 else UNREACHABLE
