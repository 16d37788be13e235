"""A route as the rows of a CSV file or a worksheet, such as `--out` writes and people reorder."""

from itertools import islice

from seqopt.core.errors import InputError
from seqopt.instances.formats.benchmarks.numbers import is_number
from seqopt.instances.formats.tables.delimited import read_delimited
from seqopt.instances.formats.tables.notes import Notes
from seqopt.instances.formats.tables.sheet import Row, Sheet
from seqopt.instances.formats.text import Source
from seqopt.instances.routing.labels import Label
from seqopt.instances.routing.problems import RoutingProblem
from seqopt.instances.routing.validate import MOST_NODES

_HEADERS = ("node", "stop", "job", "name")


def read(source: Source, problem: RoutingProblem) -> list[Label]:
    """The labels in the one column, or in the one with a node's header, from the top down."""
    rows = list(islice(_first_sheet(source).rows(), 2 * MOST_NODES))
    header = [cell.strip().lower() for cell in rows[0].cells] if rows else []
    column = next((header.index(word) for word in _HEADERS if word in header), None)
    if column is None or problem.labels.find(rows[0].at(column)) is not None:
        if any(row.filled() != [0] for row in rows):
            raise InputError(f"a route needs one column, or one headed {' or '.join(_HEADERS)}")
        column = 0
    else:
        rows = rows[1:]
    if "position" in header:
        _check_positions(rows, header.index("position"))
    sequence = [_label(row.at(column), problem) for row in rows]
    returns = problem.closed and len(sequence) > 1 and sequence[0] == sequence[-1]
    return sequence[:-1] if returns else sequence


def _first_sheet(source: Source) -> Sheet:
    if source.suffix != ".xlsx":
        return read_delimited(source.text, "")
    from seqopt.instances.formats.tables.workbook import Workbook

    book = Workbook(source.data(), Notes(strict=False))
    for name in book.names:
        return book.sheet(name, "")
    raise InputError("the workbook has no sheet")


def _check_positions(rows: list[Row], column: int) -> None:
    """Whether the user moved the rows or changed their numbers, nobody can tell."""
    last = -float("inf")
    for row in rows:
        if not is_number(row.at(column)):
            continue
        if float(row.at(column)) < last:
            raise InputError(
                f"row {row.number}: the rows are not in the order of their positions; "
                "sort them, or delete that column"
            )
        last = float(row.at(column))


def _label(cell: str, problem: RoutingProblem) -> Label:
    """The node that a cell names, but for stray spaces or the apostrophe that guards a formula."""
    for text in (cell, cell.strip(), cell.removeprefix("'")):
        if (node := problem.labels.find(text)) is not None:
            return problem.labels[node]
    return str(cell)
