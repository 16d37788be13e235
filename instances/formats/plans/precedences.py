"""The links of inactive tasks and of summaries, rewritten as links between tasks."""

from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

from seqopt.algorithms.graphs import find_cycle, topological_order
from seqopt.core.errors import InputError
from seqopt.instances.formats.plans.activities import Activity, Tree
from seqopt.instances.formats.tables.notes import Notes, some

_MOST_LINKS = 1_000_000
_COMBINED = "links with lags or other types are joined as if the inactive task took no time"

Event = tuple[int, str]
"""A row, and `S` for its start or `F` for its finish."""
_FREE_PAIRS = 20_000
_PAIRS_A_ROW = 5
"""So many links may be added. Past that, the largest summaries get a milestone to link to."""


class Arc(NamedTuple):
    before: int
    after: int
    type: str
    lag: Fraction


def bypass_inactive(
    arcs: list[Arc], activities: list[Activity], tree: Tree, notes: Notes
) -> list[Arc]:
    """The links between active rows that chains of inactive ones imply. Lags add up."""
    waits: dict[Event, list[tuple[Event, Fraction]]] = defaultdict(list)
    for index, activity in enumerate(activities):
        if not tree.size(index):
            waits[index, "F"].append(((index, "S"), Fraction()))
            if activity.parent is not None and not tree.size(activity.parent):
                waits[index, "S"].append(((activity.parent, "S"), Fraction()))
                waits[activity.parent, "F"].append(((index, "F"), Fraction()))
    for before, after, kind, lag in arcs:
        if not tree.size(after):
            waits[after, "S"].append(((before, kind[0]), lag))
        elif not tree.size(before):  # in a node of its own, so that no chain leads on from it
            waits[after, f"to {kind[1]}"].append(((before, kind[0]), lag))
    events = list(dict.fromkeys([*waits, *(e for own in waits.values() for e, _ in own)]))
    number = {event: k for k, event in enumerate(events)}
    graph = [[number[earlier] for earlier, _ in waits[event]] for event in events]
    if cycle := find_cycle(graph):
        names = dict.fromkeys(activities[events[k][0]].id for k in cycle)
        raise InputError(f"the links of these inactive tasks form a cycle: {some(names)}")

    longest: dict[Event, dict[Event, Fraction]] = {}  # the lag from each active event
    found, room = [], _MOST_LINKS
    for k in topological_order(graph):
        index, side = event = events[k]
        lags = longest[event] = {event: Fraction()} if tree.size(index) and len(side) == 1 else {}
        for earlier, lag in waits[event]:
            if (room := room - len(longest[earlier])) < 0:
                raise InputError(f"more than {_MOST_LINKS:,} links pass through inactive tasks")
            for source, so_far in longest[earlier].items():
                lags[source] = max(so_far + lag, lags.get(source, so_far + lag))
        if len(side) > 1:
            found += [Arc(row, index, end + side[-1], lag) for (row, end), lag in lags.items()]
    for arc in found:
        if arc.lag or arc.type != "FS":
            notes.approximate(_COMBINED, activities[arc.after].id)
    return found


class Flattener:
    """Moves the links of summaries to their tasks, in linear time. It may append milestones."""

    def __init__(self, activities: list[Activity], tree: Tree, notes: Notes) -> None:
        self._activities = activities
        self._tree = tree
        self._notes = notes
        self._ids = {activity.id for activity in activities}
        self._arcs: list[Arc] = []
        self._milestones: dict[tuple[int, str], int] = {}
        self._outer_tasks: dict[tuple[int, str], int] = {}
        self._inner: set[tuple[int, str]] = set()
        """Rows that cannot be the `start` or the `finish` of their summary."""

    def flatten(self, arcs: list[Arc]) -> list[Arc]:
        tree, activities = self._tree, self._activities
        for arc in arcs:
            if activities[arc.before].parent == activities[arc.after].parent:
                self._inner |= {(arc.after, "start"), (arc.before, "finish")}
        arcs = [self._narrowed(arc) for arc in arcs if self._is_possible(arc)]
        room = max(_FREE_PAIRS, _PAIRS_A_ROW * (len(activities) + len(arcs)))
        for arc in sorted(arcs, key=lambda arc: tree.size(arc.before) * tree.size(arc.after)):
            pairs = tree.size(arc.before) * tree.size(arc.after)
            room -= pairs - 1
            if room < 0 and pairs > 1:
                befores = [self._milestone(arc.before, "finish")]
                afters = [self._milestone(arc.after, "start")]
            else:
                befores, afters = tree.tasks(arc.before), tree.tasks(arc.after)
            self._arcs += [Arc(b, a, arc.type, arc.lag) for a in afters for b in befores]
        return list(dict.fromkeys(self._arcs))

    def _is_possible(self, arc: Arc) -> bool:
        tree = self._tree
        on_summary = tree.children[arc.before] or tree.children[arc.after]
        if on_summary and tree.overlap(arc.before, arc.after):
            text = "a link between a summary and its own task is left out"
            self._notes.approximate(text, self._activities[arc.after].id)
            return False
        return True

    def _narrowed(self, arc: Arc) -> Arc:
        """A summary starts with any one of its tasks, and need only finish with any one."""
        before, after = arc.before, arc.after
        if arc.type[0] == "S" and self._tree.size(before) > 1:
            text = "a link from the start of a summary is taken from its first task"
            self._notes.approximate(text, self._activities[before].id)
            before = self._outer_task(before, "start")
        if arc.type[1] == "F" and self._tree.size(after) > 1:
            text = "a link to the finish of a summary is put on its last task"
            self._notes.approximate(text, self._activities[after].id)
            after = self._outer_task(after, "finish")
        return Arc(before, after, arc.type, arc.lag)

    def _outer_task(self, index: int, side: str) -> int:
        """The task with which a summary is taken to start or to finish."""
        children = self._tree.children[index]
        if children and (index, side) not in self._outer_tasks:
            in_turn = children if side == "start" else children[::-1]
            child = next((c for c in in_turn if (c, side) not in self._inner), in_turn[0])
            self._outer_tasks[index, side] = self._outer_task(child, side)
        return self._outer_tasks.get((index, side), index)

    def _milestone(self, index: int, side: str) -> int:
        """The task itself, or a milestone that comes before or after all tasks of a summary."""
        if self._tree.size(index) == 1:
            return self._tree.tasks(index)[0]
        if (index, side) not in self._milestones:
            summary = self._activities[index]
            name = f"{summary.id} ({side})"
            while name in self._ids:
                name += "'"
            self._milestones[index, side] = added = len(self._activities)
            self._activities.append(Activity(name, summary.name, Fraction()))
            self._notes.remark("links on large summaries pass through added milestones", name)
            for child in self._tree.children[index]:
                ends = added, self._milestone(child, side)
                before, after = ends if side == "start" else ends[::-1]
                self._arcs.append(Arc(before, after, "FS", Fraction()))
        return self._milestones[index, side]
