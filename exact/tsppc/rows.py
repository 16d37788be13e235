"""The cuts of the linear relaxation, as rows with few entries."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.exact.tsppc.cuts import Cut, Terms
from seqopt.exact.tsppc.flows import Ints, Truths

Entries = NDArray[np.int16]


@dataclass
class Rows:
    """Each array has one item for each row."""

    cut: NDArray[np.object_]
    less: Entries
    """How often each node's rows for leaving and entering are taken off, for fewer entries."""
    least: Ints
    local: Truths
    """Valid in some branches only."""
    idle: Ints
    """For how many solves it has borne no toll."""

    def __len__(self) -> int:
        return len(self.cut)

    def __getitem__(self, chosen: Truths) -> "Rows":
        return Rows(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def __add__(self, other: "Rows") -> "Rows":
        names = (field.name for field in fields(self))
        return Rows(*(np.concatenate([getattr(self, n), getattr(other, n)]) for n in names))

    def are_among(self, cuts: set[Cut]) -> Truths:
        return np.array([cut in cuts for cut in self.cut], np.bool_)

    def entries(self, arcs: Ints) -> Entries:
        """[row, arc]"""
        terms = Terms.of(self.cut.tolist(), self.less.shape[2])
        return _entries(terms, terms.crossed_by(arcs), self.less, arcs)


class Basis(NamedTuple):
    """Where the simplex method stood, in terms that outlast the rows and columns."""

    arcs: Ints
    """The basic columns."""
    others: Truths
    """Is the phantom route basic, and the slack of each row for leaving or entering a node?"""
    cuts: NDArray[np.object_]
    """The rows whose slack is not basic."""
    local: Truths


def sparsest_rows(
    cuts: Sequence[Cut], size: int, local: bool | Truths, arcs: Ints
) -> tuple[Rows, Entries]:
    """The rows of some cuts, and their entries.

    The arcs from A to B are all that leave A less the rest, and likewise for entering B.
    """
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
    rows = Rows(
        np.fromiter(cuts, np.object_, count),
        less,
        least,
        np.full(count, local),
        np.zeros(count, np.int64),
    )
    return rows, _entries(terms, crossed, less, arcs)


def _entries(terms: Terms, crossed: Truths, less: Entries, arcs: Ints) -> Entries:
    taken_off: Entries = less[:, 0].take(arcs[0], 1) + less[:, 1].take(arcs[1], 1)
    return terms.add_up(crossed) - taken_off
