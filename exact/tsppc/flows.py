"""Least cuts in a fractional route, for the legs that every route must travel."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.sparse_rows import SparseRows, sparse_rows
from seqopt.core.jit.compiled import inline, kernel, routine, stopped

if TYPE_CHECKING:
    from seqopt.core.budget import StopFlag

Ints = NDArray[np.int64]
Truths = NDArray[np.bool_]

_WIDE, _NARROWING, _THIN, _EMPTY = 0.15, 3, 0.01, 1e-7
_UNSEEN, _SEED, _BARRED = -1, -2, -3


class Residual(NamedTuple):
    """Arc k and arc k ^ 1 are each other's reverse."""

    leaving: SparseRows
    head: Ints
    room: NDArray[np.float64]
    via: Ints
    """For each node, the arc by which the last search reached it."""
    queue: Ints


class Found(NamedTuple):
    trip: Ints
    shortfall: NDArray[np.float64]
    sides: Truths


def thin_cuts(
    arcs: Ints,
    flow: NDArray[np.float64],
    before: Truths,
    trips: Ints,
    margin: float,
    most: int,
    flag: "StopFlag",
) -> tuple[Ints, NDArray[np.float64], Truths]:
    """Up to `most` trips for which the flow falls short by over `margin`: which, by what, where.

    A trip is a row of legs (from, to), all of which must carry one unit at once, avoiding the
    nodes that none of them can pass. For each trip found there are two source sides: the smallest
    and the largest.
    """
    size, tails = len(before), arcs.T.ravel()
    capacity = np.column_stack([flow, np.zeros_like(flow)]).ravel()
    graph = Residual(
        sparse_rows(size, tails, np.arange(len(tails))),
        arcs[::-1].T.ravel(),
        capacity.copy(),
        np.empty(size, np.int64),
        np.empty(size, np.int64),
    )
    found = Found(np.empty(most, np.int64), np.empty(most), np.empty((most, 2, size), np.bool_))
    barred = np.empty(size, np.bool_)
    count = _scan(graph, capacity, before, trips, margin, barred, found, flag)
    return found.trip[:count], found.shortfall[:count], found.sides[:count]


@routine
def _search(graph: Residual, barred: Truths, legs: Ints, side: int, least: float) -> int:
    """Breadth first from the legs' starts (side 0), or backwards from their ends (side 1).

    It takes the arcs with more than the `least` room, and returns a node of the other side, or −1
    if it reaches none.
    """
    for node in range(len(barred)):
        graph.via[node] = _BARRED if barred[node] else _UNSEEN
    for leg in range(len(legs)):
        graph.queue[leg] = legs[leg, side]
        graph.via[legs[leg, side]] = _SEED
    done, count = 0, len(legs)
    while done < count:
        node = graph.queue[done]
        done += 1
        for place in range(graph.leaving.first[node], graph.leaving.first[node + 1]):
            arc = graph.leaving.item[place]
            head = graph.head[arc]
            if graph.via[head] == _UNSEEN and graph.room[arc ^ side] > least:
                graph.via[head], graph.queue[count] = arc, head
                count += 1
                for leg in range(len(legs)):
                    if head == legs[leg, 1 - side]:
                        return int(head)
    return -1


@routine
def _push(graph: Residual, end: int) -> float:
    """Fill the path that the last search found."""
    amount, node = 2.0, end
    while graph.via[node] != _SEED:
        amount = min(amount, graph.room[graph.via[node]])
        node = graph.head[graph.via[node] ^ 1]
    node = end
    while graph.via[node] != _SEED:
        graph.room[graph.via[node]] -= amount
        graph.room[graph.via[node] ^ 1] += amount
        node = graph.head[graph.via[node] ^ 1]
    return amount


@inline
def _send(graph: Residual, barred: Truths, legs: Ints, missing: float) -> float:
    """Returns what is left over. Wide paths go first, as the shortest tend to be thin."""
    least = _WIDE
    while missing > 0:
        end = _search(graph, barred, legs, 0, least)
        if end >= 0:
            missing -= _push(graph, end)
        elif least > _EMPTY:
            least = least / _NARROWING if least > _THIN else _EMPTY
        else:
            break
    return missing


@kernel
def _scan(
    graph: Residual,
    capacity: NDArray[np.float64],
    before: Truths,
    trips: Ints,
    margin: float,
    barred: Truths,
    found: Found,
    flag: "StopFlag",
) -> int:
    count = 0
    for trip in range(len(trips)):
        if count == len(found.trip) or stopped(flag):
            break
        legs = trips[trip]
        for node in range(len(barred)):
            barred[node] = True
            for leg in range(len(legs)):
                barred[node] &= before[node, legs[leg, 0]] | before[legs[leg, 1], node]
        for arc in range(len(capacity)):
            graph.room[arc] = capacity[arc]
        missing = _send(graph, barred, legs, len(legs) - margin)
        if missing > 0:
            for side in range(2):
                _search(graph, barred, legs, side, _EMPTY)
                for node in range(len(barred)):
                    reached = graph.via[node] != _UNSEEN
                    found.sides[count, side, node] = not barred[node] and reached != side
            found.trip[count], found.shortfall[count] = trip, missing + margin
            count += 1
    return count
