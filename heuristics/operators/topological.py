"""Operators that build an order node by node from the selectable set, and so keep the precedences.

A node is selectable when all its predecessors are placed.
"""

from typing import NamedTuple

from seqopt.algorithms.arrays import Ints
from seqopt.algorithms.rng import Rng, below
from seqopt.core.jit.compiled import inline, kernel, routine
from seqopt.heuristics.operators.graph import Genes, Graph, check_span, checked_copy, zeros


class _Selectable(NamedTuple):
    """The state of Kahn's topological sort. Each array is (n,)."""

    nodes: Ints  # their number, and then the selectable nodes
    slot: Ints  # for each node its index in `nodes`, or 0
    blockers: Ints  # for each node, how many of its predecessors are not placed yet


@inline
def _add(free: _Selectable, node: int) -> None:
    free.nodes[0] += 1
    free.nodes[free.nodes[0]], free.slot[node] = node, free.nodes[0]


@kernel
def _open(graph: Graph, genes: Genes, start: int, stop: int) -> _Selectable:
    """The selectable set of the genes at [start, stop), before any of them is placed."""
    size = len(graph.cost)
    free = _Selectable(zeros(size), zeros(size), zeros(size))
    for node in range(size):
        free.blockers[node] = 1  # so that no other node ever becomes selectable
    for place in range(start, stop):
        node = genes[place]
        free.blockers[node] -= 1
        for arc in range(graph.first_successor[node], graph.first_successor[node + 1]):
            free.blockers[graph.successors[arc]] += 1
    for place in range(start, stop):
        if not free.blockers[genes[place]]:
            _add(free, genes[place])
    return free


@inline
def _take(graph: Graph, free: _Selectable, node: int) -> None:
    last = free.nodes[free.nodes[0]]
    free.nodes[free.slot[node]], free.slot[last] = last, free.slot[node]
    free.slot[node] = 0
    free.nodes[0] -= 1
    for arc in range(graph.first_successor[node], graph.first_successor[node + 1]):
        successor = graph.successors[arc]
        free.blockers[successor] -= 1
        if not free.blockers[successor]:
            _add(free, successor)


@routine
def _select(costs: Ints, nodes: Ints, count: int, rank: int) -> int:
    """The node of the given rank by (cost, number) among the first `count`: Hoare's selection."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = (costs[nodes[rank]], nodes[rank]), low, high
        while left <= right:
            while (costs[nodes[left]], nodes[left]) < pivot:
                left += 1
            while (costs[nodes[right]], nodes[right]) > pivot:
                right -= 1
            if left <= right:
                nodes[left], nodes[right] = nodes[right], nodes[left]
                left, right = left + 1, right - 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    node: int = nodes[rank]
    return node


@inline
def _draw_near(
    graph: Graph, free: _Selectable, last: int, spread: float, pool: Ints, rng: Rng
) -> int:
    """A selectable node among the share `spread` nearest to `last`; by an allowed arc if any is."""
    node: int = free.nodes[1 + below(rng, free.nodes[0])]
    if spread >= 1 and graph.allowed[last, node]:
        return node
    count, costs = 0, graph.cost[last]
    for slot in range(1, free.nodes[0] + 1):
        other = free.nodes[slot]
        if graph.allowed[last, other]:
            pool[count] = other
            if count == 0 or (costs[other], other) < (costs[node], node):
                node = other
            count += 1
    rank = below(rng, max(1, int(min(spread, 1.0) * count)))
    return _select(costs, pool, count, rank) if rank else node


@kernel
def sort_region(
    graph: Graph, genes: Genes, start: int, stop: int, spread: float, rng: Rng
) -> Genes:
    """The genes with those at [start, stop) put into a new topological order.

    Each next node is drawn from the share `spread` of the selectable ones that lie nearest:
    0 is the nearest neighbour rule, and 1 a random topological sort.
    """
    child, pool = checked_copy(genes, len(graph.cost) - 2), zeros(len(genes))
    check_span(start, stop, len(genes))
    free = _open(graph, genes, start, stop)
    node = genes[start - 1] if start else 0
    for place in range(start, stop):
        child[place] = node = _draw_near(graph, free, node, spread, pool, rng)
        _take(graph, free, node)
    return child


@kernel
def repair(graph: Graph, genes: Genes) -> Genes:
    """The order that always takes the first selectable node of `genes`."""
    child, place_of = checked_copy(genes, len(graph.cost) - 2), zeros(len(graph.cost))
    for place in range(len(genes)):
        place_of[genes[place]] = place
    free = _open(graph, genes, len(genes) - len(child), len(genes))
    first = 0
    for place in range(len(genes)):
        while not free.slot[genes[first]]:
            first += 1
        child[place] = node = genes[first]
        _take(graph, free, node)
        for arc in range(graph.first_successor[node], graph.first_successor[node + 1]):
            if free.slot[graph.successors[arc]]:
                first = min(first, place_of[graph.successors[arc]])
    return child


@kernel
def decode_priorities(graph: Graph, priorities: Genes) -> Genes:
    """The order that always takes the selectable node of the highest priority (Moon et al.)."""
    by_priority = checked_copy(priorities, len(priorities))
    for place in range(len(priorities)):
        by_priority[len(priorities) - priorities[place]] = place + 1
    return repair(graph, by_priority)


@kernel
def selectable_crossover(graph: Graph, one: Genes, other: Genes, rng: Rng) -> Genes:
    """Sung and Jeong's four cases: at each position a parent's gene, if one is selectable."""
    child, other = checked_copy(one, len(graph.cost) - 2), checked_copy(other, len(one))
    free = _open(graph, one, len(one) - len(child), len(one))
    for place in range(len(child)):
        a, b = one[place], other[place]
        if free.slot[a] and free.slot[b]:
            node = a if a == b or below(rng, 2) else b
        elif free.slot[a] or free.slot[b]:
            node = a if free.slot[a] else b
        else:
            node = free.nodes[1 + below(rng, free.nodes[0])]
        child[place] = node
        _take(graph, free, node)
    return child
