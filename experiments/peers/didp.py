"""The beam searches of didppy: CABS, and LNBS (Kuroiwa and Beck 2023).

A state is the set of unvisited nodes and the place. The dual bounds sum the cheapest arcs.
"""

from collections.abc import Callable
from typing import Any

import didppy
import numpy as np

from seqopt.core import clock
from seqopt.experiments.peers import Report, integer_form
from seqopt.instances.routing.form import Routing
from seqopt.instances.routing.problems import RoutingProblem

_LARGEST_INTEGER = 2**31 - 1


def cabs(
    problem: RoutingProblem,
    report: Report,
    threads: int,
    time_limit: float,
    target: float | None = None,
) -> dict[str, Any] | None:
    """Complete anytime beam search."""
    return _solve(problem, report, time_limit, target, didppy.CABS, threads=threads)


def lnbs(
    problem: RoutingProblem,
    report: Report,
    seed: int,
    threads: int,
    time_limit: float,
    target: float | None = None,
) -> dict[str, Any] | None:
    """Large neighbourhood beam search."""
    return _solve(problem, report, time_limit, target, didppy.LNBS, threads=threads, seed=seed)


def _solve(
    problem: RoutingProblem,
    report: Report,
    time_limit: float,
    target: float | None,
    search: Callable[..., Any],
    **options: int,
) -> dict[str, Any] | None:
    deadline = clock.now() + time_limit
    form = integer_form(problem, "didppy")
    model = _model(form)
    solver = search(model, time_limit=max(0.0, deadline - clock.now()), quiet=True, **options)
    answer, over = None, False
    while not over:
        found, over = solver.search_next()
        if found.cost is not None:
            route = np.array([0, *(int(step.name) for step in found.transitions)])
            report(sequence := problem.decode(route))
            is_proven = found.is_optimal and found.cost < 2**53  # beyond, its floats are too coarse
            answer = {"sequence": sequence, "status": "optimal" if is_proven else None}
            over = over or (target is not None and form.value(route) <= target)
    return answer


def _model(form: Routing) -> Any:
    size, usable = form.size, form.usable
    heaviest = int(form.cost.max()) * size * int(form.order_weight.sum())
    in_floats = heaviest > _LARGEST_INTEGER  # didppy's integers have 32 bits
    model = didppy.Model(float_cost=in_floats)
    numbers = model.add_float_table if in_floats else model.add_int_table
    rest = (didppy.FloatExpr if in_floats else didppy.IntExpr).state_cost()
    node = model.add_object_type(number=size)
    unvisited = model.add_set_var(object_type=node, target=list(range(1, size)))
    place = model.add_element_var(object_type=node, target=0)
    cost, can_go = numbers(form.cost.tolist()), model.add_bool_table(usable.tolist())
    waiting = _waiting(form, unvisited, numbers)
    for to in range(1, size):
        conditions = [unvisited.contains(to), can_go[place, to]]
        if earlier := _predecessors(form, to):
            needed = model.create_set_const(object_type=node, value=earlier)
            conditions.append((unvisited & needed).is_empty())
        leg = cost[place, to] if waiting is None else waiting * cost[place, to]
        effects = [(unvisited, unvisited.remove(to)), (place, to)]
        model.add_transition(
            didppy.Transition(str(to), cost=leg + rest, effects=effects, preconditions=conditions)
        )
    model.add_base_case([unvisited.is_empty()])
    arcs = np.ma.masked_array(form.cost, ~usable)
    cheapest_in, cheapest_out = (arcs.min(axis).filled(0) for axis in (0, 1))
    model.add_dual_bound(numbers((cheapest_in * form.node_weight).tolist())[unvisited])
    if waiting is None:
        leaving = numbers(cheapest_out.tolist())
        model.add_dual_bound(leaving[unvisited] + leaving[place])
    return model


def _waiting(form: Routing, unvisited: Any, numbers: Callable[..., Any]) -> Any:
    """The weight that waits for the next arc, or None where that is always 1."""
    if form.kind == "tsppc":
        return None
    if (form.node_weight[1:-1] == 1).all():  # counting is quicker than summing
        return unvisited.len() + int(form.node_weight[-1] - 1)
    return numbers(form.node_weight.tolist())[unvisited]


def _predecessors(form: Routing, node: int) -> list[int]:
    if node == form.size - 1:
        return list(range(1, node))
    return list(form.precedences[form.precedences[:, 1] == node, 0].tolist())
