"""The table that has a row for each task."""

from fractions import Fraction

from seqopt.instances.formats.plans.activity import Activity, Link
from seqopt.instances.formats.plans.crews import Crews
from seqopt.instances.formats.plans.estimates import Estimates
from seqopt.instances.formats.plans.link_columns import LinkColumns
from seqopt.instances.formats.plans.outline import Outline
from seqopt.instances.formats.plans.plan import Plan
from seqopt.instances.formats.plans.references import References, likely_predecessors
from seqopt.instances.formats.plans.timing import Timing
from seqopt.instances.formats.tables import words
from seqopt.instances.formats.tables.context import Context
from seqopt.instances.formats.tables.sheet import Row, placed
from seqopt.instances.formats.tables.table import Table, flag
from seqopt.instances.formats.tables.totals import drop_total, is_total
from seqopt.instances.project.calendar import parse_calendar


class TaskTable:
    def __init__(self, table: Table, context: Context) -> None:
        self._table = table
        self._context = context
        given = context.options
        calendar = parse_calendar(given.start_date, None, None, given.workdays, given.holidays)
        self._plan = Plan(context.notes, context.time, calendar=calendar)
        self._estimates = Estimates(table, context)
        self._backwards = not table.holds("predecessors")
        self._links = table.take_all("predecessors")
        self._links = table.take_all("successors") if self._backwards else self._links
        self._id, self._wbs, self._name = map(table.take, ("id", "wbs", "name"))

    def read(self, crews: Crews) -> Plan:
        table, plan = self._table, self._plan
        self._keep_task_rows()
        rows = list(table.rows)
        self._read_ids_and_links(rows)
        timing = Timing(table)
        if self._estimates.columns:
            self._estimates.read(plan, rows)
        else:
            self._context.options.refuse(("estimate",), "a table without durations")
            timing.durations_from_dates(plan)
        crews.read_demands(table, plan.activities)
        Outline(table, plan.activities, self._context).settle(self._id, self._name, self._wbs)
        for activity, text in zip(plan.activities, table.texts(table.take("active")), strict=True):
            if words.key(text) in words.NO:
                plan.deactivate(activity)
        self._settle_rows_without_duration(rows)
        timing.apply(plan, self._estimates.spans)
        if all(activity.parent is None for activity in plan.activities):
            timing.warn_of_summaries(plan)
        return plan

    def check_for_unread_links(self) -> None:
        """A plan without links would be solved without complaint, so look for them first."""
        table = self._table
        if "predecessors" not in table.chosen and (
            found := likely_predecessors(table, self._context)
        ):
            raise table.error(
                f"the column {found[1].label!r} refers to other tasks; give "
                f"{flag('predecessors', found[1])}, or give the role predecessors an empty name "
                "if the plan has no links"
            )
        if table.unread:
            self._context.notes.remark(placed(table.place, "no column holds links between tasks"))

    def _keep_task_rows(self) -> None:
        table = self._table
        labels = list(filter(None, [self._id, self._wbs, self._name]))
        times = self._estimates.columns.values() or table.candidates("start")
        table.drop_rows_without([*labels, *self._links, *times, *table.candidates("resources")])
        if self._id and self._name:  # planning tools number their empty rows
            blank = {row.number for row in table.rows if row.filled() == [self._id.index]}
            table.rows = [row for row in table.rows if row.number not in blank]
            for number in sorted(blank):
                text = placed(table.place, "rows that hold only an id are left out")
                self._context.notes.remark(text, str(number))

        def is_task(row: Row) -> bool:
            texts = (table.text(row, column) for column in [self._id, *self._links])
            return any(text and not is_total(text) for text in texts)

        drop_total(table, self._context.notes, is_task)
        if not any(table.rows):
            raise table.error("there are no rows below the header")
        for row in table.rows:
            if labels and not any(table.text(row, column) for column in labels):
                raise table.error("the row has neither an id nor a name", row)

    def _read_ids_and_links(self, rows: list[Row]) -> None:
        table, spans = self._table, self._estimates.spans
        references = References(table, self._links, spans, self._context)
        others = list(filter(None, [self._wbs, self._name]))
        if self._id:
            ids, reading = references.with_ids(self._id, others)
        else:
            ids, reading = references.without_ids(others)
            self._id = reading.column
        if self._name is self._id and "name" not in table.chosen:
            self._name = table.take("name") or self._name
        self._plan.activities = [
            Activity(own or f"row {row.number}", None if name == own else name or None)
            for own, name, row in zip(ids, table.texts(self._name), rows, strict=True)
        ]
        details = LinkColumns(table, self._context) if reading.links else None
        for index, _, link in reading.links:
            link = details.complete(link, rows[index]) if details else link
            self._add_link(index, link)

    def _add_link(self, index: int, link: Link) -> None:
        if self._backwards:
            index, link = link.before, link._replace(before=index)
        self._plan.activities[index].links.append(link)

    def _settle_rows_without_duration(self, rows: list[Row]) -> None:
        """Each is a summary, a milestone or a mere heading."""
        table, activities = self._table, self._plan.activities
        summaries = {activity.parent for activity in activities}
        linked = {link.before for activity in activities for link in activity.links}
        marks = table.take_marks("milestone")[1]
        for index, (activity, row) in enumerate(zip(activities, rows, strict=True)):
            if index in summaries or not activity.active:
                continue
            if marks[index] and activity.duration:
                self._context.notes.remark("these milestones keep their duration", activity.id)
            has_id = self._id is not self._name and table.text(row, self._id)
            if activity.duration is not None:
                if self._id and not table.text(row, self._id):
                    self._context.notes.remark("these have no id, and are tasks", activity.id)
                continue
            if marks[index]:
                activity.duration = Fraction()
            elif has_id or activity.links or activity.demands or index in linked:
                column = next(iter(self._estimates.columns.values()), None)
                raise table.error("there is no duration; give 0 for a milestone", row, column)
            else:
                activity.active = False
                text = "rows with only a name are read as headings, and left out"
                self._context.notes.approximate(text, activity.name or activity.id)
