"""The row of totals that people put under a table."""

from collections.abc import Callable

from seqopt.instances.formats.tables import words
from seqopt.instances.formats.tables.notes import Notes
from seqopt.instances.formats.tables.sheet import Row, placed
from seqopt.instances.formats.tables.table import Table


def is_total(text: str) -> bool:
    return words.key(text) in words.TOTAL


def drop_total(
    table: Table, notes: Notes, is_data: Callable[[Row], bool] = lambda _: False
) -> None:
    """Leave out a last row that says `Total`, unless that is a name and the row `is_data`."""
    rows = list(table.rows)
    if len(rows) > 1 and any(map(is_total, rows[-1].cells)) and not is_data(rows[-1]):
        notes.remark(placed(table.where(rows[-1]), "the row of totals is left out"))
        table.rows = rows[:-1]
