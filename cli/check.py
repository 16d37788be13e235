"""`seqopt check`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import seqopt
from seqopt.cli import options
from seqopt.cli.console import literal, print_json, show, warn
from seqopt.cli.result_view import objective_text
from seqopt.cli.route_view import show_timing
from seqopt.instances.routing.problems import RoutingProblem

Solution = Annotated[
    Path, typer.Argument(metavar="SOLUTION", help="A result, a table, a list or a .tour.")
]


@options.reads
def check(
    files: options.Files,
    solution: Solution,
    *,
    reading: dict[str, Any],
    as_json: options.Json = False,
) -> None:
    """Is a solution feasible? Which rules does it break? What is its objective?"""
    problem = seqopt.read(*files, **reading)
    for warning in problem.warnings:
        warn(warning)
    listed = seqopt.read_solution(solution, problem, encoding=reading.get("encoding"))
    evaluation = problem.evaluate(listed)
    if as_json:
        print_json(evaluation.to_dict())
    elif evaluation.objective is not None:
        value = objective_text(problem, evaluation.objective)
        show(literal("feasible", "green").append(f", objective {value}", ""))
        if isinstance(problem, RoutingProblem):
            show_timing(problem, listed)
    else:
        show(literal("infeasible", "red"))
        for violation in evaluation.violations:
            show(literal(f"  {violation}"))
    raise typer.Exit(0 if evaluation.feasible else 1)
