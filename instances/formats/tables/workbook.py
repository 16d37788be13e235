"""The sheets of an xlsx workbook, as rows of text, unpacked within limits.

Cells come from the XML, not from openpyxl's `load_workbook`. That refuses Strict Open XML, and
styles or views that stray from the schema. When it streams, it also drops row groups, hidden rows
and merged cells, and gives a formula without a saved value as an empty cell.
"""

import io
import posixpath
import re
import zlib
from collections.abc import Iterator
from functools import cache, cached_property, partial
from itertools import islice
from xml.etree.ElementTree import Element
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from openpyxl.packaging.relationship import get_rels_path
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from seqopt.core.errors import InputError
from seqopt.instances.formats.tables.cell_styles import Style, read_styles
from seqopt.instances.formats.tables.layout import MOST_ROWS
from seqopt.instances.formats.tables.markup import children, local, records
from seqopt.instances.formats.tables.notes import Notes
from seqopt.instances.formats.tables.sheet import (
    Broken,
    Exact,
    Indented,
    Row,
    Sheet,
    error_at,
    placed,
)

_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_ROW_WITH_VALUE = re.compile(rb"</[vt]>(?<!></[vt]>)(?s:.*?)(?:</row>|$)")
_SUMMARIES_ABOVE = re.compile(rb'summaryBelow="(?:0|false)"')
_ESCAPED = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_TRUE = ("1", "true")
_PLAIN = Style()
MOST_UNPACKED = 200_000_000
MOST_RATIO = 100
"""Real worksheets shrink 5 to 30 times."""

_ALWAYS_ALLOWED = 4_000_000
_MOST_PARTS = 20_000
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_DAMAGE = (BadZipFile, zlib.error, EOFError, OSError, OverflowError, RuntimeError, ValueError)


class Workbook:
    def __init__(self, data: bytes, notes: Notes) -> None:
        self._archive = _Archive(data)
        self._notes = notes
        book = dict(self._archive.relations("").values()).get("officeDocument", "xl/workbook.xml")
        relations = self._archive.relations(book)
        self._shared_parts = dict(relations.values())
        self._strings: list[str] = []
        self._epoch = WINDOWS_EPOCH
        self._parts: dict[str, str] = {}
        self.hidden: set[str] = set()
        for tag, entry in records(self._archive.read(book), {"sheet", "workbookPr"}):
            facts = {local(key): value for key, value in entry.items()}
            if facts.get("date1904") in _TRUE:
                self._epoch = MAC_EPOCH
            kind, part = relations.get(facts.get("id", ""), ("", ""))
            if tag == "sheet" and kind == "worksheet":
                self._parts[facts.get("name", "")] = part
                if facts.get("state", "visible") != "visible":
                    self.hidden.add(facts.get("name", ""))
        self.names = list(self._parts)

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
            letters = cell.get("r", "").rstrip("0123456789")
            index = column_index_from_string(letters) - 1 if cell.get("r") else index + 1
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
        elif kind == "n" and value.isdecimal() and len(value) > 15:  # more than a double shows
            return Exact(f"{value} {style.unit}".strip())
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
            entry = column_index_from_string(letters.decode()) - 1, int(last)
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


class _Archive:
    """The zip archive that holds a workbook's parts. It refuses a zip bomb."""

    def __init__(self, data: bytes) -> None:
        if data.startswith(_OLD_OFFICE_MARK):
            raise InputError("this workbook has a password, or is an old .xls; save it as .xlsx")
        if data.count(b"PK\x01\x02") > _MOST_PARTS:
            raise InputError(f"the workbook has more parts than the limit of {_MOST_PARTS:,}")
        try:
            self._zip = ZipFile(io.BytesIO(data))
        except _DAMAGE as error:
            raise InputError(f"this is not an xlsx workbook, or a damaged one: {error}") from None
        self._parts = {p.filename.replace("\\", "/").lower(): p for p in self._zip.infolist()}
        self._left = min(MOST_UNPACKED, _allowed(len(data)))
        parts = self._parts.values()
        unpacked = sum(part.file_size for part in parts)
        if unpacked > self._left or any(p.file_size > _allowed(p.compress_size) for p in parts):
            raise _too_large()

    def read(self, name: str) -> bytes:
        part = self._parts.get(name.lower())
        if part is None:
            raise InputError(f"this is not an xlsx workbook, or a damaged one: it lacks {name}")
        if part.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise InputError(f"the workbook is damaged: {name} is packed in an unknown way")
        self._left -= part.file_size  # many sheets could name the same part
        if self._left < 0:
            raise _too_large()
        try:
            with self._zip.open(part) as file:
                return file.read(part.file_size + 1)  # unpacks no more than it has declared
        except _DAMAGE as error:
            raise InputError(f"the workbook is damaged: {error}") from None

    def relations(self, name: str) -> dict[str, tuple[str, str]]:
        """By id, the kind and name of each part that a part refers to. The root's name is empty."""
        folder = posixpath.dirname(name)
        return {
            entry.get("Id", ""): (
                posixpath.basename(entry.get("Type", "")),
                posixpath.normpath(posixpath.join("/", folder, entry.get("Target", ""))).strip("/"),
            )
            for _, entry in records(self.read(get_rels_path(name)), {"Relationship"})
        }


def _allowed(packed: int) -> int:
    return max(_ALWAYS_ALLOWED, MOST_RATIO * packed)


def _too_large() -> InputError:
    return InputError(
        f"the workbook unpacks past the limit of {MOST_UNPACKED // 10**6} MB, or of {MOST_RATIO} "
        "times its size; save the table as CSV"
    )
