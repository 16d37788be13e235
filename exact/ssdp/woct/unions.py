"""A bound from the time that it takes to cover each union of orders.

A chain is a sequence of ever larger sets of finished orders. A DP over the sets finds the cheapest.
"""

import numpy as np

from seqopt.algorithms.arrays import Bools, Ints, Reals
from seqopt.core.budget import Budget
from seqopt.core.jit.compiled import kernel
from seqopt.exact.ssdp.trees import Lengths, covering_time, empty_tree
from seqopt.instances.routing.form import Routing

_STEPS = (1, 60)
"""Subgradient steps for a set in its first and its second pass."""
_WORK_PER_BATCH = 20_000_000


def _needed_by(form: Routing, orders: Ints) -> Bools:
    """[k, node]: the k-th of `orders` is not complete before the node has been visited."""
    needed = form.order_of == orders[:, None]
    if len(form.precedences):
        for row in needed:
            row |= form.before[:, row].any(axis=1)
    needed[needed[:, -1]] = True
    needed[:, 0] = False
    return needed  # type: ignore[no-any-return]


class Unions:
    """Whichever of some orders are finished first, the last of them waits until a path from the
    start has covered them all. A set of orders is a bit mask over `orders`."""

    def __init__(self, form: Routing, orders: Ints, lengths: Lengths, closed: bool) -> None:
        """`closed`: the edges are shortest paths already."""
        self.orders, self.needed = orders, _needed_by(form, orders)
        self.weights = form.order_weight[orders].astype(np.float64)
        self.times, self.so_far, self.to_go = np.zeros((3, 1 << len(orders)))
        """By set: a bound on its covering time, and the cheapest chain up to it and from it on."""
        self._lengths, self._closed = lengths, closed
        self._passes = np.zeros(len(self.times), np.int8)
        self._passes[0] = len(_STEPS)
        self._tree = empty_tree(form.size)

    @property
    def bound(self) -> float:
        """On the share of these orders in the objective; still to be shaved."""
        return float(self.to_go[0])

    def improve(self, budget: Budget, passes: int = 2, below: float = 0.0) -> bool:
        """Tighten the sets on the cheapest chains. False if all have had their `passes`,
        on the very cheapest chain and on any that costs less than `below`."""
        through = self.so_far + self.to_go
        rough = np.flatnonzero(self._passes < passes)
        if not len(rough) or through[rough].min() > max(below, self.bound * (1 + 1e-9)):
            return False
        batch = len(self.times) // 16 + len(self.orders)
        if len(rough) > batch:
            rough = rough[np.argpartition(through[rough], batch)[:batch]]
        work = 0
        for done in rough[np.lexsort((through[rough], self._passes[rough]))].tolist():
            if work > _WORK_PER_BATCH + 200 * len(self.times) or budget.flag[0]:
                break
            work += self._evaluate(done, budget)
        _fill_chains(self.weights, self.times, self.so_far, self.to_go)
        return True

    def _evaluate(self, done: int, budget: Budget) -> int:
        """Returns the number of edges that it looked at, roughly."""
        wanted = self.needed[done >> np.arange(len(self.orders)) & 1 > 0, 1:-1].any(axis=0)
        count, steps = int(wanted.sum()), _STEPS[self._passes[done]]
        nodes = 1 + np.argsort(~wanted, kind="stable")[: count if self._closed else None]
        self._passes[done] += 1
        if count:
            time = covering_time(self._lengths, nodes, count, steps, self._tree, budget.flag)
            self.times[done] = max(self.times[done], time)
        return steps * len(nodes) ** 2 // 2 + 10_000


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
