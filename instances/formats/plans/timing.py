"""The columns of a task table that tie it to the calendar."""

from datetime import datetime
from fractions import Fraction
from itertools import pairwise

from seqopt.instances.formats.plans import dates
from seqopt.instances.formats.plans.dates import constrain, read_dates, working_days
from seqopt.instances.formats.plans.plan import Plan
from seqopt.instances.formats.tables import words
from seqopt.instances.formats.tables.sheet import placed
from seqopt.instances.formats.tables.spans import Spans
from seqopt.instances.formats.tables.table import Table

_CONSTRAINTS = {words.key(name): name for name in dates.CONSTRAINTS} | {
    "asap": "as soon as possible",
    "snet": "start no earlier than",
    "fnet": "finish no earlier than",
    "mso": "must start on",
    "mfo": "must finish on",
    "notbefore": "start no earlier than",
    "starton": "must start on",
    "mandatorystart": "must start on",
    "finishon": "must finish on",
    "mandatoryfinish": "must finish on",
    "startonorafter": "start no earlier than",
    "finishonorafter": "finish no earlier than",
}
_CALENDAR = "calendars are left out, so all tasks and resources share the same working days"
_SATURDAY = 5


class Timing:
    def __init__(self, table: Table) -> None:
        self._table = table
        roles = ("start", "finish", "constraint-date", "release")
        self.columns = {role: found[0] for role in roles if (found := table.candidates(role))}
        texts = {role: table.peek(column) for role, column in self.columns.items()}
        self._known = known = read_dates([text for own in texts.values() for text in own if text])
        serial = {role: dates.read_serial_dates(own) for role, own in texts.items()}
        self._is_release_unclear = bool(serial.get("release")) and not serial.get("start")
        for role, own in serial.items():
            known.update({} if role == "release" and self._is_release_unclear else own)
        self._dates = {role: [known.get(text) for text in own] for role, own in texts.items()}

    def _moments(self, role: str, count: int) -> list[datetime | None]:
        return self._dates.get(role, [None] * count)

    def durations_from_dates(self, plan: Plan) -> None:
        """From the first day to the last. Weekends count only if tasks begin or end on them."""
        table = self._table
        columns = [table.need("start"), table.need("finish")]
        pairs = list(zip(self._dates["start"], self._dates["finish"], strict=True))
        weekends = any(day and day.weekday() >= _SATURDAY for pair in pairs for day in pair)
        if weekends := weekends and not plan.calendar.workdays:
            plan.calendar = plan.calendar._replace(workdays="mon-sun")
        for activity, row, (start, finish) in zip(plan.activities, table.rows, pairs, strict=True):
            if not any(table.text(row, column) for column in columns):
                continue
            if not start or not finish or finish < start:
                raise table.error(
                    "there is no duration, and the dates are ambiguous or no period; write them "
                    "as 2026-01-31, or name a column with --column duration=NAME",
                    row,
                )
            activity.duration = Fraction(working_days(plan, start.date(), finish, finish=True))
        plan.unit = "days"
        kind = "calendar" if weekends else "working"
        plan.notes.approximate(f"durations are the {kind} days from start to finish, both included")

    def apply(self, plan: Plan, spans: Spans) -> None:
        table, count = self._table, len(plan.activities)
        starts = list(filter(None, self._moments("start", count)))
        if starts and len(starts) == sum(map(bool, table.peek(self.columns["start"]))):
            start = plan.calendar.start_date or min(starts).date().isoformat()
            plan.calendar = plan.calendar._replace(start_date=start)
            self._use("start", "finish")
            text = f"the plan starts on {start}; its other planned dates are not kept"
            plan.notes.remark(placed(table.place, text))
        self._releases(plan, spans)
        self._constraints(plan)
        for role, text in (
            ("progress", dates.PROGRESS),
            ("deadline", dates.DEADLINE),
            ("calendar", _CALENDAR),
        ):
            for column in table.take_all(role):
                for activity, cell in zip(plan.activities, table.peek(column), strict=True):
                    if not words.is_nothing(cell.strip("0.,% ")) and cell != "Standard":
                        plan.notes.approximate(text, activity.id)

    def _constraints(self, plan: Plan) -> None:
        """A date without a type holds the start back, as it does when typed into MS Project."""
        table = self._table
        kinds, texts = (table.texts(table.take(role)) for role in ("constraint", "constraint-date"))
        for activity, kind, text in zip(plan.activities, kinds, texts, strict=True):
            if not words.is_nothing(kind):
                kind = _CONSTRAINTS.get(words.key(kind), "of this table")
                constrain(plan, activity, kind, self._known.get(text))
            elif not words.is_nothing(text):
                constrain(plan, activity, "start no earlier than", self._known.get(text))

    def _releases(self, plan: Plan, spans: Spans) -> None:
        """A date, or a time from the start. `Release` may also head a column of versions."""
        table = self._table
        if not (column := table.take("release")):
            return
        if words.key(column.header) == "release" and "release" not in table.chosen:
            text = "read as the time before which a task cannot start"
            plan.notes.remark(placed(table.where(None, column), text))
        if self._is_release_unclear:
            text = "read as times from the start; if they are dates, write them as 2026-01-31"
            plan.notes.remark(placed(table.where(None, column), text))
        rows = zip(plan.activities, table.rows, self._dates["release"], strict=True)
        for activity, row, moment in rows:
            if moment:
                constrain(plan, activity, "start no earlier than", moment)
            elif not words.is_nothing(text := table.text(row, column)):
                if spans.parse(text, row, column) is None:
                    cause = f"{text!r:.60} is neither a time nor a date such as 2026-01-31; if"
                    raise table.error(
                        f"{cause} it is no release, give --column release=", row, column
                    )
                activity.release = plan.length(spans.cell(row, column), activity.id)

    def _use(self, *roles: str) -> None:
        for role in roles:
            column = self.columns.get(role)
            if column:
                self._table.use(column, role)

    def warn_of_summaries(self, plan: Plan) -> None:
        """In an export without an outline, a summary shows only by spanning the rows below it."""
        count = len(plan.activities)
        periods = zip(self._moments("start", count), self._moments("finish", count), strict=True)
        rows = [(a, s, f) for a, (s, f) in zip(plan.activities, periods, strict=True) if s and f]
        for ((row, start, finish), first), (_, second) in pairwise(pairwise(rows)):
            spans_both = first[1] == start <= second[1] and max(first[2], second[2]) <= finish
            if spans_both and first[2] < finish and second[1] > start and not row.demands:
                plan.notes.remark(
                    "these are read as tasks, but span the rows below them; if they are summaries, "
                    "add the outline level to the table",
                    row.id,
                )
