"""The plain evaluator of routes. It walks the user's data, and shares no code with a solver."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from seqopt.instances.problem import Evaluation
from seqopt.instances.routing.data import RoutingData
from seqopt.instances.validation import as_list, brief


@dataclass(frozen=True)
class Visit:
    """When a node is reached, and when its processing is done."""

    node: int
    arrival: float
    completion: float


def evaluate(problem: RoutingData, sequence: Any) -> Evaluation:
    """The objective of a sequence of labels, or the rules that it breaks."""
    labels = as_list(sequence, "a sequence")
    broken = _not_each_once(problem, labels)
    if not broken:
        nodes = problem.indices(labels)
        broken = _wrong_ends(problem, nodes) + _out_of_order(problem, nodes)
        broken += _forbidden_arcs(problem, nodes)
        if not broken:
            return Evaluation(_objective(problem, visits(problem, nodes)))
    return Evaluation.breaking(broken)


def visits(problem: RoutingData, nodes: list[int]) -> list[Visit]:
    """The times along a route. A closed tour ends with a second visit to its start."""
    path = _path(problem, nodes)
    legs = [0, *problem.arcs.between(path[:-1], path[1:])[0].tolist()]
    processing, service = problem.processing.tolist(), problem.service.tolist()
    time = problem.dtype(0).item()
    walk = []
    for step, (node, leg) in enumerate(zip(path.tolist(), legs, strict=True)):
        arrival = time + leg
        completion = arrival + (processing[node] if step < len(nodes) else 0)
        walk.append(Visit(node, arrival, completion))
        time = completion + service[node]
    return walk


def order_completions(problem: RoutingData, walk: list[Visit]) -> dict[int, float]:
    """For each order, the completion of its last node."""
    order_of = problem.order_of.tolist()
    return {order_of[visit.node]: visit.completion for visit in walk if order_of[visit.node] >= 0}


def _objective(problem: RoutingData, walk: list[Visit]) -> float:
    if problem.kind == "tsppc":
        return walk[-1].completion
    weights: list[float] = problem.order_weight.tolist()
    if problem.kind == "mlp":
        return sum(weights[visit.node] * visit.completion for visit in walk)
    return sum(weights[order] * time for order, time in order_completions(problem, walk).items())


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


def _forbidden_arcs(problem: RoutingData, nodes: list[int]) -> list[str]:
    path = _path(problem, nodes)
    _, allowed = problem.arcs.between(path[:-1], path[1:])
    return [
        f"the arc from {problem.labels[a]!r} to {problem.labels[b]!r} is forbidden"
        for a, b in zip(path[:-1][~allowed], path[1:][~allowed], strict=True)
    ]
