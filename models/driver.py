"""Hands a program to a MIP solver, and believes no more of its answer than its tolerances allow."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from seqopt.algorithms.arrays import Reals
from seqopt.core.budget import Budget
from seqopt.models import child, highs, other_solvers
from seqopt.models.highs import Ending, Job, News
from seqopt.models.program import LARGEST_COST, Program

_IN_PROCESS_NONZEROS = 3000  # so small a model answers an interrupt at once
_PRECISION = 1e-9
_PRECISION_OF_OTHERS = 2e-7  # GLPK drops a node that is within 1e-7 of its best solution
_TOLERANCE = 1e-6
_WIDEST_SPREAD = 1e7
_LARGEST_VALUE = 1e9
_ALMOST_ONE = 0.9


@dataclass(frozen=True)
class Settings:
    """The parameters that all formulations take."""

    solver: str = "highs"
    gap: float = 0.0
    log: bool = False
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def doubt(self) -> str | None:
        """Why the solver's bounds, and its claim of infeasibility, are not believed."""
        option = other_solvers.doubtful_option(self.solver, self.options)
        return (
            option and f"the bounds of {self.solver} are not used: {option} could make them false"
        )


def _is_badly_scaled(program: Program) -> bool:
    """Are a presolved program's numbers too far apart for a solver's absolute tolerances?"""
    rows, width = program.rows, program.upper - program.lower
    least, greatest = rows.extremes
    forced = np.concatenate([rows.low, -rows.high, program.lower, -program.upper])
    return bool(
        (greatest > _WIDEST_SPREAD * least).any()
        or (forced > _LARGEST_VALUE).any()
        or ((width > 0) & (width < 100 * _TOLERANCE)).any()
    )


def solve_program(
    program: Program,
    budget: Budget,
    settings: Settings,
    on_solution: Callable[[Reals], object],
    on_bound: Callable[[float], object] = lambda _bound: None,
    *,
    start: Reals | None = None,
    cap: float = math.inf,
    whole: bool = False,
    presolve: bool = True,
) -> Ending:
    """Solve from a feasible `start`, with costs cut down to `cap`; `whole` if all values are.

    A bound is lowered by a billionth of the largest numbers that went into it. Of a badly scaled
    program, no bound is passed on, and neither is a claim that it is infeasible.
    """
    if budget.exhausted or budget.iterations == 0:
        return Ending()
    if (presolved := program.presolved()) is None:
        return Ending(finished=True, infeasible=True)
    (scaled, factor), badly_scaled = presolved.scaled(cap, whole), _is_badly_scaled(presolved)
    sizes, ranges = np.abs(scaled.cost), program.ranges
    terms = sizes * np.where(np.isfinite(ranges), ranges, 1)
    largest = float(terms.max(initial=abs(program.offset) / factor))
    faint = (sizes > 0) & (sizes < _TOLERANCE)  # a solver may take these costs for 0
    least_error = _PRECISION * LARGEST_COST + float(sizes[faint] @ ranges[faint])
    precision = _PRECISION if "highs" in settings.solver else _PRECISION_OF_OTHERS
    is_believed = not (badly_scaled or settings.doubt)
    if settings.log and factor != 1:
        print(f"The objective in this log is in units of {factor:.6g}.", file=sys.stderr)

    def tell(news: News) -> None:
        kind, content = news
        if kind == "solution":
            on_solution(content)
        elif kind == "log":
            print(content, end="", file=sys.stderr)
        elif is_believed:
            error = max(precision * max(abs(content), largest), least_error)
            on_bound((content - error) * factor + program.offset)

    job = Job(
        scaled,
        start,
        settings.solver,
        seconds=budget.remaining,
        nodes=budget.iterations,
        threads=budget.threads,
        seed=budget.seed,
        relative_gap=settings.gap,
        absolute_gap=_ALMOST_ONE / factor if whole and cap < 1e7 else 0.0,
        log=settings.log,
        presolve=presolve,
        options=settings.options,
    )
    if job.solver == "highs" and len(program.rows.columns) <= _IN_PROCESS_NONZEROS:
        ending = highs.run(replace(job, threads=1), tell, lambda: budget.exhausted)
    else:
        ending = child.run(job, budget, tell)
    return replace(ending, infeasible=ending.infeasible and is_believed, badly_scaled=badly_scaled)
