"""HiGHS's own MIP solver on a program. This module runs in a child process too."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import highspy
import numpy as np

from seqopt.algorithms.arrays import Reals
from seqopt.core.errors import InputError, Refusal
from seqopt.models.program import Program

News = tuple[str, Any]
"""("solution", values), ("bound", value), ("log", text) or ("end", Ending)."""

# On these models, proofs come several times sooner without sub-MIPs, restarts and cuts at nodes.
_TUNING = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
}


@dataclass(frozen=True, eq=False)
class Job:
    """A program, and how to solve it."""

    program: Program
    start: Reals | None = None
    solver: str = "highs"
    seconds: float = math.inf
    nodes: int | None = None
    threads: int = 1
    seed: int = 0
    relative_gap: float = 0.0
    absolute_gap: float = 0.0
    log: bool = False
    presolve: bool = True
    options: dict[str, Any] = field(default_factory=dict)
    """The user's, by the solver's own names."""


@dataclass(frozen=True)
class Ending:
    """How a run ended, as the solver reports it."""

    finished: bool = False
    """It was stopped by no limit."""
    infeasible: bool = False
    nodes: int = 0
    trouble: str | None = None
    """What went wrong, if the run ended for no good reason."""
    badly_scaled: bool = False
    """The program's numbers are beyond the solver's tolerances, so its claims were left out."""


def configured(options: dict[str, Any]) -> Any:
    """A silent HiGHS with these options."""
    solver = highspy.Highs()
    for name, value in ({"output_flag": False, "log_to_console": False} | options).items():
        is_plain = isinstance(value, str | int | float)
        if not is_plain or solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise InputError(f"HiGHS does not take {name} = {value}")
    return solver


def load(program: Program, **options: Any) -> Any:
    """A silent HiGHS that holds the program."""
    solver = configured(options)
    rows = program.rows
    status = solver.passModel(
        len(program.cost),
        len(rows),
        len(rows.columns),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        program.offset,
        program.cost,
        program.lower,
        program.upper,
        rows.low,
        rows.high,
        rows.starts.astype(np.int32),
        rows.columns.astype(np.int32),
        rows.weights,
        program.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:  # it would go on to solve an empty model
        raise Refusal("HiGHS cannot hold the numbers of this model")
    return solver


def solve_lp(program: Program) -> Reals | None:
    """An optimum of a program with no regard to integers, if HiGHS finds one."""
    solver = load(replace(program.scaled()[0], integer=np.zeros_like(program.integer)), threads=1)
    solver.run()
    solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return np.array(solver.getSolution().col_value) if solved else None


def run(job: Job, tell: Callable[[News], object], stop: Callable[[], bool]) -> Ending:
    """Solve, and tell each solution and each better bound as it comes."""
    solver = load(
        job.program,
        output_flag=job.log,
        time_limit=job.seconds,
        threads=job.threads,
        random_seed=job.seed % (2**31 - 1),
        mip_rel_gap=job.relative_gap,
        mip_abs_gap=job.absolute_gap,
        mip_max_nodes=min(2**31 - 1, math.inf if job.nodes is None else job.nodes),
        **_TUNING | {"presolve": "on" if job.presolve else "off"} | job.options,
    )
    if job.start is not None:
        solver.setSolution(len(job.start), np.arange(len(job.start), dtype=np.int32), job.start)
    told = -math.inf
    errors: list[BaseException] = []

    def pass_on(news: News) -> None:
        try:
            tell(news)
        except BaseException as error:  # HiGHS would swallow it
            errors.append(error)

    def check_in(event: Any) -> None:
        nonlocal told
        if told < event.data_out.mip_dual_bound < math.inf:
            pass_on(("bound", told := event.data_out.mip_dual_bound))
        event.interrupt(bool(errors) or stop())

    solver.cbMipInterrupt.subscribe(check_in)
    solver.cbMipImprovingSolution.subscribe(
        lambda event: pass_on(("solution", np.array(event.data_out.mip_solution)))
    )
    solver.cbLogging.subscribe(lambda event: pass_on(("log", event.message)))
    solver.run()
    status, info, known = solver.getModelStatus(), solver.getInfo(), highspy.HighsModelStatus
    if errors:
        raise errors[0]
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        tell(("solution", np.array(solver.getSolution().col_value)))
    if status == known.kInfeasible:
        return Ending(finished=True, infeasible=True)
    if status not in (known.kOptimal, known.kTimeLimit, known.kInterrupt, known.kSolutionLimit):
        return Ending(finished=True, trouble=solver.modelStatusToString(status).lower())
    # With no integer variable, the count is negative and the bound means nothing.
    if info.mip_node_count >= 0 and told < info.mip_dual_bound < math.inf:
        tell(("bound", info.mip_dual_bound))
    return Ending(finished=status == known.kOptimal, nodes=max(0, info.mip_node_count))
