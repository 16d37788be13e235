"""The two-commodity flow model of Moon, Kim, Choi and Seo (2002), for `tsppc`.

The salesman sets out with J − 1 units of p, and at each node trades one for a unit of q. The
paper's tour returns to its start s; here the last node stands for that return.
"""

from typing import Any

import pyomo.environ as pyo

from seqopt.instances.routing.form import Routing
from seqopt.models.formulation import Formulation, Values, steps


class TwoCommodity(Formulation):
    name = "mip-two-commodity"
    arc_variable = "y"

    @classmethod
    def count(cls, form: Routing) -> int:
        return 3 * int(form.allowed.sum())

    def build(self) -> None:
        load = len(self.inner)  # J − 1
        nodes = range(self.last)
        p = self.variables("p", self.arcs, load, pyo.Reals)  # (7)
        q = self.variables("q", self.arcs, load, pyo.Reals)  # (8)
        y = self.variables("y", self.arcs)  # (9)

        def net(flow: Any, i: int) -> Any:
            return self.leaving(flow, i) - self.entering(flow, i or self.last)

        self.minimise(  # (1)
            (self.cost[i][j] / load, flow[i, j]) for i, j in self.arcs for flow in (p, q)
        )
        self.require("deliver_p", nodes, lambda i: net(p, i) == (-1 if i else load))  # (2)
        self.require("collect_q", nodes, lambda i: net(q, i) == (1 if i else -load))  # (3)
        self.require(  # (4)
            "leave_fully_loaded", nodes, lambda i: self.leaving(p, i) + self.leaving(q, i) == load
        )
        self.require(  # (5)
            "load_only_on_route", self.arcs, lambda i, j: p[i, j] + q[i, j] == load * y[i, j]
        )
        self.require_precedences()  # (6)

    def position(self, node: int) -> Any:
        return len(self.inner) - self.leaving(self.model.p, node)

    def values(self, route: list[int]) -> Values:
        for place, arc in steps(route):
            yield self.model.y[arc], 1
            yield self.model.p[arc], self.last - place
            yield self.model.q[arc], place - 1
