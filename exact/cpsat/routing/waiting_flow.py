"""The small model of `mlp` and `woct`: one flow carries the weight that is still waiting."""

from collections.abc import Iterator
from itertools import pairwise, permutations
from typing import Any

from ortools.sat.python import cp_model

from seqopt.core.building import watched
from seqopt.exact.cpsat.routing.circuit import Circuit, Terms
from seqopt.instances.routing.form import Routing


class WaitingFlow(Circuit):
    """An order's weight leaves the flow at its last node; an arc costs its length × its flow."""

    @classmethod
    def count(cls, form: Routing) -> int:
        return 2 * super().count(form)

    def add_objective(self) -> Terms:
        model, most = self.model, sum(self.weights)
        own = [self.weights[order] if order >= 0 else 0 for order in self.order_of]
        balance: list[list[Any]] = [[] for _ in own]
        self._waiting = {}
        for (i, j), taken in watched(self.taken.items(), self.budget):
            self._waiting[i, j] = waiting = model.new_int_var(0, most, "")
            model.add(waiting <= most * taken)
            model.add(waiting >= (own[j] if i else most) * taken)
            balance[i].append(-waiting)
            balance[j].append(waiting)
        self._add_order_ends()
        for node in watched(range(1, len(own)), self.budget):
            model.add(cp_model.LinearExpr.sum(balance[node]) == own[node] * self._ends.get(node, 1))
        return [(waiting, self.cost[i][j]) for (i, j), waiting in self._waiting.items()]

    def _add_order_ends(self) -> None:
        """For each node of an order that has several, whether it is the last of them."""
        self._ends: dict[int, cp_model.IntVar] = {}
        for members in map(self.members, range(len(self.weights))):
            if len(members) > 1:
                self._ends |= {node: self.model.new_bool_var("") for node in members}
                self.model.add_exactly_one(self._ends[node] for node in members)
                for a, b in watched(permutations(members, 2), self.budget):
                    self.model.add(self.position[a] < self.position[b]).only_enforce_if(
                        self._ends[b]
                    )

    def values(self, route: list[int]) -> Iterator[tuple[Any, int]]:
        yield from super().values(route)
        leaves = {
            route[at]: self.weights[order] for order, at in self.completion_positions(route).items()
        }
        waiting, flow = sum(self.weights), {}
        for arc in pairwise(route):
            flow[arc] = waiting
            waiting -= leaves.get(arc[1], 0)
        yield from ((variable, flow.get(arc, 0)) for arc, variable in self._waiting.items())
        yield from ((variable, node in leaves) for node, variable in self._ends.items())
