"""A bound from the time that it takes to cover each union of orders."""

import numpy as np
from numpy.typing import NDArray

from seqopt.core.budget import Budget
from seqopt.exact.ssdp.graph import Ints
from seqopt.exact.ssdp.orders.chains import fill_chains
from seqopt.exact.ssdp.trees import Lengths, covering_time, empty_tree
from seqopt.instances.routing.form import Routing

_STEPS = (1, 60)
"""Subgradient steps for a set at its first and its second look."""
_WORK_PER_BATCH = 20_000_000


def needed_by(form: Routing, orders: Ints) -> NDArray[np.bool_]:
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
        self.orders, self.needed = orders, needed_by(form, orders)
        self.weights = form.order_weight[orders].astype(np.float64)
        self.times, self.so_far, self.to_go = np.zeros((3, 1 << len(orders)))
        self._lengths, self._closed = lengths, closed
        self._looks = np.zeros(len(self.times), np.int8)
        self._looks[0] = len(_STEPS)
        self._tree = empty_tree(form.size)

    @property
    def bound(self) -> float:
        """On the share of these orders in the objective; still to be shaved."""
        return float(self.to_go[0])

    def improve(self, budget: Budget, looks: int = 2, below: float = 0.0) -> bool:
        """Look closer at the sets on the cheapest chains. False if all have had their `looks`,
        on the very cheapest chain and on any that costs less than `below`."""
        through = self.so_far + self.to_go
        rough = np.flatnonzero(self._looks < looks)
        if not len(rough) or through[rough].min() > max(below, self.bound * (1 + 1e-9)):
            return False
        batch = len(self.times) // 16 + len(self.orders)
        if len(rough) > batch:
            rough = rough[np.argpartition(through[rough], batch)[:batch]]
        work = 0
        for done in rough[np.lexsort((through[rough], self._looks[rough]))].tolist():
            if work > _WORK_PER_BATCH + 200 * len(self.times) or budget.flag[0]:
                break
            work += self._look_at(done, budget)
        fill_chains(self.weights, self.times, self.so_far, self.to_go)
        return True

    def _look_at(self, done: int, budget: Budget) -> int:
        """Returns the number of edges that it looked at, roughly."""
        wanted = self.needed[done >> np.arange(len(self.orders)) & 1 > 0, 1:-1].any(axis=0)
        count, steps = int(wanted.sum()), _STEPS[self._looks[done]]
        nodes = 1 + np.argsort(~wanted, kind="stable")[: count if self._closed else None]
        self._looks[done] += 1
        if count:
            time = covering_time(self._lengths, nodes, count, steps, self._tree, budget.flag)
            self.times[done] = max(self.times[done], time)
        return steps * len(nodes) ** 2 // 2 + 10_000
