"""Travelling repairman files: Salehipour's own, and those with a profit for each customer."""

import re

import numpy as np

from seqopt.core.errors import InputError
from seqopt.instances.formats.benchmarks.numbers import node_count, rest_of
from seqopt.instances.formats.options import Keys, ReadOptions
from seqopt.instances.formats.text import Source

_CLAIM = re.compile(r"Number-of-machines[ \t]*:[ \t]*(\S+)", re.IGNORECASE)
_HEADINGS = re.compile(r"No\.?[ \t]+x-Coor[ \t]+y-Coor", re.IGNORECASE)


def read_original(source: Source, options: ReadOptions) -> Keys:
    """A header, then `index x y` for the depot and for each customer."""
    claim, headings = _CLAIM.search(source.head), _HEADINGS.search(source.head)
    if claim is None or headings is None:
        raise InputError("the header needs `Number-of-machines: N` and `No. x-Coor y-Coor`")
    size = _with_depot(claim[1], "Number-of-machines")
    body = rest_of(source.text, headings.end())
    table = body.table(size, 3, "node")
    for row in np.flatnonzero(table[:, 0] != np.arange(size))[:1].tolist():
        raise body.word(3 * row).error(f"expected node {row}, not {table[row, 0]}")
    return _keys(table[:, 1:])


def read_with_profits(source: Source, options: ReadOptions) -> Keys:
    """The number of customers, then `x y profit` for the depot and for each of them."""
    claim = rest_of(source.head).word(0)
    size = _with_depot(str(claim), "the first line")
    return _keys(rest_of(source.text, claim.stop).table(size, 3, "node")[:, :2])


def _with_depot(customers: str, place: str) -> int:
    return 1 if customers == "0" else node_count(customers, place) + 1


def _keys(points: object) -> Keys:
    return {"problem": "mlp", "coordinates": points, "rounding": "floor", "start": 0}
