"""Finding a cost matrix on a sheet: its extent, its labels, its direction and its neighbours."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import islice, pairwise

from seqopt.instances.formats.tables import words
from seqopt.instances.formats.tables.layout import HEAD_ROWS, RowsBelow, is_unit
from seqopt.instances.formats.tables.names import are_distinct, loose, tidy
from seqopt.instances.formats.tables.notes import Notes
from seqopt.instances.formats.tables.numbers import is_number
from seqopt.instances.formats.tables.routing.costs import check_size, forbids
from seqopt.instances.formats.tables.sheet import Row, Sheet, error_at, placed
from seqopt.instances.formats.tables.table import Column, Table

_SAMPLE = 200
_MOST_BESIDE = 20
_MOST_BLOCKS = 8
_NO_END = 2**62
_ROW_ROLES = {"weight", "service", "processing", "duration", "order", "predecessors", "successors"}
_KEY_ROLES = {"name", "id", "product"}
_AXES = re.compile(r"([↓▼⬇]|\b(?:rows?|zeilen?|lignes?|filas?)\b)|[→►▶➡]|\b(?:col|spalte)", re.I)
_PARTED = re.compile(r"[-\\/|\n;,_→↓►▼]|from", re.I)
"""What parts the axes in a corner. Without it, `a` and `de` are just words of a title."""


class MatrixTable(Table):
    """A matrix of costs. Its columns are nodes, and have no roles."""

    def __init__(
        self, sheet: Sheet, header_row: int, nodes: list[Column], labels: Column | None
    ) -> None:
        super().__init__(sheet, header_row, nodes, RowsBelow(sheet, header_row), {})
        self.labels = labels
        """The column that names the rows. Without it, they are in the order of the columns."""
        self.width = max(nodes[-1].index, labels.index if labels else 0) + 1
        self.named = True
        self.transposed = False
        """Whether its headings say that the rows are the nodes that are reached."""

    @property
    def side(self) -> list[Column]:
        """What `--column from=` and `to=` can name: the word `rows`, or the corner."""
        return [Column(-1, "rows", {}), *filter(None, [self.labels])]

    def report_unread(self, notes: Notes) -> None:
        if not self.roles:
            notes.remark(placed(self.place, "the matrix is not used"))


def _find_matrix(
    sheet: Sheet, head: list[Row], chosen: Mapping[str, list[str]], only_sure: bool = False
) -> list[Table]:
    """The matrix that begins in these rows, if one does. A header is wider than any title.

    A matrix is sure if its rows and columns have the same labels.
    """
    widest = 1
    for index, row in enumerate(head[:-1]):
        if len(row.filled()) > widest:
            widest = len(row.filled())
            below = head[index + 1 :]
            matrix = _labelled(sheet, head[:index], row, below, only_sure)
            if matrix := matrix or (None if only_sure else _unlabelled(sheet, row, below)):
                check_size(matrix, sum(map(_may_be_node, matrix.columns)))
                return [matrix, *_beside(sheet, matrix, below, chosen)]
            if widest > 2 and _are_headers(row.cells) and not any(map(is_number, row.cells)):
                break
    return []


def _labelled(
    sheet: Sheet, above: list[Row], header: Row, below: list[Row], only_sure: bool
) -> MatrixTable | None:
    """The rows' labels are in the first column, in the second after a `From`, or in the last."""
    second = below[0]  # it may hold the title of the rows, or units
    title, marks = tidy(" ".join(second.cells)), [second.cells[k].strip() for k in second.filled()]
    titled = len(below) > 2 and len(marks) == 1 and _axis_title(title) is not None
    stated = {words.heading(mark).unit or mark for mark in marks if not forbids(mark)}
    unlabelled = len(below) > 2 and second.filled()[0] > below[1].filled()[0]
    has_units = unlabelled and len(stated) < 2 and all(map(is_unit, marks))
    last, below = (second, below[1:]) if titled or has_units else (header, below)
    filled = below[0].filled()
    for side in dict.fromkeys([*filled[:2], filled[-1]]):
        corner = tidy(header.at(side))
        labels = {loose(tidy(row.at(side))) for row in below}
        cornerless = loose(corner) in labels and side < header.filled()[-1] < filled[-1]
        indices = [index for index in header.filled() if index > side - cornerless]
        indices = indices or [index for index in header.filled() if index < side]
        names = [tidy(header.cells[index]) for index in indices]
        if len(names) < 2 or (is_number(corner) and not cornerless):
            continue
        expected = len(labels) if _is_square(names, below) else max(len(labels), len(names))
        alike = 2 * len(labels.intersection(map(loose, names))) > expected
        square = side in filled[:1] and not corner and "" not in labels and _is_square(names, below)
        if _holds_costs(below[0], indices[0]) and (
            alike or (square and not (only_sure or _are_headers(names)))
        ):
            unit = min(stated) if has_units and stated else words.heading(corner).unit
            nodes = [Column(k + cornerless, tidy(header.cells[k]), {}, unit) for k in indices]
            matrix = MatrixTable(sheet, header.number, nodes, Column(side, corner, {}, unit))
            matrix.rows = RowsBelow(sheet, last.number)
            corner = title if titled else "" if cornerless else corner
            matrix.transposed = _is_transposed(corner, side, above, [header, *below])
            return matrix
    return None


def _unlabelled(sheet: Sheet, first: Row, below: list[Row]) -> MatrixTable | None:
    """Numbers in a square, with names above them or without any."""
    indices = first.filled()
    names = [tidy(first.cells[index]) for index in indices]
    if not all(_holds_costs(row, 0, share=1) for row in below[:3]) or _are_headers(names):
        return None
    has_header = _is_square(names, below) and not any(map(is_number, names))
    if all(map(is_number, names)):  # pandas numbers its columns and rows, if they have no names
        side = [tidy(row.at(indices[0])) for row in [first, *below]]
        indexed = are_counts(side) and _zero_diagonal([first, *below], indices[1:])
        if len(side) > 2 and indexed and _has_rows(sheet, first, len(names) - 2):
            nodes = [Column(k, str(node), {}) for node, k in enumerate(indices[1:], int(side[0]))]
            return MatrixTable(sheet, first.number - 1, nodes, Column(indices[0], "", {}))
        may_head = are_counts(names) or (are_distinct(names) and _zero_diagonal(below, indices))
        has_header = may_head and _has_rows(sheet, first, len(names))
    if has_header:
        nodes = [Column(index, name, {}) for index, name in zip(indices, names, strict=True)]
        return MatrixTable(sheet, first.number, nodes, None)
    if not (_is_square(names[1:], below) and _holds_costs(first, 0, share=1)):
        return None
    side = [tidy(row.at(indices[0])) for row in below]
    if side == names[1 : len(side) + 1] == [str(k + 1) for k in range(len(side))]:
        cause = "these may be labels or costs; label the nodes, and leave the corner cell empty"
        raise error_at(sheet.place, f"row {first.number}", cause)
    nodes = [Column(index, str(node), {}) for node, index in enumerate(indices)]
    matrix = MatrixTable(sheet, first.number - 1, nodes, None)
    matrix.named = False
    return matrix


def are_counts(names: list[str]) -> bool:
    """Whether they count from 0 or 1."""
    return any(names == [str(k + first) for k in range(len(names))] for first in (0, 1))


def _zero_diagonal(rows: list[Row], indices: list[int]) -> bool:
    return not any(row.at(k).strip(" 0.,-") for row, k in zip(rows, indices, strict=False))


def _has_rows(sheet: Sheet, first: Row, count: int) -> bool:
    return sum(1 for _ in islice(RowsBelow(sheet, first.number), count + 1)) == count


def _holds_costs(row: Row, start: int, share: float = 0.5) -> bool:
    cells = [cell.strip() for cell in row.cells[start : start + _SAMPLE]]
    costs = sum(cell.lstrip("$€£¥ ")[:1].isdecimal() or forbids(cell) for cell in cells)
    return costs >= share * len(cells)


def _is_square(names: list[str], below: list[Row]) -> bool:
    cut_short = len(below) > HEAD_ROWS // 2 and len(names) > len(below)
    return len(names) == len(below) or cut_short


def _are_headers(names: list[str]) -> bool:
    """Whether these head a table of records. `From`, `To` and `A` may stand at a matrix too."""
    roles = (words.heading(name).tiers.keys() - {"from", "to"} for name in names[:_SAMPLE])
    return sum(map(bool, roles)) > 1


def _may_be_node(column: Column) -> bool:
    return not words.heading(column.header).tiers.keys() - {"from", "to"}


def _beside(
    sheet: Sheet, matrix: MatrixTable, below: list[Row], chosen: Mapping[str, list[str]]
) -> list[Table]:
    """Take from the matrix's edges the columns that describe its rows, such as `weight`."""
    side = matrix.labels
    edges = dict.fromkeys(matrix.columns[:_MOST_BESIDE] + matrix.columns[-_MOST_BESIDE:])
    odd = [
        column
        for column in edges
        if not _may_be_node(column)
        or any(column.answers_to(name) for names in chosen.values() for name in names)
        or not any(row.at(column.index).strip("$€£¥ ")[:1].isdecimal() for row in below)
    ]
    odd = [c for c in odd if not (matrix.transposed and words.key(c.header) in words.IDLE)]
    if not side or not odd:
        return []
    indices = [side.index, *(column.index for column in odd)]
    rows = []
    for row in matrix.rows:
        rows.append(Row(row.number, [row.at(index) for index in indices]))
        check_size(matrix, len(rows) - _MOST_BESIDE)
    labels = {loose(tidy(row.cells[0])) for row in rows}
    own = {k: column for k, column in enumerate(odd, 1) if loose(column.header) not in labels}
    if not own or len(own) == len(matrix.columns):
        return []
    matrix.columns = [column for column in matrix.columns if column not in own.values()]
    columns = [Column(k, column.header, *words.heading(column.header)) for k, column in own.items()]
    names = Column(0, side.header, {"name": 0})
    table = Table(sheet, matrix.header_row, [names, *columns], rows, chosen)
    if not any(column.tiers for column in columns) and not table.chosen:
        table.columns.remove(names)
    return [table]


def find_matrix(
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
            found = _find_matrix(sheet, [row for row in rows if row.number < end], chosen, True)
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
            if whole := _find_matrix(own, list(islice(own.rows(), HEAD_ROWS)), chosen):
                return whole, rest if end < _NO_END else rest[:-1]
    return _find_matrix(sheet, head, chosen), []


def _ends(rows: list[Row]) -> list[int]:
    """Where a matrix may end: at a row after an empty one that is unlike the rows of a matrix."""
    cuts = (
        row.number
        for index, (before, row) in enumerate(pairwise(rows))
        if index > 1
        and row.number > before.number + 1
        and _holds_costs(before, before.filled()[0] + 1, 1)
        and not _goes_on(row, before, rows[:index])
    )
    return [*islice(cuts, 1), _NO_END]


def _goes_on(row: Row, before: Row, above: list[Row]) -> bool:
    """Whether it has as many costs as the row before, or is the first row of a node."""
    first = row.filled()[0]
    label = loose(tidy(row.cells[first]))
    if len(row.filled()) >= len(before.filled()) and _holds_costs(row, first + 1, 1):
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
    more = any(loose(tidy(c.header)) in labels - {""} and not c.tiers for c in columns)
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


def _is_transposed(corner: str, side: int, above: list[Row], below: list[Row]) -> bool:
    """Whether the corner, a legend or an axis says that rows are `to`. `side` holds the labels."""
    legends = [cell for row in above for cell in row.cells if len(_AXES.findall(cell)) == 2]
    for text in [corner, *legends]:
        ends = words.ends(text)[-2:]
        if len(set(ends)) == 2 and (len(text.split()) == 2 or _PARTED.search(text)):
            return (ends[0] == "to") != _columns_first(text, 2)
    for cell in above[-1].cells[side + 1 :] if above else ():
        if end := _axis_title(cell):
            return end == "from"
    for cell in [*(cell for row in below for cell in row.cells[:side][-1:]), corner]:
        if end := _axis_title(cell):
            return (end == "to") != _columns_first(cell, 1)
    return False


def _axis_title(text: str) -> str | None:
    """`from` or `to`, if the text is one of their headers. A lone `A` is rather a node."""
    tiers = words.heading(text).tiers if len(text.strip()) > 1 else {}
    return next((end for end in ("from", "to") if end in tiers), None)


def _columns_first(text: str, count: int) -> bool:
    """Whether the first of `count` marks of an axis means the columns, as in `From → To ↓`."""
    marks = _AXES.findall(text)
    return len(marks) == count and not marks[0]
