"""The sheets of an xlsx workbook, as rows of text.

Cells are read from the XML, not through a spreadsheet library: that way a formula without a saved
value differs from an empty cell, and the size that a sheet claims costs nothing.
"""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import cache, cached_property, lru_cache, partial
from itertools import islice
from xml.etree.ElementTree import Element

from seqopt.core.errors import InputError
from seqopt.instances.formats.tables.archive import Archive
from seqopt.instances.formats.tables.cell_styles import Style, read_styles
from seqopt.instances.formats.tables.layout import MOST_ROWS
from seqopt.instances.formats.tables.markup import children, local, records
from seqopt.instances.formats.tables.notes import Notes
from seqopt.instances.formats.tables.sheet import Broken, Indented, Row, Sheet, error_at, placed

_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_ROW_WITH_VALUE = re.compile(rb"</[vt]>(?<!></[vt]>)(?s:.*?)(?:</row>|$)")
_SUMMARIES_ABOVE = re.compile(rb'summaryBelow="(?:0|false)"')
_ESCAPED = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_TRUE = ("1", "true")
_PLAIN = Style()


class Workbook:
    def __init__(self, data: bytes, notes: Notes) -> None:
        self._archive = Archive(data)
        self._notes = notes
        tops = [r.part for r in self._archive.relations("").values() if r.kind == "officeDocument"]
        book = tops[0] if tops else "xl/workbook.xml"
        relations = self._archive.relations(book)
        self._shared_parts = dict(relations.values())
        self._strings: list[str] = []
        self._epoch = datetime(1899, 12, 30)
        self._parts: dict[str, str] = {}
        self.hidden: set[str] = set()
        for tag, entry in records(self._archive.read(book), {"sheet", "workbookPr"}):
            facts = {local(key): value for key, value in entry.items()}
            if facts.get("date1904") in _TRUE:
                self._epoch = datetime(1904, 1, 1)
            relation = relations.get(facts.get("id", ""))
            if tag == "sheet" and relation and relation.kind == "worksheet":
                self._parts[facts.get("name", "")] = relation.part
                if facts.get("state", "visible") != "visible":
                    self.hidden.add(facts.get("name", ""))

    @property
    def names(self) -> list[str]:
        return list(self._parts)

    def sheet(self, name: str, file: str) -> Sheet:
        place = ", ".join(filter(None, [file, f"sheet {name!r}" if len(self._parts) > 1 else ""]))
        markup = cache(partial(self._archive.read, self._parts[name]))
        return Sheet(
            place,
            lambda: self._rows(markup(), place),
            None,
            lambda: _count(markup()),
            lambda: bool(_SUMMARIES_ABOVE.search(markup())),
        )

    def _rows(self, markup: bytes, place: str) -> Iterator[Row]:
        room = 16_000_000 + 10 * len(markup)  # a few bytes can name a far column or a long text
        merged = _MergedCells(markup)
        number = 0
        try:
            for _, element in records(markup, {"row"}):
                number = int(element.get("r", number + 1))
                cells = self._cells(element)
                if not cells:
                    continue
                merged.fill(number, cells)
                room -= 8 * len(cells) + len("".join(cells))
                if room < 0:
                    raise InputError("the cells take too much memory; clear those far to the right")
                if element.get("hidden") in _TRUE:
                    self._notes.remark(placed(place, "hidden rows are read too"), str(number))
                yield Row(number, cells, int(element.get("outlineLevel", 0)))
        except InputError as error:
            raise error_at(place, str(error)) from None
        except (ValueError, OverflowError):
            raise error_at(place, f"row {number}", "the workbook is damaged") from None

    def _cells(self, row: Element) -> list[str]:
        """Up to the last one that holds something."""
        cells: list[str] = []
        index = -1
        for cell in row:
            reference = cell.get("r")
            index = _column_index(reference.rstrip("0123456789")) if reference else index + 1
            text = self._text(cell) if len(cell) else ""
            if text.strip():
                _put(cells, index, text)
        return cells

    def _text(self, cell: Element) -> str:
        kind = cell.get("t", "n")
        style = self._styles.get(cell.get("s", "0"), _PLAIN)
        parts = {local(part.tag): part for part in cell}
        value = (parts["v"].text or "") if "v" in parts else ""
        if "is" in parts:
            value = _string(parts["is"])
        elif not value:
            unsaved = "f" in parts and (kind != "str" or "v" not in parts)
            cause = "a formula has no saved value; open the workbook in a spreadsheet and save it"
            return Broken(cause) if unsaved else ""
        elif kind == "n":
            return style.show(float(value), self._epoch)
        elif kind == "s":
            value = self._shared_string(int(value))
        elif kind == "b":
            return "TRUE" if value in _TRUE else "FALSE"
        elif kind == "e":
            return Broken(f"the cell shows the error {value:.20}")
        return Indented("  " * style.indent + value) if style.indent else value

    @cached_property
    def _styles(self) -> dict[str, Style]:
        part = self._shared_parts.get("styles")
        return read_styles(self._archive.read(part)) if part else {}

    @cached_property
    def _unread_strings(self) -> Iterator[str]:
        markup = self._archive.read(self._shared_parts.get("sharedStrings", "xl/sharedStrings.xml"))
        return (_string(entry) for _, entry in records(markup, {"si"}))

    def _shared_string(self, index: int) -> str:
        """Strings are read only as far as needed, so that too long a sheet is refused early."""
        while not 0 <= index < len(self._strings):
            string = next(self._unread_strings, None)
            if string is None:
                raise InputError(f"the workbook is damaged: it lacks text number {index}")
            self._strings.append(string)
        return self._strings[index]


class _MergedCells:
    """A cell that is merged over several rows counts in each of them."""

    def __init__(self, markup: bytes) -> None:
        ranges = _MERGED.findall(markup, max(0, markup.find(b"mergeCell ")))
        self._starts: dict[int, list[tuple[int, int]]] = {}
        for letters, first, last in ranges:
            entry = _column_index(letters.decode()), int(last)
            self._starts.setdefault(int(first), []).append(entry)
        self._open: dict[int, tuple[int, str]] = {}

    def fill(self, number: int, cells: list[str]) -> None:
        for index, (last, text) in list(self._open.items()):
            if number <= last:
                _put(cells, index, text)
            else:
                del self._open[index]
        for index, last in self._starts.get(number, ()):
            if last > number and index < len(cells):
                self._open[index] = last, cells[index]


def _count(markup: bytes) -> int:
    """The rows that have a value, counted without parsing, and no further than any limit."""
    return sum(1 for _ in islice(_ROW_WITH_VALUE.finditer(markup), 2 * MOST_ROWS))


def _put(cells: list[str], index: int, text: str) -> None:
    if index >= len(cells):
        cells.extend([""] * (index + 1 - len(cells)))
    cells[index] = text


def _string(entry: Element) -> str:
    """Plain or rich text, without its phonetic hints."""
    text = "".join(part.text or "" for part in children(entry, "t") or children(entry, "r", "t"))
    return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


@lru_cache(maxsize=1 << 15)
def _column_index(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise InputError(f"the workbook is damaged: there is no column {letters!r:.20}")
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1
