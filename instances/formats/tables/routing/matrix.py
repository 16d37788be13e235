"""A matrix of costs: from the node that labels a row, to the one that labels a column."""

import re

import numpy as np
from numpy.typing import NDArray

from seqopt.core.errors import suggest
from seqopt.instances.formats.tables import words
from seqopt.instances.formats.tables.context import Context
from seqopt.instances.formats.tables.names import Names
from seqopt.instances.formats.tables.notes import some
from seqopt.instances.formats.tables.routing.costs import (
    Costs,
    check_size,
    forbids,
    is_half,
    is_wildcard,
)
from seqopt.instances.formats.tables.routing.matrix_layout import MatrixTable, are_counts
from seqopt.instances.formats.tables.routing.measure import CostCells, Measure
from seqopt.instances.formats.tables.sheet import Exact, Row, placed
from seqopt.instances.formats.tables.table import Column, is_total

_WHOLE = re.compile(r" *[0-9]{1,15} *")
_NAN = -1
"""Stands for the word `nan`, until it is clear whether that only fills half of the matrix."""
_WITH_MARK = {mark: re.compile(rf" *[0-9]{{1,15}}(?:[{mark}][0-9]{{0,20}})? *") for mark in ".,"}


def read_matrix(table: MatrixTable, context: Context, measure: Measure) -> Costs:
    """Nodes are numbered as the rows are. One may be left but never reached: it is the start."""
    columns = [c for c in table.columns if c is not table.columns[-1] or not is_total(c.header)]
    check_size(table, len(columns))
    table.use(columns[0], "matrix")
    names, rows, short = _read_rows(table, columns, context, CostCells(table, columns, measure))
    if table.labels is None and len(rows) != len(columns):
        raise table.error(f"the matrix has {len(columns)} columns, but {len(rows)} rows")
    transposed, count = _is_transposed(table, context), len(names)
    if _by_position(names, columns, rows):
        context.notes.remark(placed(table.place, "rows and columns are matched by their order"))
        names = [column.header for column in columns] if are_counts(names) else names
        targets = list(range(count))
    else:
        targets = _rows_of_columns(table, names, columns, transposed)
    lone = sorted(set(range(count)).difference(targets))
    lone = [node for node in [*lone, *range(count, len(names))] if not is_wildcard(names[node])]
    if len(lone) > 1 or (transposed and lone and lone[0] < count):
        raise table.error(f"these lack a row or a column: {some(names[k] for k in lone)}")
    values = np.full((len(names), len(names)), np.nan)
    while rows:  # each row is freed as it is copied
        row = rows.pop()
        values[len(rows), targets] = row
    _settle_nan(table, values, context)
    ends = [(index, line) for index, line in short.items() if index != targets[-1]]
    for index, line in ends if ends and not is_half(np.isnan(values)) else ():
        if np.isnan(values[index, targets[-1]]):
            raise table.error(f"the row has fewer than {len(columns)} costs", line)
    values = np.ascontiguousarray(values.T) if transposed else values
    values[:, lone] = np.inf
    if not table.named:
        context.notes.remark(placed(table.place, "the matrix has no labels: nodes count from 0"))
    return Costs(names, values, lone[0] if lone else None, table.named)


def _is_transposed(table: MatrixTable, context: Context) -> bool:
    """Whether the rows are the nodes that are reached. `--column` has the last word."""
    for end in ("from", "to"):
        if any(c.answers_to(name) for c in table.side for name in context.chosen.get(end, ())):
            table.use(table.side[0], end)
            return end == "to"
    if table.transposed:
        text = "by its headings, the matrix's rows are where arcs end; if they start there, give"
        context.notes.remark(placed(table.place, f"{text} --column from=rows"))
    return table.transposed


def _by_position(names: list[str], columns: list[Column], rows: list[NDArray[np.float64]]) -> bool:
    """Whether one side is only numbered, as by pandas or R, and the diagonal shows the order."""
    headers = [column.header for column in columns]
    if len(names) != len(headers) or are_counts(names) == are_counts(headers):
        return False
    known = Names(names)
    apart = all(known.find(header) is None for header in headers)
    return apart and not any(0 < row[node] < np.inf for node, row in enumerate(rows))


def _settle_nan(table: MatrixTable, values: NDArray[np.float64], context: Context) -> None:
    """`nan` is no arc, unless the costs form a triangle."""
    marked = values == _NAN
    values[marked] = np.nan
    np.fill_diagonal(marked, False)
    if marked.any() and not (is_half(marked) and len(set(marked.sum(1))) == len(marked)):
        values[marked] = np.inf
        context.notes.remark(placed(table.place, f"arcs with nan are forbidden: {marked.sum():,}"))


def _read_rows(
    table: MatrixTable, columns: list[Column], context: Context, reader: CostCells
) -> tuple[list[str], list[NDArray[np.float64]], dict[int, Row]]:
    """The labels; the costs; and, by index, the lines of a text that end too early."""
    short: dict[int, Row] = {}
    known = Names(column.header for column in columns)
    names: dict[str, None] = {}
    rows: list[NDArray[np.float64]] = []
    for row in table.rows:
        name = table.text(row, table.labels) if table.labels else str(len(rows))
        is_remark = is_total(name) or (len(row.filled()) == 1 and len(rows) >= len(columns))
        if is_remark and known.find(name) is None:
            context.notes.remark(placed(table.where(row), "this row of the matrix is left out"))
            continue
        if not name or name in names:
            raise table.error(f"{name!r} labels two rows" if name else "the row has no label", row)
        if any(map(str.strip, row.cells[table.width :])) or len(rows) > len(columns) + 1:
            raise table.error(f"the matrix reaches beyond its {len(columns)} labelled columns", row)
        if table.separator and len(row.cells) <= columns[-1].index:
            short[len(rows)] = Row(row.number, [])
        names[name] = None
        rows.append(_read_costs(row, columns, reader))
    return list(names) if table.labels else [column.header for column in columns], rows, short


def _read_costs(row: Row, columns: list[Column], reader: CostCells) -> NDArray[np.float64]:
    """NaN where a cell is empty. Plain numbers are converted all at once."""
    padded = row.cells + [""] * (columns[-1].index + 1 - len(row.cells))
    cells = [padded[column.index] for column in columns]
    text = "".join(cells)
    mark = None
    if "." in text or "," in text:
        stored = all(isinstance(cell, Exact) or not cell.strip("-") for cell in cells)
        mark = "." if stored else reader.numbers.mark
    is_plain = (_WITH_MARK[mark] if mark else _WHOLE).fullmatch
    for index in [index for index, cell in enumerate(cells) if not is_plain(cell)]:
        cell = reader.numbers.table.text(row, columns[index])
        if cell.lower() == "nan":
            cells[index] = str(_NAN)
        elif forbids(cell):
            cells[index] = "nan" if words.is_nothing(cell) else "inf"
        else:
            cells[index] = repr(reader.read(row, columns[index]))
    return np.array([cell.replace(",", ".") for cell in cells] if mark == "," else cells, float)


def _rows_of_columns(
    table: MatrixTable, names: list[str], columns: list[Column], transposed: bool
) -> list[int]:
    """A column that may lack a row is added to the names."""
    rows = Names(names)
    targets: dict[int, None] = {}
    for column in columns:
        row = rows.find(column.header)
        is_start = transposed and words.key(column.header) in words.IDLE
        if row is None and (is_start or is_wildcard(column.header)):
            row = len(names)
            names.append(column.header)
        if row is None:
            hint = suggest(column.header, names)
            raise table.error(f"the matrix has a column {column.label!r}, but no such row{hint}")
        if row in targets:
            raise table.error(f"{column.label!r} labels two columns")
        targets[row] = None
    return list(targets)
