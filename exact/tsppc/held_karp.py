"""The spanning-tree bound (Held and Karp 1970), for symmetric and asymmetric costs alike.

A route is a spanning tree with a direction on each edge, in which each node is left once and
entered once. Those two rules get Lagrange multipliers, [leaving or entering, node], which the
volume algorithm (Barahona and Anbil 2000) tunes on a few edges for each node. Only a tree of the
full matrix counts as a bound.
"""

import numpy as np

from seqopt.algorithms.arrays import Ints, Reals
from seqopt.algorithms.spanning_trees import kruskal, prim
from seqopt.exact.tsppc.state import ProofState, Steps

_NEIGHBOURS = 6
_ROUND_STEPS = 150
_LEAST_STEP_SIZE = 2e-4
_MOST_ROUNDS = 200


def is_symmetric(state: ProofState) -> bool:
    """Does a sample of the inner arcs cost the same both ways? No bound depends on the answer."""
    sample = np.arange(1, state.size - 1, 1 + state.size // 200)
    cost = state.cost[np.ix_(sample, sample)]
    return bool(((cost == cost.T) | (np.maximum(cost, cost.T) == state.big_m)).all())


class HeldKarp:
    """Raises the bound from the given multipliers on."""

    def __init__(self, state: ProofState, multipliers: Reals) -> None:
        self.state, self.multipliers = state, multipliers
        self._symmetric = is_symmetric(state)
        self._back = np.empty_like(state.cost)
        self._edges = np.zeros(0, np.int64)  # each as tail × size + head
        self._step_size = 0.1
        self._demand = np.ones((2, state.size))
        self._demand[0, -1] = self._demand[1, 0] = 0

    def steps(self) -> Steps:
        state = self.state
        for rows in state.row_blocks():
            self._back[rows] = state.cost[:, rows].T
        for number in range(_MOST_ROUNDS):
            whole = (self.multipliers * self._demand).clip(-state.big_m, state.big_m).astype(int)
            weight, parent = prim(state.cost, self._back, whole, state.budget.flag)
            if state.budget.exhausted:
                return
            state.prove(weight + int(whole.sum()), "trees")
            if self._step_size < _LEAST_STEP_SIZE:
                return
            self._include(np.arange(1, state.size), parent[1:])
            if (best := state.budget.best) is not None:
                self._include(best.solution[:-1], best.solution[1:])
            if number & (number + 1) == 0:
                self._include_neighbours(*whole)
            yield 1
            yield from self._tune()

    def _include(self, a: Ints, b: Ints) -> None:
        codes = np.minimum(a, b) * self.state.size + np.maximum(a, b)
        self._edges = np.union1d(self._edges, codes)

    def _include_neighbours(self, leave: Ints, enter: Ints) -> None:
        state = self.state
        count = min(_NEIGHBOURS, state.size - 1)
        near = np.zeros((state.size, count), np.int64)
        for rows in state.row_blocks():
            onward = state.cost[rows] - leave[rows, None] - enter
            weight = np.minimum(onward, self._back[rows] - enter[rows, None] - leave)
            near[rows] = np.argpartition(weight, count - 1)[:, :count]
        self._include(np.arange(state.size)[:, None], near)

    def _tune(self) -> Steps:
        """One round on the listed edges. The multipliers move only where the bound rises."""
        ends = np.array(np.divmod(self._edges, self.state.size))
        cost = self.state.cost[ends, ends[::-1]].astype(np.float64)
        best, direction = self._sparse_tree(ends, cost, self.multipliers)
        for _ in range(_ROUND_STEPS):
            room = min(self.state.cutoff - best, 0.1 * abs(best) + self.state.big_m / 1000)
            length = np.square(direction).sum()
            if room <= 0 or length < 1e-9:
                self._step_size /= 4
                return
            trial = self.multipliers + self._step_size * room / length * direction
            value, slope = self._sparse_tree(ends, cost, trial)
            if value > best:
                best, self.multipliers = value, trial
                if (slope * direction).sum() > 0:
                    self._step_size = min(2.0, self._step_size * 1.2)
            else:
                self._step_size *= 0.993
            change = slope - direction  # its share is what makes the direction shortest
            share = -(direction * change).sum() / (np.square(change).sum() + 1e-9)
            direction += np.clip(share, 0.01, 0.1) * change
            yield 0.1

    def _sparse_tree(self, ends: Ints, cost: Reals, multipliers: Reals) -> tuple[float, Reals]:
        """The value of the minimum tree on the listed edges, and a subgradient."""
        size = self.state.size
        onward, back = cost - multipliers[0][ends] - multipliers[1][ends[::-1]]
        weight = np.minimum(onward, back)
        tree, _ = kruskal(size, ends[0], ends[1], np.argsort(weight))
        arcs = np.where(onward[tree] <= back[tree], ends[:, tree], ends[::-1, tree])
        slope = self._demand - [np.bincount(nodes, minlength=size) for nodes in arcs]
        if self._symmetric:
            slope[:, 1:-1] = slope[:, 1:-1].mean(axis=0)
        return weight[tree].sum() + (multipliers * self._demand).sum(), slope * self._demand
