"""A route with the running sums from which a move's effect follows in constant time."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.core.jit.compiled import routine
from seqopt.heuristics.operators.graph import Graph, Ints
from seqopt.heuristics.operators.moves import Move, origin

Score = tuple[int, int]
"""(forbidden arcs, value), compared in this order: a penalty that no value can outweigh."""

Stops = NDArray[Any]

FAULTS, VALUE, EVALUATIONS, STAMP = range(4)

STOP = np.dtype(
    [
        ("node", np.uint64),
        ("time", np.int64),  # the completion time
        ("waiting", np.int64),  # the weight of the orders that complete here or later
        ("spent", np.int64),  # Σ arc × waiting up to here
        ("back", np.int64),  # the length of the way back to the start
        ("moment", np.int64),  # Σ completing weight × (time + back) before here
        ("faults", np.int64),  # forbidden arcs up to here
        ("back_faults", np.int64),  # and on the way back
    ]
)


class Path(NamedTuple):
    """The state of a local search. Its route always keeps the precedences."""

    route: Ints
    stops: Stops
    """A `STOP` for each position, and one more at which nothing waits."""
    position: Ints
    closes: Ints
    """For each order the position of its last node."""
    seen: Ints
    """For each order a scratch cell."""
    tally: Ints
    """The route's `FAULTS` and `VALUE`, the `EVALUATIONS` of moves, the last `STAMP` in `seen`."""


def new_path(graph: Graph) -> Path:
    """Room for a route. Write one into `route`, and call `refresh`."""
    size, orders = len(graph.cost), len(graph.order_weight)
    route, position, closes, seen, tally = (
        np.zeros(length, np.int64) for length in (size, size, orders, orders, 4)
    )
    return Path(route, np.zeros(size + 1, STOP), position, closes, seen, tally)


@routine
def refresh(graph: Graph, path: Path) -> None:
    """Compute all sums from `path.route`, in O(n)."""
    route, stops = path.route, path.stops
    waiting = 0
    for order in range(len(graph.order_weight)):
        waiting += graph.order_weight[order]
    for place in range(len(route)):
        node = np.uint64(route[place])
        path.position[node] = place
        path.closes[np.uint64(graph.order_of[node])] = place
    time = spent = back = moment = faults = back_faults = 0
    previous = np.uint64(0)
    for place in range(1, len(route)):
        here = np.uint64(place)
        node = np.uint64(route[here])
        time += graph.cost[previous, node]
        spent += graph.cost[previous, node] * waiting
        back += graph.cost[node, previous]
        faults += not graph.allowed[previous, node]
        back_faults += not graph.allowed[node, previous]
        stop = stops[here]
        stop["node"], stop["time"], stop["waiting"], stop["spent"] = node, time, waiting, spent
        stop["back"], stop["moment"] = back, moment
        stop["faults"], stop["back_faults"] = faults, back_faults
        own = np.uint64(graph.order_of[node])
        completing = graph.order_weight[own] * (path.closes[own] == place)
        moment += completing * (time + back)
        waiting -= completing
        previous = node
    path.tally[FAULTS], path.tally[VALUE] = faults, spent


@routine
def make_move(graph: Graph, path: Path, move: Move) -> None:
    """Change the route by a move that keeps the precedences."""
    for place in range(move.a, move.d):
        path.route[place] = path.stops[origin(move, place)]["node"]
    refresh(graph, path)
