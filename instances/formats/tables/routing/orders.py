"""Orders: from a column of the jobs' table, from a table of their own, or from both."""

from typing import Any

from seqopt.core.errors import InputError, suggest
from seqopt.instances.formats.tables.context import Context
from seqopt.instances.formats.tables.names import Names, Spellings, are_distinct
from seqopt.instances.formats.tables.notes import some
from seqopt.instances.formats.tables.routing.nodes import Nodes, has_weights, weight_column
from seqopt.instances.formats.tables.sheet import Row
from seqopt.instances.formats.tables.table import Table
from seqopt.instances.formats.tables.words import is_nothing
from seqopt.instances.validation import brief


def lists_orders(table: Table, nodes: Nodes) -> bool:
    """Whether the table's rows are orders, and not jobs, which may have the same numbers."""
    named = any(map(table.has, ("order", "id", "name")))
    if not (table.has("order", "jobs") or (named and table.has("weight"))):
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
    """Reads the orders from the nodes' own tables, and from `tables` that list orders."""

    def __init__(self, nodes: Nodes, tables: list[Table], context: Context) -> None:
        self._nodes = nodes
        self._context = context
        self._order_of: dict[int, str] = {}
        self._weights: dict[str, float] = {}
        self._spellings = Spellings("order", context.notes)
        for table, own in nodes.tables:
            if table.holds("order"):
                self._add_jobs(table, own)
        for table in tables:
            self._add_orders(table)

    def start(self) -> int | None:
        """The one node that is in no order, or else the start that the costs imply."""
        nodes = self._nodes
        free = [name for node, name in enumerate(nodes.names) if node not in self._order_of]
        if len(free) > 1:
            raise InputError(f"only the start may be in no order, not {some(free)}")
        if not free and nodes.start is None and self._context.options.start is None:
            self._context.notes.remark(
                f"the sequence starts with the first job, {nodes.names[0]!r}; choose another with "
                "--start, or leave it open by adding a start that is in no order"
            )
        return min(set(range(len(nodes.names))) - self._order_of.keys(), default=nodes.start)

    def _add_jobs(self, table: Table, nodes: list[int]) -> None:
        """From a table with a row for each job. An order's weight may stand in any of its rows."""
        order, weight = table.need("order"), weight_column(table)
        numbers = self._context.numbers(table, [weight])
        for row, node in zip(table.rows, nodes, strict=True):
            name = table.text(row, order)
            if name.strip("-–— "):
                name = self._spellings.settle(name)
                self._assign(node, name, table, row)
                if weight and not is_nothing(table.text(row, weight)):
                    self._weigh(name, numbers.amount(row, weight), table, row)

    def _add_orders(self, table: Table) -> None:
        """From a table with a row for each order."""
        jobs, weight = table.take("jobs"), weight_column(table)
        order = table.take("order") or table.take("id") or table.take("name")
        numbers = self._context.numbers(table, [weight])
        names = list(dict.fromkeys(self._order_of.values()))
        known = Names(names)
        table.drop_rows_without([order, jobs, weight])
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
            for node in members:
                self._assign(node, name, table, row)
            if weight:
                self._weigh(name, numbers.amount(row, weight), table, row)

    def _assign(self, node: int, name: str, table: Table, row: Row) -> None:
        if self._order_of.setdefault(node, name) != name:
            job, other = self._nodes.names[node], self._order_of[node]
            raise table.error(f"the job {brief(job)} is already in the order {brief(other)}", row)

    def _weigh(self, name: str, weight: float, table: Table, row: Row) -> None:
        if self._weights.setdefault(name, weight) != weight:
            raise table.error(
                f"the order {brief(name)} has the weight {weight:g} here and "
                f"{self._weights[name]:g} elsewhere; give an order one weight, or weigh each job "
                "with --problem mlp",
                row,
            )

    def to_keys(self, labels: list[Any]) -> list[dict[str, Any]]:
        members: dict[str, list[Any]] = {}
        for node, name in self._order_of.items():
            members.setdefault(name, []).append(labels[node])
        if bare := [name for name in members if name not in self._weights]:
            self._context.notes.remark("these orders have no weight, and get 1", *bare)
        return [
            {"name": name, "nodes": nodes, "weight": self._weights.get(name, 1)}
            for name, nodes in members.items()
        ]
