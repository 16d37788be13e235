"""The plain evaluator of routes. It walks the user's data, and shares no code with a solver."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from seqopt.instances.problem import Evaluation
from seqopt.instances.routing.constraints import measures_along
from seqopt.instances.routing.data import RoutingData
from seqopt.instances.routing.form import NOISE, WINDOW_TOLERANCE
from seqopt.instances.validation import as_list, brief


@dataclass(frozen=True)
class Visit:
    """When a node is reached, when its visit begins, and when its processing is done."""

    node: int
    arrival: float
    begin: float
    completion: float


def evaluate(problem: RoutingData, sequence: Any) -> Evaluation:
    """The objective of a sequence of labels, or the rules that it breaks."""
    labels = as_list(sequence, "a sequence")
    broken = _not_each_once(problem, labels)
    if not broken:
        nodes = problem.indices(labels)
        broken = _wrong_ends(problem, nodes) + _out_of_order(problem, nodes)
        broken += _wrong_prefix(problem, nodes) + forbidden_arcs(problem, _path(problem, nodes))
        walk = visits(problem, nodes)
        broken += _missed_windows(problem, walk) + _broken_constraints(problem, nodes)
        if not broken:
            return Evaluation(objective(problem, walk))
    return Evaluation.breaking(broken)


def can_be_walked(problem: RoutingData, sequence: Any) -> bool:
    """Does a sequence of labels have every node once, and no forbidden arc? Then it has times."""
    if _not_each_once(problem, as_list(sequence, "a sequence")):
        return False
    return not forbidden_arcs(problem, _path(problem, problem.indices(sequence)))


def visits(problem: RoutingData, nodes: list[int], waiting: bool = True) -> list[Visit]:
    """The times along a route. A closed tour ends with a second visit to its start."""
    path = _path(problem, nodes)
    legs = [0, *problem.arcs.between(path[:-1], path[1:])[0].tolist()]
    processing, service = problem.processing.tolist(), problem.service.tolist()
    earliest = [(time or 0) * waiting for time in problem.earliest]
    time = problem.dtype(earliest[nodes[0]]).item()
    walk = []
    for step, (node, leg) in enumerate(zip(path.tolist(), legs, strict=True)):
        arrival = time + leg
        begin = max(arrival, type(arrival)(earliest[node]))
        completion = begin + (processing[node] if step < len(nodes) else 0)
        walk.append(Visit(node, arrival, begin, completion))
        time = completion + service[node]
    return walk


def order_completions(problem: RoutingData, walk: list[Visit]) -> dict[int, float]:
    """For each order, the completion of its last node."""
    order_of, done = problem.order_of.tolist(), {visit.node: visit.completion for visit in walk}
    completions = {order_of[node]: time for node, time in done.items() if order_of[node] >= 0}
    for order, node in problem.shared:
        completions[order] = max(completions.get(order, done[node]), done[node])
    return completions


def tardiness(completion: float, due: float | None) -> float:
    """By how much a completion is late; without a due time, 0."""
    late = 0 if due is None else completion - due
    return late if late > (NOISE * completion if isinstance(late, float) else 0) else 0


def misses_window(problem: RoutingData, visit: Visit) -> bool:
    """Does the visit begin after its node's latest time?"""
    if (latest := problem.latest[visit.node]) is None:
        return False
    return visit.begin - latest > (WINDOW_TOLERANCE * visit.completion if problem.tolerance else 0)


def objective(problem: RoutingData, walk: list[Visit]) -> float:
    """The value of the `visits` of a route, whatever rules it breaks."""
    if problem.objective == "length" and any(problem.earliest):
        walk = visits(problem, [visit.node for visit in walk[: problem.size]], waiting=False)
    if problem.kind == "tsppc":
        return walk[-1].completion
    weights: list[float] = problem.order_weight.tolist()
    if problem.kind == "mlp":
        times = [(visit.node, visit.completion) for visit in walk]
    else:
        times = list(order_completions(problem, walk).items())
    if problem.objective == "tardiness":
        times = [(order, tardiness(time, problem.order_due[order])) for order, time in times]
    return sum(weights[order] * time for order, time in times)


def _missed_windows(problem: RoutingData, walk: list[Visit]) -> list[str]:
    clock, broken = problem.clock, []
    for step, visit in enumerate(walk):
        if misses_window(problem, visit):
            label, latest = problem.labels[visit.node], problem.latest[visit.node] or 0
            event = f"{label!r} is reached" if step < problem.size else f"back at {label!r}"
            broken.append(
                f"window missed: {event} at {clock.text(visit.begin)}, "
                f"{clock.span(visit.begin - latest)} after its latest time, {clock.text(latest)}"
            )
    return broken


def _broken_constraints(problem: RoutingData, nodes: list[int]) -> list[str]:
    """The added ones. A tour that may start anywhere counts from its first node by index."""
    if problem.added is None:
        return []
    turn = nodes.index(0) if problem.closed and problem.start is None else 0
    walk = visits(problem, nodes[turn:] + nodes[:turn])
    path, times = [visit.node for visit in walk], [visit.completion for visit in walk]
    value_of, broken = measures_along(path, times, problem.size), []
    for rows, chosen in problem.added.settle(value_of):
        if chosen is None:
            stated = "; ".join(f"{row.name}: {row.text(problem.labels)}" for row in rows[:4])
            if names := sorted({name for row in rows for name in row.variables}):
                cause = f"no value of {', '.join(names)} fits"
            else:
                cause = f"the route has {sum(w * value_of(one) for w, one in rows[0].terms)}"
            broken.append(f"constraint broken: {stated}, but {cause}")
    return broken


def _wrong_prefix(problem: RoutingData, nodes: list[int]) -> list[str]:
    labels, first = problem.labels, int(problem.start is not None)
    return [
        f"prefix broken: {labels[wanted]!r} must be at position {place}, not {labels[actual]!r}"
        for place, (wanted, actual) in enumerate(
            zip(problem.prefix, nodes[first:], strict=False), first
        )
        if wanted != actual
    ]


def _path(problem: RoutingData, nodes: list[int]) -> Any:
    return np.array(nodes + nodes[:1] if problem.closed else nodes)


def _not_each_once(problem: RoutingData, sequence: list[Any]) -> list[str]:
    found = [problem.labels.find(label) for label in sequence]
    broken = [
        f"unknown node {brief(label)}"
        for label, node in zip(sequence, found, strict=True)
        if node is None
    ]
    counts = Counter(found)
    for node, label in enumerate(problem.labels):
        if counts[node] == 0:
            broken.append(f"node {label!r} is missing")
        elif counts[node] > 1:
            broken.append(f"node {label!r} is visited {counts[node]} times")
    return broken


def _wrong_ends(problem: RoutingData, nodes: list[int]) -> list[str]:
    labels = problem.labels
    return [
        f"the route must {verb} at {labels[wanted]!r}, not at {labels[actual]!r}"
        for verb, wanted, actual in (
            ("start", problem.start, nodes[0]),
            ("end", problem.end, nodes[-1]),
        )
        if wanted is not None and wanted != actual
    ]


def _out_of_order(problem: RoutingData, nodes: list[int]) -> list[str]:
    position = np.argsort(nodes)[problem.precedences]
    return [
        f"precedence broken: {problem.labels[a]!r} must come before {problem.labels[b]!r}"
        for a, b in problem.precedences[position[:, 0] >= position[:, 1]].tolist()
    ]


def forbidden_arcs(problem: RoutingData, path: Any) -> list[str]:
    """Those along an array of nodes, in words."""
    _, allowed = problem.arcs.between(path[:-1], path[1:])
    return [
        f"the arc from {problem.labels[a]!r} to {problem.labels[b]!r} is forbidden"
        for a, b in zip(path[:-1][~allowed], path[1:][~allowed], strict=True)
    ]
