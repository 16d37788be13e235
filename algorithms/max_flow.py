"""Minimum cuts by maximum flow: augmenting paths with capacity scaling (Edmonds and Karp 1972).

This is the work of separating cuts: many flow problems on one sparse graph, each of which asks
only whether a small demand can be sent.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.arrays import Bools, Ints, Reals
from seqopt.algorithms.sparse_rows import SparseRows, sparse_rows
from seqopt.core.budget import StopFlag
from seqopt.core.jit.compiled import kernel, routine, stopped

Roles = NDArray[np.int8]
FREE, BLOCKED, SOURCE, TARGET = range(4)

_FIRST_SCALE, _SCALE_FACTOR, _LAST_SCALE, _EMPTY = 0.15, 3, 0.01, 1e-7
_UNSEEN, _SEED, _SHUT = -1, -2, -3


class MinimumCuts(NamedTuple):
    """A row for each flow problem whose demand cannot be sent."""

    problem: Ints
    shortfall: Reals
    smallest: Bools
    """[row, node]: the smallest source side of a minimum cut. No side holds a blocked node."""
    largest: Bools


class _Residual(NamedTuple):
    """Arc k and arc k ^ 1 are each other's reverse."""

    leaving: SparseRows
    head: Ints
    capacity: Reals
    room: Reals
    via: Ints
    """For each node, the arc by which the last search reached it."""
    queue: Ints


def minimum_cuts(
    arcs: Ints | tuple[Ints, Ints],
    capacity: Reals,
    roles: Roles,
    demands: Reals | float,
    flag: StopFlag,
    most: int | None = None,
) -> MinimumCuts:
    """The first `most` problems whose demand cannot be sent. `arcs` holds tails, then heads.

    A problem is a row of `roles`: its flow goes from sources to targets, around blocked nodes.
    """
    count, size = roles.shape
    ends, most = np.array(arcs, np.int64), count if most is None else most
    both_ways = np.column_stack([capacity, np.zeros(len(capacity))]).ravel()
    leaving, heads = sparse_rows(size, ends.T.ravel()), ends[::-1].T.ravel()
    graph = _Residual(leaving, heads, both_ways, both_ways.copy(), *np.empty((2, size), np.int64))
    cuts = MinimumCuts(np.empty(most, np.int64), np.empty(most), *np.empty((2, most, size), bool))
    found = _solve(graph, np.ascontiguousarray(roles), np.full(count, demands, float), cuts, flag)
    return MinimumCuts._make(array[:found] for array in cuts)


@kernel
def _solve(
    graph: _Residual, roles: Roles, demands: Reals, cuts: MinimumCuts, flag: StopFlag
) -> int:
    found = 0
    for problem in range(len(roles)):
        role = roles[problem]
        missing = _send(graph, role, demands[problem], flag)
        if found == len(cuts.problem) or stopped(flag):
            break
        if missing > 0:
            for node in range(len(role)):  # as the last search, which failed, left them
                cuts.smallest[found, node] = graph.via[node] >= 0 or role[node] == SOURCE
            _search(graph, role, 1, _EMPTY)
            for node in range(len(role)):
                cuts.largest[found, node] = graph.via[node] == _UNSEEN
            cuts.problem[found], cuts.shortfall[found] = problem, missing
            found += 1
    return found


@routine
def _send(graph: _Residual, role: Roles, missing: float, flag: StopFlag) -> float:
    """Return what cannot be sent. Wide paths go first, as the shortest tend to be thin."""
    for arc in range(len(graph.room)):
        graph.room[arc] = graph.capacity[arc]
    scale = _FIRST_SCALE
    while missing > 0 and not stopped(flag):
        target = _search(graph, role, 0, scale)
        if target >= 0:
            missing -= _augment(graph, target)
        elif scale > _EMPTY:
            scale = scale / _SCALE_FACTOR if scale > _LAST_SCALE else _EMPTY
        else:
            break
    return missing


@routine
def _search(graph: _Residual, role: Roles, backward: int, scale: float) -> int:
    """Breadth first from the sources, on arcs with more room than `scale`, to a target or −1.

    If `backward` is 1, it goes from the targets against the arcs.
    """
    seed, goal = (TARGET, SOURCE) if backward else (SOURCE, TARGET)
    done = count = 0
    for node in range(len(role)):
        graph.via[node] = _SHUT if role[node] == BLOCKED else _UNSEEN
    for node in range(len(role)):
        if role[node] == seed:
            graph.via[node], graph.queue[count] = _SEED, node
            count += 1
    while done < count:
        node = graph.queue[done]
        done += 1
        for place in range(graph.leaving.first[node], graph.leaving.first[node + 1]):
            arc = graph.leaving.item[place]
            head = graph.head[arc]
            if graph.via[head] == _UNSEEN and graph.room[arc ^ backward] > scale:
                graph.via[head], graph.queue[count] = arc, head
                count += 1
                if role[head] == goal:
                    return int(head)
    return -1


@routine
def _augment(graph: _Residual, target: int) -> float:
    """Send all that fits along the path that the last search found."""
    amount, arc = np.inf, graph.via[target]
    while arc != _SEED:
        amount = min(amount, graph.room[arc])
        arc = graph.via[graph.head[arc ^ 1]]
    arc = graph.via[target]
    while arc != _SEED:
        graph.room[arc] -= amount
        graph.room[arc ^ 1] += amount
        arc = graph.via[graph.head[arc ^ 1]]
    return amount
