"""A run that passes its time limit is scored by what it had reported by then."""

from dataclasses import replace
from typing import Any, NamedTuple

from seqopt.experiments.store import Record

OVERRAN = "overran"

_GRACE_SECONDS, _GRACE_SHARE = 0.1, 0.05


class Standing(NamedTuple):
    """What a run had at some time."""

    seconds: float
    objective: float | None
    bound: float | None
    solution: Any


def deadline_for(time_limit: float) -> float:
    """The limit, and the grace that a loop needs to notice it and return."""
    return time_limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS


def scored(record: Record, last: Standing | None, deadline: float) -> Record:
    """The record of a run that has overrun, with nothing in it that came after `last`."""
    last = last or Standing(0, None, None, None)
    bounds = record.details.get("bound_trace", [])
    times = [seconds for seconds, _ in (*record.trace, *bounds)]
    late = f"it ran for {record.seconds:.3g} s, and is scored by what it had after {deadline:.3g} s"
    flagged = replace(record, flags=[*record.flags, OVERRAN], message=late)
    if record.status != "infeasible" and max(times, default=0) <= deadline:
        return flagged
    kept = {"solution": last.solution, "bound_trace": [p for p in bounds if p[0] <= deadline]}
    return replace(
        flagged,
        status="unknown" if last.objective is None else "feasible",
        objective=last.objective,
        bound=last.bound,
        trace=[point for point in record.trace if point[0] <= deadline],
        claims={},
        details=record.details | kept,
    )


def rescued(hung: Record, reports: list[list[float]], last: Standing, deadline: float) -> Record:
    """Likewise for a run that had to be ended, from the trace of its `reports`."""
    found = replace(hung, objective=last.objective, trace=reports)
    found = replace(found, status="feasible", details={"solution": last.solution})
    return scored(found, last, deadline)
