"""The cheapest ng-route with windows (Baldacci, Mingozzi and Roberti 2012), by backward labelling.

An ng-route may skip nodes and repeat them. It remembers a visited node for as long as it stays
among nodes that have it as a neighbour, and cannot return to a node that it remembers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.arrays import Ints, Reals
from seqopt.algorithms.bitsets import lowest
from seqopt.core.budget import StopFlag
from seqopt.core.jit.compiled import inline, kernel, stopped

LABEL_BYTES = 128
"""For a settled label, a queued one, and the copy in the completion bounds."""


class Grid(NamedTuple):
    """A form whose times are rounded down to ticks, so that every route stays feasible.

    The arcs into node j are those from `first[j]` to `first[j + 1]`, by rising `arrival`.
    """

    first: Ints
    tail: Ints
    ticks: Ints
    arrival: Ints
    """[arc]: the earliest tick at which it can end."""
    length: Reals
    """[arc]: what it adds to the objective."""
    earliest: Ints
    latest: Ints
    weight: Reals
    """[node]: the cost of each tick that it completes after its `due`."""
    due: Reals
    step: int
    """A weighted node is priced at the earliest of this many ticks."""


class Neighbourhoods(NamedTuple):
    """A label's memory is a bit set over the neighbours of its node."""

    neighbours: Ints
    """[node, place]: a neighbour, or −1 after the last."""
    bit: NDArray[np.int16]
    """[node, other]: 2 ** the place of `other` among the node's neighbours, or 0."""
    first: Ints
    """[node]: where its cells, one for each memory, begin in a table."""


class Paths(NamedTuple):
    """Labels: paths from `node`, completed by `tick`, to the end, by way of the label `parent`."""

    node: Ints
    tick: Ints
    memory: Ints
    parent: Ints
    cost: Reals
    """Of the path after `node`, less the multipliers."""


class Queue(NamedTuple):
    """The labels that wait, in a linked list for each tick. The last list has the free entries."""

    entries: Paths
    link: Ints
    head: Ints
    used: Ints
    """[0]: how many entries have ever been used."""


class Cells(NamedTuple):
    """For each node and memory, what dominates a new label."""

    settled: Reals
    """The least cost of a settled label that remembers no more."""
    queued: Reals
    queued_tick: Ints


def empty_paths(count: int) -> Paths:
    return Paths(*np.empty((4, count), np.int64), np.empty(count))  # type: ignore[call-arg]


@inline
def _write(
    paths: Paths, at: int, node: int, tick: int, memory: int, parent: int, cost: float
) -> None:
    paths.node[at], paths.tick[at], paths.memory[at] = node, tick, memory
    paths.parent[at], paths.cost[at] = parent, cost


@inline
def _push(queue: Queue, node: int, tick: int, memory: int, parent: int, cost: float) -> None:
    entry = queue.head[-1]
    if entry >= 0:
        queue.head[-1] = queue.link[entry]
    else:
        entry = queue.used[0]
        queue.used[0] += 1
    _write(queue.entries, entry, node, tick, memory, parent, cost)
    queue.link[entry], queue.head[tick] = queue.head[tick], entry


@inline
def _pop(queue: Queue, tick: int) -> tuple[int, int, int, float]:
    entry, entries = queue.head[tick], queue.entries
    queue.head[tick] = queue.link[entry]
    queue.link[entry], queue.head[-1] = queue.head[-1], entry
    return entries.node[entry], entries.memory[entry], entries.parent[entry], entries.cost[entry]


@inline
def _settle(ng: Neighbourhoods, cells: Cells, node: int, memory: int, cost: float) -> None:
    """Enter a cost under every superset of a memory."""
    first, superset = ng.first[node], memory
    while first + superset < ng.first[node + 1]:
        cells.settled[first + superset] = min(cells.settled[first + superset], cost)
        superset = (superset + 1) | memory


@inline
def _extend(
    grid: Grid,
    ng: Neighbourhoods,
    cells: Cells,
    queue: Queue,
    paths: Paths,
    label: int,
    tick: int,
    cost: float,
) -> None:
    """Queue the undominated extensions of a label, which costs `cost` with its own node."""
    node, memory = paths.node[label], paths.memory[label]
    for arc in range(grid.first[node], grid.first[node + 1]):
        if grid.arrival[arc] > tick:
            break
        tail, total = grid.tail[arc], cost + grid.length[arc]
        if ng.bit[node, tail] & memory or total >= cells.settled[ng.first[tail]]:
            continue
        kept, rest = np.int64(ng.bit[tail, node]), memory
        while rest:
            kept |= ng.bit[tail, ng.neighbours[node, lowest(rest)]]
            rest &= rest - 1
        cell, leave = ng.first[tail] + kept, min(grid.latest[tail], tick - grid.ticks[arc])
        if total >= cells.settled[cell]:
            continue
        if total < cells.queued[cell]:
            cells.queued[cell], cells.queued_tick[cell] = total, leave
        elif leave <= cells.queued_tick[cell]:
            continue
        _push(queue, tail, leave, kept, label, total)  # type: ignore[arg-type]


@kernel
def label_backward(
    grid: Grid,
    ng: Neighbourhoods,
    multiplier: Reals,
    cells: Cells,
    queue: Queue,
    paths: Paths,
    flag: StopFlag,
) -> tuple[int, int]:
    """Settle all undominated labels into `paths`, by falling tick.

    A weighted node is cheaper if it is earlier, so its label is queued again for each earlier
    `step`, as its own parent. It returns the number of labels, or −1 if it is stopped or they do
    not fit, and the number of extensions.
    """
    count, extensions, end = 0, 0, len(multiplier) - 1
    _push(queue, end, grid.latest[end], 0, -1, 0.0)
    for tick in range(grid.latest[end], -1, -1):
        while queue.head[tick] >= 0:
            if max(count, queue.used[0] + len(multiplier)) >= len(queue.link) or stopped(flag):
                return -1, extensions
            node, memory, label, cost = _pop(queue, tick)
            least = cells.settled[ng.first[node] + memory]
            is_repeat = label >= 0 and paths.node[label] == node
            if cost > least or (cost == least and not is_repeat):
                continue
            if not is_repeat:
                _write(paths, count, node, tick, memory, label, cost)
                _settle(ng, cells, node, memory, cost)
                label, count = count, count + 1
            priced_at = max(grid.earliest[node], tick - grid.step + 1)
            price = grid.weight[node] * max(0.0, priced_at - grid.due[node])
            if price > 0 and priced_at > grid.earliest[node]:
                _push(queue, node, priced_at - 1, memory, label, cost)
            _extend(grid, ng, cells, queue, paths, label, tick, cost + price - multiplier[node])
            extensions += 1
    return count, extensions
