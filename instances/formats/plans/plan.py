"""From the rows of a plan to the keys of a project, with a warning for each approximation."""

import math
from dataclasses import dataclass, field
from datetime import date, datetime
from fractions import Fraction
from functools import cached_property
from typing import Any

from seqopt.core.errors import InputError
from seqopt.instances.formats.options import Keys
from seqopt.instances.formats.plans.activities import Activity, Link, Tree
from seqopt.instances.formats.plans.precedences import Arc, Flattener, bypass_inactive
from seqopt.instances.formats.tables.notes import Notes
from seqopt.instances.formats.tables.spans import Span, WorkingTime, plain_number
from seqopt.instances.formats.tables.words import Unit
from seqopt.instances.project.calendar import USUAL_WORKDAYS, Calendar, WorkingDays

CONSTRAINTS = (
    "as soon as possible",
    "as late as possible",
    "must start on",
    "must finish on",
    "start no earlier than",
    "start no later than",
    "finish no earlier than",
    "finish no later than",
)
"""In the order of MS Project's codes."""
PROGRESS = "progress is left out, so each task takes its whole duration"
DEADLINE = "deadlines are left out, and may be missed"
MATERIALS = "materials and costs are no limit on the schedule, and are left out"

_AFTERNOON = 13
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

    def working_days(self, start: date, moment: datetime, *, finish: bool) -> int:
        """The whole days before the moment. An afternoon, or a bare finish, is the day's end."""
        late = moment.hour >= _AFTERNOON + (not finish) or (finish and not moment.hour)
        return self.days.count(start, moment.date(), included=late)

    def constrain(self, activity: Activity, kind: str, moment: datetime | None) -> None:
        """Keep of a date constraint what a release time can say: that the task is no earlier."""
        if kind == CONSTRAINTS[0]:
            return
        start = self.calendar.start_date
        holds_back = kind.startswith("must") or "earlier" in kind
        if not holds_back or not moment or not start:
            text = f"the date constraint {kind!r} is left out, so the task starts as soon as it can"
            remedy = "give --start-date" if moment else "write its date as 2026-01-31"
            text += f"; to keep it, {remedy}" if holds_back else ""
            self.notes.approximate(text, activity.id)
            return
        self.calendar = self.calendar._replace(workdays=self.calendar.workdays or USUAL_WORKDAYS)
        count = self.working_days(date.fromisoformat(start), moment, finish="finish" in kind)
        release = self.length(Span(Fraction(count), Unit("days")), activity.id)
        if "finish" in kind:
            release -= activity.duration or 0
        activity.release = max(activity.release, release)
        later = ", and the task may be later" if kind.startswith("must") else ""
        text = f"the date constraint {kind!r} becomes a release time in whole working days{later}"
        self.notes.approximate(text, activity.id)

    def deactivate(self, activity: Activity) -> None:
        activity.active = False
        links = "and links pass through them" if self.bypasses_inactive else "with their links"
        self.notes.remark(f"inactive tasks are left out, {links}", activity.id)

    def linked(self) -> set[int]:
        """The rows at either end of a link."""
        rows = enumerate(self.activities)
        return {end for index, row in rows for link in row.links for end in (link.before, index)}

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
        active = [arc for arc in arcs if tree.size(arc.before) and tree.size(arc.after)]
        if self.bypasses_inactive:
            active += bypass_inactive(arcs, activities, tree, self.notes)
        arcs = Flattener(activities, tree, self.notes).flatten(active)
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
