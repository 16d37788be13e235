"""The dynamic program, pruned by duals and cut to a width that grows until nothing is cut.

A pass proves the least promise among the states that it cuts off, and often finds a better route.
"""

from collections.abc import Callable, Generator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.bitsets import pack
from seqopt.exact.dp import layers
from seqopt.exact.dp.layers import Moves, Sweep
from seqopt.exact.tsppc.duals import Duals, OutOfBudget, price
from seqopt.exact.tsppc.ledger import Ledger, Steps, Units
from seqopt.exact.tsppc.lookahead import Guide, Neighbours, Scratch, Tolls, expand
from seqopt.exact.tsppc.ordering import Ordering

SOURCE = "bounded dp"
GROWTH = 4

_NEIGHBOURS = 24
_FIRST_WIDTH = 16
_CANDIDATE_BYTES = 2 * layers.MOVE_BYTES
_BOTH_WAYS_WIDTH = 20_000
_STATES_IN_AN_ITERATION = 2000
_SETS_AT_A_TIME = 50_000
_MOST_PRICES = 28
"""In size × `top`. The rest of the ledger's 32 is for a state's costs and reduced costs."""


def widen(ledger: Ledger, duals: Callable[[], Duals], memory: int) -> Steps:
    """Ever wider passes, with the latest duals. Wide ones run only the way that proves more."""
    ordering = Ordering(ledger.form.precedences, ledger.form.before)
    proven, width = {False: 0, True: 0}, _FIRST_WIDTH
    while True:
        latest = duals()
        ways = sorted(proven, key=proven.__getitem__, reverse=True)
        for backward in ways if width < _BOTH_WAYS_WIDTH else ways[:1]:
            beam = Beam(ledger, ordering, latest, backward, memory)
            proven[backward] = yield from beam.run(width)
            ledger.prove(proven[backward], SOURCE)
            if beam.spent:
                return
        width *= GROWTH


class Beam:
    """Passes in one direction, over the routes that keep an ordering."""

    def __init__(
        self, ledger: Ledger, ordering: Ordering, duals: Duals, backward: bool, memory: int
    ) -> None:
        self._ledger, self._backward, self._memory = ledger, backward, memory
        pairs = ledger.size - 1 - ordering.pairs[:, ::-1] if backward else ordering.pairs
        self._network = layers.network_of(ledger.size, pairs)
        self._guide = _guide(ledger, ordering, duals, backward)
        self.spent = False
        """A wider pass would prove no more, or would not fit."""

    def run(self, width: int) -> Generator[float, None, int]:
        """One pass, and the bound that it proves."""
        try:
            return (yield from self._sweep(width))
        except (layers.NoRoom, MemoryError):
            self.spent = True
            return 0

    def _sweep(self, width: int) -> Generator[float, None, int]:
        ledger = self._ledger
        sweep = Sweep(self._network, ledger.cost.dtype, self._memory, ledger.budget.flag)
        cut_off = ledger.top
        for _ in range(1, ledger.size):
            moves, limit = yield from self._best_moves(sweep, width)
            cut_off = min(cut_off, limit)
            if not len(moves.node):
                self.spent = cut_off >= ledger.cutoff
                return cut_off
            sweep.advance(moves, len(moves.node) * _CANDIDATE_BYTES)
            if ledger.budget.flag[0]:
                raise OutOfBudget
        route, value = sweep.route(), int(sweep.layer.value[0])
        ledger.offer(ledger.size - 1 - route[::-1] if self._backward else route, SOURCE)
        self.spent = cut_off >= value
        return min(cut_off, value)

    def _best_moves(self, sweep: Sweep, width: int) -> Generator[float, None, tuple[Moves, int]]:
        """The most promising moves out of the layer, and a limit that all others reach."""
        ledger, layer = self._ledger, sweep.layer
        room = min(sweep.fanout, 2 * width) + ledger.size
        sweep.reserve(room * (layers.MOVE_BYTES + 32))
        moves, promise = layers.empty_moves(room, ledger.cost.dtype), np.empty(room, np.int64)
        scratch = Scratch(*np.zeros((3, ledger.size), np.int64))
        limit, row, count = ledger.cutoff, 0, 0
        while row < len(layer.key):
            start = row
            part = layer._replace(key=layer.key[: row + _SETS_AT_A_TIME])
            row, count = expand(
                self._guide, part, row, moves, promise, count, limit, scratch, ledger.budget.flag
            )
            if count > width and (row == len(layer.key) or count + ledger.size > room):
                limit = _keep_best(moves, promise[:count], width)
                count = width
            yield 0.01 + (row - start) / _STATES_IN_AN_ITERATION
        return moves.first(count), limit


def _keep_best(moves: Moves, promise: Units, width: int) -> int:
    """Move the best to the front, in their order, and return the least promise of the others."""
    limit = int(np.partition(promise, width)[width])
    keep = promise < limit
    keep[np.flatnonzero(promise == limit)[: width - np.count_nonzero(keep)]] = True
    kept = np.flatnonzero(keep)
    for array in (*moves, promise):
        array[:width] = array[kept]
    return limit


def _guide(ledger: Ledger, ordering: Ordering, duals: Duals, backward: bool) -> Guide:
    """Going backward is going forward in the mirror image, where node k is node size − 1 − k."""
    if duals.magnitude > _MOST_PRICES * ledger.size * ledger.top:
        duals = price(ledger, duals.arcs, duals.leave, [])
    reduced = np.full_like(ledger.cost, ledger.top)
    reduced[tuple(duals.arcs)] = np.minimum(duals.reduced, ledger.top)
    reduced[ordering.after] = ledger.top
    cost, before, leave, enter = ledger.cost, ordering.before, duals.leave, duals.enter
    amount, sets = duals.legs()
    starts, ends, tails, heads = sets.transpose(1, 0, 2)
    if backward:
        cost, before, reduced = _mirror(cost), _mirror(before), _mirror(reduced)
        leave, enter = enter[::-1].copy(), leave[::-1].copy()
        starts, ends, tails = ends[:, ::-1], starts[:, ::-1], heads[:, ::-1]
    guards = ends & before[:, :-1].any(axis=1)
    tolls = Tolls(amount, pack(starts), pack(ends), pack(guards), pack(tails))
    return Guide(
        np.ascontiguousarray(cost), leave, enter, _nearest(reduced.T), _nearest(reduced), tolls
    )


def _mirror(matrix: NDArray[Any]) -> NDArray[Any]:
    return matrix[::-1, ::-1].T


def _nearest(reduced: Units) -> Neighbours:
    nodes = np.ascontiguousarray(np.argsort(reduced, axis=1)[:, :_NEIGHBOURS])
    return Neighbours(nodes, np.ascontiguousarray(np.take_along_axis(reduced, nodes, axis=1)))
