"""The strong model of `mlp` and `woct`: a circuit for each order."""

from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from seqopt.core.building import watched
from seqopt.exact.cpsat.routing.circuit import Arc, Circuit, Terms
from seqopt.instances.routing.form import Routing


class OrderCircuits(Circuit):
    """An order's circuit follows the route to the order's last node, and jumps back from there."""

    @classmethod
    def count(cls, form: Routing) -> int:
        return super().count(form) * (1 + int(np.count_nonzero(form.order_weight)))

    def add_objective(self) -> Terms:
        self._waits: dict[tuple[int, Arc], Any] = {}
        self._skips: dict[tuple[int, int], Any] = {}
        self._ends: dict[int, Any] = {}
        self._sooner: dict[tuple[int, int], Any] = {}
        terms, orders = [], []
        for order, weight in enumerate(self.weights):
            if weight:
                arcs = self.taken
                if order != self.order_of[-1]:  # else it waits for the whole route
                    arcs = self._add_circuit(order)
                    orders.append(order)
                terms += [(waits, weight * self.cost[i][j]) for (i, j), waits in arcs.items()]
        for first, second in watched(combinations(orders, 2), self.budget):
            self._sooner[first, second] = sooner = self.model.new_bool_var("")
            self._add_sequence(first, second, sooner)
            self._add_sequence(second, first, ~sooner)
        return terms

    def _add_circuit(self, order: int) -> dict[Arc, Any]:
        """For each arc, whether the order waits for it."""
        model, last = self.model, self.form.size - 1
        arcs = {arc: taken for arc, taken in self.taken.items() if arc[1] != last}
        for (i, j), taken in watched(arcs.items(), self.budget):
            if i and self.order_of[j] != order:
                arcs[i, j] = self._waits[order, (i, j)] = model.new_bool_var("")
                model.add_implication(arcs[i, j], taken)
        extra = []
        for node in range(1, last):
            literal = model.new_bool_var("")
            if self.order_of[node] == order:
                self._ends[node] = literal
                extra.append((node, 0, literal))
            else:
                self._skips[order, node] = literal
                extra.append((node, node, literal))
        model.add_circuit(extra + [(*arc, waits) for arc, waits in arcs.items()])
        return arcs

    def _add_sequence(self, early: int, late: int, holds: Any) -> None:
        """The later order covers all of the earlier, which skips some of the later."""
        for node in self.members(early):
            self.model.add_implication(holds, ~self._skips[late, node])
        self.model.add_bool_or([~holds, *(self._skips[early, node] for node in self.members(late))])

    def values(self, route: list[int]) -> Iterator[tuple[Any, int]]:
        yield from super().values(route)
        done, arcs = self.completion_positions(route), set(pairwise(route))
        at = {node: position for position, node in enumerate(route)}
        for (order, arc), waits in self._waits.items():
            yield waits, arc in arcs and at[arc[1]] <= done[order]
        for (order, node), skips in self._skips.items():
            yield skips, at[node] > done[order]
        for node, ends in self._ends.items():
            yield ends, at[node] == done[self.order_of[node]]
        for (first, second), sooner in self._sooner.items():
            yield sooner, done[first] < done[second]
