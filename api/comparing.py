"""`compare`: what a result saves against the order that is in use."""

from dataclasses import replace
from typing import Any

from seqopt.instances.problem import Problem
from seqopt.instances.routing import evaluator, timetable
from seqopt.instances.routing.problems import RoutingProblem
from seqopt.result import Result


def compare(result: Result, solution: Any) -> Result:
    """The result, with its `comparison` against another solution, which may be infeasible.

    A route that breaks rules still has a value, if it has every node once and no forbidden arc.

    Examples
    --------
    >>> problem = seqopt.TSPPC([[0, 1, 7], [1, 0, 2], [7, 2, 0]], start=0)
    >>> seqopt.compare(seqopt.solve(problem), [0, 2, 1]).comparison["saving"]
    6
    """
    problem, saving, share = result.model, None, None
    solution = problem.solution_in(solution)
    before = problem.evaluate(solution).to_dict() | measures(problem, solution)
    if before["objective"] is not None and result.objective is not None:
        saving = before["objective"] - result.objective
        if abs(saving) <= problem.tolerance * result.objective + problem.resolution:
            saving = 0
        share = saving / before["objective"] if before["objective"] else None
    after = None if result.solution is None else measures(problem, result.solution)
    comparison = {"saving": saving, "saving_share": share, "before": before, "after": after}
    return replace(result, comparison=comparison)


def measures(problem: Problem, solution: Any) -> dict[str, Any]:
    """A solution's objective; of a route also its length, its end, and what is late by how much."""
    if not isinstance(problem, RoutingProblem) or not evaluator.can_be_walked(problem, solution):
        return {"objective": problem.evaluate(solution).objective}
    nodes = problem.indices(solution)
    walk, late = evaluator.visits(problem, nodes), timetable.lateness(problem, nodes)
    return {
        "objective": evaluator.objective(problem, walk),
        "length": evaluator.visits(problem, nodes, waiting=False)[-1].completion,
        "finish": walk[-1].completion,
        "missed": [{"name": name, "by": time} for name, time in late.windows.items()],
        "late": [{"name": name, "by": time} for name, time in late.due.items()],
    }
