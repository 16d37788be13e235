"""A `tsppc` instance in whole units, and the account of what has been proven about it."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from seqopt.core.budget import Budget
from seqopt.core.outcome import REAL_TOLERANCE
from seqopt.exact.blocks import row_blocks
from seqopt.instances.routing.form import Route, Routing

Units = NDArray[np.int64]

Steps = Iterator[float]
"""A prover that can be paused. It yields the iterations that it has spent since it last did,
or 0 while it waits for another."""

_CLOSE_ENOUGH = 1 - Fraction(REAL_TOLERANCE) / 2
_SUM_BITS = 57
_COARSE = 16


def _ceiling(form: Routing, budget: Budget) -> Fraction:
    """A positive value that the optimum, if there is one, does not exceed."""
    best = budget.best
    parts = form.cost.max(axis=1).tolist() if best is None else [best.value]
    return Fraction(sum(map(Fraction, parts)) or 1)


class Ledger:
    """Costs times a power of two, rounded down, so a bound in units is a bound on the true costs.

    An arc that is unusable, or too dear to be in a better route, costs `top`. Any 32 × size
    numbers within ±`top` can be added in int64.
    """

    def __init__(self, form: Routing, budget: Budget) -> None:
        self.form, self.budget, self.size = form, budget, form.size
        self.infeasible = False
        self.rng = np.random.default_rng(budget.seed)
        self.ceiling = _ceiling(form, budget)
        shift = _SUM_BITS - self.size.bit_length() - math.frexp(self.ceiling)[1]
        self._scale = Fraction(2) ** shift
        self.step = int(self._scale) if form.integral else 0
        """The units between two values, or 0 if they can be arbitrarily close."""
        self.top = math.floor(self.ceiling * self._scale) + 1
        self.cost: Units = np.zeros((self.size, self.size), np.int64)
        for rows in row_blocks(self.size, budget):
            self.cost[rows] = np.where(form.usable[rows], self._units(rows, shift), self.top)

    def _units(self, rows: slice, shift: int) -> Units:
        cost = self.form.cost[rows]
        units: Units
        if self.form.integral:
            cost = np.minimum(cost, int(self.ceiling))
            units = cost << shift if shift >= 0 else cost >> -shift
        else:
            units = np.ldexp(np.minimum(cost, float(self.ceiling)), shift).astype(np.int64)
        return np.minimum(units, self.top - 1)

    @property
    def cutoff(self) -> int:
        """Routes of at least this many units are no better than the best one. It only falls."""
        best = self.budget.best
        if best is None:
            return self.top
        if self.form.integral:
            return math.floor((int(best.value) - 1) * self._scale) + 1
        return math.ceil(Fraction(best.value) * _CLOSE_ENOUGH * self._scale)

    @property
    def is_coarse(self) -> bool:
        """Is the best route now so much cheaper that it pays to start again, in finer units?"""
        best = self.budget.best
        return best is not None and 0 < best.value * _COARSE < self.ceiling

    def rounded(self, units: int) -> int:
        """The bound that `units` implies if all values are whole."""
        return units + -units % self.step if self.step else units

    def prove(self, units: int, source: str) -> None:
        """No route that is below the cutoff has fewer units than this."""
        units = min(int(units), self.cutoff)
        if units >= self.top and self.budget.best is None:
            self.infeasible = True
            return
        value = max(units, 0) / self._scale
        self.budget.part(source=source).prove(
            math.ceil(value) if self.form.integral else float(value)
        )

    def offer(self, route: Route, source: str) -> None:
        """Report a permutation if it is feasible."""
        if self.form.is_feasible(route):
            self.budget.part(source=source).report(route, self.form.value(route))

    def offer_successors(self, successor: NDArray[np.int64], source: str) -> None:
        """Offer the path from node 0, if it holds every node."""
        nodes, following = [0], successor.tolist()
        while nodes[-1] != self.size - 1 and len(nodes) < self.size:
            nodes.append(following[nodes[-1]])
        if len(set(nodes)) == self.size and nodes[-1] == self.size - 1:
            self.offer(np.array(nodes, np.int64), source)
