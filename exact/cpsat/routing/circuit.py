"""The base model: a circuit constraint over all nodes, closed from the last to the first."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from seqopt.core.budget import Budget
from seqopt.core.building import watched
from seqopt.exact.cpsat.driver import Values
from seqopt.exact.cpsat.routing.scaling import Scaling
from seqopt.instances.routing.form import Route, Routing

Arc = tuple[int, int]
Terms = list[tuple[cp_model.IntVar, int]]
"""Variables, each with a cost or a value."""


class Circuit:
    """The shortest route. The models of the other objectives add to it."""

    def __init__(self, form: Routing, scaling: Scaling, budget: Budget) -> None:
        self.form, self.scaling, self.budget = form, scaling, budget
        self.cost: list[list[int]] = scaling.cost.tolist()
        self.weights: list[int] = scaling.order_weight.tolist()
        self.order_of: list[int] = form.order_of.tolist()
        self.model = model = cp_model.CpModel()
        arcs = watched(np.argwhere(form.usable).tolist(), budget)
        self.taken = {(i, j): model.new_bool_var("") for i, j in arcs}
        closing = (form.size - 1, 0, True)
        model.add_circuit([closing, *((*arc, taken) for arc, taken in self.taken.items())])
        for a, b in watched(form.precedences.tolist(), budget):
            model.add(self.position[a] < self.position[b])
        terms = self.add_objective()
        variables, costs = [variable for variable, _ in terms], [cost for _, cost in terms]
        self.objective = cp_model.LinearExpr.weighted_sum(variables, costs)
        model.minimize(self.objective)

    @classmethod
    def count(cls, form: Routing) -> int:
        """About how many variables the model would have."""
        return int(form.usable.sum())

    def add_objective(self) -> Terms:
        """Add what the objective needs, and return its terms."""
        return [(taken, self.cost[i][j]) for (i, j), taken in self.taken.items()]

    def values(self, route: list[int]) -> Iterator[tuple[Any, int]]:
        """Every variable, with its value in a route."""
        arcs = set(pairwise(route))
        yield from ((taken, arc in arcs) for arc, taken in self.taken.items())
        if "position" in vars(self):
            yield from ((self.position[node], position) for position, node in enumerate(route))

    @cached_property
    def position(self) -> list[cp_model.IntVar]:
        """Each node's position (Miller, Tucker and Zemlin 1960), added when first needed."""
        form, model = self.form, self.model
        earliest, latest = form.before.sum(axis=0), form.size - 1 - form.before.sum(axis=1)
        windows = zip(earliest.tolist(), latest.tolist(), strict=True)
        position = [model.new_int_var(low, high, "") for low, high in windows]
        for (i, j), taken in watched(self.taken.items(), self.budget):
            model.add(position[j] == position[i] + 1).only_enforce_if(taken)
        return position

    def members(self, order: int) -> list[int]:
        return [node for node, own in enumerate(self.order_of) if own == order]

    def completion_positions(self, route: list[int]) -> dict[int, int]:
        """For each order, the position at which it completes."""
        return {
            self.order_of[node]: at for at, node in enumerate(route) if self.order_of[node] >= 0
        }

    def hint(self, route: Route) -> None:
        for variable, value in watched(self.values(route.tolist()), self.budget):
            self.model.add_hint(variable, int(value))

    def route(self, values: Values) -> Route:
        route = [0]
        while len(route) < self.form.size:
            heads = np.flatnonzero(self.form.usable[route[-1]]).tolist()
            route.append(next(j for j in heads if values.value(self.taken[route[-1], j])))
        return np.array(route, np.int64)

    def exclude(self, route: Route) -> None:
        """Add a no-good cut."""
        self.model.add_bool_or([~self.taken[arc] for arc in pairwise(route.tolist())])
