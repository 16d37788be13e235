"""Which tasks are critical, in CP-SAT.

The buffered finish is not monotone: a delay can make a task critical, and so remove a buffer.
The model must therefore prove each task's class. A task is not critical if an early and a late
schedule both exist and leave it room. It is critical if tight arcs between critical tasks hold it
from both ends, and leave it none.

If both arguments share their variables, they propagate more, but in loops that can creep tick by
tick. So where ticks are many, the `held` times are variables of their own, and there is no loop.
"""

from collections import defaultdict
from collections.abc import Sequence

from ortools.sat.python.cp_model import IntVar, LinearExprT

from seqopt.exact.cpsat.project.resource_flow import FlowArc, ResourceFlow
from seqopt.exact.cpsat.project.schedule_model import ScheduleModel


class Criticality:
    """Adds `late` starts and `critical` to a schedule, whose own starts are the early ones."""

    def __init__(self, base: ScheduleModel, flow: ResourceFlow) -> None:
        self.base, self.model, model = base, base.model, base.model
        base.planner.value(base.plan)
        times, arrays = base.planner.times, base.form.arrays
        self.hinted_late = (base.hinted_makespan - times.tail - arrays.duration).tolist()
        self.hinted_critical = times.critical.tolist()
        self.late = list(map(base.variable, base.head, base.latest, self.hinted_late))
        self.critical = [base.variable(0, 1, hint) for hint in self.hinted_critical]
        self.held_early, self.held_late, self.held_end = base.start, self.late, base.makespan
        if base.is_fine:
            self.held_early = list(map(base.variable, base.head, base.latest, base.hinted_start))
            self.held_late = list(map(base.variable, base.head, base.latest, self.hinted_late))
            self.held_end = base.variable(base.least, base.most, base.hinted_makespan)
        for task, critical in enumerate(self.critical):
            room = self.late[task] - base.start[task]
            model.add(room >= 0)
            model.add(room > arrays.slack).only_enforce_if(~critical)
            held_room = self.held_late[task] - self.held_early[task]
            model.add(held_room <= arrays.slack).only_enforce_if(critical)
        base.add_schedule(self.late, self.held_end)
        for arc in flow.arcs:
            base.keep_time()
            ready = self.late[arc.earlier] + base.duration[arc.earlier]
            model.add(self.late[arc.later] >= ready).only_enforce_if(arc.active)
        self._hold_early(flow)
        self._hold_late(flow)

    def _hold_early(self, flow: ResourceFlow) -> None:
        """A critical task starts at its release, or right after a critical one; one ends last."""
        base, last = self.base, []
        reasons = self._tight_arcs(flow, self.held_early, base.hinted_start, holds_later=True)
        for task, release in enumerate(base.form.arrays.release.tolist()):
            start, hint = self.held_early[task], base.hinted_start[task]
            released = self._reason(task, start - release, hint - release)
            self.model.add_bool_or([~self.critical[task], released, *reasons[task]])
            last.append(self._ends_last(task, self.held_end - start, hint))
        self.model.add_bool_or(last)

    def _hold_late(self, flow: ResourceFlow) -> None:
        """At the latest, a critical task ends last, or right before a critical one."""
        reasons = self._tight_arcs(flow, self.held_late, self.hinted_late, holds_later=False)
        for task, late in enumerate(self.held_late):
            last = self._ends_last(task, self.base.makespan - late, self.hinted_late[task])
            self.model.add_bool_or([~self.critical[task], last, *reasons[task]])

    def _ends_last(self, task: int, to_end: LinearExprT, hinted_start: int) -> IntVar:
        base, length = self.base, self.base.duration[task]
        return self._reason(task, to_end - length, base.hinted_makespan - hinted_start - length)

    def _reason(self, task: int, gap: LinearExprT, hinted_gap: int) -> IntVar:
        """A literal that says: this task is critical, and this gap is closed."""
        reason = self.base.variable(0, 1, self.hinted_critical[task] and not hinted_gap)
        self.model.add(gap <= 0).only_enforce_if(reason)
        self.model.add_implication(reason, self.critical[task])
        return reason

    def _tight_arcs(
        self, flow: ResourceFlow, start: Sequence[IntVar], hint: list[int], *, holds_later: bool
    ) -> list[list[IntVar]]:
        """For each task, literals that each say: a tight arc ties it to a critical neighbour."""
        base, duration = self.base, self.base.duration
        reasons: list[list[IntVar]] = [[] for _ in start]
        for earlier, later, lag in base.links:
            if lag >= -base.most:
                held, other = (later, earlier) if holds_later else (earlier, later)
                least = duration[earlier] + lag
                gap, hinted_gap = start[later] - start[earlier], hint[later] - hint[earlier]
                reasons[held].append(self._reason(other, gap - least, hinted_gap - least))
        for held, arcs in self._exclusive_arcs(flow, holds_later):
            tight = any(
                arc.hinted and hint[arc.later] == hint[arc.earlier] + duration[arc.earlier]
                for arc in arcs
            )
            reason = base.variable(0, 1, tight and self.hinted_critical[held])
            self.model.add_bool_or([~reason, *(arc.active for arc in arcs)])
            for arc in arcs:
                closed = start[arc.later] <= start[arc.earlier] + duration[arc.earlier]
                self.model.add(closed).only_enforce_if(reason, arc.active)
                other = arc.earlier if holds_later else arc.later
                self.model.add_bool_or([~reason, ~arc.active, self.critical[other]])
            reasons[held].append(reason)
        return reasons

    def _exclusive_arcs(self, flow: ResourceFlow, into: bool) -> list[tuple[int, list[FlowArc]]]:
        """The arcs into each task, or out of it, in groups of which at most one is active."""
        users = self.base.form.users
        groups: dict[tuple[int, int, int], list[FlowArc]] = defaultdict(list)
        for number, arc in enumerate(flow.arcs):
            task = arc.later if into else arc.earlier
            groups[task, arc.resource, number if users[arc.resource][task] > 1 else -1].append(arc)
        return [(key[0], arcs) for key, arcs in groups.items()]
