"""The bound that any duals give, over all arcs and not only those that the LP holds.

The rows `entered` and "taken never falls" are not dualised but kept: each node picks one arc into
it and the period from which that arc is taken, or none. The other rows are paid for by their duals.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from seqopt.algorithms.arrays import Bools, Ints, Reals
from seqopt.algorithms.pdhg import PERIODS
from seqopt.algorithms.sparse_rows import SparseRows, rows_of, sparse_rows
from seqopt.core.budget import StopFlag
from seqopt.core.jit.compiled import inline, kernel, stopped
from seqopt.core.jit.simd import LANES, Singles
from seqopt.exact.prefix_lp.cuts import Cuts
from seqopt.exact.prefix_lp.program import ONE, Arcs, Lengths, joined, moved
from seqopt.exact.prefix_lp.rows import Rows

_LARGEST_DUAL = 2**14  # so that all sums of duals are exact, in floating point too
ROUNDING = 1e-9
"""Of the sum of the magnitudes: far more than the weights' rounding in the rows can have added."""
_NEVER = 2**62


class Prices(NamedTuple):
    """Amounts are in typical arcs. A regret is how much more an arc costs its head than the best
    arc that the LP holds, or than staying unvisited."""

    bound: float
    """On the sum of the periods' mean lengths."""
    by_node: Reals
    """What each node adds to the bound: much like a multiplier of "visit it once"."""
    regret: Reals
    """By arc of the LP."""
    missing_tail: Ints
    """By node: the best arc into it that the LP lacks."""
    missing_regret: Reals
    paid: Reals
    """The duals of the rows and then of the cuts, as the bound has them: whole, in `ONE`ths."""


class _Tolls(NamedTuple):
    """In period p, the reduced cost of the arc (i, j) is its length + `out`[p, i] + `into`[p, j],
    plus `inside`[p, s] for each set s that holds both ends."""

    out: Ints
    into: Ints
    inside: Ints
    members: SparseRows
    sets_of: SparseRows


class _Found(NamedTuple):
    held: Ints
    missing: Ints
    missing_tail: Ints


def price(
    lengths: Lengths,
    rows: Rows,
    duals: Singles,
    arcs: Arcs,
    cuts: Cuts,
    order: Ints,
    flag: StopFlag,
) -> Prices | None:
    """`duals` are those of `rows`. It is fastest if `order` has near nodes side by side.

    Returns None if the run was stopped.
    """
    size, first_cut = rows.size, len(duals)
    paid = _fixed_point(np.vstack([duals, cuts.dual]), rows)
    row, column, lag, value = joined([rows.entries, moved(cuts.node_entries(), first_cut)])
    now_and_next = np.vstack([paid, np.roll(paid, -1, axis=1)])
    matrix = csr_array((value, (column, row + lag * len(paid))), shape=(2 * size, 2 * len(paid)))
    visited, served = np.split(-(matrix @ now_and_next), 2)
    entering = paid[first_cut:]
    leaving = -np.roll(entering, -1, axis=1) * cuts.window[:, None]
    sets_of = cuts.members.T.tocsr()
    amounts = (
        paid[size : 2 * size] - sets_of @ leaving,
        visited - sets_of @ entering,
        entering + leaving,
    )
    out, into, inside = (np.floor(amount.T).astype(np.int64, order="C") for amount in amounts)
    tolls = _Tolls(out, into, inside, rows_of(cuts.members), rows_of(sets_of))
    found = _Found(
        np.empty(len(arcs.tail), np.int64), np.full(size, _NEVER), np.zeros(size, np.int64)
    )
    _price_arcs(lengths, tolls, order, sparse_rows(size, arcs.tail), arcs.head, found, flag)
    if flag[0]:
        return None
    best = np.zeros(size, np.int64)
    np.minimum.at(best, arcs.head, found.held)
    by_node = np.minimum(best, found.missing) + served[:, 1:].clip(max=0).sum(axis=1)
    total = (paid[:first_cut] * rows.right).sum() + by_node.sum()
    total -= ROUNDING * (abs(total) + (abs(matrix) @ abs(now_and_next)).sum())
    regret = (found.held - best[arcs.head]) / ONE
    missing_regret = (found.missing - best) / ONE
    return Prices(total / ONE, by_node / ONE, regret, found.missing_tail, missing_regret, paid)


def _fixed_point(duals: Singles, rows: Rows) -> Reals:
    """Whole numbers with the signs that a bound needs, and 0 for what is not dualised."""
    paid = np.rint(np.nan_to_num(duals).clip(-_LARGEST_DUAL, _LARGEST_DUAL) * np.float64(ONE))
    paid[rows.equations :] = paid[rows.equations :].clip(min=0)
    paid[: rows.size] = paid[:, 0] = 0
    whole: Reals = paid
    return whole


@kernel
def _price_arcs(
    lengths: Lengths,
    tolls: _Tolls,
    order: Ints,
    leaving: SparseRows,
    heads: Ints,
    found: _Found,
    flag: StopFlag,
) -> None:
    """Tail by tail. `tolls.into` is changed, to hold the sets of the tail at hand too."""
    size = len(order)
    total, least = np.empty(size, np.int64), np.empty(size, np.int64)
    holder, counted = np.full(tolls.inside.shape[1], -1), np.zeros(tolls.inside.shape[1], np.bool_)
    previous = order[0]
    for tail in order:
        if stopped(flag):
            return
        for place in range(tolls.sets_of.first[tail], tolls.sets_of.first[tail + 1]):
            holder[tolls.sets_of.item[place]] = tail
        _switch_sets(tolls, tail, tail, holder, counted)
        _switch_sets(tolls, previous, tail, holder, counted)
        previous = tail
        _cheapest_starts(lengths, tolls, tail, total, least)
        for place in range(leaving.first[tail], leaving.first[tail + 1]):
            arc = leaving.item[place]
            found.held[arc], least[heads[arc]] = least[heads[arc]], _NEVER
        least[tail] = _NEVER
        for head in range(1, size):
            if least[head] < found.missing[head]:
                found.missing[head], found.missing_tail[head] = least[head], tail


@inline
def _switch_sets(tolls: _Tolls, node: int, tail: int, holder: Ints, counted: Bools) -> None:
    """Of the sets that hold `node`, count in `tolls.into` just those that hold `tail`."""
    for place in range(tolls.sets_of.first[node], tolls.sets_of.first[node + 1]):
        cut = tolls.sets_of.item[place]
        if counted[cut] != (holder[cut] == tail):
            counted[cut] = not counted[cut]
            for period in range(1, LANES):
                change = tolls.inside[period, cut] * (2 * counted[cut] - 1)
                if change:
                    for member in range(tolls.members.first[cut], tolls.members.first[cut + 1]):
                        tolls.into[period, tolls.members.item[member]] += change


@inline
def _cheapest_starts(lengths: Lengths, tolls: _Tolls, tail: int, total: Ints, least: Ints) -> None:
    """For each head, the least reduced cost of taking the arc from some period to the last."""
    for head in range(len(total)):
        total[head], least[head] = 0, _NEVER
    for period in range(PERIODS, 0, -1):
        out = tolls.out[period, tail]
        for head in range(len(total)):
            total[head] += lengths[tail, head] + out + tolls.into[period, head]
            least[head] = min(least[head], total[head])
