"""What the pictures say of each visit of a route: when it is, and whether it is done or late."""

from typing import NamedTuple

from seqopt.instances.routing import evaluator
from seqopt.instances.routing.problems import RoutingProblem
from seqopt.plots.colours import GREY, INK, LATE

MOST_NAMED = 125
"""With more rows or places, not all can have a label."""


class Stop(NamedTuple):
    """A visit. Its times follow each other in the order of the fields."""

    node: int
    sets_out: float
    arrival: float
    begin: float
    completion: float
    leaves: float
    orders: list[int]
    due: float | None
    """The first due time among its orders."""
    done: bool

    @property
    def lateness(self) -> float:
        return evaluator.tardiness(self.completion, self.due)

    @property
    def colour(self) -> str:
        return GREY if self.done else LATE if self.lateness else INK


def stops_of(problem: RoutingProblem, nodes: list[int]) -> list[Stop]:
    """A closed tour ends with a second stop at its start. Without nodes, there are no stops."""
    orders = [[order] if order >= 0 else [] for order in problem.order_of.tolist()]
    for order, node in problem.shared:
        orders[node].append(order)
    done = len(problem.prefix) + (problem.start is not None) if problem.prefix else 0
    service = problem.service.tolist()
    stops: list[Stop] = []
    for step, visit in enumerate(evaluator.visits(problem, nodes) if nodes else []):
        node, times = visit.node, (visit.arrival, visit.begin, visit.completion)
        sets_out = stops[-1].leaves if stops else visit.arrival
        leaves = visit.completion + (service[node] if step < len(nodes) else 0)
        dues = (problem.order_due[order] for order in orders[node])
        due = min((time for time in dues if time is not None), default=None)
        stops.append(Stop(node, sets_out, *times, leaves, orders[node], due, step < done))
    return stops
