"""Move evaluation by concatenation of subsequences (Silva et al. 2012), from prefix sums.

Each order's weight is put on the node that completes it in the present route. That makes the O(1)
result exact for `mlp` and `tsppc`. For `woct` it is a lower bound, since an order is not complete
before that node is, and only a move that passes it is evaluated in full.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.arrays import Ints
from seqopt.algorithms.rng import Rng
from seqopt.core.budget import StopFlag
from seqopt.core.jit.compiled import inline, routine
from seqopt.heuristics.operators.graph import Graph
from seqopt.heuristics.operators.moves import Move, origin

Score = tuple[int, int]
"""(forbidden arcs, value), compared in this order: a penalty that no value can outweigh."""
NO_GAIN, REJECTED = (0, 0), (2**62, 0)  # changes in score
FAULTS, VALUE, EVALUATIONS, STAMP = range(4)

Sums = NDArray[Any]
SUMS = np.dtype(
    [
        ("node", np.uint64),
        ("time", np.int64),  # the completion time
        ("weight", np.int64),  # the weight of the orders that complete here or later
        ("value", np.int64),  # Σ arc × weight up to here
        ("back", np.int64),  # the length of the way back to the start
        ("moment", np.int64),  # Σ completing weight × (time + back) before here
        ("faults", np.int64),  # forbidden arcs up to here
        ("back_faults", np.int64),  # and on the way back
    ]
)


class Path(NamedTuple):
    """The state of a local search. Its route always keeps the precedences."""

    route: Ints  # (n,)
    sums: Sums  # (n + 1,) a `SUMS` record for each position, and a last one with no weight
    position: Ints  # (n,) the inverse of `route`
    last: Ints  # for each order, the position of its last node
    seen: Ints  # for each order, the `STAMP` of the evaluation that last met it
    counters: Ints  # the route's `FAULTS` and `VALUE`, the `EVALUATIONS` of moves, the `STAMP`
    rng: Rng
    flag: StopFlag


def new_path(graph: Graph, rng: Rng, flag: StopFlag) -> Path:
    """Room for a route. Write one into `route`, and call `refresh`."""
    route, position = np.zeros((2, len(graph.cost)), np.int64)
    last, seen = np.zeros((2, len(graph.order_weight)), np.int64)
    sums, counters = np.zeros(len(route) + 1, SUMS), np.zeros(4, np.int64)
    return Path(route, sums, position, last, seen, counters, rng, flag)


@routine
def refresh(graph: Graph, path: Path) -> None:
    """Compute all sums from `path.route`, in O(n)."""
    route, sums = path.route, path.sums
    weight = 0
    for index in range(len(graph.order_weight)):
        weight += graph.order_weight[index]
    for place in range(len(route)):
        node = np.uint64(route[place])
        path.position[node] = place
        path.last[np.uint64(graph.order_of[node])] = place
    time = value = back = moment = faults = back_faults = 0
    previous = np.uint64(0)
    for place in range(1, len(route)):
        here = np.uint64(place)
        node = np.uint64(route[here])
        time += graph.cost[previous, node]
        value += graph.cost[previous, node] * weight
        back += graph.cost[node, previous]
        faults += not graph.allowed[previous, node]
        back_faults += not graph.allowed[node, previous]
        own = sums[here]
        own["node"], own["time"], own["weight"], own["value"] = node, time, weight, value
        own["back"], own["moment"] = back, moment
        own["faults"], own["back_faults"] = faults, back_faults
        order = np.uint64(graph.order_of[node])
        completing = graph.order_weight[order] * (path.last[order] == place)
        moment += completing * (time + back)
        weight -= completing
        previous = node
    path.counters[FAULTS], path.counters[VALUE] = faults, value


@routine
def make_move(graph: Graph, path: Path, move: Move) -> None:
    """Change the route by a move that keeps the precedences."""
    for place in range(move.a, move.d):
        path.route[place] = path.sums[origin(move, place)]["node"]
    refresh(graph, path)


class Head(NamedTuple):
    """The first part of the new route: its last node and time, and its change in score."""

    node: np.uint64
    time: int
    faults: int
    change: int


@inline
def _append(graph: Graph, sums: Sums, head: Head, start: int, stop: int) -> Head:
    """`head`, followed by the old positions [start, stop)."""
    first, last = sums[np.uint64(start)], sums[np.uint64(stop - 1)]
    delay = head.time + graph.cost[head.node, first["node"]] - first["time"]
    change = delay * (first["weight"] - sums[np.uint64(stop)]["weight"])
    old_link = first["faults"] - sums[np.uint64(start - 1)]["faults"]
    faults = (not graph.allowed[head.node, first["node"]]) - old_link
    return Head(last["node"], last["time"] + delay, head.faults + faults, head.change + change)


@inline
def _append_reversed(graph: Graph, sums: Sums, head: Head, start: int, stop: int) -> Head:
    """`head`, followed by the old positions [start, stop) from the last to the first."""
    first, last, after = sums[np.uint64(start)], sums[np.uint64(stop - 1)], sums[np.uint64(stop)]
    horizon = head.time + graph.cost[head.node, last["node"]] + last["back"]
    change = horizon * (first["weight"] - after["weight"]) - (after["moment"] - first["moment"])
    old = last["faults"] - sums[np.uint64(start - 1)]["faults"]
    new = (not graph.allowed[head.node, last["node"]]) + last["back_faults"] - first["back_faults"]
    time = horizon - first["back"]
    return Head(first["node"], time, head.faults + new - old, head.change + change)


@inline
def concatenate(graph: Graph, sums: Sums, move: Move) -> Score:
    """The change in score in O(1), whatever the precedences say."""
    before = sums[np.uint64(move.a - 1)]
    head = Head(before["node"], before["time"], 0, 0)
    if move.reverse:
        head = _append_reversed(graph, sums, head, move.a, move.d)
    else:
        head = _append(graph, sums, head, move.c, move.d)
        if move.b < move.c:
            head = _append(graph, sums, head, move.b, move.c)
        head = _append(graph, sums, head, move.a, move.b)
    head = _append(graph, sums, head, move.d, len(sums) - 1)
    return head.faults, head.change


@inline
def keeps_precedences(graph: Graph, path: Path, move: Move) -> bool:
    """Does no node pass one of its successors?"""
    if len(graph.successors) == 0:
        return True
    for place in range(move.a, move.d if move.reverse else move.c):
        passed = place if move.reverse else move.b if place < move.b else move.c
        node = path.route[place]
        for arc in range(graph.first_successor[node], graph.first_successor[node + 1]):
            if passed <= path.position[graph.successors[arc]] < move.d:
                return False
    return True


@inline
def _change_in_full(graph: Graph, path: Path, move: Move) -> int:
    """Walk the new window backwards: an order's weight counts from the first node met of it."""
    path.counters[STAMP] += 1
    stamp, after = path.counters[STAMP], path.sums[move.d]
    later, weight = after["node"], after["weight"]
    change: int = path.sums[move.a - 1]["value"] - after["value"]
    for place in range(move.d - 1, move.a - 2, -1):
        node = path.sums[np.uint64(origin(move, place))]["node"]
        change += graph.cost[node, later] * weight
        order = np.uint64(graph.order_of[node])
        completes = (path.last[order] < move.d) & (path.seen[order] != stamp)
        weight += graph.order_weight[order] * completes
        path.seen[order], later = stamp, node
    return change


@inline
def evaluate(graph: Graph, path: Path, move: Move, limit: Score) -> Score:
    """The change in score, if the move keeps the precedences and beats `limit`; else `REJECTED`."""
    change = concatenate(graph, path.sums, move)
    if change >= limit or not keeps_precedences(graph, path, move):
        return REJECTED
    if graph.grouped and path.sums[move.a]["weight"] > path.sums[move.d]["weight"]:
        change = (change[0], _change_in_full(graph, path, move))
    return change if change < limit else REJECTED
