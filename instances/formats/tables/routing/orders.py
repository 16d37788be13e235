"""Orders: from a column of the jobs' table, from a table of their own, or from both."""

from typing import Any

from seqopt.core.errors import suggest
from seqopt.instances.formats.tables.context import Context
from seqopt.instances.formats.tables.names import Names, Spellings
from seqopt.instances.formats.tables.routing.nodes import Nodes
from seqopt.instances.formats.tables.sheet import Row
from seqopt.instances.formats.tables.table import Column, Table
from seqopt.instances.formats.tables.words import is_nothing
from seqopt.instances.validation import brief

_MASSES = ("kg", "lb", "lbs", "t", "g", "tons", "tonnes")


def has_weights(table: Table) -> bool:
    """What a delivery weighs is none, unless the user says so."""
    masses = all(column.unit.lower() in _MASSES for column in table.candidates("weight"))
    return table.holds("weight") and (not masses or "weight" in table.chosen)


def weight_column(table: Table) -> Column | None:
    return table.take("weight") if has_weights(table) else None


def is_order_list(table: Table) -> bool:
    named = any(map(table.has, ("order", "id", "name")))
    return table.has("order", "jobs") or (named and table.has("weight"))


class Orders:
    def __init__(self, nodes: Nodes, context: Context) -> None:
        self._nodes = nodes
        self._context = context
        self.order_of: dict[int, str] = {}
        self._weights: dict[str, float] = {}
        self._spellings = Spellings("order", context.notes)

    def add_jobs(self, table: Table, nodes: list[int]) -> None:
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

    def add_orders(self, table: Table) -> None:
        """From a table with a row for each order."""
        jobs, weight = table.take("jobs"), weight_column(table)
        order = table.take("order") or table.take("id") or table.take("name")
        numbers = self._context.numbers(table, [weight])
        names = list(dict.fromkeys(self.order_of.values()))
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
        if self.order_of.setdefault(node, name) != name:
            job, other = self._nodes.names[node], self.order_of[node]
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
        for node, name in self.order_of.items():
            members.setdefault(name, []).append(labels[node])
        if bare := [name for name in members if name not in self._weights]:
            self._context.notes.remark("these orders have no weight, and get 1", *bare)
        return [
            {"name": name, "nodes": nodes, "weight": self._weights.get(name, 1)}
            for name, nodes in members.items()
        ]
