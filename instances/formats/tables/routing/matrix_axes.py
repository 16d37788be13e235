"""Whether a matrix's rows are the nodes that are left, as is usual, or those that are reached."""

import re

from seqopt.instances.formats.tables import words
from seqopt.instances.formats.tables.sheet import Row

_AXES = re.compile(r"([↓▼⬇]|\b(?:rows?|zeilen?|lignes?|filas?)\b)|[→►▶➡]|\b(?:col|spalte)", re.I)
_PARTED = re.compile(r"[-\\/|\n;,_→↓►▼]|from", re.I)
"""Without one of these, words such as `a` and `de` are just part of a title."""


def rows_are_reached(corner: str, side: int, above: list[Row], below: list[Row]) -> bool:
    """By the corner, a legend, or the titles of the axes. `side` is the column of the labels."""
    legends = [cell for row in above for cell in row.cells if len(_AXES.findall(cell)) == 2]
    for text in [corner, *legends]:
        ends = words.ends(text)[-2:]
        if len(set(ends)) == 2 and (len(text.split()) == 2 or _PARTED.search(text)):
            return (ends[0] == "to") != _columns_first(text, 2)
    for cell in above[-1].cells[side + 1 :] if above else ():
        if end := axis_title(cell):
            return end == "from"
    for cell in [*(cell for row in below for cell in row.cells[:side][-1:]), corner]:
        if end := axis_title(cell):
            return (end == "to") != _columns_first(cell, 1)
    return False


def axis_title(text: str) -> str | None:
    """`from` or `to`, if the text is one of their headers. A lone `A` is rather a node."""
    tiers = words.heading(text).tiers if len(text.strip()) > 1 else {}
    return next((end for end in ("from", "to") if end in tiers), None)


def _columns_first(text: str, count: int) -> bool:
    """As in `From → To ↓`, and unlike `From → To`."""
    marks = _AXES.findall(text)
    return len(marks) == count and not marks[0]
