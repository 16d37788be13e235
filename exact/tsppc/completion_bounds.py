"""The moves of the bounded DP, each with a lower bound h on the rest of the route.

h adds the duals of the unvisited nodes, their least reduced costs among themselves, and the duals
of the precedence cuts that a subpath has yet to cross.
"""

from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Ints
from seqopt.algorithms.bitsets import Words, holds, lowest, pack
from seqopt.core.budget import StopFlag
from seqopt.core.jit.compiled import inline, kernel, stopped
from seqopt.exact.dp.layers import Layer, Moves
from seqopt.exact.tsppc.duals import Duals, feasible_duals
from seqopt.exact.tsppc.state import PartialOrder, ProofState

_NEIGHBOURS = 24
_MOST_DUALS = 28
"""In size × `big_m`. The rest of the 32 that fit in int64 is for costs and reduced costs."""


class Neighbours(NamedTuple):
    """[node, rank]: its cheapest arcs on one side, by rising reduced cost."""

    node: Ints
    reduced: Ints


class Subpaths(NamedTuple):
    """A row for each subpath of a precedence cut: the cut's dual, and sets of nodes."""

    dual: Ints
    starts: Words
    ends: Words
    guards: Words
    """The ends whose successors the cut leaves out."""
    tails: Words


class CompletionBounds(NamedTuple):
    """Duals, laid out for one direction of travel."""

    cost: Ints
    leave: Ints
    enter: Ints
    incoming: Neighbours
    outgoing: Neighbours
    subpaths: Subpaths


class Scratch(NamedTuple):
    """What is worked out for one visited set."""

    unvisited: Ints
    entry: Ints
    """For each unvisited node, the least reduced cost of an arc from another."""
    extra: Ints
    """For each ready node, the duals of the cuts that are yet to be crossed only if it is next."""


def lay_out(
    state: ProofState, order: PartialOrder, duals: Duals, backward: bool
) -> CompletionBounds:
    """Going backward is going forward in the mirror image, where node k is node size − 1 − k."""
    magnitude = sum(dual * len(cut.subpaths) for cut, dual in duals.cuts.items())
    magnitude += sum(map(abs, [*duals.leave.tolist(), *duals.enter.tolist()]))
    if magnitude > _MOST_DUALS * state.size * state.big_m:
        duals = feasible_duals(state, duals.arcs, duals.leave, {})
    reduced = np.full_like(state.cost, state.big_m)
    reduced[tuple(duals.arcs)] = np.minimum(duals.reduced, state.big_m)
    reduced[order.after] = state.big_m
    cost, before, leave, enter = state.cost, order.before, duals.leave, duals.enter
    amount, sets = duals.subpaths()
    starts, ends, tails, heads = sets.transpose(1, 0, 2)
    if backward:
        cost, before, reduced = np.flip(cost).T, np.flip(before).T, np.flip(reduced).T
        leave, enter = enter[::-1].copy(), leave[::-1].copy()
        starts, ends, tails = ends[:, ::-1], starts[:, ::-1], heads[:, ::-1]
    guards = ends & before[:, :-1].any(axis=1)
    subpaths = Subpaths(amount, pack(starts), pack(ends), pack(guards), pack(tails))
    incoming, outgoing = _nearest(reduced.T), _nearest(reduced)
    return CompletionBounds(np.ascontiguousarray(cost), leave, enter, incoming, outgoing, subpaths)


def _nearest(reduced: Ints) -> Neighbours:
    nodes = np.ascontiguousarray(np.argsort(reduced, axis=1)[:, :_NEIGHBOURS])
    return Neighbours(nodes, np.ascontiguousarray(np.take_along_axis(reduced, nodes, axis=1)))


@inline
def _degree_bound(bounds: CompletionBounds, visited: Words, row: int, scratch: Scratch) -> int:
    """The least cost of entering and of leaving every unvisited node, among those nodes."""
    size, count, total, largest = len(bounds.leave), 0, 0, 0
    for node in range(size):
        scratch.unvisited[count] = node
        count += not holds(visited, row, node)
    last = bounds.incoming.node.shape[1] - 1
    for place in range(count):
        node, rank = scratch.unvisited[place], 0
        while rank < last and holds(visited, row, bounds.incoming.node[node, rank]):
            rank += 1
        scratch.entry[node] = bounds.incoming.reduced[node, rank]
        largest = max(largest, scratch.entry[node])
        total += bounds.leave[node] + bounds.enter[node] + scratch.entry[node]
    for place in range(count - 1):
        node = scratch.unvisited[place]
        least = max(0, bounds.outgoing.reduced[node, last] - largest)
        for rank in range(last):
            reduced, head = bounds.outgoing.reduced[node, rank], bounds.outgoing.node[node, rank]
            if least == 0 or reduced - largest >= least:
                break
            if not holds(visited, row, head):
                least = min(least, reduced - scratch.entry[head])
        total += least
    return total


@inline
def _cut_bound(subpaths: Subpaths, layer: Layer, row: int, extra: Ints) -> int:
    """The duals of the subpaths that have not begun. Those under way go into `extra`."""
    total, words = 0, layer.visited.shape[1]
    for node in range(len(extra)):
        extra[node] = 0
    for subpath in range(len(subpaths.dual)):
        unbegun = ahead = passed = 0
        for word in range(words):
            visited = layer.visited[row, word]
            unbegun |= subpaths.starts[subpath, word] & ~visited
            ahead |= subpaths.ends[subpath, word] & ~visited
            passed |= subpaths.guards[subpath, word] & visited
        if unbegun:
            total += subpaths.dual[subpath]
        elif ahead and not passed:
            for word in range(words):
                rest = subpaths.tails[subpath, word] & layer.ready[row, word]
                while rest:
                    extra[64 * word + lowest(rest)] += subpaths.dual[subpath]
                    rest &= rest - 1
    return total


@kernel
def expand(
    bounds: CompletionBounds,
    layer: Layer,
    row: int,
    moves: Moves,
    estimate: Ints,
    count: int,
    threshold: int,
    scratch: Scratch,
    flag: StopFlag,
) -> tuple[int, int]:
    """From set `row` on, append the moves whose estimate is below `threshold`.

    It goes on while there is room, and returns the next set and the new count of moves.
    """
    while row < len(layer.key) and count + len(bounds.leave) <= len(estimate) and not stopped(flag):
        shared = _degree_bound(bounds, layer.visited, row, scratch)
        shared += _cut_bound(bounds.subpaths, layer, row, scratch.extra)
        for word in range(layer.ready.shape[1]):
            rest = layer.ready[row, word]
            while rest:
                node = 64 * word + lowest(rest)
                rest &= rest - 1
                parent, best = -1, threshold
                for state in range(layer.first[row], layer.first[row + 1]):
                    value = layer.value[state] + bounds.cost[layer.node[state], node]
                    if value < best:
                        parent, best = state, value
                to_come = shared + scratch.extra[node] - bounds.enter[node] - scratch.entry[node]
                if parent >= 0 and best + to_come < threshold:
                    moves.origin[count], moves.parent[count] = row, parent
                    moves.node[count], moves.value[count] = node, best
                    estimate[count] = best + to_come
                    count += 1
        row += 1
    return row, count
