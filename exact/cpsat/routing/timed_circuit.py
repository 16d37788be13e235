"""The model with windows, due times or shared jobs: a completion time for each node."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from seqopt.core.building import watched
from seqopt.exact.cpsat.routing.circuit import Circuit, Terms


class TimedCircuit(Circuit):
    """An arc of the circuit puts its head's completion at least its cost after its tail's."""

    def add_objective(self) -> Terms:
        model, scaling = self.model, self.scaling
        assert scaling.times is not None
        self._earliest, latest, self._due = (times.tolist() for times in scaling.times)
        time = self._time = [
            model.new_int_var(low, high, "")
            for low, high in zip(self._earliest, latest, strict=True)
        ]
        for (i, j), taken in watched(self.taken.items(), self.budget):
            model.add(time[j] >= time[i] + self.cost[i][j]).only_enforce_if(taken)
        self._add_implied_constraints()
        self._late: dict[int, cp_model.IntVar] = {}
        if self.form.objective == "length":
            return super().add_objective()
        for order, node in self.form.memberships.tolist():
            if self.weights[order] and self._due[order] < latest[node]:
                if order not in self._late:
                    self._late[order] = model.new_int_var(0, max(latest) - self._due[order], "")
                model.add(self._late[order] >= time[node] - self._due[order])
        return [(late, self.weights[order]) for order, late in self._late.items()]

    def _add_implied_constraints(self) -> None:
        """They tie the times to the LP, and let CP-SAT reason as it does about one machine."""
        model, time, shortest_ways_in = self.model, self._time, []
        for j in watched(range(1, self.form.size), self.budget):
            tails = np.flatnonzero(self.form.usable[:, j]).tolist()
            soonest = [self._earliest[i] + self.cost[i][j] for i in tails]
            arcs = [self.taken[i, j] for i in tails]
            model.add(time[j] >= cp_model.LinearExpr.weighted_sum(arcs, soonest))
            if length := min(self.cost[i][j] for i in tails):
                way = model.new_fixed_size_interval_var(time[j] - length, length, "")
                shortest_ways_in.append(way)
        model.add_no_overlap(shortest_ways_in)
        taken, costs = zip(*super().add_objective(), strict=True)
        model.add(time[-1] >= cp_model.LinearExpr.weighted_sum(taken, costs))

    def values(self, route: list[int]) -> Iterator[tuple[Any, int]]:
        yield from super().values(route)
        times, late = {0: 0}, dict.fromkeys(self._late, 0)
        for i, j in pairwise(route):
            times[j] = max(times[i] + self.cost[i][j], self._earliest[j])
        for order, node in self.form.memberships.tolist():
            if order in late:
                late[order] = max(late[order], times[node] - self._due[order])
        yield from ((self._time[node], time) for node, time in times.items())
        yield from ((self._late[order], time) for order, time in late.items())
