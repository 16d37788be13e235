"""Jobs whose changeovers are given between their products, of which several jobs may make one."""

import re
from collections import Counter

import numpy as np

from seqopt.instances.formats.tables import words
from seqopt.instances.formats.tables.context import Context
from seqopt.instances.formats.tables.names import Names, are_distinct
from seqopt.instances.formats.tables.numbers import is_number
from seqopt.instances.formats.tables.routing.costs import Costs, check_size
from seqopt.instances.formats.tables.routing.nodes import Nodes, row_names
from seqopt.instances.formats.tables.table import Column, Table

_CODE = re.compile(r"[^\W\d]\S*\d\w?")
_NUMBER = re.compile(r"(n?nummer|number|no|nr|id|code|ref|#)$")


def product_column(table: Table, costs: Costs) -> Column | None:
    """The column that holds the matrix's labels, unless the rows' own names are those."""
    labels = Names(costs.names)

    def fits(column: Column) -> bool:
        return labels.knows_most(table.peek(column))

    if "product" not in table.chosen and any(map(fits, table.candidates("name"))):
        return None
    columns = table.chosen.get("product", [c for c in table.unread if "product" in c.tiers])
    if "product" not in table.chosen and not any(map(fits, table.candidates("id"))):
        columns += [  # whatever its header, unless it can be the rows' names
            column
            for column in table.unread
            if not column.tiers
            and not any(map(is_number, texts := table.peek(column)))
            and (not are_distinct(texts) or _name_column(table, column) or table.has("name"))
        ]
    return next(filter(fits, columns), None)


def _name_column(table: Table, product: Column | None = None) -> Column | None:
    """A column with no role that names the jobs: `Batch`, codes like B1, or the first one."""
    free = [c for c in table.unread if not c.tiers and c is not product]
    free = [column for column in free if are_distinct(table.peek(column))]
    worded = [column for column in free if not any(map(is_number, table.peek(column)))]
    found = [c for c in free if _NUMBER.sub("", words.key(c.header)) in words.BATCH]
    found += [column for column in worded if words.mentions(column.header, words.BATCH)]
    found += [column for column in worded if all(map(_CODE.fullmatch, table.peek(column)))]
    found += [c for c in worded if c is table.columns[0] and table.peek(c)[0][0].isalpha()]
    return next(iter(found), None)


def from_products(table: Table, product: Column, costs: Costs, context: Context) -> Nodes:
    """A node for each row, after one for the state in which the machine starts."""
    table.use(product, "product")
    table.drop_rows_without(column for column in table.columns if column.tiers or column is product)
    labels = Nodes.of(costs)
    made = [labels.one(table, row, product) for row in table.rows]
    check_size(table, len(made))
    key, names = _job_names(table, [costs.names[label] for label in made])
    start = context.options.start
    if start is not None and Names(names).find(str(start)) is not None and key is not None:
        nodes = Nodes(names, {"costs": costs.values[np.ix_(made, made)]})
        nodes.add_table(table, list(range(len(made))), key)
        return nodes
    state = _first_state(labels, set(made), context)
    picked = [made[0] if state is None else state, *made]
    values = costs.values[np.ix_(picked, picked)]
    if state is None:
        values[0, :] = values[:, 0] = 0
    first = "start" if state is None else costs.names[state]
    while first in names:
        first = f"({first})"
    nodes = Nodes([first, *names], {"costs": values}, start=0, start_is_settled=True)
    nodes.add_table(table, list(range(1, len(picked))), key)
    return nodes


def _job_names(table: Table, products: list[str]) -> tuple[Column | None, list[str]]:
    """The jobs' own names; else their products', with the order or the row where they repeat."""
    own = [*table.candidates("id"), *table.candidates("name")]
    if any(are_distinct(table.peek(c)) and c.tiers.get("name", 0) < 2 for c in own):
        return row_names(table)
    if column := _name_column(table):
        table.use(column, "name")
        return column, table.texts(column)
    if are_distinct(products):
        return None, products
    orders = [table.peek(column) for column in table.candidates("order")] or [[""] * len(products)]
    names = [f"{order} {name}".strip() for order, name in zip(orders[0], products, strict=True)]
    counts = Counter(names)
    return None, [
        name if counts[name] == 1 else f"{name} (row {row.number})"
        for name, row in zip(names, table.rows, strict=True)
    ]


def _first_state(labels: Nodes, made: set[int], context: Context) -> int | None:
    if context.options.start is not None:
        return labels.find(str(context.options.start), "--start")
    unused = [label for label in range(len(labels.names)) if label not in made]
    idle = [label for label in unused if words.key(labels.names[label]) in words.IDLE]
    state = labels.start if labels.start is not None else idle[0] if idle else None
    advice = "--start PRODUCT says how the machine is set up"
    if state is None and unused == [0]:
        context.notes.remark(f"the sequence starts at {labels.names[0]!r}; {advice}")
        return 0
    if state is None:
        context.notes.remark(f"the first job needs no changeover; {advice}")
    return state
