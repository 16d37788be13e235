"""What a chain pays for its demands at given duals, and a local search for cheap chains."""

from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Bools, Ints, Reals
from seqopt.algorithms.pdhg import PERIODS
from seqopt.core.jit.compiled import inline, kernel, routine
from seqopt.core.jit.simd import LANES
from seqopt.exact.prefix_lp.woct.rows import OrderRows


class Tariff(NamedTuple):
    """The duals of the rows on which a chain makes demands. All are ≥ 0."""

    weights: Ints
    period: Ints
    part: Reals
    """A place lies so many whole periods, and this part of the next, from the beginning."""
    serving: Reals
    """[order, place]: due if the order begins there. Infinite if it may not."""
    sets: Ints
    covering: Ints
    """[period, set]: due up to the end of the period, if an order of the set has begun."""


def tariff_of(rows: OrderRows, allowed: Bools, serving: Reals, sets: Ints, paid: Reals) -> Tariff:
    """The duals are whole, and by period: `serving` for each order, and `paid` for each of `sets`.

    `allowed` is [order, place].
    """
    period = rows.periods.astype(np.int64).clip(max=PERIODS - 1)
    part = rows.periods - period
    up_to = serving.cumsum(axis=1)[:, period] + part * serving[:, period + 1]
    ends = (np.arange(len(period)) + rows.weights[:, None]).clip(max=len(period) - 1)
    by_place = np.where(allowed, np.take_along_axis(up_to, ends, axis=1) - up_to, np.inf)
    dear = paid.any(axis=1) & (sets > 0)
    sets, kind = np.unique(sets[dear], return_inverse=True)
    covering = np.zeros((LANES, len(sets)), np.int64)
    np.add.at(covering.T, kind, paid[dear].astype(np.int64).cumsum(axis=1))
    return Tariff(rows.weights, period, part, np.ascontiguousarray(by_place), sets, covering)


@inline
def due_by(tariff: Tariff, sums: Reals, place: int) -> float:
    """From what is due up to the end of each period."""
    period = np.uint64(tariff.period[np.uint64(place)])
    low, high = sums[period], sums[period + np.uint64(1)]
    due: float = low + tariff.part[np.uint64(place)] * (high - low)
    return due


@routine
def _step_cost(tariff: Tariff, begun: int, order: int, place: int, sums: Reals) -> float:
    """`begun` includes the order. `sums` is scratch."""
    end = place + tariff.weights[order]
    for period in range(tariff.period[place], tariff.period[end] + 2):
        sums[period] = total_met(tariff.sets, tariff.covering[period], begun)
    cost: float = tariff.serving[order, place]
    return cost + due_by(tariff, sums, end) - due_by(tariff, sums, place)


@inline
def total_met(sets: Ints, amounts: Ints, orders: int) -> int:
    """The sum of the amounts of the sets that hold any of the `orders`."""
    total = 0
    for index in range(len(sets)):
        total += amounts[index] * (sets[index] & orders != 0)
    return total


def step_costs(tariff: Tariff, done: Ints, orders: Ints) -> Reals:
    """Of serving each of the `orders` after its set in `done`."""
    costs = np.empty(done.size)
    _fill_step_costs(tariff, done.ravel(), orders.ravel(), costs)
    return costs.reshape(done.shape)


@kernel
def _fill_step_costs(tariff: Tariff, done: Ints, orders: Ints, costs: Reals) -> None:
    sums = np.empty(LANES)
    for step, order in enumerate(orders):
        place = 0
        for other, weight in enumerate(tariff.weights):
            place += weight * (done[step] >> other & 1)
        costs[step] = _step_cost(tariff, done[step] | 1 << order, order, place, sums)


def chain_costs(tariff: Tariff, chains: Ints) -> Reals:
    done = np.cumsum(1 << chains, axis=1) - (1 << chains)
    costs: Reals = step_costs(tariff, done, chains).sum(axis=1)
    return costs


@kernel
def improve_chains(tariff: Tariff, chains: Ints, turns: Ints) -> None:
    """In each chain, reinsert the orders that stand at its `turns`, one after the other."""
    sums = np.empty(LANES)
    for index in range(len(chains)):
        for turn in turns[index]:
            _reinsert(tariff, chains[index], turn, sums)


@inline
def _reinsert(tariff: Tariff, chain: Ints, turn: int, sums: Reals) -> None:
    """Take an order out, and put it where the chain costs the least."""
    moved, bit = chain[turn], 1 << chain[turn]
    for later in range(turn, len(chain) - 1):
        chain[later] = chain[later + 1]
    begun, place, without = 0, 0, 0.0
    best, least = 0, _step_cost(tariff, bit, moved, 0, sums)
    for passed in range(1, len(chain)):
        order = chain[passed - 1]
        begun |= 1 << order
        least += _step_cost(tariff, begun | bit, order, place + tariff.weights[moved], sums)
        without += _step_cost(tariff, begun, order, place, sums)
        place += tariff.weights[order]
        cost = without + _step_cost(tariff, begun | bit, moved, place, sums)
        if cost < least:
            best, least = passed, cost
    for later in range(len(chain) - 1, best, -1):
        chain[later] = chain[later - 1]
    chain[best] = moved
