"""`mip` for `mlp` with equal weights: a path through a graph with a layer for each position.

This is the time-dependent TSP model of Picard and Queyranne (1978), within the positions that the
precedences allow, with 2-cycle elimination cuts and time-dependent subtour cuts.
"""

from functools import cached_property
from typing import Any

import numpy as np

from seqopt.algorithms.arrays import Ints, Reals
from seqopt.algorithms.max_flow import SOURCE, TARGET, minimum_cuts
from seqopt.instances.routing.form import Routing
from seqopt.models.formulation import Values, steps, total
from seqopt.models.mip.arcs import ArcModel
from seqopt.models.program import VIOLATION, Row, at_least, look_up


class TimeIndexedModel(ArcModel):
    """step[i, j, l] makes (i, j) the l-th arc."""

    presolve = False

    @classmethod
    def count(cls, form: Routing) -> int:
        places = form.size - form.before.sum(axis=0) - form.before.sum(axis=1)
        tails, heads = np.nonzero(form.usable)
        return int(np.minimum(places[tails], places[heads]).sum()) + len(tails)

    def add_objective(self) -> None:
        x, waiting = self.model.x, self.waiting_weights()
        step = self.variables(
            "step", ((i, j, place) for i, j in self.arcs for place in self._places_of(i, j))
        )
        self._into, out_of = self.by_position(step)

        self.minimise((waiting[at] * self.cost[i][j], v) for (i, j, at), v in step.items())
        self.require(
            "arc_at_some_place",
            self.arcs,
            lambda i, j: total(step[i, j, place] for place in self._places_of(i, j)) == x[i, j],
        )
        self.require(
            "go_on_from_there",
            ((j, place) for j in self.inner for place in self._window(j)),
            lambda j, place: total(self._into[j, place]) == total(out_of[j, place]),
        )
        self.require_precedences()

    def _window(self, node: int) -> range:
        return range(self.first_position[node], self.last_position[node] + 1)

    def _places_of(self, i: int, j: int) -> range:
        first = max(self.first_position[i] + 1, self.first_position[j])
        return range(first, min(self.last_position[i] + 1, self.last_position[j]) + 1)

    def complete(self) -> None:
        """The layers leave no room for a subtour."""

    def position(self, node: int) -> Any:
        return total(place * v for place in self._window(node) for v in self._into[node, place])

    def values(self, route: list[int]) -> Values:
        yield from super().values(route)
        for place, (i, j) in steps(route):
            yield self.model.step[i, j, place], 1

    @cached_property
    def _step_columns(self) -> Ints:
        return self.column_table("step", (self.form.size,) * 3)

    def cuts(self, values: Reals) -> list[Row]:
        taken = look_up(values, self._step_columns)
        return super().cuts(values) + (
            self._two_cycle_cuts(taken) or self._layered_subtour_cuts(taken)
        )

    def _two_cycle_cuts(self, taken: Reals) -> list[Row]:
        """What goes from i to j goes on to another node than i."""
        columns = self._step_columns
        elsewhere = taken.sum(axis=1)[None, :, 1:] - taken.transpose(1, 0, 2)[:, :, 1:]
        broken = np.argwhere(taken[:, :-1, :-1] > elsewhere[:, :-1] + VIOLATION)
        return [
            at_least(0, [columns[j, :, at + 1]], [columns[i, j, at], columns[j, i, at + 1]])
            for i, j, at in self.watched(broken)
        ]

    def _layered_subtour_cuts(self, taken: Reals) -> list[Row]:
        """A whole unit must reach each node for the first time, at whatever position."""
        size = self.form.size
        i, j, place = np.nonzero(taken)
        roles = np.zeros((size - 2, size, size), np.int8)
        roles[np.arange(size - 2), np.arange(1, size - 1)] = SOURCE
        roles[:, 0, 0] = TARGET
        sides = minimum_cuts(
            (j * size + place, i * size + place - 1),
            taken[i, j, place],
            roles.reshape(size - 2, -1),
            1 - VIOLATION,
            self.budget.flag,
        ).smallest
        rows = []
        for side in self.watched(sides.reshape(-1, size, size)):
            crossing = ~side[:, None, :-1] & side[None, :, 1:]
            rows.append(at_least(1, [self._step_columns[:, :, 1:][crossing]], []))
        return rows
