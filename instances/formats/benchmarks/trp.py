"""Travelling repairman files: Salehipour's own, and those with a profit for each customer."""

import re

import numpy as np

from seqopt.core.errors import InputError
from seqopt.instances.formats.benchmarks.numbers import Span, node_count
from seqopt.instances.formats.options import Keys, ReadOptions
from seqopt.instances.formats.text import Source

_CLAIM = re.compile(r"Number-of-machines[ \t]*:[ \t]*(\S+)", re.IGNORECASE)
_HEADINGS = re.compile(r"No\.?[ \t]+x-Coor[ \t]+y-Coor", re.IGNORECASE)
_FIRST_WORD = re.compile(r"\s*(\S+)")


def read_original(source: Source, options: ReadOptions) -> Keys:
    """A header, then `index x y` for the depot and for each customer."""
    claim, headings = _CLAIM.search(source.head), _HEADINGS.search(source.head)
    if claim is None or headings is None:
        raise InputError("the header needs `Number-of-machines: N` and `No. x-Coor y-Coor`")
    size = _with_depot(claim[1], "Number-of-machines")
    body = Span(source.text, headings.end(), len(source.text))
    table = body.table(size, 3, "node")
    for row in np.flatnonzero(table[:, 0] != np.arange(size))[:1].tolist():
        raise InputError(f"{body.place_of(3 * row)}: expected node {row}, not {table[row, 0]}")
    return _keys(table[:, 1:])


def read_with_profits(source: Source, options: ReadOptions) -> Keys:
    """The number of customers, then `x y profit` for the depot and for each of them."""
    claim = _FIRST_WORD.match(source.head)
    assert claim is not None
    size = _with_depot(claim[1], "the first line")
    body = Span(source.text, claim.end(), len(source.text))
    return _keys(body.table(size, 3, "node")[:, :2])


def _with_depot(customers: str, place: str) -> int:
    return 1 if customers == "0" else node_count(customers, place) + 1


def _keys(points: object) -> Keys:
    return {"problem": "mlp", "coordinates": points, "rounding": "floor", "start": 0}
