"""The prefix LP over a mixture of chains, which are generated as its columns."""

import copy
from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Bools, Ints, Reals
from seqopt.algorithms.pdhg import Mixture
from seqopt.core.budget import Budget
from seqopt.exact.prefix_lp.cuts import Cuts, Prefixes, periods_of
from seqopt.exact.prefix_lp.pricing import ROUNDING
from seqopt.exact.prefix_lp.program import ONE
from seqopt.exact.prefix_lp.solver import PrefixLp
from seqopt.exact.prefix_lp.woct.chains import Tariff, chain_costs, improve_chains, tariff_of
from seqopt.exact.prefix_lp.woct.covering import (
    WHOLE,
    Begun,
    needing_orders,
    violated_covering_cuts,
)
from seqopt.exact.prefix_lp.woct.rows import OrderRows
from seqopt.instances.routing.form import Routing

_NEW_CHAINS, _IDLE_CHAINS = 16, 16
_RANDOM_CHAINS, _RANDOM_FROM, _RANDOM_PASSES = 10, 21, 3
"""With so many orders, the DP runs too seldom to supply the chains that are far from all others."""
_LEAST_SHARE = 0.002


class ChainPrices(NamedTuple):
    """A route costs at least `base`, plus `unit` times what its chain pays under the `tariff`."""

    base: float
    unit: float
    tariff: Tariff
    estimate: float
    """The bound, unless some chain pays less than those that were found."""

    def bound(self, paid: float) -> float:
        return self.base + self.unit * paid


class OrderLp(PrefixLp):
    """Bounds the routes whose orders all begin at `allowed` places."""

    _passes_a_round, _dual_scale = 1, 0.45

    def __init__(self, form: Routing, rows: OrderRows, budget: Budget) -> None:
        super().__init__(form, rows, budget)
        self.rows, count = rows, len(rows.weights)
        self._allowed = np.ones((count, rows.weights.sum() + 1), np.bool_)
        self._chains = np.argsort(rows.last_visits(self._route))[None]
        self.add_chains(self._random_chains(_NEW_CHAINS))

    @property
    def mixed(self) -> tuple[Ints, Reals]:
        """The places of the orders in each chain of the mixture, and the chains' shares."""
        used = self._shares > 0
        return self.rows.places(self._chains[used]), self._shares[used].astype(np.float64)

    @property
    def value(self) -> float:
        """Of the present solution, which is only nearly feasible."""
        tail, head, taken, _ = self._arcs
        return float(taken.sum(axis=1) @ self._lengths[tail, head] / ONE * self._unit)

    @property
    def held(self) -> int:
        """About how many bytes a branch keeps."""
        arrays = self._values, self._duals, self._allowed, *self._arcs, *self._cuts[1:]
        return sum(array.nbytes for array in arrays) + 16 * int(self._cuts.members.nnz)

    def only_at(self, order: int, places: Bools) -> "OrderLp":
        """A copy in which the order begins at one of the `places`, as it does in some chain."""
        part = copy.copy(self)
        part._allowed, part._rng = self._allowed.copy(), self._rng.spawn(1)[0]
        part._allowed[order] &= places
        part._keep_chains(places[self.rows.places(self._chains)[:, order]])
        return part

    def add_chains(self, new: Ints) -> None:
        chains, shares = np.vstack([self._chains, new]), np.pad(self._shares, (0, len(new)))
        digest = chains @ self._rng.integers(2**50, size=chains.shape[1])
        kept = np.unique(digest, return_index=True)[1]
        self._chains, self._shares = chains[kept], shares[kept]

    def price_chains(self) -> ChainPrices | None:
        """One round, which ends with new chains. Returns None if the run was stopped."""
        if (prices := self._round()) is None:
            return None
        rows, (row, sets) = self.rows, self._covering_rows()
        serving, covering = prices.paid[rows.served], prices.paid[row]
        tariff = tariff_of(rows, self._allowed, serving, sets, covering)
        base = prices.bound - ROUNDING * (serving.sum() + covering.sum()) / ONE
        least = self._renew_chains(tariff) / ONE
        unit = float(self._unit)
        return ChainPrices(base * unit, unit / ONE, tariff, (base + least) * unit)

    def _renew_chains(self, tariff: Tariff) -> float:
        """Drop dear chains that have no share, and add improved copies of others.

        Returns the least cost that it has met.
        """
        costs = chain_costs(tariff, self._chains)
        used = self._shares >= min(_LEAST_SHARE, self._shares.max())
        by_cost = np.argsort(np.where(used, -np.inf, costs))
        self._keep_chains(by_cost[: np.count_nonzero(used) + _IDLE_CHAINS])
        new = self._improved(tariff, self._rng.permutation(self._chains)[:_NEW_CHAINS], 1)
        if len(tariff.weights) >= _RANDOM_FROM:
            far = self._improved(tariff, self._random_chains(_RANDOM_CHAINS), _RANDOM_PASSES)
            new = np.vstack([new, far])
        new_costs = chain_costs(tariff, new)
        self.add_chains(new[new_costs < np.inf])
        return float(min(costs.min(), new_costs.min()))

    def _random_chains(self, count: int) -> Ints:
        return self._rng.permuted(np.tile(np.arange(len(self.rows.weights)), (count, 1)), axis=1)

    def _improved(self, tariff: Tariff, chains: Ints, passes: int) -> Ints:
        count, length = chains.shape
        improve_chains(tariff, chains, self._rng.integers(length, size=(count, passes * length)))
        return chains

    def _keep_chains(self, chosen: Bools | Ints) -> None:
        self._chains, shares = self._chains[chosen], self._shares[chosen]
        self._shares = shares / shares.sum()

    def _covering_rows(self) -> tuple[Ints, Ints]:
        """The rows that demand a visit once any order of a set has begun, and those sets."""
        rows, covering = self.rows, np.flatnonzero(self._cuts.node == 0)
        sets = np.append(rows.owners, needing_orders(self._cuts, rows.owners)[covering])
        return np.append(rows.needed, len(rows.right) + covering), sets

    def _mixture(self) -> Mixture:
        rows, (row, sets) = self.rows, self._covering_rows()
        sets, kind = np.unique(sets, return_inverse=True)
        options = np.hstack([rows.serving(self._chains), rows.begun(self._chains, sets)])
        kinds = np.append(np.arange(len(rows.served)), len(rows.served) + kind)
        return Mixture(options, np.append(rows.served, row), kinds)

    def _violated_cuts(self, prefixes: Prefixes, turns: range) -> list[Cuts]:
        found, chains = super()._violated_cuts(prefixes, turns), self._chains
        serving = np.take_along_axis(self.rows.serving(chains), chains[..., None], axis=1)
        shares = (serving * (WHOLE * self._shares[:, None, None])).astype(np.int64)
        reached = np.cumsum(1 << chains, axis=1)
        for period in periods_of(turns):
            share = shares[..., period]
            sets, which = np.unique(reached[share > 0], return_inverse=True)
            begun = Begun(sets, np.bincount(which, share[share > 0]).astype(np.int64))
            found.append(violated_covering_cuts(prefixes, period, self.rows.owners, begun))
        return found
