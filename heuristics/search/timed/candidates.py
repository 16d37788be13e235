"""For each node, the near successors that the windows allow."""

from typing import Any, NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Bools, Ints, Numbers, Reals, row_blocks
from seqopt.core.budget import Budget
from seqopt.core.building import watched
from seqopt.heuristics.search.candidates import nearest
from seqopt.heuristics.search.costs import CostMap
from seqopt.heuristics.search.data import TAIL
from seqopt.instances.routing.form import Routing

_CANDIDATES = 10
_WAITING_SHARE = 0.2  # how much waiting counts in the choice
_NEAR_IN_SPACE, _NEAR_IN_TIME = 40, 20


class Candidates(NamedTuple):
    entry: Reals  # (n,) the cheapest arc into each node
    heads: Ints  # (n, k)
    excess: Reals  # (n, k) their costs less the `entry`: rising, and infinite where a list ends


def from_the_matrix(form: Routing, tight: Routing, budget: Budget) -> Candidates:
    """Or `OutOfTime`. `tight` has the same routes as the form, and may be narrower."""
    size, everyone = form.size, slice(None)

    def in_time(rows: slice) -> Reals:
        return _in_time(tight, rows, everyone, form.cost[rows], tight.usable[rows])

    entry = np.full(size, float(form.horizon))
    for rows in watched(row_blocks(size), budget):
        np.minimum(entry, in_time(rows).min(axis=0), out=entry)
    blocks = watched(row_blocks(size), budget)
    chosen = [_choose(tight, rows, everyone, in_time(rows), entry) for rows in blocks]
    return Candidates(entry, *map(np.vstack, zip(*chosen, strict=True)))


def on_the_map(form: Routing, costs: CostMap) -> Candidates:
    """Of the nodes that lie nearest, and those whose windows come next."""
    nodes, everyone = np.arange(form.size)[:, None], slice(None)
    in_space = nearest(costs, costs.big_m, (form.size, _NEAR_IN_SPACE), 1)[0][TAIL]
    by_time = np.argsort(np.add(*form.windows), kind="stable")
    turns = np.argsort(by_time)[:, None] + np.arange(_NEAR_IN_TIME) - _NEAR_IN_TIME // 4
    heads = np.sort(np.hstack([in_space, by_time.take(turns, mode="clip")]), axis=1)
    usable = (costs.between(nodes, heads) < costs.big_m) & (np.diff(heads, prepend=-1) > 0)
    cost = _in_time(form, everyone, heads, form.between(nodes, heads)[0], usable)
    entry = np.full(form.size, float(form.horizon))
    np.minimum.at(entry, heads, cost)
    columns, excess = _choose(form, everyone, heads, cost, entry)
    return Candidates(entry, np.take_along_axis(heads, columns, axis=1), excess)


def _in_time(form: Routing, tails: slice, heads: Any, cost: Numbers, usable: Bools) -> Reals:
    """The costs, with infinity for the arcs that no route on time can take."""
    earliest, latest = form.windows
    fits = earliest[tails, None] + cost <= latest[heads] * (1 + 1e-12)
    return np.where(usable & fits, cost, np.inf)


def _choose(
    form: Routing, tails: slice, heads: Any, cost: Reals, entry: Reals
) -> tuple[Ints, Reals]:
    """For each row, the columns with the least excess and waiting, sorted by their excess."""
    (earliest, latest), count = form.windows, min(_CANDIDATES, form.size)
    excess = cost - entry[heads]
    waiting = np.maximum(0, earliest[heads] - cost - latest[tails, None])
    near = np.argpartition(excess + _WAITING_SHARE * waiting, count - 1, axis=1)[:, :count]
    rising = np.argsort(np.take_along_axis(excess, near, axis=1), axis=1, kind="stable")
    columns = np.take_along_axis(near, rising, axis=1)
    return columns, np.take_along_axis(excess, columns, axis=1)
