"""Names and ids in cells, alone or listed (`A;B`, `21 22`), and finding what they refer to."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import TypeVar

from seqopt.instances.formats.tables.notes import Notes
from seqopt.instances.formats.tables.words import is_nothing

_INVISIBLE = dict.fromkeys([0, 0x200B, 0xFEFF]) | {0xA0: " ", 0x202F: " "}
_WHOLE = re.compile(r"0*(\d+?)(\.0+)?")
Entry = TypeVar("Entry")

_SEPARATORS = tuple(map(re.compile, (r"[;\n|；、]", "[,，]", r"\band\b|[&/]", r"[\s+]")))
_SURE_SEPARATORS = 2
"""The others are also found inside names, so a message quotes what stands between these."""


def tidy(cell: str) -> str:
    """Without stray spaces, and with accents in one form."""
    if cell.isascii():
        return cell.strip()
    return unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).strip()


def loose(name: str) -> str:
    """The same for names that differ in case or spacing, or as `7`, `007` and `7.0` do."""
    name = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    whole = len(name) < 40 and _WHOLE.fullmatch(name)
    return whole[1] if whole else name


class Names:
    """Finds the position of a name: as it is written, or else the only one that is like it.

    Several lists may name the same things, as ids and names do; the first has the last word.
    """

    def __init__(self, *lists: Iterable[str]) -> None:
        self._lookups: list[tuple[dict[str, int | None], dict[str, int | None]]] = []
        for names in lists:
            exact: dict[str, int | None] = {}
            alike: dict[str, int | None] = {}
            for position, name in enumerate(names):
                for lookup, word in ((exact, name), (alike, loose(name))) if name else ():
                    lookup[word] = None if word in lookup else position
            self._lookups.append((exact, alike))

    def find(self, name: str) -> int | None:
        for exact, alike in self._lookups:
            position = exact[name] if name in exact else alike.get(loose(name))
            if position is not None:
                return position
        return None

    def knows_most(self, texts: Iterable[str]) -> bool:
        """Whether a column with these cells is meant to refer to the names, typing errors aside."""
        found = [self.find(text) for text in texts if text]
        return bool(found) and 2 * found.count(None) <= len(found)


class Spellings:
    """For names that have no list to be checked against: `Kim`, `KIM` and `Kim.` are one."""

    def __init__(self, things: str, notes: Notes) -> None:
        self._text = f"these spellings are read as one {things}"
        self._notes = notes
        self._first: dict[str, str] = {}

    def settle(self, name: str) -> str:
        first = self._first.setdefault(spelling(name), name)
        if first != name:
            self._notes.remark(self._text, first, name)
        return first


def spelling(name: str) -> str:
    """Like `loose`, but `007` and `7` differ."""
    return name.removesuffix(".0") if _WHOLE.fullmatch(name[:40]) else loose(name).rstrip(".")


def are_distinct(names: list[str]) -> bool:
    """Whether they could serve as ids."""
    return all(names) and len(set(names)) == len(names)


def without_point_zero(ids: list[str]) -> list[str]:
    """Ids that all came through floating point, as `1.0` and `2.0` did, as whole numbers."""
    if all(name.endswith(".0") and name[:-2].isdecimal() for name in ids if name):
        return [name[:-2] for name in ids]
    return ids


class Unknown(Exception):
    """An entry of a list that stands for nothing."""

    def __init__(self, entry: str) -> None:
        self.entry = entry


def read_list(text: str, read: Callable[[str], Entry | None], level: int = 0) -> list[Entry]:
    """Split only what `read` does not know as a whole, so that names may hold separators."""
    text = text.strip()
    for reading in dict.fromkeys((text, unwrapped(text))) if text else ():
        if (entry := read(reading)) is not None:
            return [entry]
    if is_nothing(text):
        return []
    if level == len(_SEPARATORS):
        raise Unknown(text)
    try:
        pieces = _SEPARATORS[level].split(unwrapped(text))
        return [entry for piece in pieces for entry in read_list(piece, read, level + 1)]
    except Unknown:
        if level < _SURE_SEPARATORS:
            raise
        raise Unknown(text) from None


def unwrapped(text: str) -> str:
    """Without the brackets or quotes that a program has put around it."""
    if len(text) > 1 and text[0] + text[-1] in ("[]", "{}", "()"):
        text = text[1:-1].strip()
    if len(text) > 1 and text[0] in "'\"" and text.find(text[0], 1) == len(text) - 1:
        return text[1:-1].strip()
    return text
