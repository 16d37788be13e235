"""Links as planning tools write them: `3`, `3FS+2d`, `3SS-50%`, `A10: FS 2`, `6-FS=P2D`.

Their type and lag may also have columns of their own.
"""

import re

from seqopt.instances.formats.plans.activities import Link
from seqopt.instances.formats.tables import words
from seqopt.instances.formats.tables.context import Context
from seqopt.instances.formats.tables.names import Names, read_list
from seqopt.instances.formats.tables.numbers import ascii_digits
from seqopt.instances.formats.tables.sheet import Row
from seqopt.instances.formats.tables.spans import Span, Spans
from seqopt.instances.formats.tables.table import Column, Table
from seqopt.instances.formats.tables.words import LINK_TYPES
from seqopt.instances.validation import brief

_TRANSLATED = "|".join(word for word in LINK_TYPES if len(word) == 2)
_TYPE = re.compile(rf"(?=(fs|ss|ff|sf|(?<=\d)(?:{_TRANSLATED})))", re.IGNORECASE)
_SIGN = re.compile(r"[+-]\s*\d")
_BARE_WITH_COMMA = re.compile(r"[+-]?\s*\d+,(\d+)")
_MOST_LENGTH = 300


class LinkText:
    """Reads the links in a cell, given what the tasks are called."""

    def __init__(self, names: Names, spans: Spans) -> None:
        self._names = names
        self._spans = spans

    def read(self, row: Row, column: Column) -> list[Link]:
        """Raises `Unknown` for an entry that is no link."""
        text = self._spans.numbers.table.text(row, column)
        if text == "0" and self._names.find(text) is None:
            return []
        return read_list(text, lambda entry: self._link(entry, row, column))

    def lag(self, text: str, row: Row, column: Column) -> tuple[Span, bool] | None:
        """A lag, and whether it is a percentage."""
        text = text.strip()
        percent = text.endswith("%")
        text = text.removesuffix("%").removesuffix("e") if percent else text
        span = self._spans.parse(text.replace("P-", "-P").strip(), row, column)
        return None if span is None or (percent and span.unit) else (span, percent)

    def _link(self, text: str, row: Row, column: Column) -> Link | None:
        if (before := self._names.find(text)) is not None:
            return Link(before)
        if len(text) > _MOST_LENGTH or ";" in text:
            return None
        text = ascii_digits(text)
        return self._typed(text, row, column) or self._lagged(text, row, column)

    def _typed(self, text: str, row: Row, column: Column) -> Link | None:
        for match in _TYPE.finditer(text):
            head, tail = text[: match.start()], text[match.end(1) :].strip(" )]")
            before = self._names.find(head.rstrip(" :-(["))
            if before is None or (head[-1] == " " and self._names.find(match[1]) is not None):
                continue
            kind = LINK_TYPES[match[1].lower()]
            if not tail:
                return Link(before, kind)
            marked = tail[0] in "+-=>:" or (":" in head and tail[0].isdecimal())
            tail = tail.lstrip("=>: ")
            is_lag = marked and self._is_one_lag(tail, row, column)
            if is_lag and (lag := self.lag(tail, row, column)):
                return Link(before, kind, *lag)
        return None

    def _lagged(self, text: str, row: Row, column: Column) -> Link | None:
        """Without a type, a lag needs a unit: `3-5` and `3+5` may be lists."""
        for match in _SIGN.finditer(text):
            before = self._names.find(text[: match.start()].strip())
            lag = None if before is None else self.lag(text[match.start() :], row, column)
            if before is not None and lag and (lag[0].unit or lag[1]):
                return Link(before, "FS", *lag)
        return None

    def _is_one_lag(self, text: str, row: Row, column: Column) -> bool:
        """`3FS+1,5` may also be a lag of 1, and a link from task 5."""
        match = _BARE_WITH_COMMA.fullmatch(text)
        if not match or self._names.find(match[1]) is None:
            return True
        numbers = self._spans.numbers
        if numbers.mark is None and numbers.table.separator != ",":
            raise numbers.table.error(
                f"{text!r} is ambiguous: give --decimal comma if it is one lag, or --decimal "
                f"point if {match[1]} is another task",
                row,
                column,
            )
        return numbers.mark == ","


class LinkColumns:
    def __init__(self, table: Table, context: Context) -> None:
        self._table = table
        is_vague = [
            column.tiers.get("type")
            and not any(words.key(text) in words.LINK_TYPES for text in table.peek(column))
            for column in table.candidates("type")
        ]
        self._type = None if all(is_vague) else table.take("type")
        self._lag = table.take("lag")
        self._text = LinkText(Names(), context.spans(table, [self._lag]))

    def complete(self, link: Link, row: Row) -> Link:
        """What the link's own text leaves open comes from the columns."""
        table = self._table
        if link.type == "FS" and not words.is_nothing(text := table.text(row, self._type)):
            if words.key(text) not in words.LINK_TYPES:
                raise table.error(f"{brief(text)} is not FS, SS, FF or SF", row, self._type)
            link = link._replace(type=words.LINK_TYPES[words.key(text)])
        if not self._lag or link.lag.amount or words.is_nothing(text := table.text(row, self._lag)):
            return link
        if not (found := self._text.lag(text, row, self._lag)):
            raise table.error(f"{brief(text)} is not a lag such as -2d", row, self._lag)
        span, percent = found
        unit = span.unit or words.time_unit(self._lag.unit)
        return link._replace(lag=Span(span.amount, unit), percent=percent)
