"""The LP relaxation in HiGHS, with a pool of cuts and safe dual bounds.

For any multipliers y of the rows, y · b plus the least that (c − y A) · x can be within the
variables' bounds is a lower bound (Neumaier and Shcherbina, 2004). We take y from HiGHS, do that
sum ourselves, and take off all that rounding could have added. Tolerances, scaling or an early
stop can then make a bound weaker, but never wrong.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np

from seqopt.algorithms.arrays import Bools, Ints, Reals
from seqopt.core.budget import Budget
from seqopt.models import highs
from seqopt.models.program import Program, Row, Rows

_EPSILON = 2.0**-53
_SUM_ERROR = 48 * _EPSILON  # of NumPy's pairwise sum, up to 2³⁰ terms
_IDLE_SOLVES = 6
_NO_LIMIT = 2**31 - 1
_STATUS = highspy.HighsModelStatus


@dataclass(frozen=True, eq=False)
class LpSolution:
    """What one solve has shown, in the program's own costs and columns."""

    bound: float
    """Infinite if the LP is proven infeasible."""
    values: Reals | None = None
    """The LP's optimum, if it was reached."""
    reduced_costs: Reals | None = None
    """For each free column, `bound` holds with this added wherever the column is at least 1."""


class Relaxation:
    """The LP of a program whose variables all lie between 0 and a finite bound."""

    def __init__(self, program: Program, budget: Budget) -> None:
        self._program = program
        self._cap = math.inf
        self.live: Ints = np.arange(len(program.cost))
        """The columns that have not been dropped."""
        self._lower, self._upper = program.lower, program.upper
        self._rows = program.rows
        self._idle = np.zeros(0, np.int64)  # for each cut, the solves for which it has been slack
        scaled, self._factor = program.scaled()
        self._cost = scaled.cost
        self._highs = highs.load(
            replace(scaled, integer=np.zeros_like(program.integer)),
            presolve="off",  # it cannot be interrupted, and it loses the basis
            solver="simplex",
            threads=1,
            random_seed=budget.seed % _NO_LIMIT,
            simplex_callback_frequency=10,
        )
        self._highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(budget.exhausted))

    @property
    def cuts(self) -> list[Row]:
        """The cuts that are in the LP now."""
        rows = map(self._rows.row, range(len(self._program.rows), len(self._rows)))
        return [row._replace(columns=self.live[row.columns]) for row in rows]

    def cap_costs(self, cap: float) -> None:
        """Cut prohibitive costs down, if that sharpens the scale much; see `Program.scaled`."""
        if cap < min(self._cap, self._program.cost.max(initial=0)) / 64:
            self._cap = cap
            scaled, self._factor = self._program.scaled(cap)
            self._cost = scaled.cost[self.live]
            self._highs.changeColsCost(len(self.live), np.arange(len(self.live)), self._cost)

    def restrict(self, lower: Reals, upper: Reals) -> None:
        """Set the bounds of all columns."""
        lower, upper = lower[self.live], upper[self.live]
        changed = np.flatnonzero((lower != self._lower) | (upper != self._upper))
        self._highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed])
        self._lower, self._upper = lower, upper

    def drop_columns(self, dropped: Bools) -> None:
        """Take columns out for good, as if they were 0."""
        kept = ~dropped[self.live]
        self._highs.deleteCols(int((~kept).sum()), np.flatnonzero(~kept))
        self.live, self._rows = self.live[kept], self._rows.over(kept)
        self._cost = self._cost[kept]
        self._lower, self._upper = self._lower[kept], self._upper[kept]

    def add_cuts(self, cuts: list[Row]) -> None:
        """Add rows, and take out the cuts that have long been slack."""
        stale = np.flatnonzero(self._idle >= _IDLE_SOLVES)
        if len(stale):
            fixed = len(self._program.rows)
            self._highs.deleteRows(len(stale), fixed + stale)
            fresh = self._idle < _IDLE_SOLVES
            self._rows = self._rows.only(np.append(np.ones(fixed, np.bool_), fresh))
            self._idle = self._idle[fresh]
        alive = np.zeros(len(self._program.cost), np.bool_)
        alive[self.live] = True
        new = Rows.of(cuts).over(alive)
        self._highs.addRows(
            len(new), new.low, new.high, len(new.columns), new.starts, new.columns, new.weights
        )
        self._rows += new
        self._idle = np.append(self._idle, np.zeros(len(new), np.int64))

    def solve(self) -> LpSolution:
        """Solve from the last basis, for as long as the budget lasts."""
        rows = self._rows
        if ((rows.lengths == 0) & ((rows.low > 0) | (rows.high < 0))).any():
            return LpSolution(math.inf)
        self._highs.run()
        status = self._highs.getModelStatus()
        if status == _STATUS.kInfeasible and self._is_proven_infeasible():
            return LpSolution(math.inf)
        solution = self._highs.getSolution()
        duals = np.array(solution.row_dual)
        if len(duals) != len(rows) or not np.isfinite(duals).all():
            return LpSolution(0.0)
        bound, reduced = self._safe_bound(self._cost, duals)
        reduced_costs = self._spread(np.where(self._lower > 0, 0, reduced) * self._factor)
        if status != _STATUS.kOptimal:
            return LpSolution(bound * self._factor, None, reduced_costs)
        values = np.array(solution.col_value)
        slack = rows.excess(values)[len(self._program.rows) :] < -1e-6
        self._idle = np.where(slack, self._idle + 1, 0)
        return LpSolution(bound * self._factor, self._spread(values), reduced_costs)

    def strong_branch(self, column: int, value: int, iterations: int) -> float:
        """Strong branching: roughly the LP's value if a column were fixed. It is no proof."""
        own = int(np.searchsorted(self.live, column))
        self._highs.changeColBounds(own, value, value)
        self._highs.setOptionValue("simplex_iteration_limit", iterations)
        self._highs.run()
        infeasible = self._highs.getModelStatus() == _STATUS.kInfeasible
        objective: float = self._highs.getObjectiveValue()
        self._highs.setOptionValue("simplex_iteration_limit", _NO_LIMIT)
        self._highs.changeColBounds(own, self._lower[own], self._upper[own])
        return math.inf if infeasible else objective * self._factor

    def _spread(self, own: Any) -> Reals:
        full = np.zeros(len(self._program.cost))
        full[self.live] = own
        return full

    def _is_proven_infeasible(self) -> bool:
        """Does HiGHS's ray prove that even 0 · x must be above 0?"""
        _, exists, ray = self._highs.getDualRay()
        nothing = np.zeros(len(self.live))
        return bool(exists) and any(self._safe_bound(nothing, y)[0] > 0 for y in (ray, -ray))

    def _safe_bound(self, cost: Reals, duals: Reals) -> tuple[float, Reals]:
        """The bound that these multipliers give, and reduced costs that err downwards."""
        rows, width = self._rows, len(cost)
        sides = np.where(duals > 0, rows.low, rows.high)
        duals = np.where(np.isfinite(sides), duals, 0)
        used = (duals != 0)[rows.owners]
        columns = rows.columns[used]
        products = rows.weights[used] * duals[rows.owners[used]]
        size = np.abs(cost) + np.bincount(columns, np.abs(products), width)
        roundings = np.bincount(columns, minlength=width) + 6
        reduced = cost - np.bincount(columns, products, width) - roundings * _EPSILON * size
        terms = np.append(
            duals * np.where(duals != 0, sides, 0),
            reduced * np.where(reduced > 0, self._lower, self._upper),
        )
        return float(terms.sum() - _SUM_ERROR * np.abs(terms).sum()), reduced
