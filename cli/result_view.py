"""A result as people read it."""

from typing import Any

from seqopt.cli.console import console, fact, literal, show
from seqopt.cli.route_view import show_route
from seqopt.core.wording import figure
from seqopt.instances.problem import Problem
from seqopt.instances.routing.problems import RoutingProblem
from seqopt.result import Result

_MOST_BROKEN = 8
_COLOURS = {"optimal": "green", "feasible": "cyan", "infeasible": "red", "unknown": "yellow"}


def show_result(result: Result, *, bound_only: bool = False) -> None:
    """The verdict, the solution, and what it saves."""
    things = "tasks" if result.problem == "ccpm" else "nodes"
    heading = f"{result.instance}: {result.problem}, {result.model.size:,} {things}"
    show(literal(f"{heading}, by {result.method} in {result.seconds:.2f} s", "bold"))
    if not bound_only or result.status == "infeasible":
        fact("status", result.status, _COLOURS[result.status])
    if result.message:
        fact("cause", result.message)
    if conflict := result.details.get("conflict"):
        fact("conflict", ", ".join(map(str, conflict)))
    if result.objective is not None:
        fact("objective", objective_text(result.model, result.objective), "bold")
    if result.bound is not None:
        fact("bound", _value(result.model, result.bound))
    elif bound_only and result.status != "infeasible":
        fact("bound", "none was found within the limits")
    if result.gap is not None:
        fact("gap", "under 0.01%" if 0 < result.gap < 1e-4 else f"{result.gap:.2%}")
    if result.solution is not None and result.problem == "ccpm":
        from seqopt.cli.project_view import show_project

        show_project(result, console())
    elif result.solution is not None:
        show_route(result)
    if result.comparison:
        show("")
        _show_comparison(result.model, **result.comparison)


def objective_text(problem: Problem, value: float) -> str:
    """Of a route with times, with what it measures: `35 (weighted tardiness in minutes)`."""
    if not (
        isinstance(problem, RoutingProblem)
        and (problem.stated.shows_times or problem.clock.time_unit)
    ):
        return figure(value)
    weighted = "weighted " * bool((problem.order_weight != 1).any())
    total = "" if problem.kind == "tsppc" else weighted or "total "
    unit = f" in {problem.clock.time_unit}" if problem.clock.time_unit else ""
    return f"{_value(problem, value)} ({total}{problem.objective}{unit})"


def _value(problem: Problem, value: float) -> str:
    on_a_clock = isinstance(problem, RoutingProblem) and problem.clock.start_time
    return figure(value, 6 if on_a_clock else 10)


def _show_comparison(
    problem: Problem,
    saving: float | None,
    saving_share: float | None,
    before: dict[str, Any],
    after: dict[str, Any] | None,
) -> None:
    value = "no value" if before["objective"] is None else _value(problem, before["objective"])
    fact("before", value if before["feasible"] else f"{value}, and infeasible:")
    broken = before["violations"]
    for rule in broken[:_MOST_BROKEN]:
        fact("", rule)
    if len(broken) > _MOST_BROKEN:
        fact("", "and more, which `seqopt check` lists")
    if saving is not None:
        share = "" if saving_share is None else f" ({abs(saving_share):.1%})"
        amount = f"{_value(problem, abs(saving))}{share}"
        reason = "" if before["feasible"] else ", and keeps every rule"
        fact("saving", amount if saving >= 0 else f"none: it takes {amount} more{reason}", "bold")
    if not (after and "length" in before and isinstance(problem, RoutingProblem)):
        return
    if problem.objective == "tardiness":
        lengths = (problem.clock.span(one["length"]) for one in (before, after))
        fact("length", "{} before, {} after".format(*lengths))
    shown = {"missed": problem.stated.has_windows, "late": problem.stated.has_due_times}
    for key in filter(shown.get, shown):
        fact(key, f"{len(before[key])} before, {len(after[key])} after")
