"""The least that any chain pays, by a DP over the sets of orders.

A set pays the duals of all the sets that it meets. The fast zeta transform (Yates 1937) sums them
for a *block* of sets at a time, which differ only in their lowest bits.
"""

from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Ints, Reals
from seqopt.algorithms.bitsets import lowest
from seqopt.core.budget import StopFlag
from seqopt.core.jit.compiled import inline, kernel, stopped
from seqopt.core.jit.simd import LANES
from seqopt.exact.prefix_lp.woct.chains import Tariff, due_by, step_costs

BYTES_PER_SET = 8
_BLOCK_BITS = 9


class _Missed(NamedTuple):
    sets: Ints
    amounts: Reals
    """`LANES` periods for each set: due from any set of orders that is disjoint from it."""


def cheapest_up_to(tariff: Tariff, flag: StopFlag) -> Reals | None:
    """By set: the least cost of serving its orders first. None if the run was stopped."""
    bits = min(len(tariff.weights), _BLOCK_BITS)
    weights = (np.arange(1 << bits)[:, None] >> np.arange(bits) & 1) @ tariff.weights[:bits]
    so_far = np.zeros(1 << len(tariff.weights))
    duals = tariff.covering.T.astype(np.float64)
    # A set pays all duals, less those whose set it misses. Every set misses the empty one.
    missed = _Missed(np.append(tariff.sets, 0), np.append(-duals, duals.sum(axis=0)))
    _fill(tariff, missed, weights, so_far, flag)
    return None if flag[0] else so_far


def cheap_steps(
    tariff: Tariff, so_far: Reals, most: float, count: int
) -> tuple[Ints, Ints, Reals] | None:
    """The steps of the chains that cost at `most` so much, first ones first: the sets before them,
    their orders and their costs. None if there are more than `count`."""
    sets, to_go, found = np.array([len(so_far) - 1]), np.zeros(1), []
    for _ in tariff.weights:
        row, order = np.nonzero(sets[:, None] >> np.arange(len(tariff.weights)) & 1)
        if (count := count - len(row)) < 0:
            return None
        done = sets[row] ^ 1 << order
        cost = step_costs(tariff, done, order)
        onward = cost + to_go[row]
        cheap = so_far[done] + onward <= most
        found.append((done[cheap], order[cheap], cost[cheap]))
        sets, which = np.unique(done[cheap], return_inverse=True)
        to_go = np.full(len(sets), np.inf)
        np.minimum.at(to_go, which, onward[cheap])
    done, order, cost = map(np.concatenate, zip(*reversed(found), strict=True))
    return done, order, cost


def cheapest_chain(tariff: Tariff, so_far: Reals) -> Ints:
    done, chain = len(so_far) - 1, np.empty(len(tariff.weights), np.int64)
    for turn in reversed(range(len(chain))):
        orders = np.flatnonzero(done >> np.arange(len(chain)) & 1)
        before = done ^ 1 << orders
        best = (so_far[before] + step_costs(tariff, before, orders)).argmin()
        chain[turn], done = orders[best], before[best]
    return chain


@kernel
def _fill(
    tariff: Tariff, missed: _Missed, low_weights: Ints, so_far: Reals, flag: StopFlag
) -> None:
    size, weights = len(low_weights), tariff.weights
    met = np.empty((size, LANES))
    flat = met.reshape(-1)
    for first in range(0, len(so_far), size):
        if stopped(flag):
            return
        _sum_met(missed, first, flat)
        block, high_weight = so_far[first : first + size], 0
        for order in range(len(weights)):
            high_weight += weights[order] * (first >> order & 1)
        for low in range(first == 0, size):
            block[low] = np.inf
        # One earlier block at a time: together, they would evict each other from the cache.
        for last in range(len(weights)):
            if first >> last & 1:
                before, place = so_far[first ^ 1 << last :], high_weight - weights[last]
                for low in range(size):
                    cost = _begin(tariff, met[low], last, place + low_weights[low])
                    block[low] = min(block[low], before[low] + cost)
        for low in range(first == 0, size):
            least, left, end = block[low], low, high_weight + low_weights[low]
            while left:
                last = lowest(left)
                cost = _begin(tariff, met[low], last, end - weights[np.uint64(last)])
                least = min(least, block[np.uint64(low ^ left & -left)] + cost)
                left &= left - 1
            block[low] = least + due_by(tariff, met[low], end)


@inline
def _begin(tariff: Tariff, sums: Reals, order: int, place: int) -> float:
    """The cost of a step, but for what is due up to its end."""
    cost: float = tariff.serving[np.uint64(order), np.uint64(place)]
    return cost - due_by(tariff, sums, place)


@inline
def _sum_met(missed: _Missed, first: int, met: Reals) -> None:
    """For each set of the block that begins with `first`, the duals of the sets that it meets.

    That is a sum over the supersets of its bits. `met` is flat, so that the sums run over spans.
    """
    full = len(met) // LANES - 1
    for cell in range(len(met)):
        met[cell] = 0.0
    for index, orders in enumerate(missed.sets):
        if not orders & first:
            _add(met, LANES * (~orders & full), missed.amounts, LANES * index, LANES)
    span = LANES
    while span < len(met):
        for start in range(0, len(met), 2 * span):
            _add(met, start, met, start + span, span)
        span *= 2


@inline
def _add(target: Reals, to: int, source: Reals, start: int, count: int) -> None:
    for cell in range(count):
        target[np.uint64(to + cell)] += source[np.uint64(start + cell)]
