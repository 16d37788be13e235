"""Directed graphs on the nodes 0 … n − 1, given as each node's list of predecessors."""

from collections.abc import Iterable, Sequence
from graphlib import CycleError, TopologicalSorter

Predecessors = Sequence[Sequence[int]]


def predecessor_lists(size: int, arcs: Iterable[Sequence[int]]) -> list[list[int]]:
    """The graph of the given (before, after) pairs."""
    lists: list[list[int]] = [[] for _ in range(size)]
    for before, after in arcs:
        lists[after].append(before)
    return lists


def topological_order(predecessors: Predecessors) -> list[int]:
    """The nodes, each after its predecessors; none if there is a cycle."""
    try:
        return list(_sorter(predecessors).static_order())
    except CycleError:
        return []


def find_cycle(predecessors: Predecessors) -> list[int] | None:
    """A cycle in the direction of its arcs, with its first node repeated at the end."""
    try:
        _sorter(predecessors).prepare()
    except CycleError as error:
        return list(error.args[1])
    return None


def _sorter(predecessors: Predecessors) -> TopologicalSorter[int]:
    """The nodes are added before any arc, so that their numbers break ties."""
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(len(predecessors)), ()))
    for node, before in enumerate(predecessors):
        sorter.add(node, *before)
    return sorter


def close_and_reduce(predecessors: Predecessors) -> tuple[list[int], list[list[int]]]:
    """The transitive closure of an acyclic graph, as bitsets of ancestors, and its reduction."""
    order = topological_order(predecessors)
    rank = {node: place for place, node in enumerate(order)}
    ancestors = [0] * len(predecessors)
    direct: list[list[int]] = [[] for _ in predecessors]
    for node in order:
        for other in sorted(predecessors[node], key=rank.__getitem__, reverse=True):
            if not ancestors[node] >> other & 1:
                direct[node].append(other)
                ancestors[node] |= ancestors[other] | 1 << other
    return ancestors, direct
