"""A checked answer."""

import html
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from typing import TYPE_CHECKING, Any, Literal

from seqopt.core import imports
from seqopt.core.errors import InputError
from seqopt.core.files import PathLike
from seqopt.instances.problem import Problem
from seqopt.instances.routing import evaluator
from seqopt.instances.routing.problems import WOCT

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Status = Literal["optimal", "feasible", "infeasible", "unknown"]

RESULT_FORMAT = 1


@cache
def version() -> str:
    return metadata.version("seqopt")


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """What a solve found. Its solution has passed the plain evaluator.

    Every key of the JSON result is an attribute, those of the solution too: `sequence` for a
    route; `orders`, `makespan`, `critical_chain`, `project_buffer` and `tasks` for a project.
    """

    model: Problem
    """The problem that was solved."""
    method: str
    status: Status
    objective: float | None = None
    bound: float | None = None
    """A lower bound on the optimum: proven, unless `claimed`."""
    details: dict[str, Any] = field(default_factory=dict)
    """The keys that describe the solution."""
    parameters: dict[str, Any] = field(default_factory=dict)
    limits: dict[str, Any] = field(default_factory=dict)
    """The time limit, iterations, target, threads and memory limit of the run."""
    seed: int = 0
    seconds: float = 0.0
    trace: list[list[float]] = field(default_factory=list)
    """[seconds, objective] for each new best solution, a warm start included."""
    bound_trace: list[list[float]] = field(default_factory=list)
    solution_by: str | None = None
    bound_by: str | None = None
    message: str | None = None
    """Why the problem is infeasible, where a cause can be named."""
    warnings: list[str] = field(default_factory=list)
    statistics: dict[str, Any] = field(default_factory=dict)
    claimed: bool = False
    """It was read from a file, which holds no proof: its status and bound are the file's claims."""

    @property
    def problem(self) -> str:
        return self.model.kind

    @property
    def instance(self) -> str | None:
        return self.model.name

    @property
    def solution(self) -> Any:
        """The `sequence` or the `orders`, or None."""
        return self.details.get(self.model.solution_key)

    @property
    def gap(self) -> float | None:
        """(objective − bound) / objective."""
        if self.objective is None or self.bound is None:
            return None
        return (self.objective - self.bound) / self.objective if self.objective else 0.0

    @property
    def status_in_words(self) -> str:
        """The status, marked where it or the bound is only a file's claim."""
        unproven = self.claimed and (self.bound is not None or self.status == "infeasible")
        return f"{self.status} (as its file claims)" if unproven else self.status

    def __getattr__(self, key: str) -> Any:
        try:
            return self.__dict__["details"][key]
        except KeyError:
            raise AttributeError(f"this result has no {key!r}") from None

    def to_dict(self) -> dict[str, Any]:
        """The JSON result."""
        first = ("problem", "instance", "method", "parameters", "limits", "seed", "seconds")
        verdict = ("status", "objective", "bound", "gap", "solution_by", "bound_by", "message")
        last = ("warnings", "trace", "bound_trace", "statistics")
        return {
            "format": RESULT_FORMAT,
            "version": version(),
            **{key: getattr(self, key) for key in first + verdict},
            **self.details,
            **{key: getattr(self, key) for key in last},
        }

    def rows(self) -> list[dict[str, Any]]:
        """A row for each node or task; none without a solution."""
        return [] if self.solution is None else self.model.rows(self.solution)

    def order_rows(self) -> list[dict[str, Any]]:
        """For `woct`, a row for each order, in the order of completion."""
        if not isinstance(self.model, WOCT):
            raise InputError(f"{self.problem} has no orders of jobs; see rows()")
        if self.solution is None:
            return []
        walk = evaluator.visits(self.model, self.model.indices(self.solution))
        completions = evaluator.order_completions(self.model, walk)
        return [
            {
                "order": number if order.name is None else order.name,
                "jobs": len(order.nodes),
                "weight": order.weight,
                "completion": completions[number],
                "weighted_completion": order.weight * completions[number],
            }
            for number, order in sorted(
                enumerate(self.model.orders), key=lambda entry: completions[entry[0]]
            )
        ]

    def to_frame(self) -> "pd.DataFrame":
        """`rows` as a DataFrame."""
        return imports.load("pandas").DataFrame(self.rows())

    def plot(
        self, path: PathLike | None = None, *, kind: str | None = None, ax: "Axes | None" = None
    ) -> "Figure":
        """Draw the result, and save it if a .png, .svg or .pdf path is given.

        Parameters
        ----------
        kind
            `route`, `timeline`, `gantt` or `progress`. By default, the problem's main picture
            above the progress.
        ax
            Matplotlib axes to draw on, in place of a new figure.
        """
        figure: Figure = imports.load("seqopt.plots.picture:draw")(self, kind, ax)
        if path is not None:
            imports.load("seqopt.plots.canvas:save")(figure, path)
        return figure

    def __repr__(self) -> str:
        facts = [f"{self.problem} by {self.method}: {self.status_in_words}"]
        if self.objective is not None:
            facts.append(f"objective={self.objective:.15g}")
        if self.bound is not None:
            facts.append(f"bound={self.bound:.15g}")
        if self.gap is not None:
            facts.append(f"gap={self.gap:.2%}")
        facts.append(self.message or f"{self.seconds:.2f} s")
        return f"Result({', '.join(facts)})"

    def _repr_html_(self) -> str:
        table = "" if self.solution is None else self.to_frame().to_html(index=False, max_rows=20)
        no_formulas = "tex2jax_ignore mathjax_ignore"  # a name may hold $
        return f'<div class="{no_formulas}"><p>{html.escape(repr(self))}</p>{table}</div>'
