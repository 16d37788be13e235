"""Completion times as a flow along the route's arcs, for any formulation.

It is the model of van Eijl (1995) and of Maffioli and Sciomachen (1997), which needs no big M.
"""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from seqopt.models.formulation import Formulation, Values, power_of_two, steps, total

_HORIZON = 1024  # times are measured in the unit that puts the latest near this
_ROUNDING = 1e-12


class TimeFlow:
    """`time[j]` is a node's completion; `leave[i, j]` is that of i if j follows it, and else 0.

    A time may exceed the route's own until `forbid_idling` is called. A whole number that no
    double holds is rounded so that the model loses no route. `prefix` begins each name.
    """

    def __init__(self, formulation: Formulation, prefix: str = "") -> None:
        self._formulation, self._prefix = formulation, prefix
        self._earliest, self._latest = (window.tolist() for window in formulation.form.windows)
        self.horizon: float = max(self._latest)
        longest = self.horizon - float(
            formulation.form.due.min(initial=0)
        )  # of any time or tardiness
        self.unit = power_of_two((longest or 1) / _HORIZON)
        self.is_exact = formulation.form.integral and self.horizon < 2**53
        """Do doubles hold all times?"""
        self._waits: Any = None
        self._build()
        formulation.further_values.append(self._values)

    def _build(self) -> None:
        of, earliest, latest, cost = self._formulation, self._earliest, self._latest, self._cost
        nodes, arcs = range(1, of.last + 1), [(i, j) for i, j in of.arcs if i]
        most = {(i, j): self.up(max(0, min(latest[i], latest[j] - cost[i][j]))) for i, j in arcs}
        leave = of.variables(f"{self._prefix}leave", arcs, lambda *arc: most[arc], pyo.Reals)
        time = of.variables(f"{self._prefix}time", nodes, lambda j: self.up(latest[j]), pyo.Reals)
        self.time, self._leave = time, leave

        def within(i: int, j: int, limit: float) -> Any:
            return total(limit * x for x in of.variables_of_arc.get((i, j), ()))

        self._require("carry", of.inner, lambda i: of.leaving(leave, i) == time[i])
        self._require("arrive", nodes, lambda j: self._arrival(j) <= time[j])
        self._require("close", arcs, lambda i, j: leave[i, j] <= within(i, j, most[i, j]))
        self._require(
            "open",
            [(i, j) for i, j in arcs if earliest[i]],
            lambda i, j: leave[i, j] >= within(i, j, self._down(earliest[i])),
        )
        self._require("open_last", [of.last], lambda j: time[j] >= self._down(earliest[j]))
        self._require("no_sooner", of.precedences, lambda a, b: time[a] <= time[b])

    def forbid_idling(self) -> None:
        """Make each time the route's own: the arrival or, if `waits[j]`, the earliest time."""
        if self._waits is not None:
            return
        of, earliest, time = self._formulation, self._earliest, self.time
        may_wait = [
            j
            for j in time
            if any(earliest[i] + self._cost[i][j] < earliest[j] for i in of.tails[j])
        ]
        waits = self._waits = of.variables(f"{self._prefix}waits", may_wait)
        slack = 0 if self.is_exact else _ROUNDING * self.up(self.horizon)

        def on_arrival(j: int) -> Any:
            waiting = self.up(earliest[j]) * waits[j] if j in waits else 0
            return time[j] <= self._arrival(j) + waiting + slack

        def on_opening(j: int) -> Any:
            width = self.up(self._latest[j] - earliest[j])
            return time[j] <= self.up(earliest[j]) + width * (1 - waits[j]) + slack

        self._require("on_arrival", time, on_arrival)
        self._require("on_opening", may_wait, on_opening)

    def up(self, time: float) -> float:
        """A time in the model's unit, rounded up."""
        return -self._down(-time)

    def _down(self, time: float) -> float:
        return double_below(time) / self.unit

    @property
    def _cost(self) -> list[list[float]]:
        return self._formulation.cost

    def _require(self, name: str, index: Any, rule: Any) -> None:
        self._formulation.require(self._prefix + name, index, rule)

    def _arrival(self, j: int) -> Any:
        tails, taken = self._formulation.tails[j], self._formulation.variables_of_arc
        costs = [(i, self._down(self._cost[i][j])) for i in tails if self._cost[i][j]]
        travel = [cost * x for i, cost in costs for x in taken.get((i, j), ())]
        return total([*travel, *(self._leave[i, j] for i in tails if i)])

    def _values(self, route: list[int]) -> Values:
        times = self._formulation.form.completions(np.array(route))
        for place, (i, j) in steps(route):
            yield self.time[j], times[place] / self.unit
            if i:
                yield self._leave[i, j], times[place - 1] / self.unit
            if self._waits is not None and j in self._waits:
                yield self._waits[j], times[place - 1] + self._cost[i][j] < self._earliest[j]


def double_below(number: float) -> float:
    """The greatest double that is at most `number`."""
    return float(number) if float(number) <= number else math.nextafter(number, -math.inf)
