"""A schedule as a planner reads it."""

from typing import Any

from rich.console import Console
from rich.text import Text

from seqopt.cli.console import literal, table
from seqopt.core.wording import figure
from seqopt.instances.project.problem import Project
from seqopt.result import Result

_MOST_ROWS = 200
_MOST_IN_CHAIN = 60
_MOST_UNITS = 3


def show_project(result: Result, console: Console) -> None:
    """The critical chain, the project buffer, and the tasks in the order of their starts."""
    chain = [str(task) for task in result.critical_chain]
    if len(chain) > _MOST_IN_CHAIN:
        chain[_MOST_IN_CHAIN - 1 : -1] = [f"({len(chain) - _MOST_IN_CHAIN:,} more)"]
    assert isinstance(result.model, Project)
    unit = result.model.calendar.time_unit or ""
    facts = {
        "makespan": f"{figure(result.makespan)} {unit}".strip(),
        "chain": " -> ".join(chain),
        "buffer": f"{figure(result.project_buffer)} = {result.buffer_formula} over the chain",
        "finish": f"{figure(result.buffered_finish)} with all buffers",
    }
    for key, fact in facts.items():
        console.print(Text.assemble(f"{key:<11}", literal(fact)), soft_wrap=True)
    tasks = sorted(result.tasks, key=lambda task: (task["start"], task["finish"]))
    rows = [_row(task) for task in tasks[:_MOST_ROWS]]
    filled = [key for key in rows[0] if any(row[key] is not None for row in rows)]
    shown = table([{key: row[key] for key in filled} for row in rows])
    for row, task in zip(shown.rows, tasks, strict=False):
        row.style = "bold" if task["class"] == "critical" else None
    console.print()
    console.print(shown)
    if len(tasks) > _MOST_ROWS:
        console.print(f"and {len(tasks) - _MOST_ROWS:,} more tasks; --out FILE.csv lists them all")


def _row(task: dict[str, Any]) -> dict[str, Any]:
    units = task["resources"]
    if len(units) > _MOST_UNITS:
        units = [*units[: _MOST_UNITS - 1], f"{len(units) - _MOST_UNITS + 1} more"]
    return {
        "task": str(task["id"]),
        **{key: task[key] for key in ("name", "start", "finish", "late_start", "float", "class")},
        "feeding_buffer": task["feeding_buffer"] or None,
        "resources": ", ".join(units) or None,
    }
