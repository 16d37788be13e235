"""Solves a formulation to which a user may have added constraints, variables or an objective."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from seqopt.algorithms.arrays import Reals
from seqopt.core.budget import Budget
from seqopt.core.building import OutOfTime
from seqopt.core.errors import InputError, Refusal
from seqopt.core.outcome import Outcome
from seqopt.instances.routing.form import Route
from seqopt.models import highs, other_solvers
from seqopt.models.driver import Settings, solve_program
from seqopt.models.formulation import Formulation
from seqopt.models.program import Program
from seqopt.models.translation import Translation

_NEAR = 1e-4
_NOISE = 1e-13


def solve_edited(
    formulation: Formulation,
    original: Program,
    budget: Budget,
    settings: Settings,
    start: Route | None,
) -> Outcome:
    """Solve the model as it stands, and load the best solution into its variables."""
    other_solvers.check(settings.solver, budget, settings.gap, settings.options)
    formulation.budget = budget
    try:
        return _EditedRun(formulation, original, settings).solve(start)
    except OutOfTime:
        return Outcome()
    finally:
        formulation.budget = Budget()


class _EditedRun:
    """One solve of an edited model.

    Only the solver can say which routes the edits allow, so nothing is reported that it has not
    found or confirmed. While the objective is the problem's own, routes go to the budget as they
    come. Under another objective, the best route for that one is returned alone.
    """

    def __init__(self, formulation: Formulation, original: Program, settings: Settings) -> None:
        self.formulation, self.original, self.settings = formulation, original, settings
        self.translation = Translation(formulation)
        self.program, self.budget = self.translation.program, formulation.budget
        self.values: Reals | None = None
        """The columns of the best solution."""
        self._bound = -math.inf
        self._broken: str | None = None
        """A constraint that the solver's last solution breaks."""
        self._warnings: list[str] = []

    def _refuse_infinite(self) -> None:
        """HiGHS and most other solvers take 1e20 for infinity."""
        program, rows = self.program, self.program.rows
        needed = np.maximum(rows.low, -rows.high) / np.maximum(*rows.extremes)
        needed = np.append(needed, np.maximum(program.lower, -program.upper))
        if needed.max(initial=0) >= 1e20:
            owner = [*self.translation.constraints, *self.translation.variables][needed.argmax()]
            raise Refusal(f"{owner.name} needs a value of 1e20 or more, which a solver cannot hold")

    def solve(self, start: Route | None) -> Outcome:
        self._refuse_infinite()
        form, same_objective = self.formulation.form, self._has_own_objective
        if start is not None:
            self._try_start(start)
            self._broken = None
        ending = solve_program(
            self.program,
            self.budget,
            self.settings,
            self._take_solution,
            self._take_bound,
            start=self.values,
            whole=form.integral and same_objective,
            presolve=self.formulation.presolve,
        )
        self._warnings += filter(None, [self.settings.doubt])
        if ending.trouble:
            self._warnings.append(f"{self.settings.solver} stopped early: {ending.trouble}")
        if self._has_other_rules:
            self._warnings.append("the status and the bound hold under the edits to the model")
        if ending.badly_scaled:
            self._warnings.append(
                "no bound is claimed, because the model's numbers are too many orders of magnitude "
                "apart for a solver's tolerances"
            )
        if self._broken:
            self._warnings.append(
                f"the last solution of {self.settings.solver} is left out: it breaks "
                f"{self._broken} by less than the solver can see, so give that a wider margin"
            )
        outcome = Outcome(infeasible=ending.infeasible and self.values is None)
        bound, value = self._bound, None
        if self.values is not None:
            route, value = self._route(self.values), self._model_value(self.values)
            outcome = Outcome(route, form.value(route))
            for variable, x in zip(self.translation.variables, self.values.tolist(), strict=True):
                variable.set_value(x, skip_validation=True)
            # A constraint on a completion time can make the model overestimate its routes.
            same_objective &= bound <= form.value(route)
        if same_objective:
            self.budget.prove(min(form.round_up(bound), self.budget.best_value))
        else:
            self._warnings.append(
                "the model's objective is not the problem's, so the result has no bound; the "
                "model's own value and bound are in statistics"
            )
        sign = self.translation.sign
        statistics = self.program.statistics | {
            "nodes": ending.nodes,
            "model_objective": None if value is None else sign * value,
            "model_bound": sign * bound if math.isfinite(bound) else None,
        }
        return replace(outcome, statistics=statistics, warnings=tuple(self._warnings))

    @cached_property
    def _has_own_objective(self) -> bool:
        """Are the costs as they were, but for those of variables that the user has fixed?"""
        cost = np.zeros_like(self.program.cost)
        cost[: len(self.original.cost)] = self.original.cost
        fixed = (self.program.lower == self.program.upper) & (self.program.cost == 0)
        constant = float(cost[fixed] @ self.program.lower[fixed])
        same = np.array_equal(cost[~fixed], self.program.cost[~fixed])
        return same and math.isclose(constant, self.program.offset, rel_tol=1e-12)

    @property
    def _has_other_rules(self) -> bool:
        old, new = self.original, self.program
        pairs = [(old.lower, new.lower), (old.upper, new.upper), (old.rows.low, new.rows.low)]
        pairs += [(old.rows.high, new.rows.high), (old.rows.weights, new.rows.weights)]
        return not all(np.array_equal(*pair) for pair in pairs)

    def _try_start(self, route: Route) -> None:
        """Let the solver find the other variables for this route, or that there are none."""
        columns = self.formulation.arc_columns[2]
        wanted = self.formulation.vector(route)[columns]
        lower, upper = self.program.lower.copy(), self.program.upper.copy()
        lower[columns] = np.maximum(lower[columns], wanted)
        upper[columns] = np.minimum(upper[columns], wanted)
        ending = solve_program(
            replace(self.program, lower=lower, upper=upper),
            self.budget.part(iterations=None),
            replace(self.settings, log=False),
            self._take_solution,
        )
        if self.values is None:
            why = (
                "breaks a constraint of the model" if ending.finished else "is not checked in time"
            )
            self._warnings.append(f"the warm start {why}, and is not used")

    def _take_solution(self, found: Reals) -> None:
        # Under the problem's objective the route's own values are best, if the edits allow them.
        for near in (math.inf, _NEAR) if self._has_own_objective else (_NEAR,):
            values = self._polished(found, near)
            if not len(broken := np.flatnonzero(self.program.rows.broken(values))):
                break
        self._broken = self.translation.constraints[broken[0]].name if len(broken) else None
        if self._broken:
            return
        route = self._route(values)
        if self.values is None or self._model_value(values) <= self._model_value(self.values):
            self.values = values
        if self._has_own_objective:
            self.budget.report(route, self.formulation.form.value(route))

    def _polished(self, values: Reals, near: float) -> Reals:
        """A solution without the solver's tolerances.

        Integers are rounded, our columns take their route's values if `near`, and an LP
        finds the rest.
        """
        program, route = self.program, self.formulation.path(values)
        exact = np.where(program.integer, np.rint(values), np.nan)
        if route is not None:
            own = self.formulation.vector(route)
            snaps = np.abs(values[: len(own)] - own) <= near * (1 + own)
            exact[: len(own)][snaps] = own[snaps]
        exact, known = exact.clip(program.lower, program.upper), ~np.isnan(exact)
        if not known.all():
            lower, upper = np.where(known, exact, [program.lower, program.upper])
            rest = replace(program, lower=lower, upper=upper).presolved()
            if rest is not None and (found := highs.solve_lp(rest)) is not None:
                values = np.where(np.abs(found) < _NOISE, 0, found)
        return np.where(known, exact, values.clip(program.lower, program.upper))

    def _take_bound(self, bound: float) -> None:
        self._bound = max(self._bound, bound)

    def _model_value(self, values: Reals) -> float:
        return float(self.program.cost @ values) + self.program.offset

    def _route(self, values: Reals) -> Route:
        route = self.formulation.path(values)
        if route is None or not self.formulation.form.is_feasible(route):
            raise InputError(
                "the model's solution is not a route of the problem; "
                "constraints may be added to the model, but not taken out"
            )
        return route
