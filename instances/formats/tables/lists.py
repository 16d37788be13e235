"""Cells that list several things: `A;B`, `A, B`, `21 22`, `['A', 'B']`."""

import re
from collections.abc import Callable
from typing import TypeVar

from seqopt.instances.formats.tables.words import is_nothing

Entry = TypeVar("Entry")

_SEPARATORS = tuple(map(re.compile, (r"[;\n|；、]", "[,，]", r"\band\b|[&/]", r"[\s+]")))
_SURE_SEPARATORS = 2
"""The others are also found inside names, so a message quotes what stands between these."""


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
