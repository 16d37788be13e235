"""Inequalities over the arcs, and the search for those that a fractional route breaks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.spanning_trees import kruskal
from seqopt.exact.tsppc.flows import Ints, Truths, thin_cuts
from seqopt.exact.tsppc.ledger import Ledger
from seqopt.exact.tsppc.legs import legs_across
from seqopt.exact.tsppc.ordering import Ordering

WHOLE = 1e-6
"""A flow this near to a whole number counts as whole."""

_MARGIN = 0.04
_MOST_CUTS = 40
_PAIRS_FOR_A_NODE = 6
_CHAINS_FOR_A_NODE, _MOST_CHAINS = 2, 150


class Point(NamedTuple):
    """A fractional route: the tails and the heads of its arcs, and their flows."""

    arcs: Ints
    flow: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Cut:
    """sign × Σ over the terms k of x(tails[k] → heads[k]) ≥ sign × `count`."""

    tails: Truths
    heads: Truths
    count: int
    sign: int = 1
    legs: Truths | None = None
    """[leg, starts or ends, node]. If given, there is one term, and each leg must cross it.

    A leg is the part of a route from the last of its starts to the first of its ends, which all
    follow them.
    """

    @cached_property
    def key(self) -> tuple[bytes, int, int]:
        return self.tails.tobytes() + self.heads.tobytes(), self.count, self.sign

    def shortfall(self, point: Point) -> float:
        crossed = self.tails[:, point.arcs[0]] & self.heads[:, point.arcs[1]]
        return float(self.sign * (self.count - (crossed * point.flow).sum()))


class Terms(NamedTuple):
    """The terms of several cuts, one cut after the other."""

    tails: Truths
    heads: Truths
    counts: Ints
    """For each cut, the number of its terms."""
    signs: NDArray[np.int16]

    @classmethod
    def of(cls, cuts: Sequence[Cut], size: int) -> "Terms":
        none = np.zeros((0, size), np.bool_)
        tails = [cut.tails for cut in cuts]
        return cls(
            np.concatenate([none, *tails]),
            np.concatenate([none, *(cut.heads for cut in cuts)]),
            np.fromiter(map(len, tails), np.int64),
            np.array([cut.sign for cut in cuts], np.int16),
        )

    def crossed_by(self, arcs: Ints) -> Truths:
        """[term, arc]"""
        crossed: Truths = self.tails.take(arcs[0], 1) & self.heads.take(arcs[1], 1)
        return crossed

    def add_up(self, marks: Truths) -> NDArray[np.int16]:
        """For each cut, its sign times the sum of its terms' marks."""
        first = np.cumsum(self.counts) - self.counts
        sums: NDArray[np.int16] = marks[first].astype(np.int16)
        for cut in np.flatnonzero(self.counts > 1):
            sums[cut] = marks[first[cut] : first[cut] + self.counts[cut]].sum(axis=0)
        sums[self.signs < 0] *= -1
        return sums


class Separator:
    """Finds subtour, predecessor, successor and cycle-breaking cuts, all as cuts across legs."""

    def __init__(self, ledger: Ledger, ordering: Ordering) -> None:
        self._ledger, self._rng, self._ordering = ledger, ledger.rng, ordering
        self._pairs, self._before, self._after = ordering.pairs, ordering.before, ordering.after
        inner = np.arange(1, ledger.size - 1)
        self._legs = np.column_stack([inner, np.full_like(inner, ledger.size - 1)])
        if len(self._pairs):
            self._legs = np.vstack([self._legs, np.column_stack([np.zeros_like(inner), inner])])

    def cuts(self, point: Point, combs: bool) -> list[Cut]:
        size = self._ledger.size
        if point.flow.sum() <= size - 1.5:  # the phantom route has a share
            return []
        return self._crossings(point, max(_MOST_CUTS, size // 4)) + (
            blossoms(point, size) if combs else []
        )

    def _crossings(self, point: Point, most: int) -> list[Cut]:
        """Broken cuts. If a whole point is no feasible route, there is at least one."""
        size = self._ledger.size
        pairs = self._pairs[self._rng.permutation(len(self._pairs))[: _PAIRS_FOR_A_NODE * size]]
        singles = np.concatenate([self._legs, pairs])
        singles = singles[self._rng.permutation(len(singles)), None]
        cuts = self._across(point, singles, most)
        if len(cuts) < most // 2 and len(pairs):
            doubles = self._double_trips(min(_CHAINS_FOR_A_NODE * size, _MOST_CHAINS))
            cuts += self._across(point, doubles, most // 2)
        return list({cut.key: cut for cut in cuts}.values())

    def _double_trips(self, count: int) -> Ints:
        """Two legs in a row, from random chains a < b < c: between them, and to or from an end."""
        pairs = self._pairs
        a, b = pairs[self._rng.integers(len(pairs), size=count)].T
        later, earlier = self._one_of(self._before, b), self._one_of(self._after, a)
        chains = np.hstack([[a, b, later], [earlier, a, b]])
        a, b, c = chains[:, (chains > 0).all(axis=0)]
        onward = np.column_stack([a, b, c, np.full_like(a, self._ledger.size - 1)])
        trips = np.vstack([onward, np.column_stack([np.zeros_like(a), a, b, c])])
        _, distinct = np.unique(trips @ self._ledger.size ** np.arange(4), return_index=True)
        shuffled: Ints = trips[self._rng.permutation(distinct)]
        return shuffled.reshape(-1, 2, 2)

    def _one_of(self, relation: Truths, nodes: Ints) -> Ints:
        """For each node a random inner one that it is related to, or 0."""
        shuffled = np.append(0, self._rng.permutation(self._ledger.size - 2) + 1)
        related = relation[:, shuffled]
        related[:, 0] = False
        chosen: Ints = shuffled[related.argmax(axis=1)[nodes]]
        return chosen

    def _across(self, point: Point, trips: Ints, most: int) -> list[Cut]:
        flag = self._ledger.budget.flag
        found, _, sides = thin_cuts(*point, self._before, trips, _MARGIN, most, flag)
        sides = sides.reshape(-1, self._ledger.size)
        distinct = np.fromiter({side.tobytes(): k for k, side in enumerate(sides)}.values(), int)
        sides = sides[distinct]
        legs, avoided = legs_across(self._ordering, trips[found[distinct // 2]], sides)
        tails, heads = (sides & ~avoided)[:, None], (~sides & ~avoided)[:, None]
        return [
            Cut(tail.copy(), head.copy(), len(own), legs=own.copy())
            for tail, head, own in zip(tails, heads, legs, strict=True)
        ]


def edges_of(point: Point, size: int) -> Point:
    """The point without directions, as a tour in which the last node is node 0 again."""
    ends = np.sort(point.arcs % (size - 1), axis=0)
    codes, edge = np.unique(ends[0] * size + ends[1], return_inverse=True)
    return Point(np.array(np.divmod(codes, size)), np.bincount(edge, point.flow).astype(np.float64))


def tour_sets(size: int, groups: list[Ints]) -> Truths:
    """A row for each group of the tour's nodes, in which the last node goes with node 0."""
    sets = np.zeros((len(groups), size), np.bool_)
    for row, group in zip(sets, groups, strict=True):
        row[group] = True
    sets[:, -1] = sets[:, 0]
    return sets


def blossoms(point: Point, size: int) -> list[Cut]:
    """Broken combs whose handle is a component of the fractional edges, and whose teeth are edges.

    A tour leaves a handle and an odd number k of disjoint teeth at least (3k + 1) / 2 times.
    """
    edges, flow = edges_of(point, size)
    fractional = np.flatnonzero(flow < 1 - WHOLE)
    _, label = kruskal(size, edges[0], edges[1], fractional)
    full = edges[:, flow >= 1 - WHOLE]
    cuts = []
    for component in np.unique(label[edges[0, fractional]]):
        handle = label == component
        teeth = full[:, handle[full[0]] != handle[full[1]]]
        handle |= np.bincount(teeth.ravel(), minlength=size) > 1
        teeth = teeth[:, handle[teeth[0]] != handle[teeth[1]]]
        count = teeth.shape[1]
        if count >= 3 and count % 2 and len(np.unique(teeth)) == 2 * count:
            sets = tour_sets(size, [np.flatnonzero(handle), *teeth.T])
            cuts.append(Cut(sets, ~sets, (3 * count + 1) // 2))
    return [cut for cut in cuts if cut.shortfall(point) > _MARGIN]
