"""Parting a matrix from what stands beside and below it, after an empty column or row."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import islice, pairwise

from seqopt.instances.formats.tables import words
from seqopt.instances.formats.tables.layout import HEAD_ROWS
from seqopt.instances.formats.tables.names import loose, tidy
from seqopt.instances.formats.tables.routing.matrix_layout import find_matrix, holds_costs
from seqopt.instances.formats.tables.sheet import Row, Sheet
from seqopt.instances.formats.tables.table import Column, Table

_MOST_BLOCKS = 8
_NO_END = 2**62
_ROW_ROLES = {"weight", "service", "processing", "duration", "order", "predecessors", "successors"}
_KEY_ROLES = {"name", "id", "product"}


def cut_out_matrix(
    sheet: Sheet, head: list[Row], chosen: Mapping[str, list[str]]
) -> tuple[list[Table], list[Sheet]]:
    """The tables of the sheet's matrix, if it has one, and the other parts of the sheet."""
    filled = sorted({k for row in head if len(row.filled()) > 1 for k in row.filled()})
    starts = [after - 1 for before, after in pairwise(filled) if after > before + 1]
    edges = [0, *starts[:_MOST_BLOCKS], max(len(row.cells) for row in head)]
    blocks = [range(*pair) for pair in pairwise(edges)]
    for block in blocks:
        rows = list(_cropped(iter(head), block))
        for end in _ends(rows):
            found = find_matrix(sheet, [row for row in rows if row.number < end], chosen, True)
            if not found or (len(blocks) == 1 and end == _NO_END):
                continue
            header = next(row for row in head if row.number == found[0].header_row)
            nodes = {loose(column.header) for column in found[0].columns}
            labels = {loose(tidy(cell)) for row in rows for cell in row.cells[block.start :][:3]}
            apart = [
                other
                for other in blocks
                if other != block and not _belongs(header, other, labels - nodes, chosen)
            ]
            kept = {k for other in blocks if other not in apart for k in other}
            own = _part(sheet, kept, range(end))
            rest = [_part(sheet, other, range(_NO_END)) for other in apart]
            rest.append(_part(sheet, kept, range(end, _NO_END)))
            if whole := find_matrix(own, list(islice(own.rows(), HEAD_ROWS)), chosen):
                return whole, rest if end < _NO_END else rest[:-1]
    return find_matrix(sheet, head, chosen), []


def _ends(rows: list[Row]) -> list[int]:
    """Where a matrix may end: at a row after an empty one that is unlike the rows of a matrix."""
    cuts = (
        row.number
        for index, (before, row) in enumerate(pairwise(rows))
        if index > 1
        and row.number > before.number + 1
        and holds_costs(before, before.filled()[0] + 1, 1)
        and not _goes_on(row, before, rows[:index])
    )
    return [*islice(cuts, 1), _NO_END]


def _goes_on(row: Row, before: Row, above: list[Row]) -> bool:
    """Whether it has as many costs as the row before, or is the first row of a node."""
    first = row.filled()[0]
    label = loose(tidy(row.cells[first]))
    if len(row.filled()) >= len(before.filled()) and holds_costs(row, first + 1, 1):
        return len(row.filled()) > 1
    places = [
        k for other in [*above, before] for k in other.filled() if loose(other.at(k)) == label
    ]
    return bool(places) and first not in places and first == before.filled()[0]


def _belongs(header: Row, block: range, labels: set[str], chosen: Mapping[str, list[str]]) -> bool:
    """Whether the columns are more of the matrix's own, or describe its rows."""
    columns = [Column(k, text, words.heading(text).tiers) for k in block if (text := header.at(k))]
    roles = {role for column in columns for role in column.tiers}
    for role, names in chosen.items():
        roles |= {role for name in names for column in columns if column.answers_to(name)}
    more = any(
        loose(tidy(column.header)) in labels - {""} and not column.tiers for column in columns
    )
    return more or bool(roles & _ROW_ROLES and not roles & _KEY_ROLES)


def _part(sheet: Sheet, columns: Collection[int], numbers: range) -> Sheet:
    def rows() -> Iterator[Row]:
        return _cropped((row for row in sheet.rows() if row.number in numbers), columns)

    return replace(sheet, rows=rows, least_rows=int)


def _cropped(rows: Iterator[Row], columns: Collection[int]) -> Iterator[Row]:
    width = max(columns) + 1
    for row in rows:
        cells = [cell if k in columns else "" for k, cell in enumerate(row.cells[:width])]
        if any(map(str.strip, cells)):
            yield row._replace(cells=cells)
