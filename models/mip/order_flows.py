"""`mip` for `woct`, and for `mlp` with unequal weights: a flow for each order.

An order's flow runs along the route from the start to the order's last node, so its length is
the completion time. No cost stands in a constraint, and there is no big M.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from seqopt.algorithms.arrays import Ints, Reals
from seqopt.algorithms.max_flow import SOURCE, TARGET, minimum_cuts
from seqopt.instances.routing.form import Routing
from seqopt.models.formulation import Values, steps, total
from seqopt.models.mip.arcs import ArcModel
from seqopt.models.program import VIOLATION, Row, at_least, look_up


class OrderFlowModel(ArcModel):
    """flow[k, i, j]: order k waits for arc (i, j). sooner[k, l]: k completes before l."""

    @classmethod
    def count(cls, form: Routing) -> int:
        return int(form.usable.sum() * (1 + np.count_nonzero(form.order_weight)))

    def add_objective(self) -> None:
        form, weights = self.form, self.form.order_weight.tolist()
        self._orders = [k for k, weight in enumerate(weights) if weight]
        self._members = {k: np.flatnonzero(form.order_of == k).tolist() for k in self._orders}
        self._certain = np.zeros((len(weights), form.size, form.size), np.bool_)
        possible = self._certain.copy()
        for k, members in self.watched(self._members.items()):
            sooner = np.asarray(form.before[:, members].any(axis=1))  # than one of the members
            later = np.asarray(form.before[members].all(axis=0))  # than all of them
            self._certain[k] = form.usable & (sooner[:, None] | sooner | (form.order_of == k))
            possible[k] = form.usable & ~later & ~self._certain[k]
        self.variables("flow", map(tuple, np.argwhere(possible).tolist()))
        self.variables("sooner", combinations(self._orders, 2))

        self.minimise(
            (weights[k] * self.cost[i][j], variable)
            for k in self._orders
            for i, j in self.arcs
            for variable in self._waits(k, i, j)
        )
        self.require(
            "end_only_in_the_order",
            ((k, j) for k in self._orders for j in self.inner if form.order_of[j] != k),
            lambda k, j: self._reaches(k, j) == self._leaves(k, j),
        )
        pairs = [(k, other) for k in self._orders for other in self._orders if k != other]
        self.require(
            "cover_sooner_orders",
            ((k, j, other) for k, other in pairs for j in self._members[k]),
            lambda k, j, other: self._reaches(other, j) >= self._sooner(k, other),
        )
        self.require("miss_later_orders", pairs, self._miss_later_order)

    def _waits(self, k: int, i: int, j: int) -> list[Any]:
        """The variable for "order k waits for this arc", unless it never does."""
        if self._certain[k, i, j]:
            return [self.model.x[i, j]]
        return [self.model.flow[k, i, j]] if (k, i, j) in self.model.flow else []

    def _reaches(self, k: int, j: int) -> Any:
        return total(v for i in self.tails[j] for v in self._waits(k, i, j))

    def _leaves(self, k: int, i: int) -> Any:
        return total(v for j in self.heads[i] for v in self._waits(k, i, j))

    def _sooner(self, k: int, other: int) -> Any:
        return self.model.sooner[k, other] if k < other else 1 - self.model.sooner[other, k]

    def _miss_later_order(self, k: int, other: int) -> Any:
        """The flow of an order leaves out at least one node of each order that ends later."""
        reached = sum(self._reaches(k, j) for j in self._members[other])
        return reached <= len(self._members[other]) - self._sooner(k, other)

    def complete(self) -> None:
        super().complete()
        flow, x = self.model.flow, self.model.x
        self.require("flow_only_on_route", flow, lambda k, i, j: flow[k, i, j] <= x[i, j])

    def values(self, route: list[int]) -> Values:
        yield from super().values(route)
        ends = {self.form.order_of[node]: place for place, node in enumerate(route)}
        for k in self._orders:
            for _, (i, j) in steps(route[: ends[k] + 1]):
                yield from ((variable, 1) for variable in self._waits(k, i, j))
        for (k, other), variable in self.model.sooner.items():
            yield variable, ends[k] < ends[other]

    def priorities(self) -> list[Ints]:
        return [self._sooner_columns[self._sooner_columns >= 0], *super().priorities()]

    @cached_property
    def _sooner_columns(self) -> Ints:
        return self.column_table("sooner", (len(self._certain),) * 2)

    @cached_property
    def _flow_columns(self) -> Ints:
        own = self.column_table("flow", self._certain.shape)
        return np.where(self._certain, self.x_columns, own)

    def cuts(self, values: Reals) -> list[Row]:
        taken, flows = look_up(values, self.x_columns), look_up(values, self._flow_columns)
        rows = super().cuts(values) + [
            at_least(0, [self.x_columns[i, j]], [self._flow_columns[k, i, j]])
            for k, i, j in self.watched(np.argwhere(flows > taken + VIOLATION))
        ]
        if len(rows) < self.form.size:
            for k in self._orders:
                rows += self._connectivity_from_start(k, flows[k])
                rows += self._connectivity_to_end(k, taken - flows[k])
        return rows

    def _connectivity_from_start(self, k: int, flow: Reals) -> Iterator[Row]:
        """As much of an order's flow enters a set as reaches any one node in it."""
        columns = self._flow_columns[k]
        for node, side in self._violated_sets(flow.T, 0):
            yield at_least(0, [columns[~side][:, side]], [columns[:, node]])

    def _connectivity_to_end(self, k: int, rest: Reals) -> Iterator[Row]:
        """Likewise for the rest of the route, from the order's last node to the end."""
        x, flow = self.x_columns, self._flow_columns[k]
        for node, side in self._violated_sets(rest, self.last):
            yield at_least(0, [x[side][:, ~side], flow[node]], [flow[side][:, ~side], x[node]])

    def _violated_sets(self, flow: Reals, target: int) -> Iterator[tuple[int, Any]]:
        """Nodes whose outflow cannot all get to the target, each with a set that holds it back."""
        tails, heads = np.nonzero(flow > 0)
        roles = np.eye(len(flow), dtype=np.int8) * np.int8(SOURCE)
        roles[:, target] = TARGET
        demands = flow.sum(axis=1)
        demands[target] = 0
        nodes, _, sides, _ = minimum_cuts(
            (tails, heads), flow[tails, heads], roles, demands - VIOLATION, self.budget.flag
        )
        worst_last = sorted(
            zip(nodes.tolist(), sides, strict=True), key=lambda cut: demands[cut[0]]
        )
        return self.watched({side.tobytes(): (node, side) for node, side in worst_last}.values())
