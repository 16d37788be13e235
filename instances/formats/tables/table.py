"""A header with its rows, and the roles that its columns play."""

import shlex
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase

from seqopt.core.errors import InputError
from seqopt.instances.formats.tables import words
from seqopt.instances.formats.tables.names import loose, tidy
from seqopt.instances.formats.tables.notes import Notes, some
from seqopt.instances.formats.tables.sheet import Broken, Row, Sheet, error_at, placed

_SHARED_ROLES = ("id", "name", "wbs", "level", "product")
"""One column can play several of these."""


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    header: str
    tiers: Mapping[str, int]
    unit: str = ""
    group: str = ""
    """The heading above the header, where that has two rows."""
    empty: bool = False

    @property
    def label(self) -> str:
        """How messages and `--column` name it."""
        return " ".join(self.header.split()) or f"#{self.index + 1}"

    def answers_to(self, name: str) -> bool:
        name, header = loose(name), loose(self.header)
        if name in (header, f"#{self.index + 1}"):
            return True
        return "*" in name and fnmatchcase(header, name.replace("[", "[[]"))


def flag(role: str, column: Column | None) -> str:
    """The option that gives a column this role, ready for a shell."""
    return f"--column {role}={shlex.quote(column.label) if column else ''}"


class Table:
    """Hands out columns by role, and remembers which were never asked for."""

    def __init__(
        self,
        sheet: Sheet,
        header_row: int,
        columns: list[Column],
        rows: Iterable[Row],
        chosen: Mapping[str, list[str]],
    ) -> None:
        self.place = sheet.place
        self.separator = sheet.separator
        self.summaries_above = sheet.summaries_above
        self.header_row = header_row
        self.columns = columns
        self.rows = rows
        self.chosen = {
            role: named
            for role, names in chosen.items()
            if (named := [c for c in columns if any(map(c.answers_to, names))]) or not names
        }
        self.roles: dict[Column, set[str]] = {}
        """What has been handed out."""

    def candidates(self, role: str) -> list[Column]:
        """The columns that `--column` names, or else those whose headers fit best."""
        if role in self.chosen:
            return self.chosen[role]
        reserved = {
            column
            for other, columns in self.chosen.items()
            for column in columns
            if role not in _SHARED_ROLES or other not in _SHARED_ROLES
        }
        fitting = [
            column
            for column in self.columns
            if role in column.tiers and column not in reserved and column not in self.roles
        ]

        def rank(column: Column) -> tuple[bool, bool, int]:
            unit = words.time_unit(column.unit)
            return column.empty, bool(unit and unit.elapsed), column.tiers[role]

        best = min(map(rank, fitting), default=None)
        return [column for column in fitting if rank(column) == best]

    def has(self, *roles: str) -> bool:
        """Whether each of the roles has a column that is still to be had."""
        return all(map(self.candidates, roles))

    def holds(self, *roles: str) -> bool:
        """Like `has`, but empty columns do not count."""
        return all(any(not column.empty for column in self.candidates(role)) for role in roles)

    def take_all(self, role: str) -> list[Column]:
        """The columns for a role that several can share, such as `predecessors`."""
        found = self.candidates(role)
        for column in found:
            self.use(column, role)
        return [column for column in found if not column.empty]

    def take(self, role: str) -> Column | None:
        """The column for a role, unless there is none or it is empty."""
        found = self.candidates(role)
        rivals = [c for c in found if c.group == found[0].group and not c.empty]
        if len(rivals) > 1 and role not in _SHARED_ROLES:
            twins = rivals[0].label == rivals[1].label
            flags = [
                f"--column '{role}=#{c.index + 1}'" if twins else flag(role, c) for c in rivals[:4]
            ]
            raise self.error(f"several columns could be the {role}; choose {' or '.join(flags)}")
        if found:
            self.use(found[0], role)
        return rivals[0] if rivals else None

    def take_marks(self, role: str) -> tuple[Column | None, list[bool]]:
        """The column for a role if it holds only yes and no, and whether each row says yes."""
        for column in self.candidates(role)[:1]:
            marks = [words.key(text) for text in self.peek(column)]
            if set(marks) <= {"", *words.YES, *words.NO}:
                self.use(column, role)
                return column, [mark in words.YES for mark in marks]
        return None, [False for _ in self.rows]

    def need(self, role: str) -> Column:
        column = self.take(role)
        if column is None:
            raise self.error(
                f"no column holds the {role}; name one with --column {role}=NAME. {self.listing}"
            )
        return column

    def use(self, column: Column, role: str) -> None:
        self.roles.setdefault(column, set()).add(role)

    @property
    def unread(self) -> list[Column]:
        return [column for column in self.columns if column not in self.roles and not column.empty]

    @property
    def listing(self) -> str:
        return f"The columns are {some((column.label for column in self.columns), 20)}"

    def report_unread(self, notes: Notes) -> None:
        labels = [column.label for column in self.unread]
        if labels and not self.roles:
            notes.remark(placed(self.place, f"the table under {some(labels, 3)} is not used"))
        elif labels:
            text = "these columns are not used (--column ROLE=NAME gives one a role)"
            notes.remark(placed(self.place, f"{text}: {some(dict.fromkeys(labels), 60)}"))

    def text(self, row: Row, column: Column | None) -> str:
        """A cell without stray spaces. A column that is not there is empty."""
        cell = row.at(column.index) if column else ""
        if isinstance(cell, Broken):
            raise self.error(cell, row, column)
        return tidy(cell)

    def texts(self, column: Column | None) -> list[str]:
        return [self.text(row, column) for row in self.rows]

    def peek(self, column: Column) -> list[str]:
        """The cells of a column that may never be used, so that a broken one is no error."""
        return [tidy(row.at(column.index)) for row in self.rows]

    def drop_rows_without(self, columns: Iterable[Column | None]) -> None:
        """Forget rows that belong to something else on the sheet."""
        indices = [column.index for column in columns if column]
        self.rows = [row for row in self.rows if any(row.at(k).strip() for k in indices)]

    def where(self, row: Row | None = None, column: Column | None = None) -> str:
        parts = [self.place, row and f"row {row.number}", column and f"column {column.label!r:.60}"]
        return ", ".join(part for part in parts if isinstance(part, str) and part)

    def error(self, cause: str, row: Row | None = None, column: Column | None = None) -> InputError:
        return error_at(self.where(row, column), cause)


def the_only(tables: list[Table], what: str) -> Table:
    """The one table that gives something which cannot be given twice."""
    if len(tables) > 1:
        places = [placed(table.place, f"from row {table.header_row}") for table in tables[:2]]
        raise InputError(
            f"two tables hold the {what} ({'; '.join(places)}); keep one, or choose sheets "
            "with --sheet NAME"
        )
    return tables[0]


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
