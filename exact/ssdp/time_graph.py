"""The time-indexed graph: a state for each node and completion time (Tanaka and Araki 2013).

The full graph has an arc for each time and pair of nodes, which is too many to store. So it is
walked implicitly, and only the walks that are shortest under given multipliers are kept.
"""

from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Ints, Numbers
from seqopt.core.budget import StopFlag
from seqopt.core.jit.compiled import inline, kernel, stopped
from seqopt.exact.ssdp.graph import LARGEST_TERM, SHAVE, UNREACHABLE, Graph, empty_graph
from seqopt.instances.routing.form import NOISE, Routing

_BINS = 1024


class TimeGrid(NamedTuple):
    """A form with its times in steps. A cell (t, j) stands for node j completed at step t."""

    duration: Ints
    """[i, j]: at least 1 between inner nodes, and beyond the grid if the arc is not usable."""
    earliest: Ints
    latest: Ints
    price: Ints
    """[t, j]: what that completion adds to the objective, in the units of `Scaling`."""


def time_grid(form: Routing, step: float, scale: float) -> TimeGrid:
    """With every time rounded down, so that no route costs more on the grid than it truly does.

    An order's weight is spread over its nodes, none of which completes after the order.
    """
    earliest, latest = ((window // step).astype(np.int64) for window in form.windows)
    steps = int(latest.max()) + 1
    times: Numbers = np.arange(steps) * step * (1 if form.integral else 1 - 10 * NOISE)
    share = form.order_weight / np.bincount(form.memberships[:, 0]) * (scale * SHAVE)
    price = np.zeros((steps, form.size))
    for order, node in form.memberships:
        price[:, node] += share[order] * np.maximum(0, times - form.due[order])
    duration = np.where(form.usable, form.cost // step, steps).astype(np.int64)
    return TimeGrid(duration, earliest, latest, np.minimum(price, LARGEST_TERM).astype(np.int64))


def coarsened(grid: TimeGrid, factor: int) -> TimeGrid:
    """With durations rounded to the nearest step, so it gives multipliers but no bound."""
    duration = np.maximum(1, (grid.duration + factor // 2) // factor)
    duration[grid.duration >= len(grid.price)] = len(grid.price)
    price = np.ascontiguousarray(grid.price[::factor])
    return TimeGrid(duration, grid.earliest // factor, grid.latest // factor, price)


class Core(NamedTuple):
    """The walks of a grid that cost at most `cutoff` under some multipliers."""

    graph: Graph
    bound: int
    """No walk of the whole grid costs less."""
    cutoff: int


def shortest_walks(
    grid: TimeGrid, multipliers: Ints, cutoff: int, most_arcs: int, flag: StopFlag
) -> Core | None:
    """The cutoff is lowered until the graph has at most `most_arcs`. None if that fails."""
    ahead = np.full(grid.price.shape, UNREACHABLE)
    _fill_ahead(grid, multipliers, ahead, flag)
    least, total = int(ahead[0, 0]), int(multipliers.sum())
    width = max(0, cutoff - total - least) // _BINS + 1

    def forward(margin: int, graph: Graph) -> Ints:
        counts = np.zeros(_BINS, np.int64)
        _forward(grid, multipliers, ahead, margin, width, counts, graph, flag)
        return counts.cumsum()

    arcs = forward(cutoff - total - least, empty_graph(0, 0))
    bins = max(1, int(np.searchsorted(arcs, most_arcs, "right")))
    cutoff = min(cutoff, least + total + bins * width - 1)
    if flag[0] or arcs[bins - 1] > most_arcs:
        return None
    graph = empty_graph(grid.price.size + 2, int(arcs[bins - 1]))
    forward(cutoff - total - least, graph)
    return None if flag[0] else Core(_renumbered(graph), least + total, cutoff)


def _renumbered(graph: Graph) -> Graph:
    """Without the cells that no arc leaves, but for the first and the last state."""
    kept = np.flatnonzero(np.diff(graph.first[:-1]))
    kept = np.union1d(kept, [0, len(graph.label) - 2])
    number = np.zeros(len(graph.label), np.uint32)
    number[kept] = np.arange(len(kept))
    first = np.append(graph.first[kept], len(graph.head)).astype(np.uint32)
    return Graph(graph.label[kept], first, number[graph.head], graph.cost)


@inline
def _completion(grid: TimeGrid, time: int, tail: int, head: int) -> int:
    """When `head` completes after `tail`; −1 if that is too late, or the arc is not usable."""
    done = max(time + grid.duration[tail, head], grid.earliest[head])
    return done if done <= grid.latest[head] else -1


@kernel
def _fill_ahead(grid: TimeGrid, multipliers: Ints, ahead: Ints, flag: StopFlag) -> None:
    """For each cell its price, and the shortest way on, less the multipliers of both."""
    steps, size = ahead.shape
    for time in range(steps - 1, -1, -1):
        if stopped(flag):
            return
        ahead[time, size - 1] = grid.price[time, size - 1] - multipliers[size - 1]
        for tail in range(size - 2, min(time, 1) - 1, -1):  # node 0 may take no time to leave
            best = UNREACHABLE
            for head in range(1, size):
                done = _completion(grid, time, tail, head)
                if done >= 0:
                    best = min(best, ahead[done, head])
            if best < UNREACHABLE // 2:
                ahead[time, tail] = best + grid.price[time, tail] - multipliers[tail]


@kernel
def _forward(
    grid: TimeGrid,
    multipliers: Ints,
    ahead: Ints,
    margin: int,
    width: int,
    counts: Ints,
    graph: Graph,
    flag: StopFlag,
) -> None:
    """Count the arcs of the walks within `margin` of the shortest, in bins of `width`.

    If `graph` has room, write them, with a state for each cell and one more for the last node.
    """
    steps, size = ahead.shape
    behind = np.full((steps, size), UNREACHABLE)  # the shortest way into a cell, less the least
    behind[0, 0], arcs, writes = -ahead[0, 0], 0, len(graph.label) > 0
    for time in range(steps):
        if stopped(flag):
            return
        for tail in range(size):
            if writes:
                graph.label[time * size + tail], graph.first[time * size + tail] = tail, arcs
            if behind[time, tail] == UNREACHABLE or tail == size - 1:
                continue
            so_far = behind[time, tail] + grid.price[time, tail] - multipliers[tail]
            for head in range(1, size):
                done = _completion(grid, time, tail, head)
                if done < 0 or ahead[done, head] == UNREACHABLE:
                    continue
                excess = so_far + ahead[done, head]
                if excess > margin:
                    continue
                behind[done, head] = min(behind[done, head], so_far)
                counts[excess // width] += 1
                if writes:
                    graph.head[arcs] = steps * size if head == size - 1 else done * size + head
                    graph.cost[arcs] = grid.price[done, head]
                arcs += 1
    if writes:
        graph.label[steps * size], graph.first[steps * size] = size - 1, arcs
        graph.first[steps * size + 1] = arcs
