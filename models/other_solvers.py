"""Any other MIP solver that Pyomo knows, in place of HiGHS. It runs in the child process."""

import logging
import math
import re
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import PyomoException
from pyomo.common.log import LoggingIntercept

from seqopt.core import machine
from seqopt.core.budget import Budget
from seqopt.core.errors import InputError, Refusal, suggest
from seqopt.models.formulation import constraint_of
from seqopt.models.highs import Ending, Job, News, configured
from seqopt.models.program import Program, Row

_SHARE_OF_TIME = 0.85  # the answer comes only at the end, so the solver must end by itself
_HAND_OVER_SECONDS = 0.2


class _Driver(NamedTuple):
    """A solver's names for our options: None if it lacks one, and "" if it needs none."""

    seconds: str | None = None
    iterations: str | None = None
    gap: str | None = None
    threads: str | None = None
    seed: str | None = None
    tells_bound: bool = False
    """If not, Pyomo's `lower_bound` may be a solution's value, or a rounded figure from a log."""


_DRIVERS = {
    "cbc": _Driver("sec", "maxNodes", "ratioGap", "threads", "randomCbcSeed"),
    "cplex": _Driver("timelimit", None, "mip_tolerances_mipgap", "threads", "randomseed"),
    "glpk": _Driver("tmlim", None, "mipgap", "", ""),
    "gurobi": _Driver("TimeLimit", "NodeLimit", "MIPGap", "Threads", "Seed", True),
    "highs": _Driver("time_limit", "mip_max_nodes", "mip_rel_gap", "threads", "random_seed", True),
    "scip": _Driver(
        "limits/time", "limits/totalnodes", "limits/gap", "", "randomization/randomseedshift", True
    ),
}
_UNKNOWN = _Driver()
_RESERVED_IN_HIGHS = {"mip_abs_gap": "gap", "output_flag": "log", "log_to_console": "log"}
_OURS = ("time_limit", "iterations", "gap", "threads", "seed")
_LOOSENING = re.compile("tol|eps|numerics|cutoff|obj|infinit|matrix_value|relax|scale|read", re.I)


def _driver(name: str) -> _Driver:
    return next((driver for family, driver in _DRIVERS.items() if family in name), _UNKNOWN)


def doubtful_option(name: str, options: dict[str, Any]) -> str | None:
    """One under which a solver's bound may be false. If it tells none, any may end it early."""
    is_told = _driver(name).tells_bound
    return next((option for option in options if not is_told or _LOOSENING.search(option)), None)


def check(name: str, budget: Budget, gap: float, options: dict[str, Any] | None = None) -> None:
    """Raise an error unless Pyomo can run a solver of this name, under these options."""
    theirs = (str(option).lower() for option in _driver(name))
    reserved = dict(zip(theirs, _OURS, strict=False)) | _RESERVED_IN_HIGHS
    for option in options or ():
        if ours := reserved.get(option.lower()):
            raise Refusal(f"solver_options cannot hold {option}; give {ours} itself")
    if name == "highs":
        configured(options or {})
        return
    known = [solver for solver in pyo.SolverFactory if not solver.startswith("_")]
    if name not in known:
        raise InputError(f"Pyomo knows no solver {name!r}{suggest(name, known)}")
    installed = False
    with LoggingIntercept(level=logging.CRITICAL), suppress(PyomoException, OSError, RuntimeError):
        installed = pyo.SolverFactory(name).available(exception_flag=False)
    if not installed:
        raise InputError(f"the solver {name!r} is not installed; the default, highs, always is")
    given = {
        "iterations": budget.iterations is not None,
        "gap": gap,
        "threads": budget.threads < machine.cores(),
        "seed": budget.seed,
        "target": budget.target is not None,
    }
    for option, is_given in given.items():
        if is_given and getattr(_driver(name), option, None) is None:
            raise Refusal(f"the solver {name!r} cannot take {option}; the default, highs, can")


def run(job: Job, tell: Callable[[News], object]) -> Ending:
    """Solve, and tell the solution and the bound at the end."""
    deadline, driver = time.monotonic() + job.seconds, _driver(job.solver)
    model, solver = _model(job.program), pyo.SolverFactory(job.solver)
    seconds = max(0.01, (deadline - time.monotonic() - _HAND_OVER_SECONDS) * _SHARE_OF_TIME)
    if driver.seconds in ("tmlim", None) and seconds < math.inf:  # these count whole seconds
        seconds = max(1, int(seconds))
    nodes = math.inf if job.nodes is None else min(job.nodes, 2**31 - 1)
    wanted = (seconds, nodes, job.relative_gap, job.threads, job.seed % 10**9 + 1)
    pairs = zip(driver[:-1], wanted, strict=True)
    keys: dict[str, Any] = {"options": {k: value for k, value in pairs if k and value < math.inf}}
    if "cbc" in job.solver:
        keys["options"]["timeMode"] = "elapsed"
    keys["options"] |= job.options
    if driver is _UNKNOWN and seconds < math.inf:
        keys["timelimit"] = seconds
    if job.start is not None and getattr(solver, "warm_start_capable", bool)():
        for variable, value in zip(model.x.values(), job.start.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        keys["warmstart"] = True
    time_out = time.monotonic() + seconds
    results = solver.solve(model, load_solutions=False, tee=job.log, **keys)

    status, known = results.solver.termination_condition, pyo.TerminationCondition
    in_time = time.monotonic() < time_out  # CBC calls a model infeasible if its presolve times out
    unbounded = "unbounded" in f"{status} {results.solver.message}".lower()
    if status == known.infeasible and not unbounded:
        return Ending(finished=in_time, infeasible=in_time and driver is not _UNKNOWN)
    if unbounded or status in (known.error, known.solverFailure, known.licensingProblems):
        return Ending(finished=True, trouble="it may be unbounded" if unbounded else str(status))
    if len(results.solution) and status != known.intermediateNonInteger:
        results.solver.status = pyo.SolverStatus.ok  # Pyomo loads nothing after some limits
        model.solutions.load_from(results)
        if len(results.solution(0).variable):
            tell(("solution", np.array([variable.value or 0.0 for variable in model.x.values()])))
    finished, value, bound = status == known.optimal and in_time, results.problem.upper_bound, None
    if driver.tells_bound:
        bound = getattr(results.solver, "dual_bound", results.problem.lower_bound)
    elif finished and driver is not _UNKNOWN and (value >= 0 or not job.relative_gap):
        bound = value * (1 - job.relative_gap)
    if isinstance(bound, int | float) and abs(bound) < 1e20:
        tell(("bound", bound))
    return Ending(finished)


def _model(program: Program) -> Any:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        range(len(program.cost)),
        domain=lambda _, k: pyo.Integers if program.integer[k] else pyo.Reals,
        bounds=lambda _, k: (float(program.lower[k]), float(program.upper[k])),
    )
    objective = Row(np.arange(len(program.cost)), program.cost)
    model.objective = pyo.Objective(expr=constraint_of(objective, model.x)[1])
    model.rows = pyo.ConstraintList()
    for row in map(program.rows.row, range(len(program.rows))):
        model.rows.add(constraint_of(row, model.x))
    return model
