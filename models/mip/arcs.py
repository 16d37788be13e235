"""`mip` for `tsppc`: a binary variable for each arc that the precedences allow, and lazy cuts."""

from functools import cached_property
from typing import Any

import pyomo.environ as pyo

from seqopt.algorithms.arrays import Bools, Ints, Reals
from seqopt.instances.routing.form import Routing
from seqopt.models.formulation import Formulation, Values, steps
from seqopt.models.mip.precedence_cuts import PrecedenceCuts
from seqopt.models.program import Row


class ArcModel(Formulation):
    """The shortest route. The models of the other objectives add to it."""

    name = "mip"
    separates = True

    @staticmethod
    def arc_mask(form: Routing) -> Bools:
        return form.usable

    @classmethod
    def count(cls, form: Routing) -> int:
        return int(form.usable.sum())

    def build(self) -> None:
        """A constraint that is added here holds in `mip` for all three problems."""
        before = self.form.before
        self.first_position: list[int] = before.sum(axis=0).tolist()
        self.last_position: list[int] = (self.last - before.sum(axis=1)).tolist()
        self.require_degrees(self.variables("x", self.arcs))
        self.add_objective()

    def add_objective(self) -> None:
        """Add the objective, and the variables that it needs."""
        self.minimise((self.cost[i][j], self.model.x[i, j]) for i, j in self.arcs)

    def complete(self) -> None:
        self._add_positions()

    def _add_positions(self) -> None:
        """Positions (Miller, Tucker and Zemlin 1960), lifted (Desrochers and Laporte 1991)."""
        if self.model.component("place") is not None:
            return
        x = self.model.x
        place = self.variables("place", self.inner, self.last_position.__getitem__, pyo.Reals)
        for node in self.inner:
            place[node].lower = self.first_position[node]

        def next_place(i: int, j: int) -> Any:
            reach = (
                self.last_position[i] - self.first_position[j]
            )  # the most that i can lie behind j
            back = (reach - 1) * x[j, i] if (j, i) in x else 0
            return place[i] - place[j] + (reach + 1) * x[i, j] + back <= reach

        self.require("next_place", self.inner_arcs, next_place)
        self.require_precedences()

    def position(self, node: int) -> Any:
        self._add_positions()
        return self.model.place[node]

    def values(self, route: list[int]) -> Values:
        places = self.model.component("place")
        for place, (i, j) in steps(route):
            yield self.model.x[i, j], 1
            if places is not None and j != self.last:
                yield places[j], place

    @cached_property
    def x_columns(self) -> Ints:
        return self.column_table("x", self.form.cost.shape)

    @cached_property
    def _precedence_cuts(self) -> PrecedenceCuts:
        return PrecedenceCuts(self.form, self.x_columns, self.budget)

    def cuts(self, values: Reals) -> list[Row]:
        return self._precedence_cuts.separate(self.arc_values(values))
