"""The least that any chain pays, by a DP over the sets of orders.

A set pays the duals of all the sets that it meets. The fast zeta transform (Yates 1937) sums them
for a *block* of sets at a time, which differ only in their lowest bits.
"""

import numpy as np

from seqopt.algorithms.arrays import Ints, Reals
from seqopt.algorithms.bitsets import lowest
from seqopt.core.budget import StopFlag
from seqopt.core.jit.compiled import inline, kernel, stopped
from seqopt.core.jit.simd import LANES
from seqopt.exact.prefix_lp.woct.chains import Tariff, due_by, step_costs

BYTES_PER_SET = 8
_BLOCK_BITS = 9


def cheapest_up_to(tariff: Tariff, flag: StopFlag) -> Reals | None:
    """By set: the least cost of serving its orders first. None if the run was stopped."""
    bits = min(len(tariff.weights), _BLOCK_BITS)
    weights = (np.arange(1 << bits)[:, None] >> np.arange(bits) & 1) @ tariff.weights[:bits]
    so_far = np.zeros(1 << len(tariff.weights))
    _fill(tariff, weights, so_far, flag)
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
def _fill(tariff: Tariff, low_weights: Ints, so_far: Reals, flag: StopFlag) -> None:
    size, weights = len(low_weights), tariff.weights
    met, duals = np.empty((size, LANES)), np.empty((len(tariff.sets), LANES))
    for index in range(len(duals)):
        for period in range(LANES):
            duals[index, period] = tariff.covering[period, index]
    for first in range(0, len(so_far), size):
        if stopped(flag):
            return
        _sum_met(tariff.sets, duals, first, met)
        high_weight = 0
        for order in range(len(weights)):
            high_weight += weights[order] * (first >> order & 1)
        for low in range(first == 0, size):
            done, end, sums = first + low, high_weight + low_weights[low], met[low]
            least, left = np.inf, done
            while left:
                last = np.uint64(lowest(left))
                place = end - weights[last]
                cost = so_far[np.uint64(done ^ left & -left)] - due_by(tariff, sums, place)
                least = min(least, cost + tariff.serving[last, np.uint64(place)])
                left &= left - 1
            so_far[done] = least + due_by(tariff, sums, end)


@inline
def _sum_met(sets: Ints, duals: Reals, first: int, met: Reals) -> None:
    """For each set of the block that begins with `first`, the duals of the `sets` that it meets.

    That is all duals, less those whose set misses it: a sum over the supersets of its bits.
    """
    size = len(met)
    for low in range(size):
        for period in range(LANES):
            met[low, period] = 0.0
    for index, orders in enumerate(sets):
        if not orders & first:
            _add(met[~orders & size - 1], -1.0, duals[index])
        _add(met[size - 1], 1.0, duals[index])
    bit = 1
    while bit < size:
        for low in range(size):
            if low & bit:
                _add(met[low ^ bit], 1.0, met[low])
        bit *= 2


@inline
def _add(target: Reals, sign: float, source: Reals) -> None:
    for period in range(LANES):
        target[period] += sign * source[period]
