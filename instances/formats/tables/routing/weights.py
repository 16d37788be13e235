"""The weights of rows: as given, or from their priorities."""

import re

from seqopt.instances.formats.tables import words
from seqopt.instances.formats.tables.context import Context
from seqopt.instances.formats.tables.notes import some
from seqopt.instances.formats.tables.sheet import Row, placed
from seqopt.instances.formats.tables.table import Column, Table, flag

_MASSES = ("kg", "lb", "lbs", "t", "g", "tons", "tonnes")
_NUMBERED = re.compile(r"(?:p|prio|priority)? ?(\d{1,6})(?:\.0+)?(?: ?[-–:.=(]? ?[^\W\d]\D*)?")


def has_weights(table: Table) -> bool:
    """A column of masses, such as `Weight (kg)`, counts only if `--column` names it."""
    masses = all(column.unit.lower() in _MASSES for column in table.candidates("weight"))
    return table.holds("weight") and (not masses or "weight" in table.chosen)


def row_weights(table: Table, context: Context, ranked: bool) -> dict[int, float] | None:
    """By the number of each row that has one. Priorities count only if the rows are `ranked`."""
    column = (
        table.take("priority") if ranked else table.take("weight") if has_weights(table) else None
    )
    if column is None:
        return None
    rows = [row for row in table.rows if not words.is_nothing(table.text(row, column))]
    if ranked:
        return _from_priorities(table, column, rows, context)
    numbers = context.numbers(table, [column])
    return {row.number: numbers.amount(row, column) for row in rows}


def are_ranked(tables: list[Table]) -> bool:
    """Whether priorities give the weights: only if no table has those."""
    return any(
        "priority" in table.chosen and table.holds("priority") for table in tables
    ) or not any(map(has_weights, tables))


def _from_priorities(
    table: Table, column: Column, rows: list[Row], context: Context
) -> dict[int, float] | None:
    """The least urgent weighs 1, and each step towards the most urgent adds 1."""
    ranks = {text: _rank(text) for text in (table.text(row, column) for row in rows)}
    where = table.where(None, column)
    if unknown := [text for text, rank in ranks.items() if rank is None]:
        cause = f"{some(unknown)} is no priority such as 1, A or high"
        if "priority" in table.chosen:
            raise table.error(cause, None, column)
        context.notes.approximate(placed(where, f"the priorities are left out: {cause}"))
    if unknown or not ranks:
        return None
    last = max(rank or 0 for rank in ranks.values())
    weights = {text: last + 1 - (rank or 0) for text, rank in ranks.items()}
    order = sorted(weights, key=weights.__getitem__, reverse=True)
    shown = ", ".join(f"{t} weighs {weights[t]}" for t in order if t in (*order[:4], order[-1]))
    text = f"priorities give the weights, with {order[0]} the most urgent: {shown}"
    advice = f"{flag('weight', column)} takes numbers as they are; --column priority= ignores them"
    context.notes.remark(placed(where, f"{text}; {advice}"))
    return {row.number: weights[table.text(row, column)] for row in rows}


def _rank(text: str) -> int | None:
    if numbered := _NUMBERED.fullmatch(text.lower()):
        return int(numbered[1])
    if re.fullmatch("[A-Fa-f]", text):
        return ord(text.upper()) - ord("A") + 1
    return words.PRIORITIES.get(words.key(text))
