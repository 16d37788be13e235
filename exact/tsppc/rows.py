"""The cuts as rows of the LP, made sparse by subtracting degree constraints."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.arrays import Bools, Ints, Reals
from seqopt.exact.tsppc.cuts import Cut, Terms

Entries = NDArray[np.int16]
"""[row, arc]"""


class Rows(NamedTuple):
    """Each array has one item for each row."""

    cut: NDArray[np.object_]
    less: NDArray[np.int16]
    """[row, leaving or entering, node]: how often that degree constraint is subtracted."""
    least: Ints
    local: Bools
    """Valid in some branches only."""
    idle: Ints
    """For how many solves its dual has been 0."""

    def are_among(self, cuts: set[Cut]) -> Bools:
        return np.array([cut in cuts for cut in self.cut], np.bool_)

    def entries(self, arcs: Ints) -> Entries:
        terms = Terms.of(self.cut.tolist(), self.less.shape[2])
        return _entries(terms, terms.crossed_by(arcs), self.less, arcs)


def sparsest_rows(
    cuts: Sequence[Cut], size: int, local: bool | Bools, arcs: Ints
) -> tuple[Rows, Entries]:
    """The arcs from A to B are all that leave A less the rest, and likewise for entering B."""
    terms, count = Terms.of(cuts, size), len(cuts)
    crossed = terms.crossed_by(arcs)
    sides = np.stack([terms.tails, terms.heads], axis=1)
    degrees = np.array([np.bincount(ends, minlength=size) for ends in arcs])
    totals = (sides * degrees).sum(axis=2)
    pays = totals.min(axis=1) < 2 * np.count_nonzero(crossed, axis=1)
    taken_off = pays[:, None] & (totals.argmin(axis=1)[:, None] == [0, 1])
    less = terms.add_up(sides & taken_off[:, :, None])
    less[:, 0, -1] = less[:, 1, 0] = 0
    least = np.array([cut.sign * cut.count for cut in cuts], np.int64) - less.sum(axis=(1, 2))
    idle = np.zeros(count, np.int64)
    rows = Rows(np.fromiter(cuts, np.object_), less, least, np.full(count, local), idle)
    return rows, _entries(terms, crossed, less, arcs)


def _entries(terms: Terms, crossed: Bools, less: NDArray[np.int16], arcs: Ints) -> Entries:
    taken_off: Entries = less[:, 0].take(arcs[0], 1) + less[:, 1].take(arcs[1], 1)
    return terms.add_up(crossed) - taken_off


def compressed(matrix: NDArray[Any]) -> tuple[int, Ints, Ints, Reals]:
    """For HiGHS: the number of entries, each line's first, and the entries' places and values."""
    cells, width = np.flatnonzero(matrix != 0), matrix.shape[1]
    starts = np.searchsorted(cells, width * np.arange(len(matrix)))
    return len(cells), starts, cells % width, matrix.take(cells).astype(np.float64)
