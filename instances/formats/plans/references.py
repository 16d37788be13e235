"""The ids of a table's tasks, and the links between them.

Predecessors may be given by id, WBS code, name or row number, so the cells decide which it is.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product

from seqopt.core.errors import InputError, suggest
from seqopt.instances.formats.plans.activities import Link
from seqopt.instances.formats.plans.links import LinkText
from seqopt.instances.formats.tables.context import Context
from seqopt.instances.formats.tables.names import Names, Unknown, are_distinct, without_point_zero
from seqopt.instances.formats.tables.numbers import is_number
from seqopt.instances.formats.tables.sheet import Exact, Row, placed
from seqopt.instances.formats.tables.spans import Spans
from seqopt.instances.formats.tables.table import Column, Table, flag
from seqopt.instances.validation import brief

_MOST_KEYS = 4
_MOST_GUESSES = 40
_SAMPLE_ROWS = 200


@dataclass
class Reading:
    """The links that result if predecessors refer to this column, or for None to row numbers."""

    column: Column | None
    keys: list[str]
    links: list[tuple[int, Link]] = field(default_factory=list)
    """With the index of the row in which each stands."""
    unknown: list[tuple[Row, Column, str]] = field(default_factory=list)

    @property
    def fits(self) -> bool:
        return not self.unknown and all(index != link.before for index, link in self.links)


def possible_keys(table: Table) -> list[Column]:
    """Columns without a role that could hold ids: distinct texts, or rising whole numbers."""
    found = []
    for column in table.unread[:_MOST_GUESSES]:
        texts = table.peek(column)
        if set(column.tiers) - {"id", "name"} or not are_distinct(texts):
            continue
        whole = without_point_zero(texts)
        if not all(map(is_number, texts)) or (
            all(map(str.isdecimal, whole)) and all(int(a) <= int(b) for a, b in pairwise(whole))
        ):
            found.append(column)
    return found[:_MOST_KEYS]


def likely_predecessors(table: Table, context: Context) -> tuple[Column | None, Column] | None:
    """A column of ids, or none for row numbers, and an unused one whose cells all refer to it."""
    rows, spans = list(table.rows), context.spans(table, [])
    known = [c for c in table.columns if c.tiers.keys() & {"id", "name", "wbs"} or c in table.roles]
    keys = [c for c in known if table.roles.get(c, {"id"}) & {"id", "name", "wbs"}]
    for key in [*dict.fromkeys(keys[:_MOST_KEYS] + possible_keys(table)), None]:
        ids = table.peek(key) if key else _row_numbers(table, rows)[0]
        text = LinkText(Names(ids), spans)
        for column in table.unread[:_MOST_GUESSES]:
            if not column.tiers and _refers(text, rows[:_SAMPLE_ROWS], column):
                return key, column
    return None


def _refers(text: LinkText, rows: list[Row], column: Column) -> bool:
    try:
        lists = [[link.before for link in text.read(row, column)] for row in rows]
    except (Unknown, InputError):
        return False
    filled = sum(map(bool, lists))
    varied = len({before for own in lists for before in own}) >= filled / 3
    proper = all(index not in own for index, own in enumerate(lists))
    return proper and varied and len(rows) / 3 <= filled < len(rows)


def _row_numbers(table: Table, rows: list[Row]) -> list[list[str]]:
    """Counted from 1 below the header: with the empty rows as planning tools do, and without."""
    counted = [str(row.number - table.header_row) for row in rows]
    plain = [str(index + 1) for index in range(len(rows))]
    return [counted] if counted == plain else [counted, plain]


class References:
    """Settles the ids of the rows, and reads the links in the given columns."""

    def __init__(self, table: Table, columns: list[Column], spans: Spans, context: Context) -> None:
        self._table = table
        self._rows = list(table.rows)
        self._columns = columns
        self._spans = spans
        self._notes = context.notes

    def with_ids(self, ids: Column, others: list[Column]) -> tuple[list[str], Reading]:
        """Links refer to the ids, unless another column fits and the ids cannot be meant."""
        keys = without_point_zero(self._table.texts(ids))
        self._check_distinct(ids, keys)
        first = self._read(ids, keys)
        if not first.unknown:
            return keys, first
        for column in [*others, *possible_keys(self._table)]:
            if not first.links or column in others:
                reading = self._read(column, self._table.peek(column))
                if reading.fits:
                    self._table.use(column, "id")
                    self._remark(f"links refer to the column {column.label!r}")
                    return keys, reading
        names = [self._table.peek(column) for column in others if "wbs" not in column.tiers]
        mixed = self._read(ids, keys, *names)
        if mixed.unknown:
            raise self._unknown(mixed)
        return keys, mixed

    def without_ids(self, others: list[Column]) -> tuple[list[str], Reading]:
        """The first of these columns, or of the unused ones, that the links fit; else the rows."""
        table = self._table
        columns = [] if "id" in table.chosen else [*others, *possible_keys(table)]
        failed = []
        for column in dict.fromkeys(columns):
            reading = self._read(column, without_point_zero(table.peek(column)))
            if not reading.unknown and (reading.links or are_distinct(reading.keys)):
                self._check_not_rows(reading)
                table.use(column, "id")
                if not column.tiers:
                    self._remark(f"the column {column.label!r} is read as the ids")
                distinct = are_distinct(list(filter(None, reading.keys)))
                return reading.keys if distinct else _row_numbers(table, self._rows)[0], reading
            failed.append(reading)
        numbered = list(self._by_row())
        fitting = [reading for reading in numbered if reading.fits] or numbered[:1]
        if fitting[0].unknown:
            faulty = [reading for reading in failed + numbered if reading.unknown]
            raise self._unknown(min(faulty, key=lambda reading: len(reading.unknown)))
        if fitting[0].links != fitting[-1].links:
            raise table.error(
                "links refer to row numbers, which may or may not count the empty rows; add a "
                "column of ids, or delete the empty rows"
            )
        self._remark("there is no column of ids, so tasks are numbered from 1 below the header")
        return fitting[0].keys, fitting[0]

    def _by_row(self) -> Iterator[Reading]:
        return (self._read(None, keys) for keys in _row_numbers(self._table, self._rows))

    def _check_not_rows(self, reading: Reading) -> None:
        """Row numbers look like the WBS codes of the top level."""
        dotted = any("." in key for key in reading.keys)
        whole = all(reading.keys[link.before].isdecimal() for _, link in reading.links)
        if dotted and whole and any(r.fits and r.links != reading.links for r in self._by_row()):
            raise self._table.error(
                f"links may refer to codes or to row numbers; give {flag('id', reading.column)} "
                f"for the codes, or {flag('id', None)} for the rows"
            )

    def _read(self, column: Column | None, keys: list[str], *more: list[str]) -> Reading:
        reading, text = Reading(column, keys), LinkText(Names(keys, *more), self._spans)
        for (index, row), own in product(enumerate(self._rows), self._columns):
            try:
                reading.links += [(index, link) for link in text.read(row, own)]
            except Unknown as unknown:
                reading.unknown.append((row, own, unknown.entry))
        return reading

    def _check_distinct(self, column: Column, ids: list[str]) -> None:
        first: dict[str, int] = {}
        for row, name in zip(self._rows, ids, strict=True):
            if name and first.setdefault(name, row.number) != row.number:
                cause = f"the id {brief(name)} is also in row {first[name]}"
                if isinstance(row.at(column.index), Exact) and "." in name:
                    cause += "; format the column as text, or 3.10 becomes 3.1"
                raise self._table.error(cause, row, column)

    def _unknown(self, reading: Reading) -> InputError:
        row, column, entry = reading.unknown[0]
        if reading.keys.count(entry) > 1:
            return self._table.error(f"several tasks are called {brief(entry)}", row, column)
        hint = suggest(entry, reading.keys[:2000])
        if isinstance(row.at(column.index), Exact) and "." in entry:
            hint = "; a spreadsheet turns a list such as 4,2 into a number, but not 4;2"
        elif reading.column is None:
            hint = "; name the column of ids with --column id=NAME"
        cause = f"{brief(entry)} is neither a task nor a link such as 3FS+2d{hint}"
        return self._table.error(cause, row, column)

    def _remark(self, text: str) -> None:
        self._notes.remark(placed(self._table.place, text))
