"""One project from a table of tasks, and tables of capacities, links and assignments."""

from seqopt.core.errors import InputError, suggest
from seqopt.instances.formats.options import Keys
from seqopt.instances.formats.plans import estimates
from seqopt.instances.formats.plans.crews import Crews, is_capacity_list
from seqopt.instances.formats.plans.link_columns import LinkColumns
from seqopt.instances.formats.plans.link_text import LinkText
from seqopt.instances.formats.plans.plan import Plan
from seqopt.instances.formats.plans.task_table import TaskTable
from seqopt.instances.formats.tables import words
from seqopt.instances.formats.tables.context import Context
from seqopt.instances.formats.tables.lists import Unknown
from seqopt.instances.formats.tables.names import Names
from seqopt.instances.formats.tables.sheet import Row
from seqopt.instances.formats.tables.table import Column, Table, the_only
from seqopt.instances.formats.tables.totals import drop_total
from seqopt.instances.validation import brief

_LINK_ROLES = (
    ("earlier", "later"),
    ("from", "to"),
    ("earlier", "id"),
    ("earlier", "name"),
    ("predecessors", "id"),
    ("predecessors", "name"),
)


def is_task_list(table: Table) -> bool:
    return _has_durations(table) or table.has("start", "finish", "name")


def _has_durations(table: Table) -> bool:
    return any(map(table.holds, estimates.ROLES))


def read_plan(tables: list[Table], context: Context) -> Keys:
    def rank(table: Table) -> tuple[bool, ...]:
        roles = ("predecessors", "resources")
        return _has_durations(table), not table.has("capacity"), *map(table.has, roles)

    lists = list(filter(is_task_list, tables))
    best = max(map(rank, lists))
    main = the_only([table for table in lists if rank(table) == best], "tasks")
    others = [t for t in tables if t is not main and isinstance(t.rows, list) and t.rows]
    crews = Crews(context)
    if capacities := list(filter(is_capacity_list, others)):
        drop_total(capacities[0], context.notes)
        crews.read_capacities(the_only(capacities, "capacities"))
    tasks = TaskTable(main, context)
    plan = tasks.read(crews)
    known = _KnownTasks(plan)
    for table in others:
        if table in capacities or _has_durations(table):
            continue
        if roles := next((roles for roles in _LINK_ROLES if table.has(*roles)), None):
            _read_links(table, roles, known, context)
        elif column := _task_column(table, known):
            table.drop_rows_without([column])
            own = [known.activities[known.find(table, row, column)] for row in table.rows]
            crews.read_demands(table, own)
    if not any(activity.links for activity in plan.activities):
        tasks.check_for_unread_links()
    plan.capacities = crews.capacities
    return plan.to_keys()


class _KnownTasks:
    """How the other tables refer to tasks: by id or by name."""

    def __init__(self, plan: Plan) -> None:
        self.activities = plan.activities
        self._ids = [activity.id for activity in plan.activities]
        self.names = Names(self._ids, (activity.name or "" for activity in plan.activities))

    def are_in(self, table: Table, column: Column) -> bool:
        return self.names.knows_most(table.peek(column))

    def find(self, table: Table, row: Row, column: Column) -> int:
        index = self.names.find(text := table.text(row, column))
        if index is None:
            raise self.unknown(text, table, row, column)
        return index

    def unknown(self, text: str, table: Table, row: Row, column: Column) -> InputError:
        hint = suggest(text, self._ids[:2000])
        return table.error(f"{brief(text)} is not the id or name of one task{hint}", row, column)


def _read_links(table: Table, roles: tuple[str, str], known: _KnownTasks, context: Context) -> None:
    """From a table with a row for each link. `From` and `To` may also be dates."""
    if roles[0] == "from" and not known.are_in(table, table.candidates("to")[0]):
        return
    before, after = map(table.need, roles)
    table.drop_rows_without([before, after])
    text = LinkText(known.names, context.spans(table, []))
    details = LinkColumns(table, context)
    for row in table.rows:
        try:
            links = text.read(row, before)
        except Unknown as unknown:
            raise known.unknown(unknown.entry, table, row, before) from None
        activity = known.activities[known.find(table, row, after)]
        activity.links += [details.complete(link, row) for link in links]


def _task_column(table: Table, known: _KnownTasks) -> Column | None:
    """Of a table with a row for each assignment. A plain `ID` may number the rows themselves."""
    for role in ("id", "name") if table.has("resources") else ():
        for column in table.candidates(role)[:1]:
            if words.key(column.header) != "id" and known.are_in(table, column):
                table.use(column, role)
                return column
    return None
