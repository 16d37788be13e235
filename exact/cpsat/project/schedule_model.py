"""The CP-SAT model of starts within the capacities, which the other models build on."""

import heapq
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExprT

from seqopt.algorithms import graphs
from seqopt.core.building import OutOfTime
from seqopt.exact.cpsat.driver import Values
from seqopt.instances.project.form import Plan
from seqopt.solverkit.project.planner import Planner

_MOST_COARSE_TICKS = 2**15


class ScheduleModel:
    """Every plan with a makespan from `least` to `most` has its starts in this model.

    The converse holds too, unless a task may start before its predecessor: then the orders
    of a schedule can form a cycle. All variables are hinted with their values in `plan`.
    """

    def __init__(self, planner: Planner, plan: Plan, least: int, most: int) -> None:
        self.planner, self.form, self.plan = planner, planner.form, plan
        self.model, self.least, self.most = CpModel(), least, most
        self.duration: list[int] = planner.arrays.duration.tolist()
        self.head, self.tail = (side.tolist() for side in planner.heads_and_tails)
        self.latest = [most - self.tail[t] - length for t, length in enumerate(self.duration)]
        self.hinted_start: list[int] = planner.starts(plan).tolist()
        self.hinted_makespan = int(planner.times.finish.max())
        self.makespan = self.variable(least, most, self.hinted_makespan)
        self.start = list(map(self.variable, self.head, self.latest, self.hinted_start))
        self.links = [
            (earlier, later, int(lag))
            for later, lags in enumerate(self.form.network.arcs)
            for earlier, lag in lags.items()
        ]
        self.add_schedule(self.start, self.makespan)

    @property
    def is_fine(self) -> bool:
        """Are there so many ticks that CP-SAT must not be led to try them one by one?"""
        return self.most > _MOST_COARSE_TICKS

    def variable(self, low: int, high: int, hint: float) -> IntVar:
        self.keep_time()
        variable = self.model.new_int_var(low, high, "")
        self.model.add_hint(variable, min(max(int(hint), low), high))
        return variable

    def keep_time(self) -> None:
        if self.planner.budget.exhausted:
            raise OutOfTime

    def finish(self, task: int) -> LinearExprT:
        return self.start[task] + self.duration[task]

    def add_schedule(self, start: Sequence[IntVar], end: IntVar) -> None:
        """Make starts keep the links, an end and the capacities."""
        for earlier, later, lag in self.links:
            self.keep_time()
            if lag > -self.most:
                self.model.add(start[later] >= start[earlier] + self.duration[earlier] + lag)
        for time, length in zip(start, self.duration, strict=True):
            self.keep_time()
            self.model.add(end >= time + length)
        self._share_resources(start)

    def _share_resources(self, starts: Sequence[IntVar]) -> None:
        intervals = []
        for start, length in zip(starts, self.duration, strict=True):
            self.keep_time()
            intervals.append(self.model.new_fixed_size_interval_var(start, length, ""))
        for users, units in zip(self.form.users, self.form.capacity, strict=True):
            if sum(users.values()) <= units:
                continue
            own = [intervals[task] for task in users]
            if units == 1:
                self.model.add_no_overlap(own)
            else:
                self.model.add_cumulative(own, list(users.values()), units)

    def order_linked_conflicts(self) -> None:
        """Two tasks that must share a unit keep the order of their links, whatever the lags."""
        for users, units in zip(self.form.users, self.form.capacity, strict=True):
            for later, need in users.items():
                self.keep_time()
                for earlier, other_need in users.items():
                    if need + other_need > units and self.precedes(earlier, later):
                        self.model.add(self.start[later] >= self.finish(earlier))

    def precedes(self, earlier: int, later: int) -> bool:
        """Does a path of links lead from one task to the other?"""
        return bool(self.ancestors[later] >> earlier & 1)

    @cached_property
    def ancestors(self) -> list[int]:
        return graphs.close_and_reduce([list(lags) for lags in self.form.network.arcs])[0]

    def decode(self, values: Values) -> Plan:
        """A plan that starts no task later than the schedule model, unless that takes a cycle."""
        start = [values.value(variable) for variable in self.start]
        if self.form.has_backward_links:
            rows = self._rows(start)
            graph = [list(lags) for lags in self.form.network.arcs]
            for earlier, later in (pair for row in rows for pair in pairwise(row)):
                graph[later].append(earlier)
            if len(sequence := graphs.topological_order(graph)) == self.form.size:
                return self.form.plan(sequence, rows)
        return self.planner.plan_by(np.array(start, np.int64))

    def _rows(self, start: list[int]) -> list[list[int]]:
        """Give each task, in the order of the starts, the units that have been free longest."""
        rows: list[list[int]] = []
        for users, units in zip(self.form.users, self.form.capacity, strict=True):
            free = [(0, len(rows) + unit) for unit in range(units)]
            rows += [[] for _ in free]
            for task in sorted(users, key=start.__getitem__):
                for _ in range(users[task]):
                    rows[free[0][1]].append(task)
                    heapq.heapreplace(free, (start[task] + self.duration[task], free[0][1]))
        return rows
