"""Shortest times from the start, and the symmetric edges that the tree bounds work on."""

import math

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.arrays import row_blocks
from seqopt.core.budget import Budget
from seqopt.exact.arc_bound import SHAVE
from seqopt.exact.ssdp.graph import Floats, Ints
from seqopt.exact.ssdp.trees import Lengths
from seqopt.instances.routing.form import Routing

_BITS = 29
_LONGEST = 2**_BITS
_TILE = 256


def earliest_times(form: Routing, budget: Budget) -> Floats | None:
    """For each node the length of a shortest path to it (Dijkstra). None if stopped."""
    times, pending = np.full((2, form.size), np.inf)
    is_open = np.ones(form.size, np.bool_)
    pending[0] = 0
    while pending[node := int(pending.argmin())] < np.inf:
        if budget.flag[0]:
            return None
        times[node], pending[node], is_open[node] = pending[node], np.inf, False
        onward = np.where(form.usable[node] & is_open, form.cost[node] + times[node], np.inf)
        np.minimum(pending, onward, out=pending)
    return times  # type: ignore[no-any-return]


def symmetric_lengths(form: Routing, earliest: Floats, budget: Budget) -> Lengths | None:
    """None if they do not fit the memory, or the run was stopped."""
    if 4 * form.size**2 > budget.memory:
        return None
    longest = float(max(form.cost.max(), earliest.max()))
    if best := budget.best:  # a prohibitive arc must not take the digits from all others
        route = best.solution
        longest = min(longest, float(form.cost[route[:-1], route[1:]].sum(dtype=np.float64)))
    scale = math.ldexp(1.0, min(_BITS - math.frexp(longest)[1], 900))
    both_ways = form.allowed[1] & form.allowed[:, 1]
    tilt = both_ways * (_whole(form.cost[1], scale) - _whole(form.cost[:, 1], scale)) // 2
    for potential in (tilt, np.zeros_like(tilt)):
        if (edges := _edges(form, scale, potential, budget)) is not None:
            return Lengths(edges, _whole(earliest, scale) - potential, potential, scale)
    return None


def _whole(amounts: Floats, scale: float) -> Ints:
    return (amounts * (scale * SHAVE)).clip(max=_LONGEST).astype(np.int64)


def _edges(
    form: Routing, scale: float, potential: Ints, budget: Budget
) -> NDArray[np.int32] | None:
    """The shorter direction of each pair, once the potential has taken out what processing and
    service times add to one of them. None if an edge is then negative, or the run was stopped."""

    def arcs(tails: slice, heads: slice) -> Ints:
        level = _whole(form.cost[tails, heads], scale) + potential[tails, None] - potential[heads]
        return np.where(form.usable[tails, heads], level, _LONGEST)

    edges = np.empty((form.size, form.size), np.int32)
    for rows in row_blocks(form.size, _TILE):
        for columns in row_blocks(rows.stop, _TILE):
            edges[rows, columns] = tile = np.minimum(arcs(rows, columns), arcs(columns, rows).T)
            edges[columns, rows] = tile.T
            edges[0, columns] = edges[-1, columns] = edges[rows, 0] = edges[rows, -1] = _LONGEST
            edges[columns, 0] = edges[columns, -1] = edges[0, rows] = edges[-1, rows] = _LONGEST
            if edges[rows, columns].min() < 0 or budget.flag[0]:
                return None
    return edges


def close_edges(lengths: Lengths, budget: Budget) -> None:
    """Shorten each edge to the shortest path between its ends (Floyd), unless stopped."""
    edges = lengths.edges
    np.minimum(edges, _LONGEST, out=edges)
    for node in range(1, len(edges) - 1):
        if budget.flag[0]:
            return
        np.minimum(edges, edges[:, node, None] + edges[node], out=edges)
