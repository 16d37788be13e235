"""Minimum cuts in the support of a fractional solution."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.core.jit.compiled import kernel, routine, stopped

if TYPE_CHECKING:
    from seqopt.core.budget import StopFlag

Roles = NDArray[np.int8]

FREE, SOURCE, TARGET, BLOCKED = range(4)
VIOLATION = 1e-3
"""A cut that is broken by less is not worth a row."""

_EMPTY = 1e-7


class _Graph(NamedTuple):
    """Each arc beside its reverse, sorted by tail."""

    first: NDArray[np.int64]
    head: NDArray[np.int64]
    reverse: NDArray[np.int64]
    capacity: NDArray[np.float64]


class _Work(NamedTuple):
    residual: NDArray[np.float64]
    came_by: NDArray[np.int64]
    queue: NDArray[np.int64]


def short_cuts(
    tails: NDArray[np.int64],
    heads: NDArray[np.int64],
    capacity: NDArray[np.float64],
    roles: Roles,
    demands: NDArray[np.float64],
    flag: "StopFlag",
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """The questions whose demand cannot flow, and for each the source side of a minimum cut.

    A question is a row of `roles`. Its flow goes from sources to targets, around blocked nodes.
    """
    used = capacity > _EMPTY
    count, size = int(used.sum()), roles.shape[1]
    starts = np.concatenate([tails[used], heads[used]])
    order = np.argsort(starts, kind="stable")
    graph = _Graph(
        np.searchsorted(starts[order], np.arange(size + 1)),
        np.concatenate([heads[used], tails[used]])[order],
        np.argsort(order)[(order + count) % max(1, 2 * count)],
        np.concatenate([capacity[used], np.zeros(count)])[order],
    )
    work = _Work(np.empty(2 * count), np.empty(size, np.int64), np.empty(size, np.int64))
    sides = np.zeros(roles.shape, np.bool_)
    _answer(graph, work, np.ascontiguousarray(roles), demands - VIOLATION, sides, flag)
    short = np.flatnonzero(sides.any(axis=1))
    return short, sides[short]


@kernel
def _answer(
    graph: _Graph,
    work: _Work,
    roles: Roles,
    demands: NDArray[np.float64],
    sides: NDArray[np.bool_],
    flag: "StopFlag",
) -> None:
    for question in range(len(roles)):
        for arc in range(len(work.residual)):
            work.residual[arc] = graph.capacity[arc]
        missing = demands[question]
        while missing > 0 and not stopped(flag):
            target = _search(graph, work, roles[question])
            if target < 0:
                for node in range(len(work.came_by)):
                    sides[question, node] = work.came_by[node] >= -1
                break
            missing -= _augment(graph, work, target)


@routine
def _search(graph: _Graph, work: _Work, role: Roles) -> int:
    """A nearest target in the residual graph, or −1. `came_by` is −1 at sources, −2 if unseen."""
    queued = 0
    for node in range(len(role)):
        work.came_by[node] = -2
        if role[node] == SOURCE:
            work.came_by[node] = -1
            work.queue[queued] = node
            queued += 1
    done = 0
    while done < queued:
        node = work.queue[done]
        done += 1
        for arc in range(graph.first[node], graph.first[node + 1]):
            head: int = graph.head[arc]
            if work.residual[arc] > _EMPTY and work.came_by[head] == -2 and role[head] != BLOCKED:
                work.came_by[head] = arc
                if role[head] == TARGET:
                    return head
                work.queue[queued] = head
                queued += 1
    return -1


@routine
def _augment(graph: _Graph, work: _Work, target: int) -> float:
    """Send all that fits along the path that `_search` found."""
    amount, arc = np.inf, work.came_by[target]
    while arc >= 0:
        amount = min(amount, work.residual[arc])
        arc = work.came_by[graph.head[graph.reverse[arc]]]
    arc = work.came_by[target]
    while arc >= 0:
        work.residual[arc] -= amount
        work.residual[graph.reverse[arc]] += amount
        arc = work.came_by[graph.head[graph.reverse[arc]]]
    return amount
