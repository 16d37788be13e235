"""The branches of the tree, and what to branch on: an edge, or a precedence."""

from dataclasses import dataclass

import numpy as np

from seqopt.algorithms.arrays import Ints
from seqopt.algorithms.max_flow import minimum_cuts
from seqopt.exact.tsppc.cuts import WHOLE, Cut, Point, edges_of, tour_sets
from seqopt.exact.tsppc.duals import Duals
from seqopt.exact.tsppc.precedence_cuts import roles_of
from seqopt.exact.tsppc.relaxation import Basis
from seqopt.exact.tsppc.state import PartialOrder, ProofState

_EDGES = 6
_KEY_NODES = 28
_LEAST_LACK = 0.05


@dataclass(frozen=True, eq=False)
class Branch:
    """The routes that keep these further precedences, and these rules on edges."""

    bound: int
    pairs: tuple[tuple[int, int], ...] = ()
    rules: tuple[Cut, ...] = ()
    basis: Basis | None = None
    """From its last LP, or its parent's. The cuts in it may rest on its pairs."""

    @property
    def depth(self) -> int:
        return len(self.pairs) + len(self.rules)


def edge_rules(point: Point, size: int) -> list[Cut]:
    """Branching constraints in pairs: without and with each of the most fractional edges or arcs.

    Edges come first: where costs are nearly symmetric, to forbid an arc only turns the flow around.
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
    state: ProofState, order: PartialOrder, point: Point, duals: Duals
) -> dict[tuple[int, int], float]:
    """Pairs of nodes that the point visits in neither order, each with a measure of how much so.

    To put a before b puts all up to a before all from b on, and each such subpath lacks flow.
    """
    nodes = _key_nodes(state, order, duals)
    before = order.before[np.ix_(nodes, nodes)] | np.eye(len(nodes), dtype=np.bool_)
    free = np.argwhere(~(before | before.T))
    roles = roles_of(state, order, nodes[free][:, None])
    found = minimum_cuts(*point, roles, 1 - _LEAST_LACK, state.budget.flag)
    lack = np.zeros(before.shape)
    lack[tuple(free[found.problem].T)] = found.shortfall + _LEAST_LACK
    implied = before.T @ lack @ before.T
    doubt = np.triu(implied * implied.T * ~(before | before.T))
    return {(int(nodes[a]), int(nodes[b])): float(doubt[a, b]) for a, b in np.argwhere(doubt)}


def _key_nodes(state: ProofState, order: PartialOrder, duals: Duals) -> Ints:
    """Nodes with precedences, above all those whose subpaths cross the cuts with large duals."""
    amounts, sets = duals.subpaths()
    ends = sets[:, :2]
    weight = 1 + (ends * (amounts[:, None] / ends.sum(axis=2))[..., None]).sum(axis=(0, 1))
    nodes = np.unique(order.pairs)
    luck = weight[nodes] * state.rng.random(len(nodes))
    return np.sort(nodes[np.argsort(-luck)[:_KEY_NODES]])
