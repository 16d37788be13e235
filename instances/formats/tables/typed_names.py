"""Finding a problem's nodes, tasks or resources by their names as people type and list them."""

import re
from collections.abc import Iterable

from seqopt.core.wording import visible
from seqopt.instances.formats.tables.names import Names, loose, tidy
from seqopt.instances.formats.tables.writer import unguarded

_BULLET = re.compile(r"^\s*(\d+[.)]|[-*•])\s+")
_BETWEEN = re.compile(r"(->|→|[,;\t\n>])")
_MOST_PIECES = 15
"""Of one name that holds separators, with them."""


class TypedNames:
    """A name as it is, as `writer` has written it, or else in any letter case and spacing."""

    def __init__(self, labels: Iterable[object], *aliases: Iterable[str]) -> None:
        texts = list(map(str, labels))
        self._exact = {text: place for place, text in enumerate(texts)}
        self._written = {visible(text): place for place, text in enumerate(texts)}
        self._alike = Names(texts, *aliases)

    def find(self, cell: str, guarded: bool = False) -> int | None:
        """The place of the name. In a `guarded` file, an apostrophe may stand before a formula."""
        if not cell.strip():
            return self._exact.get(cell)
        texts = [unguarded(cell), cell] if guarded else [cell, unguarded(cell)]
        for text in (*texts, tidy(cell)):
            if (place := self._exact.get(text, self._written.get(text))) is not None:
                return place
        places = map(self._alike.find, map(loose, (*texts, tidy(cell), _BULLET.sub("", cell))))
        return next((place for place in places if place is not None), None)

    def split(self, text: str) -> list[str]:
        """The entries of a list such as `A, B` or `A -> B`. A name may hold a separator itself."""
        pieces, entries, first = _BETWEEN.split(text), [], 0
        if len(pieces) == 1 and self.find(text) is None:
            words = text.split()
            return words if None not in map(self.find, words) else [text]
        while first < len(pieces):
            ends = range(first + 1, min(first + _MOST_PIECES, len(pieces)) + 1, 2)
            known = (end for end in ends if self.find("".join(pieces[first:end])) is not None)
            end = max(known, default=first + 1)
            entries.append("".join(pieces[first:end]))
            first = end + 1
        return [entry for entry in entries if entry.strip()]
