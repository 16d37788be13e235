"""Randomised nearest-neighbour routes to start from."""

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.arrays import Ints
from seqopt.algorithms.sparse_rows import SparseRows
from seqopt.core.jit.compiled import inline, kernel
from seqopt.core.jit.lean import lean
from seqopt.heuristics.search.costs import Costs, arc_cost
from seqopt.heuristics.search.data import INFINITY, TAIL, Nodes, SearchData
from seqopt.instances.routing.form import Route, Routing


def greedy_route(cost: Costs, successors: SparseRows, penalty: Ints) -> Route:
    """Always go on to the nearest node whose predecessors are done, counting its penalty."""
    route = np.arange(len(penalty))
    missing = np.bincount(successors.item, minlength=len(penalty))
    _extend_greedily(cost, lean(missing), successors, lean(penalty, np.int64), lean(route))
    return route


def random_route(form: Routing, data: SearchData, random: np.random.Generator) -> Route:
    """A greedy route under random penalties, which in `woct` may be those of the orders."""
    penalty: NDArray[np.floating] = random.random(form.size) * 2 ** random.uniform(-1, 3)
    if form.kind == "woct" and random.random() < 0.5:
        penalty = _order_ranks(form, random) * 2 ** random.uniform(-2, 4)
    arcs = np.asarray(data.candidate_cost[TAIL])
    short_arc = arcs[arcs < INFINITY].mean() if (arcs < INFINITY).any() else 0.0
    penalty = np.minimum(penalty * (short_arc + 1), data.big_m // 2)
    return greedy_route(data.cost, data.successors, penalty.astype(np.int64))


def order_by_order(form: Routing, data: SearchData, random: np.random.Generator) -> Route:
    """A greedy route that finishes one order before it begins the next."""
    step = data.big_m // (2 * form.size)
    return greedy_route(data.cost, data.successors, _order_ranks(form, random) * step)


def _order_ranks(form: Routing, random: np.random.Generator) -> Ints:
    """For each node, its order's rank by a noisy Smith's ratio, with √size as its length."""
    count = len(form.order_weight)
    sizes = np.bincount(form.order_of[form.order_of >= 0], minlength=count)
    urgency = form.order_weight / np.sqrt(sizes) * random.lognormal(0, 0.2, count)
    return np.append(np.argsort(np.argsort(-urgency)), count)[form.order_of]


@kernel
def _extend_greedily(
    cost: Costs, missing: Ints, successors: SparseRows, penalty: Ints, route: Nodes
) -> None:
    """Reorder `route` in place. `missing` (n,) counts each node's unvisited direct predecessors."""
    for index in range(1, len(route) - 1):
        last, best, least = route[index - 1], index, INFINITY
        for other in range(index, len(route) - 1):
            node = route[other]
            score = arc_cost(cost, last, node) + penalty[node]
            if score < least and not missing[node]:
                best, least = other, score
        visit_next(route, index, best, missing, successors)


@inline
def visit_next(
    route: Nodes | Route, index: int, chosen: int, missing: Ints, successors: SparseRows
) -> None:
    """Swap the node at position `chosen` to `index`. Its successors no longer wait for it."""
    node = route[chosen]
    route[chosen], route[index] = route[index], node
    for link in range(successors.first[node], successors.first[node + 1]):
        missing[successors.item[link]] -= 1
