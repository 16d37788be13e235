"""The cutting-plane loop, with reduced-cost fixing and LP rounding."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from seqopt.algorithms.arrays import Bools, Reals
from seqopt.core.budget import Budget
from seqopt.core.building import OutOfTime
from seqopt.core.outcome import REAL_TOLERANCE
from seqopt.models.branch_and_cut.primal_heuristics import offer_greedy
from seqopt.models.branch_and_cut.relaxation import LpSolution, Relaxation
from seqopt.models.formulation import Formulation
from seqopt.models.program import Program

INTEGRALITY = 1e-6
"""A value this near to an integer is not branched on."""

_ROOT_PATIENCE = 25
_NODE_PATIENCE = 2
_WORTH_DROPPING = 0.1
_BLENDS = 2


class CuttingPlanes:
    """Solves a formulation's LP in rounds of cuts.

    With `seeks_routes`, it also rounds LP solutions to routes, and drops the columns that no route
    below `cutoff` can use. Its bounds then hold for the routes below `cutoff` alone.
    """

    def __init__(
        self,
        formulation: Formulation,
        program: Program,
        budget: Budget,
        *,
        seeks_routes: bool = False,
        gap: float = 0.0,
    ) -> None:
        self.formulation, self.form, self.budget = formulation, formulation.form, budget
        self.lp = Relaxation(program, self.budget)
        self.binary: Bools = program.integer & (program.upper == 1)
        self.upper: Reals = program.upper.copy()
        """The columns' upper bounds, with 0 for those that are ruled out."""
        self.rounds = 0
        self._rng = np.random.default_rng(self.budget.seed)
        self._seeks_routes, self._gap = seeks_routes, gap
        self._root: LpSolution | None = None
        self._fixed_for = math.inf

    @property
    def cutoff(self) -> float:
        """Routes of this value or more are pruned."""
        best = self.budget.best
        if best is None or not self._seeks_routes:
            return math.inf
        if self.form.integral:
            return best.value - math.floor(best.value * self._gap)
        return best.value * (1 - max(self._gap, REAL_TOLERANCE / 4))

    def reaches_cutoff(self, bound: float) -> bool:
        return self.form.round_up(bound) >= self.cutoff

    def prove(self, bound: float) -> None:
        self.budget.prove(min(self.form.round_up(bound), self.cutoff))

    def ruled_out(self, relaxed: LpSolution) -> Bools:
        """The binary columns that would lift this LP's bound to the cutoff."""
        if relaxed.reduced_costs is None:
            return np.zeros_like(self.binary)
        highest = self.cutoff - self.form.integral
        room = highest - relaxed.bound + 1e-15 * (abs(highest) + abs(relaxed.bound))
        return self.binary & (relaxed.reduced_costs > max(room, 0))

    def fix_by_reduced_cost(self) -> None:
        """Fix the columns that the root's reduced costs rule out under the present cutoff."""
        if self._root is not None and self.cutoff < self._fixed_for:
            self._fixed_for = self.cutoff
            self.upper[self.ruled_out(self._root)] = 0
            dropped = self.upper == 0
            if dropped[self.lp.live].sum() > _WORTH_DROPPING * len(self.lp.live):
                self.lp.drop_columns(dropped)

    def round_to_routes(self, values: Reals) -> None:
        """Follow the arcs that the LP takes most; then a few times, those or the best route's."""
        taken = self.formulation.arc_values(values)
        self._follow(taken * self._rng.uniform(0.5, 1, len(taken)))
        for _ in range(_BLENDS):
            if (best := self.budget.best) is not None and not self.budget.exhausted:
                blend = taken * self._rng.random(len(taken))
                blend[best.solution[:-1], best.solution[1:]] += self._rng.random(len(taken) - 1) / 2
                self._follow(blend)

    def _follow(self, preference: Reals) -> None:
        score = np.where(preference > INTEGRALITY, -preference, self.form.cost)
        offer_greedy(self.form, self.budget, score)

    def solve(self, bound: float = 0.0, at_root: bool = True) -> LpSolution:
        """Solve and separate until the bound tails off. At the root, prove each bound."""
        patience = _ROOT_PATIENCE if at_root else _NODE_PATIENCE
        history = []
        while True:
            self.lp.cap_costs(2 * self.cutoff)
            relaxed = self.lp.solve()
            self.rounds += 1
            bound = max(bound, relaxed.bound)
            history.append(bound)
            if at_root:
                self.prove(relaxed.bound)
                if self._seeks_routes and relaxed.values is not None:
                    self.round_to_routes(relaxed.values)
                    self._root, self._fixed_for = relaxed, math.inf
                    self.fix_by_reduced_cost()
            values = relaxed.values
            if values is None or self.reaches_cutoff(bound) or self.budget.exhausted:
                return replace(relaxed, bound=math.inf) if self.reaches_cutoff(bound) else relaxed
            worthwhile = min(1e-4 * bound, 0.01 * (self.cutoff - bound)) * (1 if at_root else 3)
            stalled = len(history) > patience and bound - history[-1 - patience] <= worthwhile
            whole = np.abs(values - np.rint(values)).max(initial=0) < INTEGRALITY
            cuts = []
            with suppress(OutOfTime):
                cuts = [] if stalled and not whole else self.formulation.cuts(values)
            if not cuts:
                return relaxed
            self.lp.add_cuts(cuts)
