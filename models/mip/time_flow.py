"""`mip` with windows, due times or shared jobs: the time flows along the route's arcs."""

import numpy as np
import pyomo.environ as pyo

from seqopt.instances.routing.form import Routing
from seqopt.models.formulation import Values
from seqopt.models.mip.arcs import ArcModel
from seqopt.models.times import TimeFlow, double_below


class TimeFlowModel(ArcModel):
    """A `TimeFlow`, and `late[k]`, which is an order's completion less its due time."""

    @classmethod
    def count(cls, form: Routing) -> int:
        return 2 * super().count(form) + 2 * form.size

    def add_objective(self) -> None:
        self.times = TimeFlow(self)
        if self.form.objective == "length":
            super().add_objective()
        else:
            self._add_orders()

    def _add_orders(self) -> None:
        weights, due = self.form.order_weight.tolist(), self.form.due.tolist()
        time, horizon, up = self.times.time, self.times.horizon, self.times.up
        orders = [order for order, weight in enumerate(weights) if weight and due[order] < horizon]
        late = self.variables("late", orders, lambda k: up(horizon - due[k]), pyo.Reals)
        members = [(k, node) for k, node in self.form.memberships.tolist() if k in late]
        self.require("complete", members, lambda k, j: time[j] - late[k] <= up(due[k]))
        self.minimise((double_below(weights[k]) * self.times.unit, late[k]) for k in orders)

    def values(self, route: list[int]) -> Values:
        yield from super().values(route)
        if self.form.objective != "length":
            late = (self.form.order_completions(np.array(route)) - self.form.due) / self.times.unit
            for order, variable in self.model.late.items():
                yield variable, max(0, late[order])
