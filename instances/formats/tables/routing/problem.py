"""One routing problem from tables of stops, costs, precedences and orders."""

from typing import Any

from seqopt.core.errors import InputError
from seqopt.instances.formats.options import Keys
from seqopt.instances.formats.tables import words
from seqopt.instances.formats.tables.context import Context
from seqopt.instances.formats.tables.layout import has_coordinates, has_ends, is_arc_list
from seqopt.instances.formats.tables.notes import some
from seqopt.instances.formats.tables.routing.arcs import read_arcs
from seqopt.instances.formats.tables.routing.coordinates import from_coordinates, read_map
from seqopt.instances.formats.tables.routing.costs import complete
from seqopt.instances.formats.tables.routing.matrix import read_matrix
from seqopt.instances.formats.tables.routing.matrix_layout import MatrixTable
from seqopt.instances.formats.tables.routing.measure import Measure
from seqopt.instances.formats.tables.routing.nodes import Nodes, read_times, read_weights
from seqopt.instances.formats.tables.routing.orders import (
    Orders,
    describes_orders,
    lists_orders,
    only_numbers_stops,
    pairs_orders_with_jobs,
)
from seqopt.instances.formats.tables.routing.products import from_products, product_column
from seqopt.instances.formats.tables.routing.time_columns import TIME_ROLES
from seqopt.instances.formats.tables.routing.timetable import Timetable
from seqopt.instances.formats.tables.sheet import placed
from seqopt.instances.formats.tables.table import Table, drop_total, the_only

_SURE_ROLES = ("weight", "service", "processing", "order")
"""A table with one of these was meant to be part of the problem."""
_STOP_ROLES = (*_SURE_ROLES, *TIME_ROLES, "priority", "duration", "predecessors", "successors")
_KINDS: dict[str | None, str] = {"length": "tsppc", "makespan": "tsppc"}


def read_routing(tables: list[Table], context: Context) -> Keys:
    """Orders make it a `woct`, and else weights an `mlp`, unless the options say otherwise."""
    options = context.options
    options.refuse(("estimate",), "a routing problem")
    given = list(filter(holds_costs, tables))
    base = the_only(given or list(filter(has_coordinates, tables)), "costs or coordinates")
    titles = [base.labels] if isinstance(base, MatrixTable) else base.candidates("cost")
    measure = Measure(context, " ".join(column.header for column in titles if column and given))
    nodes, others = _nodes(base, tables, context, measure)
    pair_tables = [table for table in others if _pair_roles(table)]
    order_tables = _join([t for t in others if t not in pair_tables], nodes)
    labels: list[Any] = list(nodes.names if nodes.named else range(len(nodes.names)))
    keys = nodes.keys | {"names": nodes.names if nodes.named else None}
    has_orders = bool(order_tables) or any(table.holds("order") for table, _ in nodes.tables)
    is_woct = has_orders and (bool(order_tables) or not only_numbers_stops(nodes))
    kind = options.problem or _KINDS.get(options.objective) or ("woct" if is_woct else None)
    if kind == "woct" and not has_orders:
        raise InputError("--problem woct needs a column or a table of orders; mlp needs none")
    orders = Orders(nodes, order_tables, context) if kind == "woct" else None
    if kind in (None, "mlp") and (weights := read_weights(nodes, context)):
        keys["weights"], kind = weights, "mlp"
    is_due = options.soft and any(table.holds("due") for table, _ in nodes.tables)
    kind = kind or ("mlp" if options.objective or is_due else "tsppc")
    keys |= measure.apply_speed(keys)
    keys |= read_times(nodes, kind, context, measure) | read_map(nodes, context)
    keys |= _ends(nodes, orders.start() if orders else nodes.start, kind, labels, context)
    keys |= _schedule(keys | {"problem": kind}, nodes, orders, labels, measure)
    keys["precedences"] = [[labels[a], labels[b]] for a, b in _pairs(nodes, pair_tables, context)]
    return keys | {"problem": kind, "columns": nodes.cells()}


def _schedule(
    keys: Keys, nodes: Nodes, orders: Orders | None, labels: list[Any], measure: Measure
) -> Keys:
    """The clock, the windows and the due times, with the orders that have those."""
    subjects = {table: [[node] for node in own] for table, own in nodes.tables}
    subjects |= orders.subjects if orders else {}
    start = None if keys["problem"] == "tsppc" and not keys["closed"] else 0
    start = start if keys["start"] is None else labels.index(keys["start"])
    timetable = Timetable(subjects, start, measure)
    found = timetable.windows(
        len(labels), None if "coordinates" in keys else keys.get("processing")
    )
    depots = [name for name in nodes.names if words.key(name) in words.IDLE]
    if start is None and depots and timetable.clock.start_time:
        text = f"the route may start anywhere, unless --start names a node such as {depots[0]!r}"
        measure.context.notes.remark(text)
    due = timetable.due()
    if orders:
        found["orders"] = orders.to_keys(labels, due)
    elif due:
        the_only(list({cell.table: None for cell, _ in due}), "due times")
        found["due"] = {labels[cell.nodes[0]]: time for cell, time in due}
        if keys["problem"] == "tsppc":
            text = "the due times are only shown; --objective tardiness minimises lateness"
            measure.context.notes.remark(due[0][0].about(text))
    return found | timetable.clock._asdict()


def holds_costs(table: Table) -> bool:
    return isinstance(table, MatrixTable) or is_arc_list(table)


def _nodes(
    base: Table, tables: list[Table], context: Context, measure: Measure
) -> tuple[Nodes, list[Table]]:
    """The nodes, and the tables that are still to be read."""
    others = [table for table in tables if table is not base and any(table.rows)]
    if not any(base.rows):
        raise base.error("there are no rows below the header")
    for table in others:
        drop_total(table, context.notes)
    if has_coordinates(base):
        return from_coordinates(base, context, measure), others
    context.options.refuse(("metric",), "a table of costs, only to coordinates")
    if isinstance(base, MatrixTable):
        costs = read_matrix(base, context, measure)
    else:
        costs = read_arcs(base, context, measure)
    costs = complete(base, costs, others, context)
    for table in others:
        if product := product_column(table, costs):
            others.remove(table)
            return from_products(table, product, costs, context), others
    return Nodes.of(costs), others


def _join(tables: list[Table], nodes: Nodes) -> list[Table]:
    """Add the tables of stops to the nodes, and return the tables of orders."""
    orders = []
    described = [t for t in tables if any(map(t.has, _STOP_ROLES)) or _names_rows(t)]
    for table in sorted(described, key=lambda table: not table.holds("order")):
        has_orders = any(other.holds("order") for other, _ in nodes.tables)
        if pairs_orders_with_jobs(table, nodes):
            orders.append(table)
        elif table.has("jobs", "weight") or table.has("jobs", "order"):
            cells = table.peek(table.candidates("jobs")[0])
            listing = any(cell and nodes.index.find(cell) is None for cell in cells)
            if listing or not nodes.join(table):
                orders.append(table)
        elif has_orders and lists_orders(table, nodes):
            orders.append(table)
        elif not nodes.join(table) and any(map(table.has, _SURE_ROLES)):
            if not (table.has("order") and describes_orders(table)):
                raise table.error(
                    f"no column names the nodes, which are {some(nodes.names)}; choose it with "
                    f"--column name=NAME, or leave the table out. {table.listing}"
                )
            orders.append(table)
    return orders


def _names_rows(table: Table) -> bool:
    return table.has("id", "name") or has_coordinates(table)


def _pair_roles(table: Table) -> tuple[str, str] | None:
    if table.has("name") or table.has("id", "predecessors", "successors"):
        return None
    if table.has("earlier", "later"):
        return "earlier", "later"
    return ("from", "to") if has_ends(table) else None


def _pairs(nodes: Nodes, tables: list[Table], context: Context) -> list[tuple[int, int]]:
    pairs: list[tuple[int, int]] = []
    for table, own in nodes.tables:
        for role in ("predecessors", "successors"):
            for column in table.take_all(role):
                for node, row in zip(own, table.rows, strict=True):
                    for other in nodes.listed(table, row, column):
                        pairs.append((other, node) if role == "predecessors" else (node, other))
    for table in tables:
        roles = _pair_roles(table) or ()
        before, after = map(table.need, roles)
        table.drop_rows_without([before, after])
        pairs += [(nodes.one(table, r, before), nodes.one(table, r, after)) for r in table.rows]
        if "from" in roles:
            context.notes.remark(placed(table.place, "without costs, the pairs are precedences"))
    return list(dict.fromkeys(pairs))


def _ends(nodes: Nodes, start: int | None, kind: str, labels: list[Any], context: Context) -> Keys:
    options = context.options
    if options.start is not None and not nodes.start_is_settled:
        start = nodes.find(str(options.start).strip(), "--start")
    end = None if options.end is None else nodes.find(str(options.end).strip(), "--end")
    closed = bool(options.closed)
    if start is not None and start == end and options.closed is not False and kind != "woct":
        closed, end = True, None
    depots = [name for name in nodes.names[1:] if words.key(name) in words.IDLE]
    if start is None and kind == "mlp" and depots and words.key(nodes.names[0]) not in words.IDLE:
        text = f"the route starts at the first node, {nodes.names[0]!r}, unless --start names"
        context.notes.remark(f"{text} another, such as {depots[0]!r}")
    return {
        "start": None if start is None else labels[start],
        "end": None if end is None else labels[end],
        "closed": closed,
    }
