"""What a move would do to a path's score, by joining the segments that it cuts the route into.

Each order's weight rests on the node that completes it now. That makes the O(1) result exact for
`mlp` and `tsppc`. For `woct` it is a lower bound, since an order is not complete before that node
is, and only a move that passes it is evaluated in full.
"""

from typing import NamedTuple

import numpy as np

from seqopt.core.jit.compiled import inline
from seqopt.heuristics.operators.graph import Graph
from seqopt.heuristics.operators.moves import Move, origin
from seqopt.heuristics.operators.path import STAMP, Path, Score, Stops

NO_GAIN = (0, 0)
NEVER = (2**62, 0)
"""The change in score of a move that is out of the question."""


class Head(NamedTuple):
    """The first part of the new route, and how its score differs from that of the old."""

    node: np.uint64
    time: int
    faults: int
    change: int


@inline
def _append(graph: Graph, stops: Stops, head: Head, start: int, stop: int) -> Head:
    """`head`, followed by the old positions [start, stop)."""
    first, last = stops[np.uint64(start)], stops[np.uint64(stop - 1)]
    delay = head.time + graph.cost[head.node, first["node"]] - first["time"]
    weight = first["waiting"] - stops[np.uint64(stop)]["waiting"]
    old_link = first["faults"] - stops[np.uint64(start - 1)]["faults"]
    faults = (not graph.allowed[head.node, first["node"]]) - old_link
    change = delay * weight
    return Head(last["node"], last["time"] + delay, head.faults + faults, head.change + change)


@inline
def _append_reversed(graph: Graph, stops: Stops, head: Head, start: int, stop: int) -> Head:
    """`head`, followed by the old positions [start, stop) from the last to the first."""
    first, last, after = stops[np.uint64(start)], stops[np.uint64(stop - 1)], stops[np.uint64(stop)]
    horizon = head.time + graph.cost[head.node, last["node"]] + last["back"]
    change = horizon * (first["waiting"] - after["waiting"]) - (after["moment"] - first["moment"])
    old = last["faults"] - stops[np.uint64(start - 1)]["faults"]
    new = (not graph.allowed[head.node, last["node"]]) + last["back_faults"] - first["back_faults"]
    time = horizon - first["back"]
    return Head(first["node"], time, head.faults + new - old, head.change + change)


@inline
def concatenate(graph: Graph, stops: Stops, move: Move) -> Score:
    """The change in score in O(1), whatever the precedences say."""
    before = stops[np.uint64(move.a - 1)]
    head = Head(before["node"], before["time"], 0, 0)
    if move.reverse:
        head = _append_reversed(graph, stops, head, move.a, move.d)
    else:
        head = _append(graph, stops, head, move.c, move.d)
        if move.b < move.c:
            head = _append(graph, stops, head, move.b, move.c)
        head = _append(graph, stops, head, move.a, move.b)
    head = _append(graph, stops, head, move.d, len(stops) - 1)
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
    """Walk the new window backwards: an order waits from the first of its nodes that is met."""
    path.tally[STAMP] += 1
    stamp, after = path.tally[STAMP], path.stops[move.d]
    later, waiting = after["node"], after["waiting"]
    change: int = path.stops[move.a - 1]["spent"] - after["spent"]
    for place in range(move.d - 1, move.a - 2, -1):
        node = path.stops[np.uint64(origin(move, place))]["node"]
        change += graph.cost[node, later] * waiting
        order = np.uint64(graph.order_of[node])
        completes = (path.closes[order] < move.d) & (path.seen[order] != stamp)
        waiting += graph.order_weight[order] * completes
        path.seen[order], later = stamp, node
    return change


@inline
def appraise(graph: Graph, path: Path, move: Move, bar: Score) -> Score:
    """The change in score, if the move keeps the precedences and beats `bar`; else `NEVER`."""
    change = concatenate(graph, path.stops, move)
    if change >= bar or not keeps_precedences(graph, path, move):
        return NEVER
    if graph.grouped and path.stops[move.a]["waiting"] > path.stops[move.d]["waiting"]:
        change = (change[0], _change_in_full(graph, path, move))
    return change if change < bar else NEVER
