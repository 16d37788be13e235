"""The levelled graph in CP-SAT: a literal for each arc that a resource may add."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import IntVar, LinearExpr

from seqopt.exact.cpsat.driver import Values
from seqopt.exact.cpsat.project.schedule_model import ScheduleModel
from seqopt.instances.project.form import Plan, ProjectForm


class FlowArc(NamedTuple):
    """One task passes units of a resource directly to another."""

    resource: int
    earlier: int
    later: int
    active: IntVar
    units: IntVar
    hinted: bool


def count_pairs(form: ProjectForm) -> int:
    """At most so many arcs are modelled."""
    return sum(len(users) * (len(users) - 1) for users in form.users)


class ResourceFlow:
    """A circuit through the tasks of a single unit, and a flow of units through those of a pool.

    The solutions are exactly the plans, up to the numbering of the units.
    """

    def __init__(self, base: ScheduleModel) -> None:
        self.base, self.model, form = base, base.model, base.form
        self.arcs: list[FlowArc] = []
        rows, first = form.rows(base.plan), form.arrays.first_unit
        for resource, users in enumerate(form.users):
            own = [[-1, *row, -1] for row in rows[first[resource] : first[resource + 1]]]
            hinted = Counter(pair for row in own for pair in pairwise(row))
            if len(users) > 1:
                (self._add_circuit if len(own) == 1 else self._add_flow)(resource, hinted)
        for arc in self.arcs:
            base.keep_time()
            after = base.start[arc.later] >= base.finish(arc.earlier)
            self.model.add(after).only_enforce_if(arc.active)
        self.rank = self._add_ranks() if form.has_backward_links else base.start

    def decode(self, values: Values) -> Plan:
        form = self.base.form
        rank = np.array([values.value(variable) for variable in self.rank], np.int64)
        plan = self.base.planner.plan_by(rank)
        if not form.has_pools:
            return plan
        givers: dict[tuple[int, int], list[int]] = {}
        for arc in self.arcs:
            if units := values.value(arc.units):
                givers.setdefault((arc.resource, arc.later), []).extend([arc.earlier] * units)
        rows: list[list[int]] = [[] for _ in range(sum(form.capacity))]
        unused = [list(range(*span)) for span in pairwise(form.arrays.first_unit.tolist())]
        held: dict[tuple[int, int], list[int]] = {}
        sequence = plan[: form.size].tolist()
        for task in sequence:
            for resource, need in form.demands[task]:
                own = [held[resource, giver].pop() for giver in givers.get((resource, task), ())]
                held[resource, task] = own + [
                    unused[resource].pop() for _ in range(need - len(own))
                ]
                for unit in held[resource, task]:
                    rows[unit].append(task)
        return form.plan(sequence, rows)

    def _may_follow(self, earlier: int, later: int) -> bool:
        base = self.base
        in_time = base.head[earlier] + base.duration[earlier] <= base.latest[later]
        return earlier != later and in_time and not base.precedes(later, earlier)

    def _add_circuit(self, resource: int, hinted: Counter[tuple[int, int]]) -> None:
        base, tasks = self.base, list(self.base.form.users[resource])
        everyone = sum(1 << task for task in tasks)
        node = {task: number for number, task in enumerate([-1, *tasks])}
        circuit, followed = [], 0
        for later in tasks:
            hidden = 0  # the tasks that reach `later` only by way of another of the resource
            for between in tasks:
                hidden |= base.ancestors[between] if base.precedes(between, later) else 0
            followed |= base.ancestors[later]
            for earlier in tasks:
                if self._may_follow(earlier, later) and not hidden >> earlier & 1:
                    on = bool(hinted[earlier, later])
                    active = base.variable(0, 1, on)
                    self.arcs.append(FlowArc(resource, earlier, later, active, active, on))
                    circuit.append((node[earlier], node[later], active))
        for task in tasks:
            if not base.ancestors[task] & everyone:
                circuit.append((0, node[task], base.variable(0, 1, hinted[-1, task])))
            if not followed >> task & 1:
                circuit.append((node[task], 0, base.variable(0, 1, hinted[task, -1])))
        self.model.add_circuit(circuit)

    def _add_flow(self, resource: int, hinted: Counter[tuple[int, int]]) -> None:
        base, users = self.base, self.base.form.users[resource]
        fresh = {task: base.variable(0, need, hinted[-1, task]) for task, need in users.items()}
        given: dict[int, list[IntVar]] = {task: [] for task in users}
        for later, need in users.items():
            taken = [fresh[later]]
            for earlier in (task for task in users if self._may_follow(task, later)):
                most, hint = min(need, users[earlier]), hinted[earlier, later]
                units = active = base.variable(0, most, hint)
                if most > 1:
                    active = base.variable(0, 1, hint > 0)
                    self.model.add(units > 0).only_enforce_if(active)
                    self.model.add(units == 0).only_enforce_if(~active)
                self.arcs.append(FlowArc(resource, earlier, later, active, units, hint > 0))
                taken.append(units)
                given[earlier].append(units)
            self.model.add(LinearExpr.sum(taken) == need)
        for task, need in users.items():
            self.model.add(LinearExpr.sum(given[task]) <= need)
        self.model.add(LinearExpr.sum(list(fresh.values())) <= base.form.capacity[resource])

    def _add_ranks(self) -> list[IntVar]:
        """Ranks that rise along every arc rule out the cycles that negative lags would allow."""
        base, size = self.base, self.base.form.size
        rank = [base.variable(0, size - 1, hint) for hint in np.argsort(base.plan[:size])]
        for earlier, later, _ in base.links:
            self.model.add(rank[later] > rank[earlier])
        for arc in self.arcs:
            base.keep_time()
            self.model.add(rank[arc.later] > rank[arc.earlier]).only_enforce_if(arc.active)
        return rank
