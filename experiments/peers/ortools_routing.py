"""The routing library of OR-Tools, with guided local search from a greedy route.

It has neither threads nor a seed.
"""

from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2  # type: ignore[import-untyped]

from seqopt.core import clock
from seqopt.experiments.peers import Report, integer_form
from seqopt.instances.routing.form import Route, Routing
from seqopt.instances.routing.problems import RoutingProblem
from seqopt.solverkit.greedy import greedy_route


def ortools_routing(
    problem: RoutingProblem, report: Report, time_limit: float, target: float | None = None
) -> None:
    deadline = clock.now() + time_limit
    form = integer_form(problem, "ortools-routing")
    manager = pywrapcp.RoutingIndexManager(form.size, 1, [0], [form.size - 1])
    model = _model(form, manager)
    values: list[int] = []

    def on_solution() -> None:
        if not values or model.CostVar().Min() < values[-1]:
            values.append(model.CostVar().Min())
            report(problem.decode(_route(model, manager)))
        if target is not None and values[-1] <= target:
            model.solver().FinishCurrentSearch()

    model.AddAtSolutionCallback(on_solution)
    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    greedy = greedy_route(form)
    settings.time_limit.FromMilliseconds(max(1, int(1000 * (deadline - clock.now()))))
    model.CloseModelWithParameters(settings)
    start = None
    if greedy is not None:
        inner = [manager.NodeToIndex(node) for node in greedy[1:-1].tolist()]
        start = model.ReadAssignmentFromRoutes([inner], True)
    if start is None:
        model.SolveWithParameters(settings)
    else:
        model.SolveFromAssignmentWithParameters(start, settings)


def _model(form: Routing, manager: Any) -> Any:
    model = pywrapcp.RoutingModel(manager)
    last = form.size - 1
    index = [model.Start(0), *(manager.NodeToIndex(node) for node in range(1, last)), model.End(0)]
    for node in range(last):
        barred = np.flatnonzero(~form.usable[node, 1:]) + 1
        model.NextVar(index[node]).RemoveValues([index[other] for other in barred.tolist()])
    travel = model.RegisterTransitMatrix(form.cost.tolist())
    if form.kind == "tsppc":
        model.SetArcCostEvaluatorOfAllVehicles(travel)
    else:  # a soft upper bound of 0 charges each node its weight × its time
        model.AddDimension(travel, 0, int(form.cost.max()) * form.size, True, "time")
        time = model.GetDimensionOrDie("time")
        for node in np.flatnonzero(form.node_weight).tolist():
            time.SetCumulVarSoftUpperBound(index[node], 0, int(form.node_weight[node]))
    if len(form.precedences):
        model.AddConstantDimension(1, form.size, True, "position")
        position = model.GetDimensionOrDie("position").CumulVar
        for a, b in form.precedences.tolist():
            model.solver().Add(position(index[a]) < position(index[b]))
    return model


def _route(model: Any, manager: Any) -> Route:
    indices = [model.Start(0)]
    while not model.IsEnd(indices[-1]):
        indices.append(model.NextVar(indices[-1]).Value())
    return np.array([manager.IndexToNode(index) for index in indices])
