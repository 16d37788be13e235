"""Connectivity cuts. Each has a set of nodes without the start, and holds in every period.

A *prefix cut* says that the prefix enters the set for as long as it visits the cut's node. A
*window cut* says the same of the stretch between two periods, unless that begins inside the set.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from seqopt.algorithms.arrays import Bools, Ints, Numbers, Reals
from seqopt.algorithms.connectivity import unreached_sets
from seqopt.algorithms.pdhg import PERIODS, Entries
from seqopt.core.budget import StopFlag
from seqopt.core.jit.simd import LANES
from seqopt.exact.prefix_lp.program import entries, joined

_VIOLATION = 0.04
_SHUFFLE = 0.03  # nodes of about equal demand come in a new order each time, and give other sets
_IDLE_ROUNDS = 2
_PERIOD_STRIDE = 4  # has no factor in common with the number of periods, so all have their turn


class Cuts(NamedTuple):
    """A pool of cuts, a row each."""

    members: csr_array
    node: Ints
    window: Bools
    dual: Numbers
    idle: Ints
    """For how many rounds the duals have been next to 0."""

    def node_entries(self) -> Entries:
        rows, window = np.arange(len(self.node)), self.window
        earlier = entries(rows[window], self.node[window], lag=1)
        return joined([entries(rows, self.node, -1.0), earlier])

    def arc_entries(self, tail: Ints, head: Ints) -> Entries:
        """The arcs that enter a set count; in a window cut, less those that had left it before."""
        size, count = self.members.shape[1], len(tail)
        places = np.append(head, tail), np.tile(np.arange(count), 2)
        incidence = csr_array((np.repeat([1, -1], count), places), shape=(size, count))
        crossing = (self.members @ incidence).tocoo()
        cut, arc, sign = crossing.row, crossing.col, crossing.data
        kept = (sign > 0) | self.window[cut]
        return entries(cut[kept], arc[kept], sign[kept], sign[kept] < 0)


def no_cuts(size: int) -> Cuts:
    return fresh_cuts(csr_array((0, size), dtype=np.int64), np.zeros(0, np.int64), window=False)


def fresh_cuts(members: csr_array, node: Ints, window: bool) -> Cuts:
    count = len(node)
    dual = np.zeros((count, LANES), np.float32)
    return Cuts(members, node, np.full(count, window), dual, np.zeros(count, np.int64))


class Prefixes(NamedTuple):
    """A fractional solution: the mean prefix of each period."""

    tail: Ints
    head: Ints
    taken: Numbers
    visited: Numbers
    ends: Numbers
    """[node, period]: the share of the prefixes that end in the node."""


def periods_of(turns: range) -> list[int]:
    return [PERIODS - turn * _PERIOD_STRIDE % PERIODS for turn in turns]


def violated_cuts(
    prefixes: Prefixes, turns: range, rng: np.random.Generator, flag: StopFlag
) -> list[Cuts]:
    """Those of one period for each turn. A cut that is found in one is then there for all."""
    periods = periods_of(turns)
    stretches = [(0, period) for period in periods]
    if turns.stop > PERIODS:  # the prefix cuts come first
        stretches += [(period - 1, period) for period in periods[1:] if period > 1]
    return [_separate(prefixes, since, until, rng, flag) for since, until in stretches]


def _separate(
    prefixes: Prefixes, since: int, until: int, rng: np.random.Generator, flag: StopFlag
) -> Cuts:
    """The cuts that the stretch between two periods violates; from period 0 it is the prefix."""
    tail, head, taken, visited, ends = prefixes
    demand = visited[:, until] - visited[:, since] - np.float64(_VIOLATION)
    supply = ends[:, since].clip(min=0).astype(np.float64)
    supply[0], demand[0] = np.inf, 0
    order = np.argsort(_SHUFFLE * rng.random(len(demand)) - demand)
    sinks, capacity = order[demand[order] > 0], taken[:, until] - taken[:, since]
    first, item = unreached_sets((tail, head), capacity, supply, demand, sinks, flag)
    members = csr_array((np.ones_like(item), item, first), shape=(len(first) - 1, len(demand)))
    return fresh_cuts(members, item[first[:-1]], window=since > 0)


def renewed(pool: Cuts, found: list[Cuts], negligible: Reals) -> Cuts:
    """Drop the cuts whose duals stay below their node's `negligible`, and add the new ones once."""
    idle = np.where(pool.dual.max(axis=1) > negligible[pool.node], 0, pool.idle + 1)
    members, *columns = zip(
        _chosen(pool._replace(idle=idle), idle < _IDLE_ROUNDS), *found, strict=True
    )
    cuts = Cuts(vstack(members, "csr"), *map(np.concatenate, columns))
    marks = np.random.default_rng(0).integers(2**40, size=(2, len(negligible)))
    digest = cuts.members @ marks[0] + marks[1, cuts.node] + cuts.window
    return _chosen(cuts, np.sort(np.unique(digest, return_index=True)[1]))


def _chosen(cuts: Cuts, rows: Bools | Ints) -> Cuts:
    members, node, window, dual, idle = cuts
    return Cuts(members[rows], node[rows], window[rows], dual[rows], idle[rows])
