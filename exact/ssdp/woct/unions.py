"""A bound from the time that it takes to cover each union of orders.

A chain is a sequence of ever larger sets of finished orders. A DP over the sets finds the cheapest.
"""

import numpy as np

from seqopt.algorithms.arrays import Bools, Ints, Reals
from seqopt.core.budget import Budget, StopFlag
from seqopt.core.jit.compiled import kernel, stopped
from seqopt.exact.ssdp.limits import WorkLimits
from seqopt.exact.ssdp.trees import Lengths, Tree, covering_time, empty_tree
from seqopt.exact.ssdp.woct.chains import StepCosts, Steps
from seqopt.instances.routing.form import Routing

_TREES = (1, 12, 60)
"""Subgradient steps for a set in each of its passes."""
ROUGH, FAIR, FINE = 1, 2, 3
_WORK_PER_BATCH = 20_000_000


def needed_by(form: Routing, orders: Ints) -> Bools:
    """[k, node]: the k-th of `orders` is not complete before the node has been visited."""
    needed, (owner, node) = np.zeros((len(orders), form.size), np.bool_), form.memberships.T
    rows, members = np.nonzero(orders[:, None] == owner)
    needed[rows, node[members]] = True
    if len(form.precedences):
        for row in needed:
            row |= form.before[:, row].any(axis=1)
    needed[needed[:, -1]] = True
    needed[:, 0] = False
    return needed


class Unions:
    """Whichever of some orders are finished first, the last of them waits until a path from the
    start has covered them all. A set of orders is a bit mask over `orders`."""

    def __init__(self, form: Routing, orders: Ints, lengths: Lengths, closed: bool) -> None:
        """`closed`: the edges are shortest paths already."""
        self.orders, self.needed = orders, needed_by(form, orders)
        self._owners: Ints = (1 << np.arange(len(orders))) @ self.needed[:, :-1]
        """For each node but the last, the set of the orders that need it."""
        self.weights = form.order_weight[orders].astype(np.float64)
        self.times, self.so_far, self.to_go = np.zeros((3, 1 << len(orders)))
        """By set: a bound on its covering time, and the cheapest chain up to it and from it on."""
        self._lengths, self._closed = lengths, closed
        self._passes = np.zeros(len(self.times), np.int64)
        self._passes[0] = FINE
        self._tree = empty_tree(form.size)

    @property
    def bound(self) -> float:
        """On the share of these orders in the objective; still to be shaved."""
        return float(self.to_go[0])

    def improve(self, budget: Budget, passes: int = FINE, below: float = 0.0) -> bool:
        """Tighten the sets on the cheapest chains. False if all have had their `passes`,
        on the very cheapest chain and on any that costs less than `below`."""
        through = self.so_far + self.to_go
        rough = np.flatnonzero(self._passes < passes)
        if not len(rough) or through[rough].min() > max(below, self.bound * (1 + 1e-9)):
            return False
        batch = len(self.times) // 16 + len(self.orders)
        if len(rough) > batch:
            rough = rough[np.argpartition(through[rough], batch)[:batch]]
        sets = rough[np.lexsort((through[rough], self._passes[rough]))]
        trees, times = np.take(_TREES, self._passes[sets]), np.zeros(len(sets))
        work = _WORK_PER_BATCH + 200 * len(self.times)
        done = _cover(
            self._lengths,
            self._closed,
            self._owners,
            sets,
            trees,
            work,
            times,
            self._tree,
            budget.flag,
        )
        self._passes[sets[:done]] += 1
        self.times[sets] = np.maximum(self.times[sets], times)
        _fill_chains(self.weights, self.times, self.so_far, self.to_go)
        return True

    def tighten(self, budget: Budget, limits: WorkLimits, passes: int, below: float) -> None:
        """`improve` for as long as there is anything to do, an iteration for each batch."""
        while not limits.reached and self.improve(budget, passes, below):
            limits.count_round()

    def costs(self) -> StepCosts:
        """Still to be shaved."""
        done = np.arange(len(self.times))[:, None]
        reached = done | 1 << np.arange(len(self.orders))
        step = np.where(reached > done, self.weights * self.times[reached], np.inf)
        return StepCosts(step, self.to_go)

    def steps(self) -> Steps:
        sets = np.arange(len(self.times))[:, None]
        done, order = np.nonzero(~sets >> np.arange(len(self.orders)) & 1)
        return Steps(done.copy(), order.copy(), len(sets))


@kernel
def _cover(
    lengths: Lengths,
    closed: bool,
    owners: Ints,
    sets: Ints,
    trees: Ints,
    work: int,
    times: Reals,
    tree: Tree,
    flag: StopFlag,
) -> int:
    """Bound the `times` of the first sets, over about `work` edges. Returns how many."""
    nodes = np.empty(len(owners) - 1, np.int64)
    for index in range(len(sets)):
        if work < 0 or stopped(flag):
            return index
        count = 0
        for node in range(1, len(owners)):
            wanted = owners[node] & sets[index] != 0
            nodes[count if wanted else len(nodes) - node + count] = node
            count += wanted
        used = nodes[:count] if closed else nodes
        if count:
            times[index] = covering_time(lengths, used, count, trees[index], tree, flag)
        work -= trees[index] * len(used) ** 2 // 2 + len(owners)
    return len(sets)


@kernel
def _fill_chains(weights: Reals, times: Reals, so_far: Reals, to_go: Reals) -> None:
    """The least Σ weight × time of a chain up to each set, and from it on.

    A set takes no less time than its subsets, and `times` is raised to say so.
    """
    so_far[0] = to_go[-1] = 0.0
    for done in range(1, len(times)):
        for order in range(len(weights)):
            times[done] = max(times[done], times[done & ~(1 << order)])
        best = np.inf
        for order in range(len(weights)):
            if done >> order & 1:
                best = min(best, so_far[done ^ 1 << order] + weights[order] * times[done])
        so_far[done] = best
    for done in range(len(times) - 2, -1, -1):
        best = np.inf
        for order in range(len(weights)):
            more = done | 1 << order
            if more != done:
                best = min(best, weights[order] * times[more] + to_go[more])
        to_go[done] = best
