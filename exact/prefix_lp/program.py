"""The parts that the prefix LP is built from: its arcs, their lengths, and sparse entries."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.arrays import Ints, row_blocks
from seqopt.algorithms.pdhg import Entries
from seqopt.core.jit.simd import Singles
from seqopt.exact.arc_bound import SHAVE
from seqopt.instances.routing.form import Routing

ONE = 2**17
"""The fixed-point length of a typical arc, which is also the unit of the LP's costs and duals."""
LONGEST = 2**31 - 1

Lengths = NDArray[np.int32]


def fixed_point_lengths(form: Routing, typical: float) -> Lengths:
    """Rounded down, and cut off at `LONGEST`, which an arc that is not usable also has."""
    lengths = np.empty(form.cost.shape, np.int32)
    for rows in row_blocks(form.size):
        units = np.minimum(form.cost[rows], typical * LONGEST) / typical * (ONE * SHAVE)
        lengths[rows] = np.where(form.usable[rows], np.minimum(units, LONGEST), LONGEST)
    return lengths


class Arcs(NamedTuple):
    """The arcs that the LP holds, with their values and the duals of "taken never falls"."""

    tail: Ints
    head: Ints
    taken: Singles
    dual: Singles


def entries(row: Any, column: Ints, value: Any = 1.0, lag: Any = 0) -> Entries:
    return Entries(*np.broadcast_arrays(row, column, lag, value))


def joined(parts: Iterable[Entries]) -> Entries:
    return Entries(*map(np.concatenate, zip(*parts, strict=True)))


def moved(part: Entries, rows: int, columns: int = 0) -> Entries:
    return part._replace(row=part.row + rows, column=part.column + columns)
