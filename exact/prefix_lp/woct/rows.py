"""The rows of the prefix LP for orders, and what a chain demands of them."""

import numpy as np

from seqopt.algorithms.arrays import Bools, Ints, Numbers, Reals
from seqopt.algorithms.pdhg import PERIODS
from seqopt.core.jit.simd import LANES, Singles
from seqopt.exact.arc_bound import SHAVE
from seqopt.exact.prefix_lp.program import entries
from seqopt.exact.prefix_lp.rows import Rows
from seqopt.instances.routing.form import Route, Routing

_MOST_UNITS = 4096


def _whole_weights(weights: Numbers) -> tuple[Ints, float]:
    """In units, of which there are few; and the weight of a unit. They are rounded down."""
    if (weights == np.floor(weights)).all() and weights.sum(dtype=np.float64) <= _MOST_UNITS:
        return weights.astype(np.int64), 1.0
    unit = weights.sum(dtype=np.float64) / _MOST_UNITS
    return (weights / unit).astype(np.int64), float(unit * SHAVE)


class OrderRows(Rows):
    """A node's second variable is `ends` itself. A mixture of chains sets these right sides:

    | rows | for each | says |
    |---|---|---|
    | needed | node | it is visited once an order that needs it has begun |
    | served | order | while it is served, the prefix ends in one of its nodes |
    """

    def __init__(self, form: Routing, orders: Ints, needed: Bools) -> None:
        """Each of the `orders` has a weight, and `needed` is [order, node]."""
        size, node = form.size, np.arange(1, form.size)
        self.weights, unit = _whole_weights(form.order_weight[orders])
        self.periods: Reals = np.linspace(0, PERIODS, self.weights.sum() + 1)
        """By place: how many periods lie before it."""
        self._beyond = (np.arange(LANES) - self.periods[:, None]).clip(0, 1).astype(np.float32)
        """[place, period]: the share of the period that lies after the place."""
        self.owners: Ints = (1 << np.arange(len(orders))) @ needed
        """By node: the set of the orders that need it."""
        self.members: Bools = form.order_of == orders[:, None]
        self.needed, self.served = np.split(2 * size + np.arange(size + len(orders)), [size])
        order, member = np.nonzero(self.members)
        further = [
            entries(size + node, size + node, -1.0),
            entries(self.needed[node], node),
            entries(self.served[order], size + member),
        ]
        super().__init__(form, unit * self.weights.sum(), further, size + len(orders))

    def dual_scales(self, spacing: Reals) -> Reals:
        rest = np.full(len(self.right) - 3 * self.size, 2.0)
        return np.concatenate([2 * spacing, 2 * spacing, spacing, rest])

    def last_visits(self, route: Route) -> Ints:
        """By order: the position at which it completes."""
        positions: Ints = (self.members * np.argsort(route)).max(axis=1)
        return positions

    def values_along(self, route: Route) -> Singles:
        last, values = self.last_visits(route), np.zeros((2, self.size, LANES), np.float32)
        values[1, route[last]] = self.serving(np.argsort(last)[None])[0]
        values[0, route[::-1]] = np.cumsum(values[1, route[::-1]], axis=0)
        return values.reshape(-1, LANES)

    def ends(self, values: Singles) -> Numbers:
        return values[self.size :]

    def places(self, chains: Ints) -> Ints:
        """[chain, order]: where it begins."""
        places, weights = np.empty_like(chains), self.weights[chains]
        np.put_along_axis(places, chains, np.cumsum(weights, axis=1) - weights, axis=1)
        return places

    def serving(self, chains: Ints) -> Singles:
        """[chain, order, period]: the share of the period in which the order is served."""
        places = self.places(chains)
        shares: Singles = self._beyond[places] - self._beyond[places + self.weights]
        return shares

    def begun(self, chains: Ints, sets: Ints) -> Singles:
        """[chain, set, period]: the share of the period in which an order of the set has begun."""
        inside = sets >> chains[..., None] & 1
        places = np.take_along_axis(self.places(chains), chains, axis=1)
        first = np.take_along_axis(places, inside.argmax(axis=1), axis=1)
        return self._beyond.take(np.where(sets > 0, first, -1), axis=0)
