"""From the rows of a plan to the keys of a project, with a warning for each approximation."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from seqopt.core.errors import InputError
from seqopt.instances.formats.options import Keys
from seqopt.instances.formats.plans.activity import Activity, Link
from seqopt.instances.formats.plans.inactive import bypass
from seqopt.instances.formats.plans.summaries import Arc, Flattener
from seqopt.instances.formats.plans.tree import Tree
from seqopt.instances.formats.tables.notes import Notes
from seqopt.instances.formats.tables.spans import Span, WorkingTime, plain_number
from seqopt.instances.project.calendar import Calendar, WorkingDays

_ELAPSED = "elapsed time is counted as working time, a day for a day"


@dataclass
class Plan:
    notes: Notes
    time: WorkingTime
    unit: str | None = None
    """None if the file has only bare numbers."""
    calendar: Calendar = field(default_factory=Calendar)
    """The start date and the days of work, which must be settled before any are counted."""
    activities: list[Activity] = field(default_factory=list)
    capacities: dict[str, Fraction] | None = None
    """None if the file has no list of resources."""
    bypasses_inactive: bool = True
    """Whether links pass through inactive tasks, as they do from MS Project 2013 on."""

    @cached_property
    def days(self) -> WorkingDays:
        return WorkingDays(self.calendar)

    def length(self, span: Span, task: str) -> Fraction:
        """In the plan's unit."""
        if span.unit and span.amount:
            if span.unit.elapsed:
                self.notes.approximate(_ELAPSED, task)
            if self.unit is None and span.unit.name != "days":
                self.notes.remark("durations without a unit are taken to be days")
        return self.time.convert(span, self.unit or "days")

    def deactivate(self, activity: Activity) -> None:
        activity.active = False
        links = "and links pass through them" if self.bypasses_inactive else "with their links"
        self.notes.remark(f"inactive tasks are left out, {links}", activity.id)

    def to_keys(self) -> Keys:
        activities = self.activities
        tree = Tree(activities)
        if not tree.leaves:
            raise InputError("the plan has no tasks")
        self._pass_down(tree)
        rows = len(activities)
        arcs = [
            Arc(link.before, index, link.type, self._lag(link, activity, tree))
            for index, activity in enumerate(activities)
            for link in activity.links
        ]
        passing = bypass(arcs, activities, tree, self.notes) if self.bypasses_inactive else []
        arcs = [arc for arc in arcs if tree.size(arc.before) and tree.size(arc.after)] + passing
        arcs = Flattener(activities, tree, self.notes).flatten(arcs)
        kept = [*sorted(tree.leaves), *range(rows, len(activities))]
        tasks = {index: self._task(activities[index]) for index in kept}
        for before, after, kind, lag in arcs:
            other = activities[before].id
            link = {"task": other, "type": kind, "lag": plain_number(lag)}
            tasks[after]["after"].append(link if lag or kind != "FS" else other)
        hours = self.time.minutes_a_day / 60
        return {
            "problem": "ccpm",
            "capacities": self._whole_capacities(list(tasks.values())),
            "tasks": list(tasks.values()),
            **self.calendar._asdict(),
            "time_unit": self.unit,
            "hours_per_day": None if hours == 8 else float(hours),
        }

    def _pass_down(self, tree: Tree) -> None:
        """Give a summary's release to its tasks."""
        for index in tree.top_down:
            activity = self.activities[index]
            if activity.parent is not None and self.activities[activity.parent].release:
                activity.release = max(activity.release, self.activities[activity.parent].release)
            if tree.children[index] and activity.demands:
                self.notes.approximate("resources on a summary are left out", activity.id)

    def _lag(self, link: Link, activity: Activity, tree: Tree) -> Fraction:
        if not link.percent:
            return self.length(link.lag, activity.id)
        before = self.activities[link.before]
        if not tree.size(link.before):
            return Fraction()
        if before.duration is None:
            raise InputError(
                f"task {activity.id!r} has a lag in percent of {before.id!r}, which has no duration"
            )
        return before.duration * link.lag.amount / 100

    def _task(self, activity: Activity) -> dict[str, Any]:
        duration = activity.duration or Fraction()
        if duration and any(units.denominator > 1 for units in activity.demands.values()):
            text = "a part-time assignment takes a whole unit, for the same duration"
            self.notes.approximate(text, activity.id)
        return {
            "id": activity.id,
            "name": activity.name,
            "duration": plain_number(duration),
            "safe_duration": None if activity.safe is None else plain_number(activity.safe),
            "release": plain_number(activity.release),
            "after": [],
            "resources": {name: math.ceil(n) for name, n in activity.demands.items() if n},
        }

    def _whole_capacities(self, tasks: list[dict[str, Any]]) -> dict[str, int]:
        """Of the resources that are used. None is less than one task needs."""
        needed: dict[str, int] = {}
        for task in tasks:
            for name, units in task["resources"].items():
                needed[name] = max(needed.get(name, 1), units if task["duration"] else 1)
        capacities = {}
        for name, most in needed.items():
            given = (self.capacities or {}).get(name)
            capacities[name] = max(most, math.floor(given or 0))
            if given is None and (most > 1 or self.capacities is not None):
                text = "without a capacity, a resource has as many units as its largest demand"
                self.notes.approximate(text, f"{name}: {most}")
            elif given is not None and given != capacities[name]:
                text = "a capacity is rounded down to whole units, but not below the largest demand"
                self.notes.approximate(text, f"{name}: {capacities[name]}")
        return capacities
