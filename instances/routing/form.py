"""The normal form of the three routing problems, which is all that a method sees."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.arrays import Numbers as Numbers
from seqopt.instances.features import Feature, present

Route = NDArray[np.int64]
"""A raw solution: every node of the form once, from 0 to `size` − 1."""

LARGEST_VALUE = 2**60
"""No route's value exceeds this, so sums of a few values fit in int64."""


@dataclass(frozen=True, eq=False)
class Routing:
    """Find a path from node 0 to node `size` − 1 through all nodes, under precedences, that
    minimises Σ weight × completion time over the orders.

    A free start or end is a dummy node, and the end of a closed tour is a copy of the start.
    Service and processing times are part of `cost`. All arrays are C-contiguous and must not be
    written to.
    """

    kind: str
    """`tsppc`: one order of weight 1 holds all nodes but 0. `mlp`: order k is node k + 1."""
    cost: Numbers
    """From the completion of i to that of j; 0 where the arc is not allowed."""
    allowed: NDArray[np.bool_]
    """False for forbidden arcs, the diagonal, arcs into node 0 and arcs out of the last node."""
    precedences: NDArray[np.int64]
    """Rows (a, b) between inner nodes: acyclic, and none implied by the others."""
    ancestors: tuple[int, ...]
    """For each node, the bitset of all that come before it, node 0 included."""
    order_of: NDArray[np.int64]
    """For each node its order. Node 0 has −1, and so has a dummy end in `woct`."""
    order_weight: Numbers
    """Not negative, and may be 0: in `mlp` it is for a dummy end. No order is empty."""

    @property
    def size(self) -> int:
        """The number of nodes, dummies included; at least 2."""
        return len(self.cost)

    @property
    def integral(self) -> bool:
        return bool(self.cost.dtype == np.int64)

    @cached_property
    def features(self) -> frozenset[Feature]:
        """What a method must support in order to take this form."""
        unequal = len(set(self.node_weight[1:-1].tolist())) > 1  # the last node's place is known
        return present(
            {
                Feature.PRECEDENCES: not np.isin(self.precedences[:, 0], self.head).all(),
                Feature.FORBIDDEN_ARCS: self.has_forbidden_arcs,
                Feature.UNEQUAL_WEIGHTS: self.kind == "mlp" and unequal,
                Feature.DEPENDENT_SETUPS: self.kind != "tsppc" and self._has_dependent_setups(),
            }
        )

    @cached_property
    def head(self) -> list[int]:
        """Node 0, and the inner node that comes before all others, if there is one."""
        inner, common = range(1, self.size - 1), -1
        for node in inner:
            common &= self.ancestors[node] | 1 << node
        return [0, *(node for node in inner if common >> node & 1)]

    def _has_dependent_setups(self) -> bool:
        """Behind the head, do two arcs into one node differ, or is one forbidden?"""
        jobs = np.setdiff1d(np.arange(self.size - 1), self.head)
        for node in [*jobs.tolist(), self.size - 1]:
            tails = jobs[jobs != node]
            setups = self.cost[tails, node]
            if not self.allowed[tails, node].all() or (setups != setups[:1]).any():
                return True
        return False

    @cached_property
    def node_weight(self) -> Numbers:
        """For each node the weight of its order, or 0."""
        return np.append(self.order_weight, 0).astype(self.cost.dtype)[self.order_of]

    @cached_property
    def has_forbidden_arcs(self) -> bool:
        """Could a route that keeps the precedences take an arc that is not allowed?"""
        return bool(np.count_nonzero(self._unblocked() & ~self.allowed))

    @cached_property
    def before(self) -> NDArray[np.bool_]:
        """[a, b]: a comes some time before b in every route."""
        width = (self.size + 7) // 8
        packed = b"".join(bits.to_bytes(width, "little") for bits in self.ancestors)
        rows = np.frombuffer(packed, np.uint8).reshape(self.size, width)
        after = np.unpackbits(rows, axis=1, count=self.size, bitorder="little")
        return np.ascontiguousarray(after.T).view(np.bool_)

    @cached_property
    def usable(self) -> NDArray[np.bool_]:
        """The allowed arcs that the precedences do not rule out."""
        return self.allowed & self._unblocked()

    def _unblocked(self) -> NDArray[np.bool_]:
        """[a, b]: the precedences let b directly follow a."""
        first, second = self.precedences.T
        free = np.ones((self.size, self.size), np.bool_)
        if len(first):
            free &= ~(self.before | self.before.T)
        free[first, second] = True
        np.fill_diagonal(free, False)
        free[0], free[:, -1] = True, True
        free[0, second] = free[first, -1] = free[:, 0] = free[-1] = False
        free[0, -1] = self.size == 2
        return free

    def value(self, route: Route) -> float:
        """The objective of a route, feasible or not, as a Python int or float."""
        times = np.cumsum(self.cost[route[:-1], route[1:]])
        completion = np.zeros(len(self.order_weight) + 1, self.cost.dtype)
        np.maximum.at(completion, self.order_of[route[1:]], times)
        value: float = (completion[:-1] * self.order_weight).sum().item()
        return value

    def is_feasible(self, route: Route) -> bool:
        """Does a permutation of the nodes keep the precedences, and to allowed arcs?"""
        position = np.argsort(route)[self.precedences]
        in_order = (position[:, 0] < position[:, 1]).all()
        return bool(in_order and self.allowed[route[:-1], route[1:]].all())

    def round_up(self, bound: float) -> float:
        """A true lower bound, raised to a whole number where all values are whole.

        The caller has already taken the error of its own arithmetic off `bound`.
        """
        if not math.isfinite(bound):
            return bound
        return max(0, math.ceil(bound)) if self.integral else max(0.0, float(bound))
