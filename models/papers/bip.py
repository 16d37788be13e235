"""The binary programs of Liu (2008), for `mlp` and for `woct`.

x[i, j, l] makes (i, j) the l-th arc of the route. Two numbers beside a constraint are those of
the first program and of the second.
"""

from typing import Any

import pyomo.environ as pyo

from seqopt.instances.routing.form import Routing
from seqopt.models.formulation import Formulation, Incidence, Values, power_of_two, steps, total

_HORIZON = 1024  # times are measured in the unit that puts the latest near this


class _PlacedArcs(Formulation):
    """The constraints that the two programs share."""

    name = "mip-bip"
    presolve = False

    @classmethod
    def count(cls, form: Routing) -> int:
        return form.size * int(form.allowed[1:, :-1].sum() + 1)

    def build(self) -> None:
        self.places = range(1, self.last + 1)
        x = self.variables(  # (13), (25); by the index, (8), (19) and (20)
            "x", ((i, j, place) for i, j in self.arcs for place in self._places_of(i, j))
        )
        self.into, out_of = self.by_position(x)

        def one_arc_at(place: int) -> Any:
            return total(v for j in self.places for v in self.into[j, place]) == 1

        def once(arcs: Incidence, node: int) -> Any:
            return total(v for place in range(self.form.size) for v in arcs[node, place]) == 1

        self.require("one_arc_at", self.places, one_arc_at)  # (9), (14)
        self.require("leave_once", range(self.last), lambda i: once(out_of, i))  # (10), (17)
        self.require("enter_once", self.places, lambda j: once(self.into, j))  # (11), (18)
        self.require(  # (12), (16)
            "go_on_from_there",
            ((j, place) for j in self.inner for place in self.places[:-1]),
            lambda j, place: total(self.into[j, place]) == total(out_of[j, place]),
        )
        self.require_precedences()

    def _places_of(self, i: int, j: int) -> range:
        if j == self.last:
            return self.places[-1:]
        return self.places[1:-1] if i else self.places[:1]

    def position(self, node: int) -> Any:
        return total(place * v for place in self.places for v in self.into[node, place])

    def values(self, route: list[int]) -> Values:
        for place, (i, j) in steps(route):
            yield self.model.x[i, j, place], 1


class LatencyBip(_PlacedArcs):
    """BIP_Latency_TSP."""

    def build(self) -> None:
        super().build()
        waiting = self.waiting_weights()
        self.minimise(
            (waiting[place] * self.cost[i][j], variable)
            for (i, j, place), variable in self.model.x.items()
        )


class OrderBip(_PlacedArcs):
    """Problem TSP-WOCT. A variable for the time at each position keeps (21) sparse."""

    def build(self) -> None:
        super().build()
        x, form = self.model.x, self.form
        longest = sorted(form.cost.max(axis=0).tolist(), reverse=True)
        self.unit = power_of_two(max(sum(longest), 1e-280) / _HORIZON)
        # The big M of each position: no route takes longer to get there.
        latest = [sum(longest[:place]) / self.unit * (1 + 1e-12) for place in range(form.size)]
        jobs = [j for j in self.places if form.order_of[j] >= 0]
        time = self.variables("time", self.places, latest.__getitem__, pyo.Reals)
        t = self.variables("t", jobs, latest[-1], pyo.Reals)  # (23)
        done = self.variables("C", range(len(form.order_weight)), latest[-1], pyo.Reals)  # (24)

        def clock(place: int) -> Any:
            arcs = ((i, j) for i, j in self.arcs if place in self._places_of(i, j))
            setup = total(self.cost[i][j] / self.unit * x[i, j, place] for i, j in arcs)
            return time[place] == setup + (time[place - 1] if place > 1 else 0)

        def job_completion(j: int, place: int) -> Any:
            return t[j] + latest[place] * (1 - total(self.into[j, place])) >= time[place]

        self.minimise((w * self.unit, done[k]) for k, w in enumerate(form.order_weight.tolist()))
        self.require(  # (15), which is an inequality
            "arc_at_most_once",
            self.arcs,
            lambda i, j: total(x[i, j, place] for place in self._places_of(i, j)) <= 1,
        )
        self.require("clock", self.places, clock)  # the sum in (21), with the first arc
        self.require(  # (21)
            "job_completion", ((j, place) for j in jobs for place in self.places), job_completion
        )
        self.require("order_completion", jobs, lambda j: done[form.order_of[j]] >= t[j])  # (22)

    def values(self, route: list[int]) -> Values:
        yield from super().values(route)
        now = 0.0
        for place, (i, j) in steps(route):
            now += self.cost[i][j] / self.unit
            yield self.model.time[place], now
            if (order := self.form.order_of[j]) >= 0:
                yield self.model.t[j], now
                yield self.model.C[order], now
