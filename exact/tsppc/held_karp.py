"""Held and Karp's bound, for symmetric and asymmetric costs alike.

A route is a spanning tree with a direction on each edge, in which each node is left once and
entered once. Those two rules are priced. The prices are tuned on a few edges for each node, by the
volume algorithm; only a tree of the full matrix counts as a bound.
"""

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.spanning_trees import kruskal, prim
from seqopt.exact.blocks import row_blocks
from seqopt.exact.tsppc.ledger import Ledger, Steps, Units

Prices = NDArray[np.float64]
"""Row 0 is for leaving each node, and row 1 for entering it."""

_NEIGHBOURS = 6
_ROUND_STEPS = 150
_LEAST_PACE = 2e-4
_MOST_ROUNDS = 200


def is_symmetric(ledger: Ledger) -> bool:
    """Does a sample of the inner arcs cost the same both ways? No bound depends on the answer."""
    sample = np.arange(1, ledger.size - 1, 1 + ledger.size // 200)
    cost = ledger.cost[np.ix_(sample, sample)]
    return bool(((cost == cost.T) | (np.maximum(cost, cost.T) == ledger.top)).all())


def _blend(direction: Prices, slope: Prices) -> float:
    """The share of a new slope that makes the direction shortest, within bounds."""
    change = slope - direction
    return float(np.clip(-(direction * change).sum() / (np.square(change).sum() + 1e-9), 0.01, 0.1))


class TreeBound:
    """Raises the bound from the given prices on."""

    def __init__(self, ledger: Ledger, prices: Prices) -> None:
        self.ledger, self.prices = ledger, prices
        self._symmetric = is_symmetric(ledger)
        self._back = np.empty_like(ledger.cost)
        self._edges = np.zeros(0, np.int64)  # each as tail × size + head
        self._pace = 0.1
        self._demand = np.ones((2, ledger.size))
        self._demand[0, -1] = self._demand[1, 0] = 0

    def steps(self) -> Steps:
        ledger = self.ledger
        for rows in row_blocks(ledger.size, ledger.budget):
            self._back[rows] = ledger.cost[:, rows].T
        for number in range(_MOST_ROUNDS):
            leave, enter = self._whole_prices()
            weight, parent = prim(ledger.cost, self._back, leave, enter, ledger.budget.flag)
            if ledger.budget.exhausted:
                return
            ledger.prove(weight + int(leave.sum()) + int(enter.sum()), "trees")
            if self._pace < _LEAST_PACE:
                return
            self._include(np.arange(1, ledger.size), parent[1:])
            if (best := ledger.budget.best) is not None:
                self._include(best.solution[:-1], best.solution[1:])
            if number & (number + 1) == 0:
                self._include_neighbours(leave, enter)
            yield 1
            yield from self._tune()

    def _whole_prices(self) -> Units:
        whole: Units = np.clip(
            self.prices * self._demand, -self.ledger.top, self.ledger.top
        ).astype(np.int64)
        return whole

    def _include(self, a: Units, b: Units) -> None:
        codes = np.minimum(a, b) * self.ledger.size + np.maximum(a, b)
        self._edges = np.union1d(self._edges, codes)

    def _include_neighbours(self, leave: Units, enter: Units) -> None:
        ledger = self.ledger
        count = min(_NEIGHBOURS, ledger.size - 1)
        near = np.zeros((ledger.size, count), np.int64)
        for rows in row_blocks(ledger.size, ledger.budget):
            onward = ledger.cost[rows] - leave[rows, None] - enter
            weight = np.minimum(onward, self._back[rows] - enter[rows, None] - leave)
            near[rows] = np.argpartition(weight, count - 1)[:, :count]
        self._include(np.arange(ledger.size)[:, None], near)

    def _tune(self) -> Steps:
        """One round on the listed edges. The prices move only to where the tree is dearer."""
        ends = np.array(np.divmod(self._edges, self.ledger.size))
        cost = self.ledger.cost[ends, ends[::-1]].astype(np.float64)
        best, direction = self._sparse_tree(ends, cost, self.prices)
        for _ in range(_ROUND_STEPS):
            room = min(self.ledger.cutoff - best, 0.1 * abs(best) + self.ledger.top / 1000)
            length = np.square(direction).sum()
            if room <= 0 or length < 1e-9:
                self._pace /= 4
                return
            trial = self.prices + self._pace * room / length * direction
            value, slope = self._sparse_tree(ends, cost, trial)
            if value > best:
                best, self.prices = value, trial
                self._pace = min(2.0, self._pace * (1.2 if (slope * direction).sum() > 0 else 1))
            else:
                self._pace *= 0.993
            direction += _blend(direction, slope) * (slope - direction)
            yield 0.1

    def _sparse_tree(self, ends: Units, cost: Prices, prices: Prices) -> tuple[float, Prices]:
        """The value of the least tree on the listed edges, and how it misses each rule."""
        size = self.ledger.size
        onward, back = cost - prices[0][ends] - prices[1][ends[::-1]]
        weight = np.minimum(onward, back)
        tree, _ = kruskal(size, ends[0], ends[1], np.argsort(weight))
        arcs = np.where(onward[tree] <= back[tree], ends[:, tree], ends[::-1, tree])
        slope = self._demand - [np.bincount(nodes, minlength=size) for nodes in arcs]
        if self._symmetric:
            slope[:, 1:-1] = slope[:, 1:-1].mean(axis=0)
        return weight[tree].sum() + (prices * self._demand).sum(), slope * self._demand
