"""Runs a CP-SAT model under a budget. The models minimise a whole-numbered sum with no constant."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ortools.sat.python import cp_model

from seqopt.core.budget import Budget
from seqopt.core.errors import Refusal

Values = cp_model.CpSolverSolutionCallback
"""What `on_solution` gets: ask it for `value(variable)`, `boolean_value` or `objective_value`."""

WORK_PER_ITERATION = 1e-3
"""An iteration is a thousandth of CP-SAT's unit of deterministic time."""

_POLL_SECONDS = 0.01
_TRUSTED_BITS = 48


@dataclass(frozen=True)
class Run:
    """How a run ended, in terms of the model."""

    optimal: bool = False
    infeasible: bool = False
    bound: int | None = None
    """No solution of the model is below it. None if there is no solution, or nothing is known."""
    iterations: int = 0


def run_model(
    model: cp_model.CpModel,
    budget: Budget,
    on_solution: Callable[[Values], object],
    on_bound: Callable[[int], object] | None = None,
    **parameters: Any,
) -> Run:
    """Solve until the model is done or the budget is exhausted.

    `on_solution` is called with each better solution, and `on_bound` with each better bound of
    the model, the last included. An error in either ends the run, and is raised here. The
    `parameters` are CP-SAT's own. With one thread, a seed and `iterations`, a run repeats exactly.
    """
    if budget.exhausted or budget.iterations == 0:
        return Run()
    solver = _solver(budget, parameters)
    callback = _Callback(on_solution, on_bound)
    margin = _magnitude(model) >> _TRUSTED_BITS
    solver.best_bound_callback = lambda bound: callback.tell_bound(bound, margin)
    done = threading.Event()
    watcher = threading.Thread(target=_watch, args=(solver, budget, callback, done), daemon=True)
    watcher.start()
    try:
        status = solver.solve(model, callback)
    finally:
        done.set()
        watcher.join()
    if status == cp_model.MODEL_INVALID:
        cause = (model.validate() or solver.solution_info()).partition("\n")[0][:120]
        raise Refusal(f"CP-SAT cannot take this instance ({cause}); use auto or search")
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        # A run that was stopped earlier reports a bound of 0 that stands for nothing.
        callback.tell_bound(solver.response_proto.inner_objective_lower_bound)
    if callback.error is not None:
        raise callback.error
    infeasible = status == cp_model.INFEASIBLE
    return Run(
        optimal=status == cp_model.OPTIMAL,
        infeasible=infeasible,
        bound=None if infeasible else callback.bound,
        iterations=math.ceil(solver.deterministic_time / WORK_PER_ITERATION),
    )


def _magnitude(model: cp_model.CpModel) -> int:
    """The size of the objective's terms. The bounds of a running search are doubles, in which
    CP-SAT adds a sum of such terms to an offset, so their error grows with it.
    """
    objective, variables = model.proto.objective, model.proto.variables
    terms = zip(objective.vars, objective.coeffs, strict=True)
    return sum(abs(cost) * max(map(abs, variables[index].domain)) for index, cost in terms)


def _solver(budget: Budget, parameters: dict[str, Any]) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    settings = {
        # CP-SAT's own handler would swallow Ctrl-C, and let the next one kill the process.
        "catch_sigint_signal": False,
        "num_workers": budget.threads,
        "random_seed": budget.seed % 2**31,
        "max_time_in_seconds": budget.remaining,
        "absolute_gap_limit": 0.0,
        # The dual reductions of OR-Tools 9.15 can cut off the optimum where numbers are large.
        "keep_all_feasible_solutions_in_presolve": True,
    }
    if budget.iterations is not None:
        settings["max_deterministic_time"] = budget.iterations * WORK_PER_ITERATION
    for name, value in (settings | parameters).items():
        if isinstance(value, list):
            getattr(solver.parameters, name).extend(value)
        else:
            setattr(solver.parameters, name, value)
    return solver


class _Callback(cp_model.CpSolverSolutionCallback):
    """Passes on solutions and bounds, and keeps errors from unwinding through CP-SAT."""

    def __init__(
        self, on_solution: Callable[[Values], object], on_bound: Callable[[int], object] | None
    ) -> None:
        super().__init__()
        self._on_solution, self._on_bound = on_solution, on_bound
        self.bound: int | None = None
        self.error: BaseException | None = None

    def on_solution_callback(self) -> None:
        self._guarded(self._on_solution, self)

    def tell_bound(self, bound: float, margin: int = 0) -> None:
        if not math.isfinite(bound):
            return
        whole = round(bound) - margin
        if self.bound is None or whole > self.bound:
            self.bound = whole
            if self._on_bound is not None:
                self._guarded(self._on_bound, whole)

    def _guarded(self, callback: Callable[[Any], object], argument: object) -> None:
        try:
            callback(argument)
        except BaseException as error:
            self.error = self.error or error


def _watch(
    solver: cp_model.CpSolver, budget: Budget, callback: _Callback, done: threading.Event
) -> None:
    """Ask again and again, because a request that comes before the search begins is lost."""
    while not done.wait(_POLL_SECONDS):
        if budget.exhausted or callback.error is not None:
            solver.stop_search()
