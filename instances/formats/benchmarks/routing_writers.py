"""Routing problems as TSPLIB and travelling repairman files."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from seqopt.core.errors import InputError
from seqopt.instances.formats.benchmarks.tour import one_line
from seqopt.instances.formats.benchmarks.tsplib import WEIGHT_TYPES
from seqopt.instances.problem import Problem
from seqopt.instances.routing import normalise
from seqopt.instances.routing.arcs import Points
from seqopt.instances.routing.problems import RoutingProblem

Written = tuple[str, list[str]]

_UNUSED_ARC = 1_000_000  # TSPLIB's cost from the first node of an SOP straight to the last


def tsp(given: Problem) -> Written:
    """A symmetric tour: its coordinates if TSPLIB has their metric, or else its matrix."""
    problem, warnings = _tour(given, ".tsp")
    if isinstance(arcs := problem.arcs, Points) and not problem.speed:
        for weight_type, rule in WEIGHT_TYPES.items():
            if rule == (arcs.metric, arcs.rounding, arcs.coordinates.shape[1]):
                rows = [[node, *point] for node, point in enumerate(arcs.coordinates.tolist(), 1)]
                body = [f"EDGE_WEIGHT_TYPE: {weight_type}", "NODE_COORD_SECTION", *_lines(rows)]
                return _file(problem, "TSP", problem.size, body), warnings
    return _tour_matrix(problem, warnings, "TSP")


def atsp(given: Problem) -> Written:
    return _tour_matrix(*_tour(given, ".atsp"), "ATSP")


def sop(given: Problem) -> Written:
    """A path from the first node to the last. A free or closed end becomes an added node."""
    problem = _routing(given, ".sop", "tsppc")
    _refuse(".sop", {f"an infeasible problem ({problem.conflict})": problem.conflict})
    if problem.size == 1:
        return _file(problem, "SOP", 1, _matrix(np.zeros((1, 1), np.int64), 1)), []
    form, nodes = problem.form, normalise.layout(problem)
    before = np.array([_bits(ancestors, len(nodes)) for ancestors in form.ancestors])
    barred = ~form.allowed & ~before
    np.fill_diagonal(barred, False)
    barred[0, -1] &= len(nodes) == 2
    _refuse(".sop", {"forbidden arcs": barred.any()})
    costs = np.where(before, -1, form.cost)
    costs[0, -1] = _UNUSED_ARC if len(nodes) > 2 else costs[0, -1]
    warnings = _lost_points(problem)
    if nodes.tolist() == list(range(problem.size)):
        warnings += _renumbered(problem, 1)
    else:
        warnings.append(
            "a .sop file runs from its first node to its last, so the nodes are numbered anew, "
            f"and {len(nodes) - problem.size} added to stand for free ends or the return"
        )
    return _file(problem, "SOP", len(nodes), _matrix(costs, len(nodes))), warnings


def trp(given: Problem) -> Written:
    """Salehipour's format: an open path from node 0, on floored Euclidean distances."""
    problem = _routing(given, "a TRP file", "mlp")
    arcs = problem.arcs
    plane = isinstance(arcs, Points) and not arcs.pace and (arcs.metric, arcs.coordinates.shape[1])
    faults = {
        "costs other than Euclidean distances in the plane": plane != ("euclidean", 2),
        "a rounding other than --rounding floor": getattr(arcs, "rounding", None) != "floor",
        "a closed tour": problem.closed,
        "weights": (problem.order_weight != 1).any(),
        "a start other than the first node": problem.start != 0,
    }
    _refuse("a TRP file", faults | _order_rules(problem))
    assert isinstance(arcs, Points)
    header = [
        f"Traveling Repairman Problem (TRP): {one_line(problem.name or 'instance')}",
        f"Number-of-machines: {problem.size - 1}",
        f"Lowest range: {_plain(arcs.coordinates.min().item())}",
        f"Highest range: {_plain(arcs.coordinates.max().item())}",
        "",
        "No.\tx-Coor\ty-Coor",
    ]
    rows = [[node, *point] for node, point in enumerate(arcs.coordinates.tolist())]
    return "\n".join([*header, *_lines(rows, "\t"), ""]), _renumbered(problem, 0)


def _routing(problem: Problem, where: str, kind: str) -> RoutingProblem:
    _refuse(where, {"a project": not isinstance(problem, RoutingProblem)})
    assert isinstance(problem, RoutingProblem)
    faults = {
        f"{problem.kind}, only {kind} (see --problem)": problem.kind != kind,
        "processing times": problem.processing.any(),
        "service times": problem.service.any(),
        "time windows": problem.has_windows,
        "due times": problem.has_due_times,
        "a prefix": problem.prefix,
        "added constraints": problem.added,
        f"the objective {problem.objective}": problem.objective != problem.objectives[0],
    }
    _refuse(where, faults)
    return problem


def _tour(given: Problem, where: str) -> tuple[RoutingProblem, list[str]]:
    problem = _routing(given, where, "tsppc")
    _refuse(where, _order_rules(problem) | {"an open path (see --closed)": not problem.closed})
    start = [] if problem.start is None else ["the start is left out: a tour may start anywhere"]
    return problem, _renumbered(problem, 1) + start


def _order_rules(problem: RoutingProblem) -> dict[str, Any]:
    return {"precedences": len(problem.precedences), "a fixed end": problem.end is not None}


def _refuse(where: str, faults: dict[str, Any]) -> None:
    if found := [fault for fault, present in faults.items() if present]:
        raise InputError(f"{where} cannot hold {', nor '.join(found)}; .json holds everything")


def _renumbered(problem: RoutingProblem, first: int) -> list[str]:
    if [str(label) for label in problem.labels] == [str(first + k) for k in range(problem.size)]:
        return []
    lost = "the names are left out: " if problem.labels.named else ""
    return [f"{lost}the nodes are numbered from {first}"]


def _lost_points(problem: RoutingProblem) -> list[str]:
    return [] if problem.coordinates is None else ["the coordinates are replaced by their matrix"]


def _tour_matrix(problem: RoutingProblem, warnings: list[str], kind: str) -> Written:
    costs = problem.costs
    _refuse(f".{kind.lower()}", {"forbidden arcs": (costs == np.inf).any()})
    if kind == "TSP":
        _refuse(".tsp", {"asymmetric costs, which .atsp can": (costs != costs.T).any()})
    return _file(problem, kind, problem.size, _matrix(costs)), warnings + _lost_points(problem)


def _bits(members: int, size: int) -> NDArray[np.bool_]:
    packed = np.frombuffer(members.to_bytes((size + 7) // 8, "little"), np.uint8)
    return np.unpackbits(packed, count=size, bitorder="little").astype(np.bool_)


def _matrix(costs: NDArray[Any], repeated_size: int | None = None) -> list[str]:
    return [
        "EDGE_WEIGHT_TYPE: EXPLICIT",
        "EDGE_WEIGHT_FORMAT: FULL_MATRIX",
        "EDGE_WEIGHT_SECTION",
        *([] if repeated_size is None else [str(repeated_size)]),
        *_lines(row.tolist() for row in costs),
    ]


def _lines(rows: Any, gap: str = " ") -> list[str]:
    return [gap.join(map(_plain, row)) for row in rows]


def _plain(number: float) -> str:
    return repr(number).removesuffix(".0")


def _file(problem: Problem, kind: str, size: int, body: list[str]) -> str:
    name = one_line(problem.name or "instance")
    return "\n".join([f"NAME: {name}", f"TYPE: {kind}", f"DIMENSION: {size}", *body, "EOF", ""])
