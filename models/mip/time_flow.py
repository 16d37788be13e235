"""`mip` with windows, due times or shared jobs: the time flows along the route's arcs.

It is the model of van Eijl (1995) and of Maffioli and Sciomachen (1997), which needs no big M.
"""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from seqopt.instances.routing.form import Routing
from seqopt.models.formulation import Values, power_of_two, steps, total
from seqopt.models.mip.arcs import ArcModel

_HORIZON = 1024  # times are measured in the unit that puts the latest near this


class TimeFlowModel(ArcModel):
    """`leave[i, j]` is the completion time of i if j follows it, and else 0.

    `time[j]` is a node's completion, and `late[k]` an order's completion less its due time.
    A whole number that no double holds is rounded so that the model loses no route.
    """

    @classmethod
    def count(cls, form: Routing) -> int:
        return 2 * super().count(form) + 2 * form.size

    def add_objective(self) -> None:
        earliest, latest = (window.tolist() for window in self.form.windows)
        self.unit = power_of_two(max(*latest, 1e-100) / _HORIZON)
        self._add_times(earliest, latest)
        if self.form.objective == "length":
            super().add_objective()
        else:
            self._add_orders(max(latest))

    def _add_times(self, earliest: list[float], latest: list[float]) -> None:
        x, cost, nodes = self.model.x, self.cost, range(1, self.last + 1)
        arcs = [(i, j) for i, j in self.arcs if i]
        most = {(i, j): self._up(max(0, min(latest[i], latest[j] - cost[i][j]))) for i, j in arcs}
        leave = self.variables("leave", arcs, lambda *arc: most[arc], pyo.Reals)
        time = self.variables("time", nodes, lambda j: self._up(latest[j]), pyo.Reals)

        def arrival(j: int) -> Any:
            travel = [self._down(cost[i][j]) * x[i, j] for i in self.tails[j] if cost[i][j]]
            return total([*travel, *(leave[i, j] for i in self.tails[j] if i)])

        self.require("carry", self.inner, lambda i: self.leaving(leave, i) == time[i])
        self.require("arrive", nodes, lambda j: arrival(j) <= time[j])
        self.require("close", arcs, lambda i, j: leave[i, j] <= most[i, j] * x[i, j])
        self.require(
            "open",
            [(i, j) for i, j in arcs if earliest[i]],
            lambda i, j: leave[i, j] >= self._down(earliest[i]) * x[i, j],
        )
        self.model.open_last = pyo.Constraint(expr=time[self.last] >= self._down(earliest[-1]))
        self.require("sooner", self.precedences, lambda a, b: time[a] <= time[b])

    def _add_orders(self, horizon: float) -> None:
        weights, time = self.form.order_weight.tolist(), self.model.time
        due = self.form.due.tolist()
        orders = [order for order, weight in enumerate(weights) if weight and due[order] < horizon]
        late = self.variables("late", orders, lambda k: self._up(horizon - due[k]), pyo.Reals)
        members = [(k, node) for k, node in self.form.memberships.tolist() if k in late]
        self.require("complete", members, lambda k, j: time[j] - late[k] <= self._up(due[k]))
        self.minimise((_at_most(weights[k]) * self.unit, late[k]) for k in orders)

    def _down(self, time: float) -> float:
        return _at_most(time) / self.unit

    def _up(self, time: float) -> float:
        return -self._down(-time)

    def values(self, route: list[int]) -> Values:
        yield from super().values(route)
        model, times = self.model, self.form.completions(np.array(route)) / self.unit
        for place, (i, j) in steps(route):
            yield model.time[j], times[place]
            if i:
                yield model.leave[i, j], times[place - 1]
        late = (self.form.order_completions(np.array(route)) - self.form.due) / self.unit
        for order, variable in getattr(model, "late", {}).items():
            yield variable, max(0, late[order])


def _at_most(number: float) -> float:
    """The greatest double that is."""
    return float(number) if float(number) <= number else math.nextafter(number, -math.inf)
