"""The type and the lag of a row's links, where they have columns of their own."""

from seqopt.instances.formats.plans.activity import Link
from seqopt.instances.formats.plans.link_text import LinkText
from seqopt.instances.formats.tables import words
from seqopt.instances.formats.tables.context import Context
from seqopt.instances.formats.tables.names import Names
from seqopt.instances.formats.tables.sheet import Row
from seqopt.instances.formats.tables.spans import Span
from seqopt.instances.formats.tables.table import Table
from seqopt.instances.validation import brief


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
