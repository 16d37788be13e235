"""`seqopt check`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import seqopt
from seqopt.cli import options
from seqopt.cli.console import literal, print_json, show, warn
from seqopt.core.wording import figure

Solution = Annotated[
    Path, typer.Argument(metavar="SOLUTION", help="A result, a bare solution or a .tour.")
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
    evaluation = problem.evaluate(
        seqopt.read_solution(solution, problem, encoding=reading.get("encoding"))
    )
    if as_json:
        print_json(evaluation.to_dict())
    elif evaluation.objective is not None:
        show(literal("feasible", "green").append(f", objective {figure(evaluation.objective)}", ""))
    else:
        show(literal("infeasible", "red"))
        for violation in evaluation.violations:
            show(literal(f"  {violation}"))
    raise typer.Exit(0 if evaluation.feasible else 1)
