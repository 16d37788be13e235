"""Projects from MS Project XML (MSPDI), which ProjectLibre, GanttProject and others write too."""

from datetime import date, timedelta
from fractions import Fraction

from seqopt.core.errors import InputError
from seqopt.instances.formats.mspdi.records import Record, read_records
from seqopt.instances.formats.options import Keys, ReadOptions
from seqopt.instances.formats.plans.activities import Activity, Link, parents_by_level
from seqopt.instances.formats.plans.plan import CONSTRAINTS, DEADLINE, MATERIALS, PROGRESS, Plan
from seqopt.instances.formats.tables.names import are_distinct
from seqopt.instances.formats.tables.notes import Notes
from seqopt.instances.formats.tables.spans import CALENDAR, Span, WorkingTime
from seqopt.instances.formats.tables.words import Unit
from seqopt.instances.formats.text import Source
from seqopt.instances.project.calendar import WEEK, Calendar, parse_calendar
from seqopt.instances.validation import one_of

_LINK_TYPES = {0: "FF", 1: "FS", 2: "SF", 3: "SS"}
_ESTIMATED = 32
"""Added to the code of a format."""
_PERCENT_FORMATS = (19, 20)
_ELAPSED_FORMATS = {4: "minutes", 6: "hours", 8: "days", 10: "weeks", 12: "months"}
_NO_EARLIER = CONSTRAINTS.index("start no earlier than")
_LEVELLING = "levelling delays are left out, as the plan is levelled anew"
_MOST_HOLIDAYS = 10_000


def read(source: Source, options: ReadOptions) -> Keys:
    """Times are in working days."""
    options.refuse(("columns", "decimal", "sheets", "hours_per_day"), "MS Project XML")
    estimate = one_of(options.estimate or "given", ("given", "half"), "--estimate")
    found = read_records(source)
    project = found["Project"][-1]
    calendar = _calendar(project, found["Calendar"], options, notes := Notes(options.strict))
    plan = Plan(notes, _working_time(project), "days", calendar)
    plan.bypasses_inactive = not project.text("BuildNumber").startswith("14.")  # MS Project 2010
    rows = [row for row in found["Task"] if not row.flag("IsNull") and not _is_project_row(row)]
    index = _add_tasks(plan, rows)
    if estimate == "half":
        for activity in plan.activities:
            activity.halve()
    for activity, row in zip(plan.activities, rows, strict=True):
        _add_links(plan, activity, row, index)
        _read_constraints(plan, activity, row)
    _add_resources(plan, found, index)
    if not project.flag("ScheduleFromStart", True):
        plan.notes.approximate("the plan is scheduled from its start, not back from its finish")
    return plan.to_keys() | {"warnings": plan.notes.finish()}


def _is_project_row(row: Record) -> bool:
    """Some writers count their real tasks from 0."""
    return row.text("UID") == "0" and (row.flag("Summary") or not row.number("OutlineLevel"))


def _working_time(project: Record) -> WorkingTime:
    day = project.amount("MinutesPerDay") or Fraction(480)
    if day > 24 * 60:
        raise project.error("MinutesPerDay", "is more than a day")
    week = project.amount("MinutesPerWeek") / day or Fraction(5)
    return WorkingTime(day, week, project.amount("DaysPerMonth") or Fraction(20))


def _add_tasks(plan: Plan, rows: list[Record]) -> dict[str, int]:
    """Return the index for each UID. Tasks are called by the ID that their users see."""
    index: dict[str, int] = {}
    for number, row in enumerate(rows):
        if not row.text("UID") or index.setdefault(row.text("UID"), number) != number:
            raise row.error("UID", "is empty, or that of another task")
    shown = [row.text("ID") for row in rows]
    ids = shown if are_distinct(shown) else list(index)
    parents = parents_by_level(float(row.number("OutlineLevel", 1)) for row in rows)
    summaries = set(parents)
    for number, (row, name) in enumerate(zip(rows, ids, strict=True)):
        activity = Activity(name, row.text("Name") or None, parent=parents[number])
        plan.activities.append(activity)
        if row.text("Duration"):
            activity.duration = plan.length(_duration(row, plan.time), name)
        elif number not in summaries and not row.flag("Milestone") and not row.flag("Summary"):
            raise InputError(f"{row.place}: there is no Duration")
        if number not in summaries and row.flag("Summary"):
            plan.notes.approximate("a summary without tasks is read as one task", name)
        if not row.flag("Active", True):
            plan.deactivate(activity)
    return index


def _duration(row: Record, time: WorkingTime) -> Span:
    span = time.iso(row.text("Duration"))
    if span is None:
        raise row.error("Duration", "is not a duration such as PT8H0M0S")
    return _in_format(time.convert(span, "minutes"), row.number("DurationFormat"))


def _in_format(minutes: Fraction, code: Fraction) -> Span:
    if unit := _ELAPSED_FORMATS.get(int(code) % _ESTIMATED):
        return Span(minutes / CALENDAR.minutes[unit], Unit(unit, elapsed=True))
    return Span(minutes, Unit("minutes"))


def _add_links(plan: Plan, activity: Activity, row: Record, index: dict[str, int]) -> None:
    for link in row.inside("PredecessorLink"):
        before = index.get(link.text("PredecessorUID"))
        if before is None:
            text = "a link from a task that is not in the file is left out"
            plan.notes.approximate(text, activity.id)
            continue
        kind = _LINK_TYPES.get(int(link.number("Type", 1)))
        if kind is None:
            raise link.error("Type", "is not the type of a link, 0 to 3")
        lag, code = link.number("LinkLag"), link.number("LagFormat")
        percent = code % _ESTIMATED in _PERCENT_FORMATS
        span = Span(lag) if percent else _in_format(lag / 10, code)  # in tenths of a minute
        activity.links.append(Link(before, kind, span, percent))


def _read_constraints(plan: Plan, activity: Activity, row: Record) -> None:
    untyped = _NO_EARLIER if row.text("ConstraintDate") not in ("", "NA") else 0
    if code := int(row.amount("ConstraintType", untyped)):
        if code >= len(CONSTRAINTS):
            raise row.error("ConstraintType", "is not the type of a constraint, 0 to 7")
        plan.constrain(activity, CONSTRAINTS[code], row.moment("ConstraintDate"))
    is_task = not row.flag("Summary")
    for applies, text in (
        (is_task and row.number("PercentComplete"), PROGRESS),
        (row.text("Deadline") not in ("", "NA"), DEADLINE),
        (is_task and row.flag("Manual"), "manually scheduled tasks start as soon as they can"),
        (row.number("LevelingDelay"), _LEVELLING),
        (row.number("CalendarUID") > 0, "a task's own calendar is replaced by the project's"),
        (row.flag("ExternalTask"), "tasks of other projects are planned as part of this one"),
    ):
        if applies:
            plan.notes.approximate(text, activity.id)


def _calendar(
    project: Record, calendars: list[Record], options: ReadOptions, notes: Notes
) -> Calendar:
    """The project's calendar. It changes no duration, since those are in working time."""
    own = [c for c in calendars if c.text("UID") == project.text("CalendarUID")] or calendars
    base = own[0] if own else Record("")
    week = set(usual := WEEK[:5])
    periods = base.inside("Exceptions", "Exception")
    for day in base.inside("WeekDays", "WeekDay"):
        if 1 <= (number := int(day.number("DayType"))) <= 7:  # from Sunday
            (week.add if day.flag("DayWorking") else week.discard)(WEEK[number - 2])
        else:
            periods.append(day)
    single = [p for p in periods if not p.flag("DayWorking") and p.number("Type", 1) == 1]
    if len(single) < len(periods) or base.inside("WorkWeeks"):
        text = "dates leave out the calendar's recurring holidays, added days and special weeks"
        notes.approximate(text, base.text("Name"))
    workdays = None if week == set(usual) else ",".join(day for day in WEEK if day in week) or None
    added = parse_calendar(None, holidays=options.holidays).holidays or []
    return parse_calendar(
        options.start_date or project.moment("StartDate"),
        workdays=options.workdays or workdays,
        holidays=[*_holidays(single), *added],
    )


def _holidays(exceptions: list[Record]) -> list[date]:
    days: list[date] = []
    for entry in exceptions:
        for period in entry.inside("TimePeriod"):
            if (first := period.moment("FromDate")) and (last := period.moment("ToDate")):
                count = min((last - first).days + 1, _MOST_HOLIDAYS - len(days))
                days += [first.date() + timedelta(k) for k in range(count)]
    return days


def _add_resources(plan: Plan, found: dict[str, list[Record]], index: dict[str, int]) -> None:
    resources = {row.text("UID"): row for row in found["Resource"] if not row.flag("IsNull")}
    names = _resource_names(resources)
    plan.capacities = {}
    for assignment in found["Assignment"]:
        uid, task = assignment.text("ResourceUID"), index.get(assignment.text("TaskUID"))
        if assignment.number("ResourceUID", -1) < 0 or (uid == "0" and uid not in names):
            continue
        if task is None or uid not in names:
            text = "an assignment of a task or resource that is not in the file is left out"
            plan.notes.approximate(text, assignment.text("UID"))
        elif resources[uid].number("Type", 1) != 1 or resources[uid].flag("IsCostResource"):
            plan.notes.approximate(MATERIALS, names[uid])
        else:
            demands, name = plan.activities[task].demands, names[uid]
            demands[name] = demands.get(name, 0) + assignment.amount("Units", 1)
            if assignment.number("Delay"):
                text = "a resource that joins a task late is held for all of it"
                plan.notes.approximate(text, plan.activities[task].id)
            plan.capacities[name] = resources[uid].amount("MaxUnits", 1)
    used = {names[uid]: row for uid, row in resources.items() if names.get(uid) in plan.capacities}
    _note_absences(plan, used, found)


def _resource_names(resources: dict[str, Record]) -> dict[str, str]:
    """By UID. The nameless resource 0 is none, and namesakes are told apart."""
    names: dict[str, str] = {}
    taken: set[str] = set()
    for uid, row in resources.items():
        if name := row.text("Name") or ("" if uid == "0" else f"resource {uid}"):
            names[uid] = f"{name} ({uid})" if name in taken else name
            taken.add(names[uid])
    return names


def _note_absences(plan: Plan, used: dict[str, Record], found: dict[str, list[Record]]) -> None:
    usual = ("", "-1", found["Project"][-1].text("CalendarUID"))
    special = {
        calendar.text("UID")
        for calendar in found["Calendar"]
        if calendar.text("UID") not in usual
        and (calendar.parts or (usual[2] and calendar.text("BaseCalendarUID") not in usual))
    }
    for name, row in used.items():
        periods = row.inside("AvailabilityPeriods", "AvailabilityPeriod")
        if row.text("CalendarUID") in special or len(periods) > 1:
            text = "a resource's own calendar is left out, so it is there on every working day"
            plan.notes.approximate(text, name)
