"""A result as people read it."""

from rich.text import Text

from seqopt.cli.console import console, literal, show, table
from seqopt.core.wording import figure
from seqopt.result import Result

_MOST_ROWS = 40
_COLOURS = {"optimal": "green", "feasible": "cyan", "infeasible": "red", "unknown": "yellow"}


def show_result(result: Result, *, bound_only: bool = False) -> None:
    """The verdict, and then the solution."""
    things = "tasks" if result.problem == "ccpm" else "nodes"
    heading = f"{result.instance}: {result.problem}, {result.model.size:,} {things}"
    show(literal(f"{heading}, by {result.method} in {result.seconds:.2f} s", "bold"))
    if not bound_only or result.status == "infeasible":
        _fact("status", result.status, _COLOURS[result.status])
    if result.message:
        _fact("cause", result.message)
    if result.objective is not None:
        _fact("objective", figure(result.objective), "bold")
    if result.bound is not None:
        _fact("bound", figure(result.bound))
    elif bound_only and result.status != "infeasible":
        _fact("bound", "none was found within the limits")
    if result.gap is not None:
        _fact("gap", "under 0.01%" if 0 < result.gap < 1e-4 else f"{result.gap:.2%}")
    if result.solution is None:
        return
    if result.problem == "ccpm":
        from seqopt.cli.project_view import show_project

        show_project(result, console())
    else:
        _show_route(result)


def _show_route(result: Result) -> None:
    named = any(isinstance(label, str) for label in result.sequence)
    _fact("sequence", (", " if named else " ").join(map(str, result.sequence)))
    if named and result.model.size <= _MOST_ROWS:
        show("")
        show(table([_without(row, "order_completion") for row in result.rows()]))
    if result.problem == "woct" and 0 < len(orders := result.order_rows()) <= _MOST_ROWS:
        show("")
        show(table(orders))


def _without(row: dict[str, object], key: str) -> dict[str, object]:
    return {name: value for name, value in row.items() if name != key}


def _fact(key: str, value: str, style: str = "") -> None:
    show(Text.assemble(f"{key:<11}", literal(value, style)))
