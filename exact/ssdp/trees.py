"""Spanning trees under node penalties (Held and Karp 1970), as bounds on covering paths."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.arrays import Ints, Reals, row_blocks
from seqopt.algorithms.fixed_point import shift_to_fit
from seqopt.algorithms.shortest_paths import floyd_warshall
from seqopt.core.budget import Budget, StopFlag
from seqopt.core.jit.compiled import inline, kernel, stopped
from seqopt.exact.arc_bound import SHAVE
from seqopt.instances.routing.form import Routing

_BITS = 29
_LONGEST = 2**_BITS
_TILE = 256
_FAR = 2**60


class Lengths(NamedTuple):
    """Whole numbers such that a route's time at its inner node v, having come first to the inner
    node u, is at least (`opening`[u] + the `edges` between + `closing`[v]) / `scale`."""

    edges: NDArray[np.int32]
    """Symmetric, and not negative."""
    opening: Ints
    closing: Ints
    scale: float


def symmetric_lengths(form: Routing, earliest: Reals, budget: Budget) -> Lengths | None:
    """None if they do not fit the memory, or the run was stopped."""
    if 4 * form.size**2 > budget.memory:
        return None
    longest = float(max(form.cost.max(), earliest.max()))
    if best := budget.best:  # a prohibitive arc must not take the digits from all others
        route = best.solution
        longest = min(longest, float(form.cost[route[:-1], route[1:]].sum(dtype=np.float64)))
    scale = 2.0 ** min(shift_to_fit(longest, _BITS), 900)
    both_ways = form.allowed[1] & form.allowed[:, 1]
    skew = both_ways * (_whole(form.cost[1], scale) - _whole(form.cost[:, 1], scale)) // 2
    for potential in (skew, np.zeros_like(skew)):
        if (edges := _edges(form, scale, potential, budget)) is not None:
            return Lengths(edges, _whole(earliest, scale) - potential, potential, scale)
    return None


def _whole(amounts: Reals, scale: float) -> Ints:
    return (amounts * (scale * SHAVE)).clip(max=_LONGEST).astype(np.int64)


def _edges(
    form: Routing, scale: float, potential: Ints, budget: Budget
) -> NDArray[np.int32] | None:
    """The shorter direction of each pair, once the potential has taken out what processing and
    service times add to one of them. None if an edge is then negative, or the run was stopped."""
    inner = np.arange(form.size) % (form.size - 1) > 0

    def arcs(tails: slice, heads: slice) -> Ints:
        level = _whole(form.cost[tails, heads], scale) + potential[tails, None] - potential[heads]
        return np.where(
            form.usable[tails, heads] & inner[tails, None] & inner[heads], level, _LONGEST
        )

    edges = np.empty((form.size, form.size), np.int32)
    for rows in row_blocks(form.size, _TILE):
        for columns in row_blocks(rows.stop, _TILE):
            edges[rows, columns] = tile = np.minimum(arcs(rows, columns), arcs(columns, rows).T)
            edges[columns, rows] = tile.T
            if tile.min() < 0 or budget.flag[0]:
                return None
    return edges


def close_edges(lengths: Lengths, budget: Budget) -> None:
    """Shorten each edge to the shortest path between its ends, unless stopped."""
    floyd_warshall(np.minimum(lengths.edges, _LONGEST, out=lengths.edges), budget.flag)


class Tree(NamedTuple):
    """Each array is by place in a list of nodes. The first is the root."""

    parent: Ints
    length: Ints
    """Of the edge to the parent, with the penalties at both ends."""
    waiting: Ints
    reached: Ints
    """Scratch: the places not yet in the tree, and the distance of each from it."""


def empty_tree(size: int) -> Tree:
    return Tree(*np.zeros((4, size), np.int64))


@kernel
def spanning_tree(
    edges: NDArray[np.int32], nodes: Ints, penalty: Ints, tree: Tree, flag: StopFlag
) -> int:
    """The length of a shortest tree on the first len(`penalty`) of `nodes`, or 0 if stopped.

    An edge may be a path through the other nodes, so the triangle inequality is not needed: this
    is Prim's algorithm, with Dijkstra's between its steps. Penalties must not be negative.
    """
    parent, length, waiting, reached = tree
    spanned, left = len(penalty), len(nodes) - 1
    for place in range(len(nodes)):
        waiting[place], length[place], reached[place] = place + 1, _FAR, _FAR
    total = source = current = reached[0] = 0
    so_far, missing = penalty[0], spanned - 1
    while missing:
        if stopped(flag):
            return 0
        row, least, pick = edges[nodes[current]], _FAR, 0
        for index in range(left):
            other = np.uint64(waiting[index])
            distance = so_far + row[np.uint64(nodes[other])]
            if distance < reached[other]:
                reached[other], parent[other] = distance, source
                length[other] = distance + (penalty[other] if other < spanned else 0)
            if length[other] < least:
                least, pick = length[other], index
        current = waiting[pick]
        if current < spanned:
            total, missing, left = total + least, missing - 1, left - 1
            so_far, source, waiting[pick] = penalty[current], current, waiting[left]
        else:
            so_far, source, length[current] = least, parent[current], _FAR
    return total


@kernel
def covering_time(
    lengths: Lengths, nodes: Ints, count: int, steps: int, tree: Tree, flag: StopFlag
) -> float:
    """No route has visited the first `count` of `nodes` sooner: the Held–Karp bound.

    The penalties take `steps` subgradient steps towards a tree that is a path.
    """
    penalty, subgradient = np.empty(count, np.int64), np.empty(count, np.int64)
    drift = np.empty(count)
    for place in range(count):
        penalty[place] = drift[place] = 0
    best, stride = 0, 0.0
    for step in range(steps):
        total = spanning_tree(lengths.edges, nodes, penalty, tree, flag)
        first = _cheapest(lengths.opening, nodes, penalty)
        last = _cheapest(lengths.closing, nodes, penalty)
        total += lengths.opening[nodes[first]] + penalty[first]
        total += lengths.closing[nodes[last]] + penalty[last]
        for place in range(count):
            total -= 2 * penalty[place]
            subgradient[place] = (place == first) + (place == last) + (place > 0) - 2
        best = max(best, total)
        if stopped(flag):
            break
        for place in range(1, count):
            subgradient[tree.parent[place]] += 1
        stride = stride * 0.02 ** (1 / steps) if step else 0.2 * total / count
        least = _FAR
        for place in range(count):
            drift[place] = 0.4 * drift[place] + 0.6 * subgradient[place]
            penalty[place] += int(stride * drift[place])
            least = min(least, penalty[place])
        for place in range(count):
            penalty[place] -= least
    return best / lengths.scale


@inline
def _cheapest(extra: Ints, nodes: Ints, penalty: Ints) -> int:
    best = 0
    for place in range(len(penalty)):
        if extra[nodes[place]] + penalty[place] < extra[nodes[best]] + penalty[best]:
            best = place
    return best
