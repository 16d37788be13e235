"""Spanning trees under node penalties, as lower bounds on the paths that cover some nodes."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.core.jit.compiled import inline, kernel, stopped
from seqopt.exact.ssdp.graph import Ints

if TYPE_CHECKING:
    from seqopt.core.budget import StopFlag

_FAR = 2**60


class Lengths(NamedTuple):
    """Whole numbers such that a route's time at its inner node v, having come first to the inner
    node u, is at least (`opening`[u] + the `edges` between + `closing`[v]) / `scale`."""

    edges: NDArray[np.int32]
    """Symmetric, and not negative."""
    opening: Ints
    closing: Ints
    scale: float


class Tree(NamedTuple):
    """Each array is by place in a list of nodes. The first is the root."""

    parent: Ints
    length: Ints
    """Of the edge to the parent, with the penalties at both ends."""
    waiting: Ints
    reached: Ints


def empty_tree(size: int) -> Tree:
    return Tree(*np.zeros((4, size), np.int64))


@kernel
def span(edges: NDArray[np.int32], nodes: Ints, penalty: Ints, tree: Tree, flag: "StopFlag") -> int:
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
    lengths: Lengths, nodes: Ints, count: int, steps: int, tree: Tree, flag: "StopFlag"
) -> float:
    """No route has visited the first `count` of `nodes` sooner (Held and Karp 1970).

    The penalties take `steps` subgradient steps towards a tree that is a path.
    """
    penalty, surplus, drift = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count)
    for place in range(count):
        penalty[place] = drift[place] = 0
    best, stride = 0, 0.0
    for step in range(steps):
        total = span(lengths.edges, nodes, penalty, tree, flag)
        first, last = (
            _cheapest(lengths.opening, nodes, penalty),
            _cheapest(lengths.closing, nodes, penalty),
        )
        total += lengths.opening[nodes[first]] + penalty[first]
        total += lengths.closing[nodes[last]] + penalty[last]
        for place in range(count):
            total -= 2 * penalty[place]
            surplus[place] = (place == first) + (place == last) + (place > 0) - 2
        best = max(best, total)
        if stopped(flag):
            break
        for place in range(1, count):
            surplus[tree.parent[place]] += 1
        stride = stride * 0.02 ** (1 / steps) if step else 0.2 * total / count
        least = _FAR
        for place in range(count):
            drift[place] = 0.4 * drift[place] + 0.6 * surplus[place]
            penalty[place] += int(stride * drift[place])
            least = min(least, penalty[place])
        for place in range(count):
            penalty[place] -= least
    return best / lengths.scale


@inline
def _cheapest(price: Ints, nodes: Ints, penalty: Ints) -> int:
    best = 0
    for place in range(len(penalty)):
        if price[nodes[place]] + penalty[place] < price[nodes[best]] + penalty[best]:
            best = place
    return best
