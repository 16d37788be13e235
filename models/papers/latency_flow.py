"""The flow model of Fischetti, Laporte and Martello (1993) for `mlp`, numbered as in Liu (2008).

x[i, j] counts the nodes that wait for the arc. The paper's tour is closed, and its return counts
as one arrival. Where the last node weighs otherwise, as the end of an open route does, it stays
out of the count and is priced on y. Unequal weights travel as a second flow.
"""

from typing import Any

import pyomo.environ as pyo

from seqopt.instances.features import Feature
from seqopt.instances.routing.form import Routing
from seqopt.models.formulation import Formulation, Values, power_of_two, steps

_LARGEST_FLOW = 1e12  # HiGHS holds no coefficient of 1e15


class LatencyFlow(Formulation):
    name = "mip-flow"
    arc_variable = "y"

    @classmethod
    def count(cls, form: Routing) -> int:
        return (3 if Feature.UNEQUAL_WEIGHTS in form.features else 2) * int(form.allowed.sum())

    def build(self) -> None:
        weights, equal = (
            self.form.node_weight.tolist(),
            Feature.UNEQUAL_WEIGHTS not in self.form.features,
        )
        counts_last = equal and weights[-1] == weights[1]
        y = self.variables("y", self.arcs)  # (3)
        self.require_degrees(y)  # (1), (2)
        self._demands: dict[str, list[float]] = {}
        flow = self._add_flow("x", [0, *(1 for _ in self.inner), int(counts_last)])
        unit = weights[1]
        if not equal:
            least = min(weight for weight in weights[:-1] if weight)
            unit = power_of_two(max(least, sum(weights[:-1]) / _LARGEST_FLOW))
            flow = self._add_flow("weight", [weight / unit for weight in weights[:-1]] + [0])
        prices = ((unit, flow), (0 if counts_last else weights[-1], y))
        self.minimise(
            (price * self.cost[i][j], variables[i, j])
            for i, j in self.arcs
            for price, variables in prices
        )
        self.require_precedences()

    def _add_flow(self, name: str, demand: list[float]) -> Any:
        """A flow from the start, of which each node keeps its demand."""
        self._demands[name] = demand
        supply = sum(demand) * (1 if name == "x" else 1 + 1e-12)  # above a sum's rounding

        def most(i: int, j: int) -> float:  # r
            return demand[j] if j == self.last else supply - demand[i]

        flow = self.variables(name, self.arcs, most, pyo.Reals)  # (6)
        self.require(  # (4), (5); the row of the start follows from the others
            f"{name}_falls_at_each_node",
            range(1, self.last + 1),
            lambda k: self.entering(flow, k) - self.leaving(flow, k) == demand[k],
        )
        self.require(  # (7)
            f"{name}_only_on_route",
            self.arcs,
            lambda i, j: flow[i, j] <= most(i, j) * self.model.y[i, j],
        )
        return flow

    def position(self, node: int) -> Any:
        return sum(self._demands["x"]) + 1 - self.entering(self.model.x, node)

    def values(self, route: list[int]) -> Values:
        for place, arc in steps(route):
            yield self.model.y[arc], 1
            for name, demand in self._demands.items():
                yield self.model.component(name)[arc], sum(demand[k] for k in route[place:])
