"""A problem for a day that does not go to plan: with soft windows, or with stops behind us.

The changed problem keeps the one that was `stated`, so that lateness can be shown against it.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from seqopt.core.errors import InputError
from seqopt.instances.routing import evaluator, validate
from seqopt.instances.routing.orders import Order
from seqopt.instances.routing.problems import MLP, WOCT, RoutingProblem

Kind = TypeVar("Kind", bound=RoutingProblem)


def with_soft_windows(problem: RoutingProblem) -> RoutingProblem:
    """Latest times become due times, and the objective is the weighted tardiness."""
    due = _latest_completions(problem)
    if not due and not problem.has_due_times:
        return problem.with_warnings(["--soft changes nothing: there is no latest or due time"])
    changes = {"latest": (None,) * problem.size, "objective": "tardiness"}
    if isinstance(problem, WOCT):
        jobs = _changed(problem, WOCT, **changes)
        jobs._take_orders((*problem.orders, *(_own_order(problem, *job) for job in due.items())))
        return jobs
    weights, times = np.ones(problem.size, np.int64), [due.get(k) for k in range(problem.size)]
    if isinstance(problem, MLP):
        weights = problem.weights.copy()
        weights[[node for node in due if not weights[node]]] = 1
        both = zip(times, problem.due, strict=True)
        times = [min((time for time in pair if time is not None), default=None) for pair in both]
    stops = _changed(problem, MLP, free_start=problem.start is None, **changes)
    stops._set_orders(np.arange(problem.size), weights, tuple(times))
    return stops


def _latest_completions(problem: RoutingProblem) -> dict[int, float]:
    """A latest time is on a visit's begin, and a due time on its completion."""
    processing = problem.processing.tolist()
    due = {k: time + processing[k] for k, time in enumerate(problem.latest) if time is not None}
    if problem.start in due and problem.closed:  # the return has no processing
        due[problem.start] = problem.latest[problem.start]
    return {node: int(time) if time % 1 == 0 else time for node, time in due.items()}


def _own_order(problem: WOCT, job: int, due: float) -> Order:
    """An order of one job, as urgent as the most urgent that the job is in."""
    weight = max((order.weight for order in problem.orders if job in order.nodes), default=0)
    return Order((job,), weight or 1, f"window of {problem.labels[job]}", due)


def with_done(problem: RoutingProblem, done: Sequence[int]) -> RoutingProblem:
    """These nodes are behind us, in this order. The rules that they have broken are lifted."""
    start = done[0] if problem.start is None and problem.closed else problem.start
    prefix = list(done[1:] if done[0] == start else done)
    past = prefix if start is None else [start, *prefix]
    labels, notes = problem.labels, []
    for place, node in enumerate(past):
        if node in past[:place]:
            cause = "is the start, and can only come first" if node == start else "is listed twice"
            raise InputError(f"--done: {labels[node]!r} {cause}")
    for cause in evaluator.forbidden_arcs(problem, np.array(past)):
        raise InputError(f"--done: {cause}, so the times of the rest are not known")
    latest = list(problem.latest)
    for visit in evaluator.visits(problem, past)[: len(past)]:
        if evaluator.misses_window(problem, visit):
            latest[visit.node] = None
            notes.append(
                f"{labels[visit.node]!r} is done, so its latest time is lifted: by the plan's "
                f"times it began at {problem.clock.text(visit.begin)}, after "
                f"{problem.clock.text(problem.latest[visit.node] or 0)}"
            )
    rank = np.full(problem.size, problem.size)
    rank[past] = range(len(past))
    first, second = problem.precedences.T
    broken = (rank[first] > rank[second]) & (second != start)
    notes += [
        f"{labels[b]!r} is done, so the rule that {labels[a]!r} comes before it is lifted"
        for a, b in problem.precedences[broken].tolist()
    ]
    return _changed(
        problem,
        type(problem),
        start=start,
        prefix=tuple(prefix),
        latest=tuple(latest),
        precedences=validate.frozen(problem.precedences[~broken]),
        warnings=(*problem.warnings, *notes),
    )


def _changed(problem: RoutingProblem, kind: type[Kind], **changes: Any) -> Kind:
    """A copy with other fields, which shares the matrix and has nothing cached."""
    twin = object.__new__(kind)
    fields = {
        key: value
        for key, value in vars(problem).items()
        if not isinstance(getattr(kind, key, None), cached_property)
    }
    twin._freeze(**fields | changes | {"_stated": problem.stated})
    return twin
