"""Finding a matrix on a sheet, and any columns beside it."""

from collections.abc import Mapping
from itertools import islice

from seqopt.instances.formats.tables import words
from seqopt.instances.formats.tables.layout import HEAD_ROWS, RowsBelow, is_unit
from seqopt.instances.formats.tables.names import are_distinct, loose, tidy
from seqopt.instances.formats.tables.notes import Notes
from seqopt.instances.formats.tables.numbers import is_number
from seqopt.instances.formats.tables.routing.costs import check_size, forbids
from seqopt.instances.formats.tables.routing.matrix_axes import axis_title, rows_are_reached
from seqopt.instances.formats.tables.sheet import Row, Sheet, error_at, placed
from seqopt.instances.formats.tables.table import Column, Table

_SAMPLE = 200
_MOST_BESIDE = 20


class MatrixTable(Table):
    """Its columns are nodes, and have no roles."""

    def __init__(
        self, sheet: Sheet, header_row: int, nodes: list[Column], labels: Column | None
    ) -> None:
        super().__init__(sheet, header_row, nodes, RowsBelow(sheet, header_row), {})
        self.labels = labels
        """The column that names the rows. Without it, they are in the order of the columns."""
        self.width = max(nodes[-1].index, labels.index if labels else 0) + 1
        self.named = True
        self.turned = False
        """Whether its headings say that the rows are the nodes that are reached."""
        self.short_rows: list[tuple[int, Row]] = []
        """Lines of a text that end before the last column, each with its index."""

    @property
    def side(self) -> list[Column]:
        """What `--column from=` and `to=` can name: the word `rows`, or the corner."""
        return [Column(-1, "rows", {}), *filter(None, [self.labels])]

    def report_unread(self, notes: Notes) -> None:
        if not self.roles:
            notes.remark(placed(self.place, "the matrix is not used"))


def find_matrix(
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
    titled = len(below) > 2 and len(marks) == 1 and axis_title(title) is not None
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
        if holds_costs(below[0], indices[0]) and (
            alike or (square and not (only_sure or _are_headers(names)))
        ):
            unit = min(stated) if has_units and stated else words.heading(corner).unit
            nodes = [Column(k + cornerless, tidy(header.cells[k]), {}, unit) for k in indices]
            matrix = MatrixTable(sheet, header.number, nodes, Column(side, corner, {}, unit))
            matrix.rows = RowsBelow(sheet, last.number)
            corner = title if titled else "" if cornerless else corner
            matrix.turned = rows_are_reached(corner, side, above, [header, *below])
            return matrix
    return None


def _unlabelled(sheet: Sheet, first: Row, below: list[Row]) -> MatrixTable | None:
    """Numbers in a square, with names above them or without any."""
    indices = first.filled()
    names = [tidy(first.cells[index]) for index in indices]
    if not all(holds_costs(row, 0, share=1) for row in below[:3]) or _are_headers(names):
        return None
    has_header = _is_square(names, below) and not any(map(is_number, names))
    if all(map(is_number, names)):  # pandas numbers its columns and rows, if they have no names
        side = [tidy(row.at(indices[0])) for row in [first, *below]]
        indexed = (
            len(side) > 2 and are_counts(side) and _zero_diagonal([first, *below], indices[1:])
        )
        if indexed and _has_rows(sheet, first, len(names) - 2):
            nodes = [Column(k, str(node), {}) for node, k in enumerate(indices[1:], int(side[0]))]
            return MatrixTable(sheet, first.number - 1, nodes, Column(indices[0], "", {}))
        may_head = are_counts(names) or (are_distinct(names) and _zero_diagonal(below, indices))
        has_header = may_head and _has_rows(sheet, first, len(names))
    if has_header:
        nodes = [Column(index, name, {}) for index, name in zip(indices, names, strict=True)]
        return MatrixTable(sheet, first.number, nodes, None)
    if not (_is_square(names[1:], below) and holds_costs(first, 0, share=1)):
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


def holds_costs(row: Row, start: int, share: float = 0.5) -> bool:
    cells = [cell.strip() for cell in row.cells[start : start + _SAMPLE]]
    return sum(
        cell.lstrip("$€£¥ ")[:1].isdecimal() or forbids(cell) for cell in cells
    ) >= share * len(cells)


def _is_square(names: list[str], below: list[Row]) -> bool:
    cut_short = len(below) > HEAD_ROWS // 2 and len(names) > len(below)
    return len(names) == len(below) or cut_short


def _are_headers(names: list[str]) -> bool:
    """Of a table of records. A matrix may well have `From` and `To` beside it, or a node `A`."""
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
    odd = [c for c in odd if not (matrix.turned and words.key(c.header) in words.IDLE)]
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
