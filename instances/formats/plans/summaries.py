"""Links on summaries become links between tasks, in linear time."""

from fractions import Fraction
from typing import NamedTuple

from seqopt.instances.formats.plans.activity import Activity
from seqopt.instances.formats.plans.tree import Tree
from seqopt.instances.formats.tables.notes import Notes

_FREE_PAIRS = 20_000
_PAIRS_A_ROW = 5
"""So many links may be added. Past that, the largest summaries get a milestone to link to."""


class Arc(NamedTuple):
    before: int
    after: int
    type: str
    lag: Fraction


class Flattener:
    """Appends to `activities` the milestones that it needs."""

    def __init__(self, activities: list[Activity], tree: Tree, notes: Notes) -> None:
        self._activities = activities
        self._tree = tree
        self._notes = notes
        self._ids = {activity.id for activity in activities}
        self._arcs: list[Arc] = []
        self._joints: dict[tuple[int, str], int] = {}
        self._edges: dict[tuple[int, str], int] = {}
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
                before, after = self._joint(arc.before, "finish"), self._joint(arc.after, "start")
                self._arcs.append(Arc(before, after, arc.type, arc.lag))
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
            before = self._edge(before, "start")
        if arc.type[1] == "F" and self._tree.size(after) > 1:
            text = "a link to the finish of a summary is put on its last task"
            self._notes.approximate(text, self._activities[after].id)
            after = self._edge(after, "finish")
        return Arc(before, after, arc.type, arc.lag)

    def _edge(self, index: int, side: str) -> int:
        children = self._tree.children[index]
        if children and (index, side) not in self._edges:
            in_turn = children if side == "start" else children[::-1]
            child = next((c for c in in_turn if (c, side) not in self._inner), in_turn[0])
            self._edges[index, side] = self._edge(child, side)
        return self._edges.get((index, side), index)

    def _joint(self, index: int, side: str) -> int:
        """The task itself, or a milestone that comes before or after all tasks of a summary."""
        if self._tree.size(index) == 1:
            return self._tree.tasks(index)[0]
        if (index, side) not in self._joints:
            summary = self._activities[index]
            name = f"{summary.id} ({side})"
            while name in self._ids:
                name += "'"
            self._joints[index, side] = joint = len(self._activities)
            self._activities.append(Activity(name, summary.name, Fraction()))
            self._notes.remark("links on large summaries pass through added milestones", name)
            for child in self._tree.children[index]:
                ends = joint, self._joint(child, side)
                before, after = ends if side == "start" else ends[::-1]
                self._arcs.append(Arc(before, after, "FS", Fraction()))
        return self._joints[index, side]
