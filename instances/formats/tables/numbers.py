"""Numbers as people type them: with a decimal comma or point, and with grouped digits."""

import re
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from itertools import islice

from seqopt.core.errors import InputError
from seqopt.instances.formats.tables.notes import Notes
from seqopt.instances.formats.tables.sheet import Exact, Row, placed
from seqopt.instances.formats.tables.table import Column, Table
from seqopt.instances.validation import brief

MARKS = {"point": ".", "comma": ","}
DIGITS = r"(?:\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|[.,]?\d[\d.,]*)(?:[eE][+-]?\d{1,3})?"
"""Finds what may be a number in a longer text."""

_TYPED = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | dict.fromkeys(
    map(ord, "−–"), ord("-")
)
_SPACES = dict.fromkeys([0xA0, 0x2009, 0x202F, 0x3000], ord(" "))
_FIND = re.compile(DIGITS)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_MARK = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+)([{mark}]\d*)?"
        r"([eE][+-]?\d{1,3})?"
    )
    for mark, group in (".,", ",.")
}
_GROUPING = re.compile(r"[ '’]")
_AMOUNT_ROLES = {"x", "y", "latitude", "longitude", "weight", "service", "processing", "duration"}
_MOST_LENGTH = 60
_EXACT_DIGITS = 15
_LARGEST = 1e18
_ENOUGH_EVIDENCE = 200


def ascii_digits(text: str) -> str:
    """With full-width digits, typographic minus signs and thin spaces made plain."""
    return text if text.isascii() else text.translate(_TYPED | _SPACES)


def is_number(text: str) -> bool:
    text = ascii_digits(text).strip()
    return len(text) < _MOST_LENGTH and any(form.fullmatch(text) for form in _WITH_MARK.values())


class Numbers:
    """Reads the numbers in some columns of a table.

    Most numbers show their decimal mark. `1,234` does not, and follows the others in the columns.
    """

    def __init__(
        self, table: Table, columns: Iterable[Column | None], decimal: str | None, notes: Notes
    ) -> None:
        self.table = table
        self._indices = [column.index for column in columns if column]
        self._given = MARKS.get(decimal or "")
        self._notes = notes

    @cached_property
    def mark(self) -> str | None:
        """The decimal mark, if the user or the numbers leave no doubt."""
        marks = {self._given} if self._given else self._marks_in(self._indices)
        return marks.pop() if len(marks) == 1 else None

    @cached_property
    def _commas_nearby(self) -> bool:
        """Whether any column of amounts in the table has decimal commas."""
        columns = [column for column in self.table.columns if column.tiers.keys() & _AMOUNT_ROLES]
        return "," in self._marks_in([*self._indices, *(column.index for column in columns)])

    def _marks_in(self, indices: list[int]) -> set[str]:
        cells = (row.at(index) for row in self.table.rows for index in indices)
        shown = filter(None, (_mark_shown(cell) for cell in cells if not cell.isdecimal()))
        return set(islice(shown, _ENOUGH_EVIDENCE))

    def plain(self, text: str, row: Row, column: Column) -> str | None:
        """A number as Python writes it, or None if the text is not one."""
        text = ascii_digits(text)
        if len(text) >= _MOST_LENGTH:
            return None
        if isinstance(row.at(column.index), Exact):
            marks = "."
        elif _EITHER.fullmatch(text):
            marks = self._settle(text, row, column)
        else:
            marks = self._given or ".,"
        for mark in marks:
            if _WITH_MARK[mark].fullmatch(text):
                plain = _GROUPING.sub("", text).replace(",."[mark == ","], "").replace(",", ".")
                if abs(float(plain)) > _LARGEST:
                    raise self.table.error(f"{brief(text)} is too large", row, column)
                return plain
        return None

    def real(self, row: Row, column: Column) -> float:
        plain = self.plain(self.table.text(row, column), row, column)
        if plain is None:
            raise self.not_a("number", row, column)
        return self.double(Fraction(plain)) if len(plain) > _EXACT_DIGITS else float(plain)

    def double(self, value: Fraction) -> float:
        """With a warning if it is a whole number that a double cannot hold."""
        if value.denominator == 1 and float(value) != value:
            text = "whole numbers above 2^53 are rounded in a table (JSON keeps them)"
            self._notes.approximate(placed(self.table.place, text), str(value))
        return float(value)

    def amount(self, row: Row, column: Column) -> float:
        """A number that is not negative."""
        value = self.real(row, column)
        if value < 0:
            raise self.table.error(f"{value:g} is negative", row, column)
        return value

    def not_a(self, thing: str, row: Row, column: Column) -> InputError:
        text = self.table.text(row, column)
        cause = f"{brief(text)} is not a {thing}" if text else f"the cell is empty, not a {thing}"
        return self.table.error(cause, row, column)

    def _settle(self, text: str, row: Row, column: Column) -> str:
        if self.mark:
            return self.mark
        if "," in text or self._commas_nearby:
            fraction, whole = text.replace(",", "."), re.sub("[.,]", "", text)
            comma, point = (fraction, whole) if "," in text else (whole, fraction)
            raise self.table.error(
                f"{text!r} is ambiguous: give --decimal comma if it means {comma}, or "
                f"--decimal point if it means {point}",
                row,
                column,
            )
        if self.table.separator != ",":
            doubt = "a point is read as the decimal mark; if it groups thousands, give"
            self._notes.remark(placed(self.table.place, f"{doubt} --decimal comma"), text)
        return "."


def _mark_shown(cell: str) -> str | None:
    if isinstance(cell, Exact):
        return None
    found = _FIND.search(ascii_digits(cell[:_MOST_LENGTH]))
    marks = [mark for mark, form in _WITH_MARK.items() if found and form.fullmatch(found[0])]
    return marks[0] if len(marks) == 1 else None
