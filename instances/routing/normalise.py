"""From a routing problem as the user gave it to the normal form."""

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms import graphs
from seqopt.algorithms.arrays import row_blocks
from seqopt.core import machine
from seqopt.core.errors import Refusal
from seqopt.instances.routing.data import RoutingData
from seqopt.instances.routing.form import Numbers, Routing

DUMMY = -1
"""Stands for a free start, a free end or the return of a closed tour."""

_BYTES_PER_PAIR = 24  # the form's matrices, and a method's copy of the costs
_ALWAYS_FITS = 10**7


def layout(problem: RoutingData) -> NDArray[np.int64]:
    """For each node of the form, the problem's node, or `DUMMY`."""
    start = problem.depot
    # Node 0 has no completion time, so a start whose own completion counts is an inner node.
    if start is not None and problem.processing[start] and problem.order_of[start] >= 0:
        start = None
    end = None if problem.closed or problem.end == problem.depot else problem.end
    inner = [node for node in range(problem.size) if node not in (start, end)]
    return np.array([DUMMY if start is None else start, *inner, DUMMY if end is None else end])


def all_precedences(problem: RoutingData) -> list[list[int]]:
    """Each node's predecessors, with those that a fixed start and end imply."""
    lists = graphs.predecessor_lists(problem.size, problem.precedences.tolist())
    for node in range(problem.size):
        if problem.depot is not None and problem.depot != node:
            lists[node].append(problem.depot)
        if problem.end is not None and problem.end != node:
            lists[problem.end].append(node)
    return lists


def normalise(problem: RoutingData) -> Routing:
    """The normal form of a problem without a conflict."""
    nodes = layout(problem)
    needed = _BYTES_PER_PAIR * len(nodes) ** 2
    if needed > _ALWAYS_FITS and needed > (free := machine.free_memory()):
        raise Refusal(
            f"{problem.size:,} nodes need about {needed / 1e9:.1f} GB with any method, "
            f"and {free / 1e9:.1f} GB are free"
        )
    cost, allowed = _arcs(problem, nodes)
    precedences, ancestors = _precedences(problem, nodes)
    order_of, order_weight = _orders(problem, nodes)
    return Routing(problem.kind, cost, allowed, precedences, ancestors, order_of, order_weight)


def _arcs(problem: RoutingData, nodes: NDArray[np.int64]) -> tuple[Numbers, NDArray[np.bool_]]:
    size = len(nodes)
    places = nodes.copy()
    if problem.closed:
        places[-1] = problem.depot or 0
    arriving = np.where(nodes == DUMMY, 0, problem.processing[nodes])
    leaving: Numbers = problem.service[nodes].astype(problem.dtype)
    leaving[0] += problem.processing[nodes[0]]
    cost = np.empty((size, size), problem.dtype)
    allowed = np.empty((size, size), np.bool_)
    for rows in row_blocks(size):
        lengths, allowed[rows] = problem.arcs.between(places[rows, None], places[None, :])
        np.add(lengths, arriving, out=cost[rows])
        cost[rows] += leaving[rows, None]
    if places[0] == DUMMY:
        cost[0], allowed[0] = arriving, True
    if places[-1] == DUMMY:
        cost[:, -1], allowed[:, -1] = 0, True
    np.fill_diagonal(allowed, False)
    allowed[:, 0] = allowed[-1] = False
    allowed[0, -1] &= size == 2
    cost[~allowed] = 0
    return cost, allowed


def _precedences(
    problem: RoutingData, nodes: NDArray[np.int64]
) -> tuple[NDArray[np.int64], tuple[int, ...]]:
    last = len(nodes) - 1
    place = {node: index for index, node in enumerate(nodes.tolist())}
    given = all_precedences(problem)
    inner = [[0, *(place[other] for other in given[node])] for node in nodes[1:-1].tolist()]
    ancestors, direct = graphs.close_and_reduce([[], *inner, list(range(last))])
    pairs = [(a, b) for b in range(1, last) for a in direct[b] if a]
    return np.array(sorted(pairs), np.int64).reshape(-1, 2), tuple(ancestors)


def _orders(problem: RoutingData, nodes: NDArray[np.int64]) -> tuple[NDArray[np.int64], Numbers]:
    given = np.where(nodes == DUMMY, -1, problem.order_of[nodes])
    given[0] = -1
    weight = np.append(problem.order_weight, 0).astype(problem.dtype)
    if problem.kind == "tsppc":
        given[1:] = 0
    elif problem.kind == "mlp":
        if problem.closed:
            given[-1] = problem.depot
        return np.arange(-1, len(nodes) - 1), weight[given[1:]]
    kept = np.unique(given[given >= 0])  # an order of the start alone is complete at time 0
    return np.where(given < 0, -1, np.searchsorted(kept, given)), weight[kept]
