"""A route as a dispatcher or a planner reads it."""

import datetime
from typing import Any

from seqopt.cli.console import fact, show, table
from seqopt.comparing import measures
from seqopt.core.wording import figure, moment_text
from seqopt.instances.routing.problems import RoutingProblem
from seqopt.result import Result

_MOST_ROWS = 40
_MOST_TIMED_ROWS = 120
_MOST_NAMED = 6
_SHORT_UNITS = {"seconds": "s", "minutes": "min", "hours": "h", "days": "d"}


def show_route(result: Result) -> None:
    """How the day goes, the sequence, and the tables of stops and orders if they are short."""
    problem = result.model
    assert isinstance(problem, RoutingProblem)
    show_timing(problem, result.sequence)
    named = any(isinstance(label, str) for label in result.sequence)
    between = "; " if any("," in str(label) for label in result.sequence) else ", "
    fact("sequence", (between if named else " ").join(map(str, result.sequence)))
    timed = problem.stated.shows_times
    most = _MOST_TIMED_ROWS if timed else _MOST_ROWS
    if (named or timed) and problem.size <= most:
        show("")
        show(table([_stop(row, problem) for row in problem.timetable(result.sequence)]))
    if result.problem == "woct" and 0 < len(orders := result.order_rows()) <= most:
        show("")
        show(table([_readable(row, problem) for row in orders]))


def show_timing(problem: RoutingProblem, sequence: Any) -> None:
    """Of a problem with times: the route's length and end, and what is late."""
    stated, clock = problem.stated, problem.clock
    if not stated.shows_times:
        return
    found = measures(problem, sequence)
    if problem.objective != "length":
        fact("length", f"{clock.span(found['length'])}, without the waiting")
    fact("return" if problem.closed else "finish", clock.text(found["finish"]))
    if found["missed"] or stated.latest != problem.latest:
        fact("missed", _late(found["missed"], "window", problem))
    if stated.has_due_times:
        things = "order" if problem.kind == "woct" else "node"
        advice = "" if problem.objective == "tardiness" else "; --objective tardiness minimises it"
        fact("late", _late(found["late"], things, problem) + advice)


def _late(entries: list[dict[str, Any]], thing: str, problem: RoutingProblem) -> str:
    """Such as `2 orders: A by 20 minutes, B by 5 minutes`, the worst first."""
    worst = sorted(entries, key=lambda entry: -entry["by"])[:_MOST_NAMED]
    named = ", ".join(f"{entry['name']} by {problem.clock.span(entry['by'])}" for entry in worst)
    more = f" and {len(entries) - len(worst)} more" if len(entries) > len(worst) else ""
    counted = f"{len(entries)} {thing}{'s' * (len(entries) > 1)}"
    return f"{counted}: {named}{more}" if entries else f"no {thing}"


def _stop(row: dict[str, Any], problem: RoutingProblem) -> dict[str, Any]:
    """Without the columns that say little, so that a timetable fits a terminal."""
    hidden = {"order_completion", "order_lateness"}
    if problem.stated.shows_times:
        hidden |= {"position", *["arrival"] * ("begin" in row)}
        hidden |= set() if problem.processing.any() else {"completion"}
    return _readable({key: value for key, value in row.items() if key not in hidden}, problem)


def _readable(row: dict[str, Any], problem: RoutingProblem) -> dict[str, Any]:
    """Lengths of time with their unit, and none for 0; dates without the year."""
    unit, shown = _SHORT_UNITS.get(problem.clock.time_unit or ""), {}
    for key, value in row.items():
        if key in ("waiting", "lateness"):
            shown[key] = f"{figure(value, 3)} {unit or ''}".strip() if value else None
        elif isinstance(value, datetime.datetime):
            shown[key] = f"{value:%d %b} {moment_text(value.time())}"
        else:
            shown[key] = moment_text(value)
    return shown
