"""The summaries of a plan, and the tasks under each."""

from collections.abc import Iterable

from seqopt.core.errors import InputError
from seqopt.instances.formats.plans.activity import Activity

MOST_DEPTH = 100


class Tree:
    """The active rows. A summary whose rows are all inactive is inactive too."""

    def __init__(self, activities: list[Activity]) -> None:
        self.children: list[list[int]] = [[] for _ in activities]
        roots: list[int] = []
        for index, activity in enumerate(activities):
            (roots if activity.parent is None else self.children[activity.parent]).append(index)
        self.leaves: list[int] = []
        self.top_down: list[int] = []
        self._ranges = [range(0)] * len(activities)
        self._reached = [False] * len(activities)
        for root in roots:
            self._visit(root, activities, True, 0)
        if not all(self._reached):
            raise InputError(
                f"task {activities[self._reached.index(False)].id!r} is its own parent"
            )
        self.children = [[child for child in own if self.size(child)] for own in self.children]

    def _visit(self, index: int, activities: list[Activity], active: bool, depth: int) -> None:
        if depth > MOST_DEPTH:
            raise InputError(f"the outline is deeper than the limit of {MOST_DEPTH} levels")
        active = active and activities[index].active
        first = len(self.leaves)
        self._reached[index] = True
        self.top_down.append(index)
        for child in self.children[index]:
            self._visit(child, activities, active, depth + 1)
        if active and not self.children[index]:
            self.leaves.append(index)
        self._ranges[index] = range(first, len(self.leaves))

    def size(self, index: int) -> int:
        """The number of tasks that a row stands for."""
        return len(self._ranges[index])

    def tasks(self, index: int) -> list[int]:
        own = self._ranges[index]
        return self.leaves[own.start : own.stop]

    def overlap(self, one: int, other: int) -> bool:
        """Whether one of the rows is, or is under, the other."""
        first, second = self._ranges[one], self._ranges[other]
        return first.start in second or second.start in first


def parents_by_level(levels: Iterable[float]) -> list[int | None]:
    """A row belongs to the nearest one above it that is at a lower level."""
    parents: list[int | None] = []
    open_rows: list[tuple[float, int]] = []
    for index, level in enumerate(levels):
        while open_rows and open_rows[-1][0] >= level:
            open_rows.pop()
        parents.append(open_rows[-1][1] if open_rows else None)
        open_rows.append((level, index))
    return parents
