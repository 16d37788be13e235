"""Candidate lists: the few neighbours of each node to which moves try to join it."""

import numpy as np

from seqopt.algorithms.arrays import Ints, Reals
from seqopt.core.jit.compiled import inline, kernel
from seqopt.core.jit.lean import lean, zeros
from seqopt.heuristics.search.data import HEAD, INFINITY, TAIL, Nodes

_TIE_BITS = 6
_RELATIVE_NEIGHBOURS = 3
_SINKHORN_ROUNDS = 6
_TEMPERATURES = 7
_SCALING_CELLS = 1_500_000  # beyond this, the plain reduction has to do


def nearest(cost: Ints, big_m: int, count: int) -> tuple[Nodes, Ints]:
    """Each node's cheapest successors and predecessors, (2, n, count), with their costs."""
    lists = np.empty((2, len(cost), count), np.int32)
    lists[:] = np.arange(len(cost))[:, None]
    keys = np.full(lists.shape, INFINITY)
    _collect_nearest(lean(cost), big_m, count - 1, lean(lists), lean(keys))
    return lists, np.where(keys == INFINITY, INFINITY, keys >> _TIE_BITS)


@kernel
def _collect_nearest(cost: Ints, big_m: int, last: int, lists: Nodes, keys: Ints) -> None:
    for a in range(len(cost)):
        for b in range(len(cost)):
            if cost[a, b] < big_m:
                # Ties are broken by a hash, or all nodes would share the same few neighbours.
                tie = ((a + 1) * (b + 1) * 2654435761 >> 16) & (2**_TIE_BITS - 1)
                key = cost[a, b] << _TIE_BITS | tie
                _offer(lists, keys, (TAIL, a, last), b, key)
                _offer(lists, keys, (HEAD, b, last), a, key)


@inline
def _offer(lists: Nodes, keys: Ints, last: tuple[int, int, int], other: int, key: int) -> None:
    """Sort a node into a list, if it beats the entry at `last`."""
    side, node, rank = last
    if key < keys[last]:
        while rank and keys[side, node, rank - 1] > key:
            lists[side, node, rank] = lists[side, node, rank - 1]
            keys[side, node, rank] = keys[side, node, rank - 1]
            rank -= 1
        lists[side, node, rank], keys[side, node, rank] = other, key


def add_relative_neighbours(cost: Ints, big_m: int, lists: Nodes) -> tuple[Nodes, Ints]:
    """On symmetric costs, extend the lists in the directions that they miss, to link clusters."""
    (_, size, known), count = lists.shape, _RELATIVE_NEIGHBOURS
    nodes = np.arange(size)[:, None]
    wider = np.dstack([lists, np.broadcast_to(nodes, (2, size, count))]).astype(np.int32)
    _collect_relative(lean(cost), big_m, (known, known + count), lean(wider), zeros(size))
    wider[HEAD, :, known:] = wider[TAIL, :, known:]
    costs = np.stack([cost[nodes, wider[TAIL]], cost[wider[HEAD], nodes]])
    rising = np.argsort(costs, axis=2, kind="stable")
    costs[costs >= big_m] = INFINITY
    return np.take_along_axis(wider, rising, 2), np.take_along_axis(costs, rising, 2)


@kernel
def _collect_relative(
    cost: Ints, big_m: int, ranks: tuple[int, int], lists: Nodes, open_cost: Ints
) -> None:
    """Fill `ranks` with relative neighbours: nodes nearer to the owner than to any listed node."""
    for node in range(len(cost)):
        for other in range(len(cost)):
            open_cost[other] = cost[node, other]
        for rank in range(ranks[1]):
            if rank >= ranks[0]:
                least = big_m
                for other in range(len(cost)):
                    if open_cost[other] < least:
                        lists[TAIL, node, rank], least = other, open_cost[other]
            listed = lists[TAIL, node, rank]
            open_cost[listed] = big_m
            for other in range(len(cost)):
                if cost[listed, other] < open_cost[other]:
                    open_cost[other] = big_m


def reduced_costs(cost: Ints, big_m: int) -> Ints:
    """The costs less the potentials of a soft assignment, found by Sinkhorn's (1964) scaling.

    Potentials change every route's length alike, and show better which arcs a short route needs.
    Unlike the duals of the optimal assignment, these do not tie many arcs at 0.
    """
    arcs = cost[:-1, 1:]  # no arc leaves the last node, or enters the first
    usable = arcs < big_m
    if not (usable.any(axis=0).all() and usable.any(axis=1).all()):
        return cost
    rest = arcs - arcs.min(axis=1, keepdims=True)
    rest -= rest.min(axis=0, where=usable, initial=big_m)
    if rest.size <= _SCALING_CELLS and rest.any(where=usable):
        leaving, entering = _soft_potentials(np.where(usable, rest, np.inf))
        rest -= leaving[:, None] + entering
        rest -= rest.min(where=usable, initial=big_m)
    if rest.max(where=usable, initial=0) >= big_m:
        return cost
    result = np.full_like(cost, big_m)
    np.copyto(result[:-1, 1:], rest, where=usable)
    return result


def _soft_potentials(rest: Reals) -> tuple[Ints, Ints]:
    leaving, entering = np.zeros(len(rest)), np.zeros(len(rest))
    hottest = float(rest[np.isfinite(rest)].mean())
    rank = min(4, len(rest) - 1)
    close = np.partition(rest, rank, axis=1)[:, : rank + 1]
    coldest = max(float(close[np.isfinite(close)].mean()) / 3, hottest / 300)
    for step in np.geomspace(hottest, coldest, _TEMPERATURES):
        weights = np.exp((leaving[:, None] + entering - rest) / step)
        columns = np.ones(len(rest))
        for _ in range(_SINKHORN_ROUNDS):
            rows = 1 / (np.einsum("ij,j->i", weights, columns) + 1e-30)
            columns = 1 / (np.einsum("ij,i->j", weights, rows) + 1e-30)
        leaving += step * np.log(rows)
        entering += step * np.log(columns)
    return np.rint(leaving).astype(np.int64), np.rint(entering).astype(np.int64)
