"""The arcs of a normal form, and the large form that computes them only when they are read."""

from functools import cached_property
from typing import Any

import numpy as np

from seqopt.algorithms.arrays import Bools, Ints, Numbers, blocks_in, in_bands
from seqopt.instances.routing.arcs import Points
from seqopt.instances.routing.data import RoutingData
from seqopt.instances.routing.form import Routing

DUMMY = -1
"""Stands for a free start, a free end or the return of a closed tour."""


class FormArcs:
    """An arc costs its length, and the times for `leaving` its tail and `arriving` at its head."""

    def __init__(self, problem: RoutingData, nodes: Ints) -> None:
        self.lengths, self.dtype, self.size = problem.arcs, problem.dtype, len(nodes)
        self.places = nodes.copy()
        if problem.closed:
            self.places[-1] = problem.depot or 0
        self.arriving: Numbers = np.where(nodes == DUMMY, 0, problem.processing[nodes])
        self.leaving: Numbers = problem.service[nodes].astype(problem.dtype)
        self.leaving[0] += problem.processing[nodes[0]]

    def matrices(self, threads: int) -> tuple[Numbers, Bools]:
        """`Routing.cost` and `Routing.allowed`."""
        size, nodes = self.size, np.arange(self.size)
        cost, allowed = np.empty((size, size), self.dtype), np.empty((size, size), np.bool_)
        stays = self.arriving.any() or self.leaving.any()

        def fill(band: slice) -> None:
            for rows in blocks_in(band, size):
                cost[rows], allowed[rows] = self.lengths.table(self.places[rows], self.places)
                if stays:
                    cost[rows] += self.arriving
                    cost[rows] += self.leaving[rows, None]
                    cost[rows] *= allowed[rows]

        in_bands(fill, size, threads)
        ends = np.array([[0], [size - 1]])
        for special in (ends, nodes), (nodes, ends), (nodes, nodes):
            cost[special], allowed[special] = self.between(*special)
        return cost, allowed

    def between(self, tails: Ints, heads: Ints) -> tuple[Numbers, Bools]:
        """Single cells of the `matrices`."""
        last, origins, targets = self.size - 1, self.places[tails], self.places[heads]
        lengths, allowed = self.lengths.between(origins, targets)
        cost = lengths.astype(self.dtype) + self.arriving[heads] + self.leaving[tails]
        cost = np.where(origins == DUMMY, self.arriving[heads], cost)
        allowed = allowed | (origins == DUMMY) | (targets == DUMMY)
        allowed &= (tails != heads) & (heads != 0) & (tails != last)
        allowed &= (tails != 0) | (heads != last) | (last == 1)
        return np.where(allowed & (targets != DUMMY), cost, 0), allowed


class MapRouting(Routing):
    """A large form on coordinates. It builds `cost` and `allowed` when they are first read.

    That takes seconds at 10,000 nodes, and the search and the first bound do without them.
    """

    arcs: FormArcs
    points: Points

    def __new__(cls, *_arcs: FormArcs, **fields: Any) -> Any:
        """`dataclasses.replace` passes the matrices, and gets a plain form."""
        return Routing(**fields) if "cost" in fields else super().__new__(cls)

    def __init__(self, arcs: FormArcs, **fields: Any) -> None:
        vars(self).update(vars(Routing(cost=np.empty(0), allowed=np.empty(0, np.bool_), **fields)))
        vars(self).update(arcs=arcs, points=arcs.lengths)
        del vars(self)["cost"], vars(self)["allowed"]

    def __repr__(self) -> str:
        return f"MapRouting({self.kind!r}, size={self.size})"

    @cached_property
    def _matrices(self) -> tuple[Numbers, Bools]:
        return self.arcs.matrices(threads=1)

    @cached_property
    def cost(self) -> Numbers:
        return self._matrices[0]

    @cached_property
    def allowed(self) -> Bools:
        return self._matrices[1]

    @property
    def size(self) -> int:
        return self.arcs.size

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(self.arcs.dtype)

    @cached_property
    def has_forbidden_arcs(self) -> bool:
        return False

    @cached_property
    def usable_count(self) -> int:
        return sum(bits.bit_count() for bits in self.followers)

    def between(self, tails: Ints, heads: Ints) -> tuple[Numbers, Bools]:
        return self.arcs.between(tails, heads)

    def _longest_arcs(self) -> Numbers:
        """By the diagonal of a box round the points. No great circle is twice its chord."""
        sides = np.ptp(self.points.positions(), axis=0, keepdims=True)
        longest = self.points.costs_of(2 * np.linalg.norm(sides, axis=1)).astype(self.dtype)
        return np.asarray(longest + self.arcs.leaving + self.arcs.arriving.max())
