"""`cpsat` for the routing problems."""

import math
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from seqopt.core.budget import Budget
from seqopt.core.building import Footprint, OutOfTime
from seqopt.core.outcome import Outcome
from seqopt.exact.cpsat.driver import Values, run_model
from seqopt.exact.cpsat.routing.circuit import Circuit
from seqopt.exact.cpsat.routing.order_circuits import OrderCircuits
from seqopt.exact.cpsat.routing.scaling import Scaling
from seqopt.exact.cpsat.routing.timed_circuit import TimedCircuit
from seqopt.exact.cpsat.routing.waiting_flow import WaitingFlow
from seqopt.instances.routing.form import Route, Routing
from seqopt.solverkit.greedy import greedy_route
from seqopt.solverkit.windows import tighten

_FOOTPRINT = Footprint(memory=6000, seconds=5e-5)
_LARGEST_STRONG_MODEL = 20_000  # variables
_MOST_RUNS = 200


def solve(form: Routing, budget: Budget) -> Outcome:
    """Solve with CP-SAT, from the warm start or else from a greedy route."""
    kind = Circuit
    if form.is_timed:
        if (tight := tighten(form, budget)) is None:
            return Outcome(infeasible=True)
        kind, form = TimedCircuit, tight
    elif form.kind != "tsppc":
        kind = OrderCircuits if OrderCircuits.count(form) <= _LARGEST_STRONG_MODEL else WaitingFlow
    if lack_of_time := _FOOTPRINT.check("cpsat", kind.count(form), budget):
        return Outcome(warnings=(lack_of_time,))
    if budget.best is None and (route := greedy_route(form)) is not None:
        budget.report(route, form.value(route))
    if budget.exhausted:
        return Outcome()
    if not (form.usable[:-1].any(axis=1).all() and form.usable[:, 1:].any(axis=0).all()):
        return Outcome(infeasible=True)
    with suppress(OutOfTime):
        return _Search(kind, form, budget).run()
    return Outcome()


@dataclass
class _Search:
    """One run proves the optimum unless the scaling has rounded too much.

    Then the routes that have been seen get no-good cuts, and CP-SAT looks among the others for one
    that could still be better, until there is none.
    """

    kind: type[Circuit]
    form: Routing
    budget: Budget

    def run(self) -> Outcome:
        self._build()
        left = self.budget.iterations
        for runs in range(1, _MOST_RUNS + 1):
            run = run_model(
                self._circuit.model,
                self.budget.part(iterations=left),
                self._take_solution,
                self._take_bound,
                linearization_level=2,  # the circuits' cuts, for one thread and for several
                extra_subsolvers=["max_lp"],
            )
            left = None if left is None else max(0, left - run.iterations)
            if run.infeasible:
                self.budget.prove(self.budget.best_value)
            if not run.optimal or self.budget.exhausted:
                infeasible = run.infeasible and self.budget.best is None
                return Outcome(infeasible=infeasible, statistics={"runs": runs})
            self._narrow()
        return Outcome(warnings=("cpsat cannot tell the best routes apart; mip and dp are exact",))

    def _build(self) -> None:
        best = self.budget.best
        self._built_for = self.budget.best_value
        self._scaling = Scaling.of(self.form, None if best is None else best.value)
        self._circuit = self.kind(self.form, self._scaling, self.budget)
        self._seen: list[Route] = []
        if best is not None:
            self._circuit.hint(best.solution)

    def _narrow(self) -> None:
        if self.budget.best_value < self._built_for / 16:  # a finer scaling may do
            self._build()
            return
        while self._seen:
            self._circuit.exclude(self._seen.pop())
        self._circuit.model.clear_hints()  # type: ignore[no-untyped-call]
        if self.budget.best is not None:
            steps = Fraction(self.budget.best_value) / self._scaling.unit
            self._circuit.model.add(self._circuit.objective <= math.ceil(steps))

    def _take_solution(self, values: Values) -> None:
        route = self._circuit.route(values)
        self._seen.append(route)
        if self.form.is_feasible(route):  # rounding may have hidden a missed window
            self.budget.report(route, self.form.value(route))

    def _take_bound(self, steps: int) -> None:
        exact = steps * self._scaling.unit
        bound = math.ceil(exact) if self.form.integral else float(exact)
        self.budget.prove(min(max(bound, 0), self.budget.best_value))
