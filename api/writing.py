"""`write`: an instance or a result, in the format of the file's suffix."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from seqopt.comparing import measures
from seqopt.core import files
from seqopt.core.errors import InputError
from seqopt.instances.formats import json_text, writers
from seqopt.instances.formats.benchmarks import tour
from seqopt.instances.formats.tables.writer import Rows, write_rows
from seqopt.instances.problem import Problem, Variation, problem_of
from seqopt.instances.project.calendar import WorkingDays
from seqopt.instances.project.problem import Project
from seqopt.instances.routing.problems import RoutingProblem
from seqopt.result import Result

_TABLES = (".csv", ".xlsx")
_RESULT_SUFFIXES = (".json", *_TABLES, ".tour")
_SUMMARY = ("instance", "problem", "method", "status", "objective", "bound", "gap", "seconds")


def write(
    what: Problem | Variation | Result,
    path: files.PathLike,
    *,
    workdays: str | None = None,
    holidays: Sequence[Any] = (),
) -> None:
    """Write a problem or a result atomically.

    A problem goes to .json, .tsp, .atsp, .sop or .trp; a format refuses what would change the
    problem, and warns of lost names. A result goes to .json, .csv, .xlsx or .tour.

    Parameters
    ----------
    workdays, holidays
        For the dates in a project's table: such as `sun-thu` (by default the plan's), and dates.

    Examples
    --------
    >>> seqopt.write(seqopt.solve(seqopt.read("examples/moon.json")), "route.csv")
    """
    if isinstance(what, Result):
        ResultFile(path, what.model, workdays, holidays).write(what)
        return
    if not isinstance(what := problem_of(what), Problem):
        raise InputError(f"write takes a problem or a result, and then a path, not {what!r:.60}")
    if workdays or len(holidays):
        raise InputError("workdays and holidays apply to a result, not to a problem")
    for note in writers.write(what, path):
        warnings.warn(f"{path}: {note}", stacklevel=2)


class ResultFile:
    """Where a result of this problem is to go. It can be checked before there is a result."""

    def __init__(
        self,
        path: files.PathLike,
        problem: Problem,
        workdays: str | None = None,
        holidays: Sequence[Any] = (),
    ) -> None:
        self.path = path
        self.suffix = Path(path).suffix.lower() or ".json"
        self._days: WorkingDays | None = None
        if self.suffix not in _RESULT_SUFFIXES:
            raise InputError(f"{path}: a result is written as {', '.join(_RESULT_SUFFIXES)}")
        if self.suffix == ".tour" and not isinstance(problem, RoutingProblem):
            raise InputError(f"{path}: a project has no tour; write .json, .csv or .xlsx")
        asked = bool(workdays or len(holidays))
        if isinstance(problem, Project) and self.suffix in _TABLES:
            if asked or problem.calendar.start_date:
                releases = (task.release for task in problem.tasks)
                self._days = WorkingDays(problem.calendar.with_days(workdays, holidays, releases))
        elif asked:
            raise InputError("workdays and holidays apply to a project's .csv or .xlsx table")

    @property
    def needs_solution(self) -> bool:
        return self.suffix != ".json"

    def write(self, result: Result) -> None:
        if not self.needs_solution:
            files.write_text(self.path, json_text.dumps(result.to_dict()))
        elif result.solution is None:
            raise InputError(f"{self.path}: there is no solution to write")
        elif self.suffix in _TABLES:
            write_rows(self.path, self._sheets(result))
        else:
            assert isinstance(result.model, RoutingProblem)
            comment = f"{result.problem} {result.objective}, {result.status_in_words}"
            files.write_text(self.path, tour.text(result.model, result.solution, comment))

    def _sheets(self, result: Result) -> dict[str, Rows]:
        rows = result.rows()
        if self._days is not None:
            rows = [row | _dates(row, self._days) for row in rows]
        found: dict[str, Rows] = {"tasks" if result.problem == "ccpm" else "route": rows}
        if result.problem == "woct":
            found["orders"] = result.order_rows()
        return found | {"summary": self._summary(result)}

    def _summary(self, result: Result) -> Rows:
        known = {key: getattr(result, key) for key in _SUMMARY}
        facts = [*(known | {"status": result.status_in_words}).items()]
        facts += [
            (key, value)
            for key, value in result.details.items()
            if isinstance(value, str | int | float)
        ]
        if isinstance(problem := result.model, RoutingProblem) and problem.stated.shows_times:
            facts += [("minimised", problem.objective), ("time_unit", problem.clock.time_unit)]
            found = measures(problem, result.solution)
            facts += [("length", found["length"]), ("finish", problem.clock.cell(found["finish"]))]
            facts += [(key, len(found[key])) for key in ("missed", "late")]
        if result.comparison:
            facts.append(("objective_before", result.comparison["before"]["objective"]))
            facts += [(key, result.comparison[key]) for key in ("saving", "saving_share")]
        if self._days is not None:
            facts.append(("buffered_finish_date", self._days.span(0, result.buffered_finish)[1]))
        facts += [("warning", warning) for warning in result.warnings]
        return [{"key": key, "value": value} for key, value in facts]


def _dates(row: dict[str, Any], days: WorkingDays) -> dict[str, Any]:
    dates = {}
    for plan in ("", "buffered_"):
        span = days.span(row[f"{plan}start"], row[f"{plan}finish"])
        dates[f"{plan}start_date"], dates[f"{plan}finish_date"] = span
    return dates
