"""The facts of a checked answer."""

from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from typing import Any, Generic, Literal, TypeVar, cast

from seqopt.core.errors import InputError
from seqopt.instances.problem import Problem
from seqopt.instances.routing import timetable
from seqopt.instances.routing.problems import WOCT

T = TypeVar("T")
Status = Literal["optimal", "feasible", "infeasible", "unknown"]

RESULT_FORMAT = 1


@cache
def version() -> str:
    return metadata.version("seqopt")


class _Detail(property, Generic[T]):
    """A key of `details` as an attribute. It is None without a solution."""

    def __init__(self, doc: str) -> None:
        self.__doc__ = doc

    def __set_name__(self, _owner: type, key: str) -> None:
        self._key = key

    def __get__(self, result: Any, _owner: type | None = None) -> T:  # type: ignore[override]
        if result is not None and self._key not in result.details:
            raise AttributeError(f"a result of {result.problem} has no {self._key!r}")
        return cast(T, self if result is None else result.details[self._key])


@dataclass(frozen=True, repr=False, eq=False)
class ResultData:
    """The facts of a `Result`, which pictures and files are made from."""

    model: Problem
    """The problem that was solved."""
    method: str
    """The name of the method."""
    status: Status
    """`optimal` (proven), `feasible`, `infeasible` (proven) or `unknown`."""
    objective: float | None = None
    """The value of the solution, from the plain evaluator."""
    bound: float | None = None
    """A lower bound on the optimum: proven, unless `claimed`."""
    details: dict[str, Any] = field(default_factory=dict)
    """The keys that describe the solution."""
    parameters: dict[str, Any] = field(default_factory=dict)
    """The method's own, with their defaults."""
    limits: dict[str, Any] = field(default_factory=dict)
    """The time limit, iterations, target, threads and memory limit of the run."""
    seed: int = 0
    seconds: float = 0.0
    trace: list[list[float]] = field(default_factory=list)
    """[seconds, objective] for each new best solution, a warm start included."""
    bound_trace: list[list[float]] = field(default_factory=list)
    """[seconds, bound] for each better bound."""
    solution_by: str | None = None
    """The method or part of `auto` that found the solution; `bound_by` is that of the bound."""
    bound_by: str | None = None
    message: str | None = None
    """Why the problem is infeasible, where a cause can be named."""
    warnings: list[str] = field(default_factory=list)
    statistics: dict[str, Any] = field(default_factory=dict)
    claimed: bool = False
    """It was read from a file, which holds no proof: its status and bound are the file's claims."""
    comparison: dict[str, Any] | None = None
    """From `compare`: the `saving`, its `saving_share`, and the measures `before` and `after`."""

    sequence = _Detail[list[Any]]("A route: every node once, the start included, by its label.")
    conflict = _Detail[list[Any]]("An infeasible route: nodes whose windows cannot all be met.")
    orders = _Detail[dict[str, list[Any]]](
        "A project: for each resource or unit, its tasks in order."
    )
    makespan = _Detail[float]("A project: the finish of its last task, without buffers.")
    critical_chain = _Detail[list[Any]]("A project: the ids of the tasks on its critical chain.")
    project_buffer = _Detail[float]("A project: the buffer behind its critical chain.")
    buffered_finish = _Detail[float]("A project: its finish with all buffers.")
    tasks = _Detail[list[dict[str, Any]]]("A project: each task's times, float and feeding buffer.")
    minimised = _Detail[str]("A project: its objective, `buffered` or `makespan`.")
    buffers = _Detail[str]("A project: the rule that sized its buffers.")
    buffer_formula = _Detail[str]("A project: that rule as a formula.")

    @property
    def problem(self) -> str:
        """`tsppc`, `mlp`, `woct` or `ccpm`."""
        return self.model.kind

    @property
    def instance(self) -> str | None:
        """The name of the instance."""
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
            **({"comparison": self.comparison} if self.comparison else {}),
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
        return timetable.order_rows(self.model, self.model.indices(self.solution))
