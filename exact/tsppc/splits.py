"""Where to split a branch: on the order of two nodes, or on an edge."""

import numpy as np

from seqopt.exact.tsppc.cuts import WHOLE, Cut, Point, edges_of, tour_sets
from seqopt.exact.tsppc.duals import Duals
from seqopt.exact.tsppc.flows import Ints, thin_cuts
from seqopt.exact.tsppc.ledger import Ledger
from seqopt.exact.tsppc.ordering import Ordering

_EDGES = 6
_KEY_NODES = 28


def edge_rules(point: Point, size: int) -> list[Cut]:
    """Without and with each of the most fractional edges, or else arcs.

    Where costs are nearly symmetric, to forbid one arc would only turn the flow around.
    """
    rules = []
    for pair in _most_fractional(edges_of(point, size)).T:
        ends = tour_sets(size, list(pair[:, None]))
        rules += [Cut(ends, ends[::-1], 0, sign=-1), Cut(ends, ends[::-1], 1)]
    for pair in () if rules else _most_fractional(point).T:
        tail, head = np.arange(size) == pair[:, None, None]
        rules += [Cut(tail, head, 0, sign=-1), Cut(tail, head, 1)]
    return rules


def _most_fractional(point: Point) -> Ints:
    distance = np.abs(point.flow - 0.5)
    order = np.argsort(distance, kind="stable")[:_EDGES]
    return point.arcs[:, order[distance[order] < 0.5 - 10 * WHOLE]]


def undecided_pairs(
    ledger: Ledger, ordering: Ordering, point: Point, duals: Duals
) -> dict[tuple[int, int], float]:
    """Pairs of nodes that the point visits in neither order, each with a measure of how much so.

    To put a before b puts all up to a before all from b on, and each of those legs lacks flow.
    """
    nodes = _key_nodes(ledger, ordering, duals)
    before = ordering.before[np.ix_(nodes, nodes)] | np.eye(len(nodes), dtype=np.bool_)
    free = np.argwhere(~(before | before.T))
    trips, flag = nodes[free][:, None], ledger.budget.flag
    found, shortfall, _ = thin_cuts(
        *point, ordering.before, np.ascontiguousarray(trips), 0.01, len(trips), flag
    )
    lack = np.zeros(before.shape)
    lack[tuple(free[found].T)] = shortfall
    implied = before.T @ lack @ before.T
    doubt = np.triu(implied * implied.T * ~(before | before.T))
    return {(int(nodes[a]), int(nodes[b])): float(doubt[a, b]) for a, b in np.argwhere(doubt)}


def _key_nodes(ledger: Ledger, ordering: Ordering, duals: Duals) -> Ints:
    """Nodes with precedences, above all those whose legs bear the tolls."""
    tolls, sets = duals.legs()
    ends = sets[:, :2]
    weight = 1 + (ends * (tolls[:, None] / ends.sum(axis=2))[..., None]).sum(axis=(0, 1))
    bound = np.unique(ordering.pairs)
    luck = weight[bound] * ledger.rng.random(len(bound))
    return np.sort(bound[np.argsort(-luck)[:_KEY_NODES]])
