"""Pickup and delivery with one vehicle, in the format of Renaud, Boctor and Ouenniche (2000)."""

import re
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seqopt.core.errors import InputError
from seqopt.instances.formats.benchmarks.numbers import Excerpt, node_count, rest_of
from seqopt.instances.formats.options import Keys, ReadOptions
from seqopt.instances.formats.text import Source

_END = re.compile(r"\n[ \t]*-999\s*\Z")
_PICKUP, _DELIVERY = 0, 1
_NODE, _TYPE, _PARTNER = 0, 3, 4


def read(source: Source, _options: ReadOptions) -> Keys:
    """The number of nodes, `1 x y` for the depot, then `node x y type partner` for the others."""
    text = _END.sub("", source.text)
    top = list(islice(rest_of(text).lines(), 2))
    if len(top) < 2:
        raise InputError("the file ends before the depot's line")
    size = node_count(str(top[0]), top[0].place)
    depot = top[1].table(1, 3, "depot")
    if depot[0, _NODE] != 1:
        raise top[1].error(f"the depot must be node 1, not {depot[0, _NODE]:g}")
    body = rest_of(text, top[1].stop)
    table = body.table(size - 1, 5, "customer").reshape(-1, 5)
    _check_pairs(body, table)
    return {
        "problem": "tsppc",
        "coordinates": np.concatenate([depot[:, 1:], table[:, 1:3]]),
        "rounding": "tsplib",
        "names": range(1, size + 1),
        "start": 1,
        "closed": True,
        "precedences": table[table[:, _TYPE] == _PICKUP][:, [_NODE, _PARTNER]].astype(np.int64),
    }


def _check_pairs(body: Excerpt, table: NDArray[Any]) -> None:
    def refuse(column: int, bad: NDArray[np.bool_], cause: str) -> None:
        body.refuse(np.outer(bad, np.arange(5) == column), cause)

    nodes, types, partners = np.arange(2, len(table) + 2), table[:, _TYPE], table[:, _PARTNER]
    refuse(_NODE, table[:, _NODE] != nodes, "is out of turn: the nodes count from 1, in order")
    refuse(_TYPE, ~np.isin(types, (_PICKUP, _DELIVERY)), "is not 0 (pickup) or 1 (delivery)")
    refuse(_PARTNER, ~np.isin(partners, nodes), "is no customer, so it cannot be the partner")
    rows = partners.astype(np.int64) - 2
    refuse(_PARTNER, partners[rows] != nodes, "is the partner here, but names another as its own")
    refuse(_PARTNER, types[rows] == types, "is the partner, but is of the same type")
