"""Orders: from a column of the jobs' table, from a table of their own, or from both."""

import re
from typing import Any

from seqopt.core.errors import suggest
from seqopt.instances.formats.tables.context import Context
from seqopt.instances.formats.tables.names import Names, Spellings, are_distinct
from seqopt.instances.formats.tables.routing.nodes import Nodes
from seqopt.instances.formats.tables.routing.time_columns import TimeCell
from seqopt.instances.formats.tables.routing.weights import are_ranked, has_weights, row_weights
from seqopt.instances.formats.tables.sheet import Row
from seqopt.instances.formats.tables.table import Table
from seqopt.instances.formats.tables.words import IDLE, key
from seqopt.instances.validation import brief

_LISTED = re.compile(r"\s*(?:[;,|\n&+、，]| / |\band\b)\s*")


def describes_orders(table: Table) -> bool:
    """Whether it has a column for something that an order can have, and none of a job's."""
    is_of_jobs = any(map(table.holds, ("processing", "service")))
    timed = any(map(table.has, ("priority", "due", "deadline", "release")))
    return table.has("weight") or (timed and not is_of_jobs)


def pairs_orders_with_jobs(table: Table, nodes: Nodes) -> bool:
    """Whether it has a row for each order and job, in which jobs repeat. That column is `jobs`."""
    if not table.holds("order") or any(map(table.holds, ("processing", "service", "duration"))):
        return False
    for column in (c for role in ("jobs", "name", "id") for c in table.candidates(role)):
        jobs = list(filter(None, table.peek(column)))
        if nodes.index.knows_most(jobs) and not are_distinct(jobs):
            table.chosen["jobs"] = [column]
            for role in ("name", "id"):
                table.use(column, role)
            return True
    return False


def lists_orders(table: Table, nodes: Nodes) -> bool:
    """Whether the table's rows are orders, and not jobs, which may have the same numbers."""
    named = any(map(table.has, ("order", "id", "name")))
    if not (table.has("order", "jobs") or (named and describes_orders(table))):
        return False
    if table.holds("order"):
        return True
    own = table.candidates("id") or table.candidates("name")
    orders = {
        text for jobs, _ in nodes.tables for c in jobs.candidates("order") for text in jobs.peek(c)
    }
    return set(table.peek(own[0])) <= orders


def only_numbers_stops(nodes: Nodes) -> bool:
    """Whether `Order` only numbers the stops, as a delivery's number or a position does."""
    table = nodes.tables[0][0]
    if "coordinates" not in nodes.keys or "order" in table.chosen or not table.holds("order"):
        return False
    weighed = any(map(has_weights, (table for table, _ in nodes.tables)))
    orders = list(filter(None, table.peek(table.candidates("order")[0])))
    return not weighed and are_distinct(orders)


class Orders:
    """Reads the orders from the nodes' own tables, and from `tables` that list orders.

    An order's weight or due time may stand in any of its rows. That of a row which several
    orders share counts for those that have none of their own.
    """

    def __init__(self, nodes: Nodes, tables: list[Table], context: Context) -> None:
        self._nodes = nodes
        self._context = context
        self._members: dict[str, dict[int, None]] = {}
        self._named: dict[tuple[Table, int], list[str]] = {}
        """The orders that a row names, by its table and number."""
        self._weights: dict[tuple[str, bool], float] = {}
        """By order, and by whether the row is its own."""
        self._spellings = Spellings("order", context.notes)
        self.subjects: dict[Table, list[list[int]]] = {}
        """The jobs of each row in the tables of orders."""
        listed = {text for t in tables for c in t.candidates("order") for text in t.peek(c)}
        own = [(table, rows) for table, rows in nodes.tables if table.holds("order")]
        for table, rows in own:
            self._add_jobs(table, rows, listed)
        for table in tables:
            self._add_orders(table)
        tables = [table for table, _ in own] + tables
        ranked = are_ranked(tables)
        for table in tables:
            self._weigh(table, ranked)

    def start(self) -> int | None:
        """The start that the costs imply, or else a node that is in no order."""
        nodes, remark = self._nodes, self._context.notes.remark
        ordered = {node for members in self._members.values() for node in members}
        free = [node for node in range(len(nodes.names)) if node not in ordered]
        idle = [node for node in free if key(nodes.names[node]) in IDLE]
        start, chosen = nodes.start, self._context.options.start
        if start is None and chosen is not None:
            start = nodes.index.find(str(chosen).strip())
        elif start is None:
            start = next(iter(idle + free), None)
            if start is None:
                remark(
                    f"the sequence starts with the first job, {nodes.names[0]!r}; choose another "
                    "with --start, or leave it open by adding a start that is in no order"
                )
            elif not idle and free != [0]:
                remark(f"the sequence starts with {nodes.names[start]!r}; --start chooses another")
        if stock := [nodes.names[node] for node in free if node != start]:
            remark("these jobs are in no order, so nothing waits for them", *stock)
        return start

    def _add_jobs(self, table: Table, nodes: list[int], listed: set[str]) -> None:
        """From a table with a row for each job. `O1, O2` are two orders, and `Lee, Kim` is one."""
        cells = table.texts(table.need("order"))
        known = listed | set(cells)
        for row, node, cell in zip(table.rows, nodes, cells, strict=True):
            names = [name for name in _LISTED.split(cell) if name.strip("-–— ")]
            if len(names) > 1:
                numbered = all(re.search(r"\d|^.$", name) for name in names)
                if cell in listed or not (numbered or ";" in cell or known.intersection(names)):
                    names = [cell]
                    self._context.notes.remark(
                        "each of these is one order; a ; parts several", cell
                    )
            self._add(table, row, list(map(self._spellings.settle, names)), [node])

    def _add_orders(self, table: Table) -> None:
        """From a table with a row for each order, or for each of its jobs."""
        jobs = table.take("jobs")
        order = table.take("order") or table.take("id") or table.take("name")
        names = list(self._members)
        known = Names(names)
        table.drop_rows_without([order, jobs, *table.candidates("weight")])
        self.subjects[table] = []
        for row in table.rows:
            name = table.text(row, order) if order else f"row {row.number}"
            if not name:
                raise table.error("the order has no name", row, order)
            if (found := known.find(name)) is not None:
                name = names[found]
            elif not jobs:
                cause = f"no job belongs to the order {brief(name)}{suggest(name, names)}"
                raise table.error(cause, row, order)
            members = self._nodes.listed(table, row, jobs) if jobs else []
            if found is None and not members:
                raise table.error(f"the order {brief(name)} has no jobs", row, jobs)
            self._add(table, row, [name], members)
            self.subjects[table].append(members or list(self._members[name]))

    def _add(self, table: Table, row: Row, names: list[str], nodes: list[int]) -> None:
        self._named[table, row.number] = names
        for name in names:
            self._members.setdefault(name, {}).update(dict.fromkeys(nodes))

    def _weigh(self, table: Table, ranked: bool) -> None:
        weights = row_weights(table, self._context, ranked) or {}
        for row in (row for row in table.rows if row.number in weights):
            names, weight = self._named[table, row.number], weights[row.number]
            for name in names:
                other = self._weights.setdefault((name, len(names) == 1), weight)
                if other != weight and len(names) == 1 and not ranked:
                    raise table.error(
                        f"the order {brief(name)} has the weight {weight:g} here and {other:g} "
                        "elsewhere; give an order one weight, or weigh each job with --problem mlp",
                        row,
                    )
                if other != weight:
                    self._context.notes.remark(
                        "these orders get the highest of their weights", name
                    )
                    self._weights[name, len(names) == 1] = max(other, weight)

    def to_keys(self, labels: list[Any], due: list[tuple[TimeCell, float]]) -> list[dict[str, Any]]:
        notes = self._context.notes
        times: dict[tuple[str, bool], set[float]] = {}
        for cell, time in due:
            names, nodes = self._named.get((cell.table, cell.row.number)), cell.nodes
            if names is None:
                names = [name for name, members in self._members.items() if nodes[0] in members]
            for name in names:
                times.setdefault((name, len(names) == 1), set()).add(time)
            if not names:
                text = "these jobs are in no order, so their due times are left out"
                notes.approximate(text, self._nodes.names[nodes[0]])
        orders = []
        for name, members in self._members.items():
            weight = self._weights.get((name, True), self._weights.get((name, False)))
            if weight is None:
                notes.remark("these orders have no weight, and get 1", name)
            own = times.get((name, True)) or times.get((name, False)) or set()
            if len(own) > 1:
                notes.approximate("these orders get the first of their due times", name)
            order = {"name": name, "nodes": [labels[node] for node in members]}
            orders.append(
                order | {"weight": 1 if weight is None else weight, "due": min(own, default=None)}
            )
        return orders
