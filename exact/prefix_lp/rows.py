"""The variables and rows of the prefix LP, without its cuts.

The served weight runs from 0 to the total, in equal periods. The prefix of a moment ends with the
node that is being served. Each period has these variables, among others:

visited   for a node, the share of the period for which it is in the prefix
taken     for an arc, the share of the period for which it is in the prefix
"""

from abc import ABC, abstractmethod

import numpy as np

from seqopt.algorithms.arrays import Numbers, Reals
from seqopt.algorithms.pdhg import PERIODS, Entries
from seqopt.core.jit.simd import LANES, Singles
from seqopt.exact.prefix_lp.program import Arcs, entries, joined
from seqopt.instances.routing.form import Route, Routing


class Rows(ABC):
    """The rows that are always there. Columns are `visited`, then a variable for each node that
    says where the prefix ends, and then `taken`. The first rows are equations:

    | rows | for each | says |
    |---|---|---|
    | entered | node | the arcs into it are taken as long as it is visited |
    | left | node | so are the arcs out of it, but for the time in which the prefix ends there |

    The last have one for each precedence: its first node is visited at least as long as the second.
    """

    def __init__(self, form: Routing, weight: float, further: list[Entries], count: int) -> None:
        """`further` has the ends' entries in the rows `left`, and those of so many more rows."""
        self.size = size = form.size
        self.period, self.equations = weight / PERIODS, 2 * size
        node, (first, second) = np.arange(1, size), form.precedences.T
        before = 2 * size + count + np.arange(len(first))
        in_and_out = entries(node, node, -1.0), entries(size + node, node)
        in_turn = entries(before, first), entries(before, second, -1.0)
        self.entries = joined([*in_and_out, *further, *in_turn])
        self.right = np.zeros((2 * size + count + len(first), LANES))
        self.right[size, 1:] = -1  # the start is always left

    def arc_entries(self, arcs: Arcs) -> Entries:
        """In the rows `entered` and `left`, and in one further row for each arc."""
        index = np.arange(len(arcs.tail))
        taken, rises = 2 * self.size + index, len(self.right) + index
        return joined(
            [
                entries(arcs.head, taken),
                entries(self.size + arcs.tail, taken, -1.0),
                entries(rises, taken),
                entries(rises, taken, -1.0, lag=1),
            ]
        )

    @abstractmethod
    def dual_scales(self, spacing: Reals) -> Reals:
        """By row, how large a dual is expected to be, from the usual arc length at each node."""

    @abstractmethod
    def values_along(self, route: Route) -> Singles:
        """The nodes' variables, roughly, for a walk through all nodes."""

    @abstractmethod
    def ends(self, values: Singles) -> Numbers:
        """[node, period]: the share of the period for which the prefix ends in the node."""


class NodeRows(Rows):
    """For weights on the nodes. A node's second variable is `served`: the share of its weight that
    is served when the period ends.

    | rows | for each | says |
    |---|---|---|
    | stays | node | visited ≥ served of the period before |
    | comes | node | served ≥ visited; weakened for a node that outweighs a period |
    | count | | the visited weight is what the period has on average |
    """

    def __init__(self, form: Routing, weights: Reals) -> None:
        size, node = form.size, np.arange(1, form.size)
        self._heft = heft = weights / (weights.sum() / PERIODS)
        left, stays, comes = node + size * np.arange(1, 4)[:, None]
        visited, served, count = node, size + node, 4 * size
        further = [
            entries(left, served, -heft[node]),
            entries(left, served, heft[node], lag=1),
            entries(stays, visited),
            entries(stays, served, -1.0, lag=1),
            entries(comes, served, np.maximum(1, heft[node])),
            entries(comes, visited, -1.0),
            entries(count, visited, heft[node]),
        ]
        super().__init__(form, weights.sum(), further, 2 * size + 1)
        self.right[count, 1:] = _mean_visited_weight(weights)

    def dual_scales(self, spacing: Reals) -> Reals:
        rest = np.full(len(self.right) - 4 * self.size, 2.0)
        return np.concatenate([2 * spacing, 2 * spacing, spacing, spacing, rest])

    def values_along(self, route: Route) -> Singles:
        ends = np.empty((self.size, 1))
        ends[route, 0] = np.cumsum(self._heft[route])
        periods = np.arange(LANES)
        visited = np.clip(periods - ends + self._heft[:, None], 0, 1)
        return np.vstack([visited, periods >= ends]).astype(np.float32)

    def ends(self, values: Singles) -> Numbers:
        ends: Reals = self._heft[:, None] * np.diff(values[self.size :], prepend=0)
        return ends


def _mean_visited_weight(weights: Reals) -> Reals:
    """At least, for each period and in periods. The visited weight is no less than the served, and
    where all nodes with a weight have the same, it is the next multiple of that."""
    positive = weights[weights > 0]
    if positive.min() < positive.max():
        return np.arange(0.5, PERIODS, dtype=np.float64)
    nodes = len(positive) / PERIODS
    whole, part = np.divmod(np.arange(LANES) * nodes, 1)
    integral: Reals = (whole + 1) * (whole / 2 + part)
    return np.diff(integral) / nodes**2
