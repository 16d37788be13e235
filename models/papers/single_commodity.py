"""The single-commodity flow model of Sung and Jeong (2014), for `tsppc`.

A counter holds the number of nodes that are still to be served. The equations follow the
paper's prose, and carry its numbers.
"""

from typing import Any

import pyomo.environ as pyo

from seqopt.instances.routing.form import Routing
from seqopt.models.formulation import Formulation, Values, steps


class SingleCommodity(Formulation):
    name = "mip-single-commodity"

    @classmethod
    def count(cls, form: Routing) -> int:
        return 2 * int(form.allowed.sum()) + form.size

    def build(self) -> None:
        size = self.form.size
        x = self.variables("x", self.arcs)  # (9)
        counter = self.variables("counter", range(size), size, pyo.Integers)  # (6), (9)
        carried = self.variables("carried", self.arcs, size - 1, pyo.Reals)

        self.minimise((self.cost[i][j], x[i, j]) for i, j in self.arcs)  # (2)
        self.require_degrees(x)  # (3), (4)
        self.require(  # (5)
            "count_what_arrives", range(1, size), lambda j: counter[j] == self.entering(carried, j)
        )
        self.require(  # (6)
            "start_full_and_end_with_one", (0, self.last), lambda i: counter[i] == size - i
        )
        self.require(  # (7)
            "carry_only_on_route", self.arcs, lambda i, j: carried[i, j] <= (size - 1) * x[i, j]
        )
        self.require(  # (8)
            "count_down", range(self.last), lambda i: self.leaving(carried, i) == counter[i] - 1
        )
        self.require_precedences()  # (10)

    def position(self, node: int) -> Any:
        return self.form.size - self.model.counter[node]

    def values(self, route: list[int]) -> Values:
        size = self.form.size
        yield self.model.counter[0], size
        for place, (i, j) in steps(route):
            yield self.model.x[i, j], 1
            yield self.model.carried[i, j], size - place
            yield self.model.counter[j], size - place
