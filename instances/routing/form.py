"""The normal form of the three routing problems, which is all that a method sees."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms import graphs
from seqopt.algorithms.arrays import Numbers as Numbers
from seqopt.instances.features import Feature, present
from seqopt.instances.routing.constraints import (
    TOLERANCE,
    AddedConstraints,
    Measure,
    measures_along,
)

Route = NDArray[np.int64]
"""A raw solution: every node of the form once, from 0 to `size` − 1."""

LARGEST_VALUE = 2**60
"""No route's value exceeds this, so sums of a few values fit in int64."""

LARGE = 2500
"""Beyond so many nodes, writing a matrix of the costs takes much of a short time limit."""

WINDOW_TOLERANCE = 1e-10
"""With real-valued data, a latest time is met up to this relative error: 0.1 + 0.2 meets 0.3."""

NOISE = 1e-13
"""With real-valued data, a lateness below this share of the completion time is rounding."""


@dataclass(frozen=True, eq=False)
class Routing:
    """Find a path from node 0 to node `size` − 1 through all nodes, under precedences, that
    minimises Σ weight × completion time over the orders.

    A free start or end is a dummy node, and the end of a closed tour is a copy of the start.
    Service and processing times are part of `cost`. All arrays are C-contiguous and must not be
    written to.

    Node 0 completes at time 0. If b follows a, it completes at max(C(a) + cost[a, b], earliest[b]),
    which must be at most latest[b]. Every objective but `length` is
    Σ order_weight × max(0, the order's completion − order_due), where no due time counts as 0.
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
    """For each node its first order. Node 0 has −1, and so has a dummy end in `woct`."""
    order_weight: Numbers
    """Not negative, and may be 0: in `mlp` it is for a dummy end. No order is empty.

    Jobs that are in no order form a last one, of weight 0.
    """
    objective: str = "completion"
    """`length`, which leaves the waiting out, `makespan`, `completion` or `tardiness`."""
    earliest: Numbers | None = None
    """For each node its earliest *completion*, or None if nothing ever waits."""
    latest: Numbers | None = None
    """For each node its latest completion, or None. Real ones hold half the `WINDOW_TOLERANCE`."""
    order_due: Numbers | None = None
    """For `tardiness`. It may be negative. An order that has none has the weight 0."""
    shared: NDArray[np.int64] = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    """Rows (order, node) for each further order of a node, beside its `order_of`."""
    reduced_features: frozenset[Feature] = frozenset()
    """The features that are folded into the fields above, and can no longer be seen in them."""
    added: AddedConstraints | None = None
    """The user's own constraints, over the nodes of the form."""

    @property
    def size(self) -> int:
        """The number of nodes, dummies included; at least 2."""
        return len(self.cost)

    @property
    def dtype(self) -> np.dtype:
        return self.cost.dtype

    @property
    def integral(self) -> bool:
        return bool(self.dtype == np.int64)

    def between(self, tails: Route, heads: Route) -> tuple[Numbers, NDArray[np.bool_]]:
        """Cells of `cost` and of `allowed`. A large form gives them without building either."""
        return self.cost[tails, heads], self.allowed[tails, heads]

    @cached_property
    def features(self) -> frozenset[Feature]:
        """What a method must support in order to take this form."""
        unequal = len(set(self.node_weight[1:-1].tolist())) > 1  # the last node's place is known
        return self.reduced_features | present(
            {
                Feature.PRECEDENCES: not np.isin(self.precedences[:, 0], self.forced_first).all(),
                Feature.FORBIDDEN_ARCS: self.has_forbidden_arcs,
                Feature.UNEQUAL_WEIGHTS: self.kind == "mlp" and unequal,
                Feature.DEPENDENT_SETUPS: self.kind != "tsppc" and self._has_dependent_setups(),
                Feature.EARLIEST_TIMES: self.earliest is not None,
                Feature.LATEST_TIMES: self.latest is not None,
                Feature.MAKESPAN: self.objective == "makespan",
                Feature.TARDINESS: self.objective == "tardiness",
                Feature.SHARED_JOBS: len(self.shared),
                Feature.ADDED_CONSTRAINTS: self.added,
            }
        )

    @property
    def is_timed(self) -> bool:
        """True with windows, the objective `tardiness` or shared jobs."""
        timing = (self.earliest, self.latest, self.order_due)
        return any(times is not None for times in timing) or len(self.shared) > 0

    @cached_property
    def horizon(self) -> float:
        """No node of any route completes later."""
        waiting = 0 if self.earliest is None else self.earliest.max()
        horizon: float = (waiting + self._longest_arcs().sum()).item()
        return horizon if self.integral else horizon * (1 + WINDOW_TOLERANCE)

    def _longest_arcs(self) -> Numbers:
        """For each node, no arc from it costs more."""
        return np.asarray(self.cost.max(axis=1))

    @cached_property
    def windows(self) -> tuple[Numbers, Numbers]:
        """`earliest` and `latest` for every node: from 0 to the `horizon` where there are none."""
        always = np.full(self.size, self.horizon, self.dtype)
        return (
            np.zeros_like(always) if self.earliest is None else self.earliest,
            always if self.latest is None else np.minimum(self.latest, always),
        )

    @property
    def due(self) -> Numbers:
        """`order_due`, or 0 for each order."""
        return np.zeros_like(self.order_weight) if self.order_due is None else self.order_due

    @cached_property
    def memberships(self) -> NDArray[np.int64]:
        """Rows (order, node) for every node of every order."""
        nodes = np.flatnonzero(self.order_of >= 0)
        return np.concatenate([np.column_stack([self.order_of[nodes], nodes]), self.shared])

    @cached_property
    def forced_first(self) -> list[int]:
        """Node 0, and the inner node that comes before all others, if there is one."""
        inner, common = range(1, self.size - 1), -1
        for node in inner:
            common &= self.ancestors[node] | 1 << node
        return [0, *(node for node in inner if common >> node & 1)]

    def _has_dependent_setups(self) -> bool:
        """Behind `forced_first`, do two arcs into one node differ, or is one forbidden?"""
        jobs = np.setdiff1d(np.arange(self.size - 1), self.forced_first)
        for node in [*jobs.tolist(), self.size - 1]:
            tails = jobs[jobs != node]
            setups, allowed = self.between(tails, np.array([node]))
            if not allowed.all() or (setups != setups[:1]).any():
                return True
        return False

    @cached_property
    def node_weight(self) -> Numbers:
        """For each node the weight of its order, or 0."""
        return np.append(self.order_weight, 0).astype(self.dtype)[self.order_of]

    @cached_property
    def has_forbidden_arcs(self) -> bool:
        """Could a route that keeps the precedences take an arc that is not allowed?"""
        inner = self.size - 2
        if np.count_nonzero(self.allowed) == max(1, inner * (inner + 1)):
            return False
        return bool(np.count_nonzero(_truth_table(self.followers) & ~self.allowed))

    @cached_property
    def descendants(self) -> tuple[int, ...]:
        """For each node, the bitset of all that come after it, the last node included."""
        last = self.size - 1
        later = graphs.predecessor_lists(self.size, self.precedences[:, ::-1].tolist())
        inner = (bits | 1 << last for bits in graphs.close_and_reduce(later)[0][1:-1])
        return (1 << self.size) - 2, *inner, 0

    @cached_property
    def before(self) -> NDArray[np.bool_]:
        """[a, b]: a comes some time before b in every route."""
        return _truth_table(self.descendants)

    @cached_property
    def usable(self) -> NDArray[np.bool_]:
        """The allowed arcs that the precedences do not rule out."""
        if not len(self.precedences):
            return self.allowed
        usable = _truth_table(self.followers)
        usable &= self.allowed
        return usable

    @cached_property
    def usable_count(self) -> int:
        return int(np.count_nonzero(self.usable))

    @property
    def has_choice(self) -> bool:
        """Are there more usable arcs than one route takes?"""
        return self.usable_count >= self.size

    @cached_property
    def followers(self) -> list[int]:
        """For each node, the bitset of those that the precedences let follow it directly."""
        last, everyone = self.size - 1, (1 << self.size) - 1
        related = enumerate(zip(self.ancestors, self.descendants, strict=True))
        free = [everyone ^ (earlier | later | 1 << node) for node, (earlier, later) in related]
        for first, second in self.precedences.tolist():
            free[first] |= 1 << second
        for node in range(self.size):
            if self.ancestors[node] == 1:
                free[0] |= 1 << node
            if self.descendants[node] == 1 << last:
                free[node] |= 1 << last
        return free

    def as_tsppc(self, objective: str) -> "Routing":
        """The same routes, valued by their `length` or their `makespan`."""
        return replace(
            self,
            kind="tsppc",
            objective=objective,
            order_of=np.append(-1, np.zeros(self.size - 1, np.int64)),
            order_weight=np.ones(1, self.dtype),
            order_due=None,
            shared=self.shared[:0],
            reduced_features=frozenset(),
        )

    def completions(self, route: Route) -> Numbers:
        """For each place of a route, the completion time of its node."""
        times: Numbers = np.append(0, np.cumsum(self.between(route[:-1], route[1:])[0]))
        if self.earliest is not None:
            times += np.maximum.accumulate(self.earliest[route] - times)
        return times

    def order_completions(self, route: Route) -> Numbers:
        """For each order, the completion time of its last node."""
        of_node = np.zeros(self.size, self.dtype)
        of_node[route] = self.completions(route)
        orders, nodes = self.memberships.T
        completion = np.zeros(len(self.order_weight), self.dtype)
        np.maximum.at(completion, orders, of_node[nodes])
        return completion

    def value(self, route: Route) -> float:
        """The objective of a route, feasible or not, as a Python int or float."""
        if self.objective == "length":
            total = np.cumsum(self.between(route[:-1], route[1:])[0])[-1]
        else:
            times = self.order_completions(route)
            if self.order_due is not None:
                late = times - self.order_due
                times = np.where(late > (0 if self.integral else NOISE * times), late, 0)
            total = (times * self.order_weight).sum()
        value: float = total.item()
        return value

    def is_feasible(self, route: Route) -> bool:
        """Does a permutation of the nodes keep all rules?"""
        position = np.argsort(route)[self.precedences]
        in_order = (position[:, 0] < position[:, 1]).all()
        on_time = self.latest is None or (self.completions(route) <= self.latest[route]).all()
        if not (in_order and on_time and self.between(route[:-1], route[1:])[1].all()):
            return False
        groups = self.added.settle(self.measures(route), TOLERANCE / 2) if self.added else ()
        return all(chosen is not None for _, chosen in groups)

    def measures(self, route: Route) -> Callable[[Measure], float]:
        """The value on a route of each arc, position and completion time."""
        return measures_along(route.tolist(), self.completions(route).tolist(), self.size)

    def round_up(self, bound: float) -> float:
        """A true lower bound, raised to a whole number where all values are whole.

        The caller has already taken the error of its own arithmetic off `bound`.
        """
        if not math.isfinite(bound):
            return bound
        return max(0, math.ceil(bound)) if self.integral else max(0.0, float(bound))


def _truth_table(bitsets: Sequence[int]) -> NDArray[np.bool_]:
    """The square matrix with these rows."""
    size = len(bitsets)
    packed = b"".join(bits.to_bytes((size + 7) // 8, "little") for bits in bitsets)
    rows = np.frombuffer(packed, np.uint8).reshape(size, -1)
    return np.unpackbits(rows, axis=1, count=size, bitorder="little").view(np.bool_)
