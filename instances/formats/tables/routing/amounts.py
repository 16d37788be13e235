"""The weight, the service time and the processing time of each node."""

from collections.abc import Callable
from functools import partial

from seqopt.instances.formats.options import Keys
from seqopt.instances.formats.tables.context import Context
from seqopt.instances.formats.tables.routing.measure import Measure
from seqopt.instances.formats.tables.routing.nodes import Nodes
from seqopt.instances.formats.tables.routing.orders import weight_column
from seqopt.instances.formats.tables.sheet import Row, placed
from seqopt.instances.formats.tables.table import Column, Table, the_only

Cells = list[tuple[int, Row]]
"""Nodes, each with its row."""


def _cells(
    nodes: Nodes, what: str, take: Callable[[Table], Column | None]
) -> tuple[Table, Column, Cells] | None:
    """The one column of its kind among the tables of stops, with its cells that are filled."""
    found = [(table, column, own) for table, own in nodes.tables if (column := take(table))]
    if not found:
        return None
    the_only([table for table, _, _ in found], what)
    table, column, own = found[0]
    cells = zip(own, table.rows, strict=True)
    return (
        table,
        column,
        [(node, row) for node, row in cells if table.text(row, column).strip("-–")],
    )


def _note_gaps(nodes: Nodes, cells: Cells, text: str, context: Context) -> None:
    """One node without a value is usual: it is the depot."""
    filled = {node for node, _ in cells}
    missing = [name for node, name in enumerate(nodes.names) if node not in filled]
    if missing and missing != [nodes.names[0]]:
        context.notes.remark(text, *missing)


def read_weights(nodes: Nodes, context: Context) -> list[float] | None:
    if not (found := _cells(nodes, "weights", weight_column)):
        return None
    table, column, cells = found
    numbers = context.numbers(table, [column])
    weights = {node: numbers.amount(row, column) for node, row in cells}
    _note_gaps(nodes, cells, "these have no weight, and get 1", context)
    return [weights.get(node, 1) for node in range(len(nodes.names))]


def _time_column(table: Table, role: str) -> Column | None:
    """A header such as `Time` may be a task's duration, but here it may be an appointment."""
    vague = role not in table.chosen and any(c.tiers[role] for c in table.candidates(role))
    return None if vague else table.take(role)


def read_times(nodes: Nodes, kind: str, context: Context, measure: Measure) -> Keys:
    """Service and processing times. A plain duration is a stop's service, or a job's processing."""
    keys: Keys = {}
    cost_unit = measure.unit
    usual = "service" if "coordinates" in nodes.keys and kind != "woct" else "processing"
    for role in ("service", "processing", "duration"):
        key = usual if role == "duration" else role
        found = None if key in keys else _cells(nodes, role, partial(_time_column, role=role))
        if found:
            table, column, cells = found
            times = measure.times(measure.spans(table, [column]), [row for _, row in cells], column)
            by_node = dict(zip((node for node, _ in cells), times, strict=True))
            keys[key] = [by_node.get(node, 0) for node in range(len(nodes.names))]
            _note_gaps(nodes, cells, f"these have no {key} time, and get 0", context)
            if role != key:
                context.notes.remark(placed(table.where(None, column), f"read as the {key} time"))
    on_earth = nodes.keys.get("metric") == "haversine"
    if keys and not cost_unit and (measure.unit or on_earth):
        times_are = f"times in {measure.unit}" if measure.unit else "times"
        costs_are = "kilometres" if on_earth else "costs"
        context.notes.remark(f"{times_are} are added to the {costs_are} as they are")
    return keys
