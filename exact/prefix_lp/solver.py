"""Solve the prefix LP in rounds: iterations of PDHG and new cuts in turn, and then new arcs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Bools, Ints, Numbers, Reals, row_blocks
from seqopt.algorithms.pdhg import NO_MIXTURE, Mixture, Point, Staircase, improve
from seqopt.core.budget import Budget
from seqopt.core.jit.simd import LANES
from seqopt.exact.arc_bound import cheapest_arcs_in
from seqopt.exact.prefix_lp.cuts import Cuts, Prefixes, no_cuts, renewed, violated_cuts
from seqopt.exact.prefix_lp.pricing import Prices, price
from seqopt.exact.prefix_lp.program import (
    LONGEST,
    ONE,
    Arcs,
    Lengths,
    fixed_point_lengths,
    joined,
    moved,
)
from seqopt.exact.prefix_lp.rows import Rows
from seqopt.instances.routing.form import Routing

_NEIGHBOURS = 5
_ITERATIONS, _PERIODS_A_PASS = 200, 3
_LEAST_PRIMAL_SCALE, _NODE_SCALE = 0.05, 0.5
_NEGLIGIBLE_DUAL, _REGRET_TO_ENTER, _REGRET_TO_LEAVE = 0.02, 0.2, 1.0  # of a node's `spacing`


class Duals(NamedTuple):
    """A bound and the duals that give it, in the units of the objective."""

    bound: float
    by_node: Reals
    cuts: Cuts


def bytes_needed(size: int) -> int:
    return 4 * size**2 + 40_000 * size


class PrefixLp:
    """Bounds the sum of the lengths of all prefixes. The `rows` must have some weight to serve."""

    _passes_a_round = 2
    """They share the round's iterations, and each begins with new cuts."""
    _dual_scale = 0.3

    def __init__(self, form: Routing, rows: Rows, budget: Budget) -> None:
        self._flag, self._rng = budget.flag, np.random.default_rng(budget.seed)
        self._route = route = budget.best.solution if budget.best else np.arange(form.size)
        along = form.cost[route[:-1], route[1:]] if budget.best else 2 * cheapest_arcs_in(form)
        self._typical = float(along[np.isfinite(along)].mean()) or 1.0
        self._lengths = fixed_point_lengths(form, self._typical)
        self._rows, self._unit = rows, np.float64(rows.period * self._typical)
        self._values = self._rows.values_along(route)
        self._duals = np.zeros(self._rows.right.shape, np.float32)
        self._cuts = no_cuts(form.size)
        self._shares = np.ones(1, np.float32)
        self._passes = 0
        nearest, self._spacing = _nearest_tails(self._lengths)
        self._arcs = self._first_arcs(nearest)

    def advance(self) -> Duals | None:
        """One round. Returns None if the run was stopped."""
        if (prices := self._round()) is None:
            return None
        cuts = self._cuts._replace(dual=self._cuts.dual * self._unit)
        return Duals(float(prices.bound * self._unit), prices.by_node * self._unit, cuts)

    def _round(self) -> Prices | None:
        for _ in range(self._passes_a_round):
            if self._flag[0]:
                return None
            if self._passes:
                self._renew_cuts()
            self._iterate()
            self._passes += 1
        arcs, cuts = self._arcs, self._cuts
        prices = price(self._lengths, self._rows, self._duals, arcs, cuts, self._route, self._flag)
        if prices is not None:
            self._renew_arcs(prices)
        return prices

    def _mixture(self) -> Mixture:
        """Its rows are numbered as in `Prices.paid`."""
        return NO_MIXTURE

    def _first_arcs(self, nearest: Ints) -> Arcs:
        """The route's, and those between near nodes in both directions."""
        route, size = self._route, len(self._route)
        near = nearest.ravel(), np.repeat(np.arange(size), nearest.shape[1])
        ends = np.hstack([near, near[::-1], (route[:-1], route[1:]), (route[1:], route[:-1])])
        tail, head = np.unique(ends[:, self._lengths[tuple(ends)] < LONGEST], axis=1)
        taken = self._values[head] * self._on_route(tail, head)[:, None]
        return Arcs(tail, head, taken, np.zeros_like(taken))

    def _on_route(self, tail: Ints, head: Ints) -> Bools:
        position = np.argsort(self._route)
        return np.asarray(position[head] == position[tail] + 1)

    def _iterate(self) -> None:
        rows, arcs, cuts = self._rows, self._arcs, self._cuts
        first_arc, first_cut = len(rows.right), len(rows.right) + len(arcs.tail)
        parts = rows.entries, rows.arc_entries(arcs), moved(cuts.node_entries(), first_cut)
        on_cuts = cuts.arc_entries(arcs.tail, arcs.head)
        options, row, kind = self._mixture()
        lp = Staircase(
            np.append(np.zeros(2 * rows.size), self._lengths[arcs.tail, arcs.head] / ONE),
            joined([*parts, moved(on_cuts, first_cut, 2 * rows.size)]),
            np.pad(rows.right, ((0, len(arcs.tail) + len(cuts.node)), (0, 0))),
            rows.equations,
            Mixture(options, row + len(arcs.tail) * (row >= first_arc), kind),
        )
        start = Point(
            np.vstack([self._values, arcs.taken]),
            np.vstack([self._duals, arcs.dual, cuts.dual]),
            self._shares,
        )
        iterations = _ITERATIONS // self._passes_a_round
        values, duals, self._shares = improve(lp, start, self._scales(), iterations, self._flag)
        self._values, taken = np.split(values, [2 * rows.size])
        self._duals, arc_duals, cut_duals = np.split(duals, [first_arc, first_cut])
        self._arcs = arcs._replace(taken=taken, dual=arc_duals)
        self._cuts = cuts._replace(dual=cut_duals)

    def _scales(self) -> Point:
        """How far the values and the duals are expected to move: more if they are large already."""
        arcs, cuts, rows, spacing = self._arcs, self._cuts, self._rows, self._spacing
        nodes = np.full_like(self._values, _NODE_SCALE)
        by_row = np.concatenate([rows.dual_scales(spacing), spacing[arcs.head], spacing[cuts.node]])
        grown = np.vstack([abs(self._duals), arcs.dual, cuts.dual / self._dual_scale])
        grown[: rows.equations] = 0
        duals = self._dual_scale * (by_row[:, None] + grown).astype(np.float32)
        values = np.vstack([nodes, arcs.taken + _LEAST_PRIMAL_SCALE])
        return Point(values, duals, _NODE_SCALE * (self._shares + _LEAST_PRIMAL_SCALE))

    def _renew_cuts(self) -> None:
        rows, (tail, head, taken, _) = self._rows, self._arcs
        prefixes = Prefixes(tail, head, taken, self._values[: rows.size], rows.ends(self._values))
        turns = range(_PERIODS_A_PASS * (self._passes - 1), _PERIODS_A_PASS * self._passes)
        found = self._violated_cuts(prefixes, turns)
        self._cuts = renewed(self._cuts, found, _NEGLIGIBLE_DUAL * self._spacing)

    def _violated_cuts(self, prefixes: Prefixes, turns: range) -> list[Cuts]:
        return violated_cuts(prefixes, turns, self._rng, self._flag)

    def _renew_arcs(self, prices: Prices) -> None:
        """The route's arcs stay, so that the LP has a solution."""
        arcs, spacing = self._arcs, self._spacing
        kept = (arcs.taken[:, -1] > 1e-3) | (prices.regret < _REGRET_TO_LEAVE * spacing[arcs.head])
        kept |= self._on_route(arcs.tail, arcs.head)
        head = np.flatnonzero(prices.missing_regret < _REGRET_TO_ENTER * spacing)
        zeros = np.zeros((len(head), LANES), np.float32)
        new = Arcs(prices.missing_tail[head], head, zeros, zeros)
        columns: Iterator[tuple[Numbers, Numbers]] = zip(arcs, new, strict=True)
        self._arcs = Arcs(*(np.concatenate([old[kept], more]) for old, more in columns))


def _nearest_tails(lengths: Lengths) -> tuple[Ints, Reals]:
    """For each node the tails of the shortest arcs into it, and a length that is usual near it."""
    size = len(lengths)
    count = min(_NEIGHBOURS, size - 1)
    nearest = np.vstack(
        [np.argpartition(lengths[:, heads].T, count)[:, :count] for heads in row_blocks(size)]
    )
    near = lengths[nearest, np.arange(size)[:, None]]
    usual = np.where(near < LONGEST, near / ONE, 1.0).mean(axis=1)
    return nearest, 0.3 + 0.5 * usual.clip(max=size)
