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

from seqopt.exact.cpsat.project.handovers import Handover, Handovers
from seqopt.exact.cpsat.project.timetable import Timetable


class Classes:
    """Adds `late` starts and `critical` to a timetable, whose own starts are the early ones."""

    def __init__(self, table: Timetable, handovers: Handovers) -> None:
        self.table, self.model, model = table, table.model, table.model
        table.planner.value(table.plan)
        times, arrays = table.planner.times, table.form.arrays
        self.hinted_late = (table.hinted_makespan - times.tail - arrays.duration).tolist()
        self.hinted_critical = times.critical.tolist()
        self.late = list(map(table.variable, table.head, table.latest, self.hinted_late))
        self.critical = [table.variable(0, 1, hint) for hint in self.hinted_critical]
        self.held_early, self.held_late, self.held_end = table.start, self.late, table.makespan
        if table.is_fine:
            self.held_early = list(
                map(table.variable, table.head, table.latest, table.hinted_start)
            )
            self.held_late = list(map(table.variable, table.head, table.latest, self.hinted_late))
            self.held_end = table.variable(table.least, table.most, table.hinted_makespan)
        for task, critical in enumerate(self.critical):
            room = self.late[task] - table.start[task]
            model.add(room >= 0)
            model.add(room > arrays.slack).only_enforce_if(~critical)
            held_room = self.held_late[task] - self.held_early[task]
            model.add(held_room <= arrays.slack).only_enforce_if(critical)
        table.add_schedule(self.late, self.held_end)
        for arc in handovers.arcs:
            table.keep_time()
            ready = self.late[arc.earlier] + table.duration[arc.earlier]
            model.add(self.late[arc.later] >= ready).only_enforce_if(arc.active)
        self._hold_early(handovers)
        self._hold_late(handovers)

    def _hold_early(self, handovers: Handovers) -> None:
        """A critical task starts at its release, or right after a critical one; one ends last."""
        table, last = self.table, []
        reasons = self._tight_arcs(handovers, self.held_early, table.hinted_start, holds_later=True)
        for task, release in enumerate(table.form.arrays.release.tolist()):
            start, hint = self.held_early[task], table.hinted_start[task]
            released = self._reason(task, start - release, hint - release)
            self.model.add_bool_or([~self.critical[task], released, *reasons[task]])
            last.append(self._ends_last(task, self.held_end - start, hint))
        self.model.add_bool_or(last)

    def _hold_late(self, handovers: Handovers) -> None:
        """At the latest, a critical task ends last, or right before a critical one."""
        reasons = self._tight_arcs(handovers, self.held_late, self.hinted_late, holds_later=False)
        for task, late in enumerate(self.held_late):
            last = self._ends_last(task, self.table.makespan - late, self.hinted_late[task])
            self.model.add_bool_or([~self.critical[task], last, *reasons[task]])

    def _ends_last(self, task: int, to_end: LinearExprT, hinted_start: int) -> IntVar:
        table, length = self.table, self.table.duration[task]
        return self._reason(task, to_end - length, table.hinted_makespan - hinted_start - length)

    def _reason(self, task: int, gap: LinearExprT, hinted_gap: int) -> IntVar:
        """A literal that says: this task is critical, and this gap is closed."""
        reason = self.table.variable(0, 1, self.hinted_critical[task] and not hinted_gap)
        self.model.add(gap <= 0).only_enforce_if(reason)
        self.model.add_implication(reason, self.critical[task])
        return reason

    def _tight_arcs(
        self, handovers: Handovers, start: Sequence[IntVar], hint: list[int], *, holds_later: bool
    ) -> list[list[IntVar]]:
        """For each task, literals that each say: a tight arc ties it to a critical neighbour."""
        table, duration = self.table, self.table.duration
        reasons: list[list[IntVar]] = [[] for _ in start]
        for earlier, later, lag in table.links:
            if lag >= -table.most:
                held, other = (later, earlier) if holds_later else (earlier, later)
                least = duration[earlier] + lag
                gap, hinted_gap = start[later] - start[earlier], hint[later] - hint[earlier]
                reasons[held].append(self._reason(other, gap - least, hinted_gap - least))
        for held, arcs in self._rival_arcs(handovers, holds_later):
            tight = any(
                arc.hinted and hint[arc.later] == hint[arc.earlier] + duration[arc.earlier]
                for arc in arcs
            )
            reason = table.variable(0, 1, tight and self.hinted_critical[held])
            self.model.add_bool_or([~reason, *(arc.active for arc in arcs)])
            for arc in arcs:
                closed = start[arc.later] <= start[arc.earlier] + duration[arc.earlier]
                self.model.add(closed).only_enforce_if(reason, arc.active)
                other = arc.earlier if holds_later else arc.later
                self.model.add_bool_or([~reason, ~arc.active, self.critical[other]])
            reasons[held].append(reason)
        return reasons

    def _rival_arcs(self, handovers: Handovers, into: bool) -> list[tuple[int, list[Handover]]]:
        """The arcs into each task, or out of it, in groups of which at most one is active."""
        users = self.table.form.users
        groups: dict[tuple[int, int, int], list[Handover]] = defaultdict(list)
        for number, arc in enumerate(handovers.arcs):
            task = arc.later if into else arc.earlier
            groups[task, arc.resource, number if users[arc.resource][task] > 1 else -1].append(arc)
        return [(key[0], arcs) for key, arcs in groups.items()]
