"""Covering cuts: the prefix enters a set of nodes once any order that needs one of them has begun.

Without them, a tenth of a tour could stand for a tenth of the orders. Their node is the start,
which is never visited, so that only the chains' demand is left on the right side.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from seqopt.algorithms.arrays import Ints, Reals
from seqopt.algorithms.sparse_rows import SparseRows, sparse_rows
from seqopt.core.jit.compiled import inline, kernel
from seqopt.exact.prefix_lp.cuts import Cuts, Prefixes, fresh_cuts
from seqopt.exact.prefix_lp.woct.chains import total_met

_VIOLATION = 0.03
_LARGEST_SET = 24
_EMPTY = 0.004
WHOLE = 2**20


class Begun(NamedTuple):
    """Sets of orders, and for what share of a period just those have begun."""

    sets: Ints
    share: Ints
    """In parts of `WHOLE`."""


class _Support(NamedTuple):
    """The arcs that are taken, each from both of its ends."""

    at: SparseRows
    other: Ints
    taken: Reals
    visited: Reals


def needing_orders(cuts: Cuts, owners: Ints) -> Ints:
    """For each cut, the set of the orders that need any of their nodes."""
    sets: Ints = np.bitwise_or.reduceat(owners[cuts.members.indices], cuts.members.indptr[:-1])
    return sets


def violated_covering_cuts(prefixes: Prefixes, period: int, owners: Ints, begun: Begun) -> Cuts:
    size, taken = len(owners), prefixes.taken[:, period]
    used = (taken > _EMPTY) & (prefixes.tail > 0)
    tail, head = prefixes.tail[used], prefixes.head[used]
    support = _Support(
        sparse_rows(size, np.append(tail, head)),
        np.append(head, tail),
        np.tile(taken[used], 2).astype(np.float64),
        prefixes.visited[:, period].astype(np.float64),
    )
    grown, lengths = np.empty((size, _LARGEST_SET), np.int64), np.zeros(size, np.int64)
    _grow_sets(support, owners, begun, grown, lengths)
    item, first = grown[np.arange(_LARGEST_SET) < lengths[:, None]], np.cumsum(lengths[lengths > 0])
    members = csr_array((np.ones_like(item), item, np.append(0, first)), shape=(len(first), size))
    return fresh_cuts(members, np.zeros(len(first), np.int64), window=False)


@kernel
def _grow_sets(support: _Support, owners: Ints, begun: Begun, grown: Ints, lengths: Ints) -> None:
    """From each node, add the neighbour that leaves the least slack, again and again. Of the sets
    that arise, keep the one that is most violated for its size."""
    link, near = np.zeros(len(owners)), np.empty(len(owners), np.int64)
    for seed in range(1, len(owners)):
        near[0], link[seed], count = seed, 1e-9, 1
        entering, orders, best = 0.0, 0, _VIOLATION
        for size in range(1, _LARGEST_SET + 1):
            node, least = -1, np.inf
            for other in near[:count]:
                demand = total_met(begun.sets, begun.share, orders | owners[other]) / WHOLE
                slack = support.visited[other] - link[other] - demand
                if slack < least:
                    node, least = other, slack
            if node < 0:
                break
            if size > 1 and -(entering + least) > best * size**0.5:
                best, lengths[seed] = -(entering + least) / size**0.5, size
            entering += support.visited[node] - link[node]
            grown[seed, size - 1], orders, link[node] = node, orders | owners[node], -np.inf
            count = _add_links(support, node, link, near, count)
        for other in near[:count]:
            link[other] = 0


@inline
def _add_links(support: _Support, node: int, link: Reals, near: Ints, count: int) -> int:
    """`link` is the flow between a node and the set, and `near` lists those that have any."""
    for place in range(support.at.first[node], support.at.first[node + 1]):
        arc = support.at.item[place]
        other = support.other[arc]
        if not link[other]:
            near[count], count = other, count + 1
        link[other] += support.taken[arc]
    return count
