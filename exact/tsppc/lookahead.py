"""The moves of the dynamic program, each with a lower bound on the routes that begin with it."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.bitsets import Words, holds, lowest
from seqopt.core.jit.compiled import inline, kernel, stopped

if TYPE_CHECKING:
    from seqopt.core.budget import StopFlag
    from seqopt.exact.dp.layers import Layer, Moves

Ints = NDArray[np.int64]


class Neighbours(NamedTuple):
    """For each node its cheapest arcs on one side, by rising reduced cost."""

    node: Ints
    reduced: Ints


class Tolls(NamedTuple):
    """A row for each leg that crosses a priced cut."""

    amount: Ints
    starts: Words
    ends: Words
    guards: Words
    """The ends whose successors the cut leaves out."""
    tails: Words


class Guide(NamedTuple):
    """Duals, laid out for one direction of travel."""

    cost: Ints
    leave: Ints
    enter: Ints
    incoming: Neighbours
    outgoing: Neighbours
    tolls: Tolls


class Scratch(NamedTuple):
    """What is worked out for one set."""

    unvisited: Ints
    entry: Ints
    """For each unvisited node, the least reduced cost of an arc from another."""
    extra: Ints
    """For each ready node, the tolls that are still due only if it comes next."""


@inline
def _degree_bound(guide: Guide, visited: Words, row: int, scratch: Scratch) -> int:
    """The least cost of entering and of leaving every unvisited node, among those nodes."""
    size, count, total, dearest = len(guide.leave), 0, 0, 0
    for node in range(size):
        scratch.unvisited[count] = node
        count += not holds(visited, row, node)
    last = guide.incoming.node.shape[1] - 1
    for place in range(count):
        node, rank = scratch.unvisited[place], 0
        while rank < last and holds(visited, row, guide.incoming.node[node, rank]):
            rank += 1
        scratch.entry[node] = guide.incoming.reduced[node, rank]
        dearest = max(dearest, scratch.entry[node])
        total += guide.leave[node] + guide.enter[node] + scratch.entry[node]
    for place in range(count - 1):
        node = scratch.unvisited[place]
        least = max(0, guide.outgoing.reduced[node, last] - dearest)
        for rank in range(last):
            reduced, head = guide.outgoing.reduced[node, rank], guide.outgoing.node[node, rank]
            if least == 0 or reduced - dearest >= least:
                break
            if not holds(visited, row, head):
                least = min(least, reduced - scratch.entry[head])
        total += least
    return total


@inline
def _toll_bound(tolls: Tolls, layer: "Layer", row: int, extra: Ints) -> int:
    """The tolls of the legs that have not begun. Those of legs under way go into `extra`."""
    total, words = 0, layer.visited.shape[1]
    for node in range(len(extra)):
        extra[node] = 0
    for leg in range(len(tolls.amount)):
        unbegun = ahead = passed = 0
        for word in range(words):
            visited = layer.visited[row, word]
            unbegun |= tolls.starts[leg, word] & ~visited
            ahead |= tolls.ends[leg, word] & ~visited
            passed |= tolls.guards[leg, word] & visited
        if unbegun:
            total += tolls.amount[leg]
        elif ahead and not passed:
            for word in range(words):
                rest = tolls.tails[leg, word] & layer.ready[row, word]
                while rest:
                    extra[64 * word + lowest(rest)] += tolls.amount[leg]
                    rest &= rest - 1
    return total


@kernel
def expand(
    guide: Guide,
    layer: "Layer",
    row: int,
    moves: "Moves",
    promise: Ints,
    count: int,
    limit: int,
    scratch: Scratch,
    flag: "StopFlag",
) -> tuple[int, int]:
    """From set `row` on, append the moves whose promise is below `limit`, while there is room.

    It returns the next set and the new count of moves.
    """
    while row < len(layer.key) and count + len(guide.leave) <= len(promise) and not stopped(flag):
        shared = _degree_bound(guide, layer.visited, row, scratch)
        shared += _toll_bound(guide.tolls, layer, row, scratch.extra)
        for word in range(layer.ready.shape[1]):
            rest = layer.ready[row, word]
            while rest:
                node = 64 * word + lowest(rest)
                rest &= rest - 1
                parent, best = -1, limit
                for state in range(layer.first[row], layer.first[row + 1]):
                    value = layer.value[state] + guide.cost[layer.node[state], node]
                    if value < best:
                        parent, best = state, value
                to_come = shared + scratch.extra[node] - guide.enter[node] - scratch.entry[node]
                if parent >= 0 and best + to_come < limit:
                    moves.origin[count], moves.parent[count] = row, parent
                    moves.node[count], moves.value[count] = node, best
                    promise[count] = best + to_come
                    count += 1
        row += 1
    return row, count
