"""Finding the tables on a sheet: below titles, under headers of two rows, beside each other."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain, islice, pairwise

from seqopt.instances.formats.tables import words
from seqopt.instances.formats.tables.names import loose, tidy
from seqopt.instances.formats.tables.notes import Notes
from seqopt.instances.formats.tables.numbers import is_number
from seqopt.instances.formats.tables.sheet import PastLimit, Row, Sheet, error_at, placed
from seqopt.instances.formats.tables.table import Column, Table
from seqopt.instances.routing.validate import MOST_NODES

MOST_ROWS = 100_000
MOST_CELLS = 5_000_000
"""Both for a table that is held in memory, which a matrix or a list of arcs is not."""
HEAD_ROWS = 50
"""The header is among this many rows that are not empty."""

_DATE_OR_TIME = re.compile(r"\d:\d\d|\d[-/.]\d\d?[-/.]\d")
_MOST_HEADERS = 500
"""No more cells of a row are looked up in the vocabulary."""
_NEEDED_ROLES = {"x", "y", "z", "latitude", "longitude", "duration"}


@dataclass(frozen=True)
class RowsBelow:
    """The rest of a sheet, read afresh each time."""

    sheet: Sheet
    number: int
    check: Callable[[Row], None] | None = None

    def __iter__(self) -> Iterator[Row]:
        for row in self.sheet.rows():
            if row.number > self.number:
                if self.check:
                    self.check(row)
                yield row


class Layout:
    """The tables of one sheet."""

    def __init__(self, sheet: Sheet, chosen: Mapping[str, list[str]], notes: Notes) -> None:
        self._sheet = sheet
        self._chosen = chosen
        self._named = {loose(name) for names in chosen.values() for name in names}
        self._notes = notes

    def tables(self, head: list[Row], rest: Iterator[Row]) -> list[Table]:
        top, below = self._header(head)
        first = self._table(top, head[below:])
        if is_arc_list(first):
            self.report_skipped([row for row in head if row.number < top[0].number])
            check = _width_check(self._sheet, top, head[below:], {"cost"})
            first.rows = RowsBelow(self._sheet, first.header_row, check)
            return [first]
        most = MOST_NODES if has_coordinates(first) else MOST_ROWS
        tables = []
        for section in self._sections(self._load(chain(head, rest), most)):
            top, below = self._header(section[:HEAD_ROWS])
            self.report_skipped([row for row in section[:below] if row.number < top[0].number])
            headers = [row.cells for row in top]
            rows = [row for row in section[below:] if row.cells not in headers]
            table = self._table(top, self._without_footnotes(rows))
            if self._known_headers(top[-1]) or self._known_headers(top[0]):
                check = _width_check(self._sheet, top, rows, _NEEDED_ROLES)
                for row in rows:
                    check(row)
            tables += self._side_by_side(table)
        return tables

    def check_matrix(self, matrix: Table, head: list[Row]) -> None:
        """Refuse a row whose unquoted separator has shifted its costs into an empty last cell."""
        top = [row for row in head if row.number == matrix.header_row]
        sample = [row for row in head if row.number > matrix.header_row]
        even = [row for row in sample if top and len(row.cells) == len(top[0].cells)]
        if 2 * len(even) > len(sample) and any(len(r.filled()) < len(r.cells) for r in even):
            check = _width_check(self._sheet, top, sample, set())
            for row in matrix.rows if self._sheet.separator else ():
                if not row.cells[-1].strip():
                    check(row)

    def report_skipped(self, rows: list[Row]) -> None:
        """Warn of rows above the header that have several cells, since they may be data."""
        for row in rows:
            if len(row.filled()) > 1:
                text = placed(self._sheet.place, "rows above the header are not used")
                self._notes.remark(text, str(row.number))

    def _without_footnotes(self, rows: list[Row]) -> list[Row]:
        """Drop the footnotes: rows with one cell of text, at the end and below an empty row."""
        end = index = len(rows)
        while index > 1 and len(filled := rows[index - 1].filled()) == 1:
            index -= 1
            if " " not in rows[index].cells[filled[0]].strip():
                break
            end = index if rows[index].number > rows[index - 1].number + 1 else end
        for row in rows[end:]:
            text = placed(self._sheet.place, "rows of text below the table are not used")
            self._notes.remark(text, str(row.number))
        return rows[:end]

    def _load(self, rows: Iterator[Row], most: int) -> list[Row]:
        held, cells, least = [], 0, self._sheet.least_rows()
        for row in rows:
            held.append(row)
            cells += len(row.cells)
            if max(least, len(held)) > most + HEAD_ROWS or cells > MOST_CELLS:
                limit = f"{MOST_CELLS:,} cells" if cells > MOST_CELLS else f"{most:,} rows"
                cause = f"the table is past the limit of {limit}"
                raise PastLimit(placed(self._sheet.place, cause))
        return held

    def _known_headers(self, row: Row) -> int:
        """How many different headers of ours the row holds."""
        cells = {cell for cell in row.cells[:_MOST_HEADERS] if cell and not is_number(cell)}
        return sum(bool(words.heading(cell).tiers) or loose(cell) in self._named for cell in cells)

    def _is_header(self, row: Row) -> bool:
        if any(map(is_number, row.cells)):
            return False
        return self._known_headers(row) >= max(2, len(row.filled()) / 4)

    def _sections(self, rows: list[Row]) -> list[list[Row]]:
        """Cut where a new header, or its title, follows an empty row."""
        cuts, header = [0], None
        for index, row in enumerate(rows):
            titled = index > 0 and len(rows[index - 1].filled()) == 1
            start = index - titled
            apart = start > 0 and rows[start].number > rows[start - 1].number + 1
            if (apart or (header is None and index < HEAD_ROWS)) and self._is_header(row):
                if header is not None and row.cells != header.cells:
                    cuts.append(start)
                header = row
        return [rows[start:end] for start, end in pairwise([*cuts, len(rows)]) if start < end]

    def _header(self, head: list[Row]) -> tuple[list[Row], int]:
        """The one or two rows of the header, and the index of the first row below them."""

        def fit(index: int) -> tuple[int, int]:
            row = head[index]
            known = self._known_headers(row)
            texts = sum(not is_number(row.cells[k]) for k in row.filled()[:_MOST_HEADERS])
            return (known if known > 1 else 0), (0 if known > 1 else texts)

        best = max(range(len(head)), key=fit)
        row = head[best]
        below = head[best + 1 :]
        if len(below) > 1 and below[0].number == row.number + 1 and self._continues(row, below):
            return [row, below[0]], best + 2
        above = head[best - 1] if best else None
        if above and above.number == row.number - 1 and self._groups_columns(above, row):
            return [above, row], best + 1
        return [row], best + 1

    def _continues(self, header: Row, below: list[Row]) -> bool:
        """Whether the next row holds units, or the parts of a heading such as `Duration`."""
        row = below[0]
        cells = [row.cells[index].strip() for index in row.filled()]
        if any(map(is_number, cells)):
            return False
        if all(map(is_unit, cells)):  # unless `D` or `H` is a name, as those below it are
            worded = [k for k in row.filled() if row.cells[k].strip()[0].isalpha()]
            return all(_holds_numbers(below[1:], index) for index in worded)
        first = header.filled()[0]
        if not row.at(first).strip() or row.at(first) == header.at(first):
            return self._known_headers(row) > 1
        return self._is_header(row) and "delete this row" in " ".join(cells).lower()  # Primavera

    def _groups_columns(self, row: Row, header: Row) -> bool:
        """Whether the row above the header names groups of its columns."""
        filled = row.filled()
        if len(filled) < 2 or any(is_number(row.cells[index]) for index in filled):
            return False
        return any(header.at(index).strip() in ("", row.cells[index].strip()) for index in filled)

    def _table(self, top: list[Row], rows: list[Row]) -> Table:
        width = max(len(row.cells) for row in chain(top, rows))
        filled = {index for row in rows for index in row.filled()}
        columns, group = [], ""
        for index in range(width):
            upper, lower = tidy(top[0].at(index)), tidy(top[-1].at(index))
            group = upper or (group if lower else "")
            if upper or lower or index in filled:
                column = _column(index, upper, lower, group)
                columns.append(replace(column, empty=index not in filled))
        return Table(self._sheet, top[-1].number, columns, rows, self._chosen)

    def _side_by_side(self, table: Table) -> list[Table]:
        """Part a small table of capacities or of orders from the main one, at an empty column."""
        columns = table.columns
        gaps = [k for k in range(1, len(columns)) if columns[k].index > columns[k - 1].index + 1]
        blocks = [columns[start:end] for start, end in pairwise([0, *gaps, len(columns)])]

        def table_of(block: list[Column]) -> Table:
            part = Table(self._sheet, table.header_row, block, table.rows, self._chosen)
            part.drop_rows_without(block)
            return part

        def stands_alone(block: list[Column]) -> bool:
            others = {role for column in columns if column not in block for role in column.tiers}
            found = {role for column in block for role in column.tiers}
            capacities = "capacity" in found and bool(found & {"resources", "name", "id"})
            orders = "order" in found & others and bool(found & {"weight", "priority", "due"})
            return len(block) <= 4 and (capacities or orders)

        apart = [block for block in islice(blocks, 1, 10) if stands_alone(block)]
        if not apart:
            return [table]
        main = [column for block in blocks if block not in apart for column in block]
        return [table_of(block) for block in (main, *apart)]


def _width_check(
    sheet: Sheet, top: list[Row], sample: list[Row], needed: set[str]
) -> Callable[[Row], None]:
    """A check that refuses a CSV row with a cell beyond the header: the others may have shifted.

    An empty cell counts too, unless all rows have it, or the last column is `needed` and full.
    """
    width = max(len(row.cells) for row in top)
    lengths = [len(row.cells) for row in sample if len(row.filled()) > 1]
    usual = max(width, min(lengths, default=0))
    harmless = words.heading(top[-1].at(width - 1)).tiers.keys() & needed and all(
        row.at(width - 1).strip() for row in sample if len(row.filled()) > 1
    )

    def check(row: Row) -> None:
        if not sheet.separator or len(row.cells) <= width:
            return
        filled = row.filled()
        stray = len(row.cells) > usual and len(filled) > 1 and sheet.separator != " "
        if filled[-1] >= width or (stray and not harmless):
            raise error_at(
                sheet.place,
                f"row {row.number}",
                f"there are {len(row.cells)} cells, but the header has {width}; "
                f"a value that holds {sheet.separator!r} must be in double quotes",
            )

    return check


def has_coordinates(table: Table) -> bool:
    return table.has("x", "y") or table.has("latitude", "longitude") or table.has("position")


def has_ends(table: Table) -> bool:
    """Whether `from` and `to` hold nodes, and not dates or hours as under `Open from`."""
    if not table.has("from", "to"):
        return False
    ends = [(end, table.candidates(end)[0]) for end in ("from", "to") if end not in table.chosen]
    vague = [column for end, column in ends if column.tiers[end]]
    cells = (row.at(column.index) for row in islice(table.rows, 9) for column in vague)
    return not vague or not (table.has("name") or any(map(_DATE_OR_TIME.search, cells)))


def is_arc_list(table: Table) -> bool:
    """Whether it lists arcs with costs. A task's dates may stand under `From` and `To` too."""
    if not (has_ends(table) and table.has("cost")) or has_coordinates(table):
        return False
    return "cost" in table.chosen or not table.has("name", "duration")


def _holds_numbers(rows: list[Row], index: int) -> bool:
    return not any(row.at(index).strip()[:1].isalpha() for row in rows)


def is_unit(text: str) -> bool:
    bracketed = text[0] in "([" and text[-1] in ")]"
    return bracketed or bool(words.time_unit(text)) or words.key(text) in ("", *words.OTHER_UNITS)


def _column(index: int, upper: str, lower: str, group: str) -> Column:
    """A column under a header of two rows, which are the same if it has only one."""
    if index >= _MOST_HEADERS:
        return Column(index, lower or upper, {})
    if upper == lower or not lower:
        return Column(index, upper, *words.heading(upper))
    if upper and is_unit(lower):
        tiers, unit = words.heading(upper)
        return Column(index, upper, tiers, lower.strip("()[]-") or unit)
    readings = [words.heading(text) for text in (f"{group} {lower}", lower, upper)]
    tiers = next((reading.tiers for reading in readings if reading.tiers), {})
    return Column(index, lower, tiers, readings[1].unit or words.heading(group).unit, group)
