"""The step from one layer of labels to the next.

A label is a path from node 0: its visited set, last node, cost and completion time. All labels of
the state (set ∪ {j}, j) come from one set, so dominance is settled as that set is extended.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.arrays import Bools, Ints, Numbers, Reals
from seqopt.algorithms.bitsets import holds, lowest
from seqopt.algorithms.sparse_rows import SparseRows, sparse_rows
from seqopt.core.budget import StopFlag
from seqopt.core.jit.compiled import inline, kernel, stopped
from seqopt.exact.arc_bound import SHAVE
from seqopt.exact.dp.layers import Indices, Layer
from seqopt.exact.labelling.completion_bounds import CompletionBounds, cheapest_completion
from seqopt.instances.routing.form import NOISE, Routing

LABEL_BYTES = 34

_URGENT_NODES = 64


class Instance(NamedTuple):
    """A form as the kernel reads it. A `tsppc` has no orders here."""

    cost: Numbers
    usable: Bools
    shortest: Numbers
    """[a, b]: the least time from the completion of a to that of b."""
    earliest: Numbers
    latest: Numbers
    urgent: Ints
    """[a, rank]: nodes that may follow a, by the rising time at which they get out of reach."""
    members: SparseRows
    """For each order of some weight, the nodes that can be its last."""
    orders: SparseRows
    """For each node, the orders of which it can be the last."""
    order_weight: Numbers
    order_due: Numbers
    noise: Any
    is_length: bool
    is_makespan: bool
    has_deadlines: bool


class Labels(NamedTuple):
    """Each extends the label `parent`, of the set `origin`, to `node`."""

    origin: Indices
    parent: Indices
    node: NDArray[np.uint16]
    time: Numbers
    cost: Numbers
    """The length, or the time for a makespan, or else the cost of the finished orders."""
    estimate: Reals
    """No route that begins with this path costs less."""


def empty_labels(count: int, dtype: np.dtype) -> Labels:
    kinds = (np.int32, np.int32, np.uint16, dtype, dtype, np.float64)
    return Labels(*(np.empty(count, kind) for kind in kinds))


def closing_members(form: Routing) -> Ints:
    """Rows (order, node) for the nodes that can come last in an order of some weight."""
    orders, nodes = form.memberships[form.order_weight[form.memberships[:, 0]] > 0].T
    later = dict.fromkeys(orders.tolist(), 0)
    pairs = list(zip(orders.tolist(), nodes.tolist(), strict=True))
    for order, node in pairs:
        later[order] |= form.ancestors[node]
    closing = [(order, node) for order, node in pairs if not later[order] >> node & 1]
    return np.array(closing, np.int64).reshape(-1, 2)


def instance_of(form: Routing, shortest: Numbers) -> Instance:
    earliest, latest = (window.copy() for window in form.windows)
    leave_by = latest - shortest
    leave_by[form.before.T | np.eye(form.size, dtype=np.bool_)] = latest.max() + 1
    urgent = np.argsort(leave_by, axis=1)[:, : 0 if form.latest is None else _URGENT_NODES]
    count = 0 if form.kind == "tsppc" else len(form.order_weight)
    orders, nodes = closing_members(form)[: None if count else 0].T
    return Instance(
        form.cost.copy(),
        form.usable.copy(),
        shortest,
        earliest,
        latest,
        urgent.copy(),
        sparse_rows(count, orders, nodes),
        sparse_rows(form.size, nodes, orders),
        form.order_weight[:count].copy(),
        form.due[:count].copy(),
        0 if form.integral else NOISE,
        form.objective == "length",
        form.objective == "makespan",
        form.latest is not None,
    )


@inline
def _deadline(instance: Instance, layer: Layer, row: int, node: int) -> Any:
    """The reachability test: the latest completion of a node that leaves all others in reach."""
    for rank in range(instance.urgent.shape[1]):
        other = instance.urgent[node, rank]
        if other != node and not holds(layer.visited, row, other):
            leave_by = instance.latest[other] - instance.shortest[node, other]
            return min(instance.latest[node], leave_by)
    return instance.latest[node]


@inline
def _is_open(instance: Instance, layer: Layer, row: int, order: int, but_for: int) -> bool:
    """Has the order an unvisited node, other than `but_for`?"""
    for entry in range(instance.members.first[order], instance.members.first[order + 1]):
        member = instance.members.item[entry]
        if member != but_for and not holds(layer.visited, row, member):
            return True
    return False


@inline
def _closing_cost(instance: Instance, layer: Layer, row: int, node: int, time: Any) -> Any:
    """The cost of the orders that a node finishes."""
    cost = 0
    for entry in range(instance.orders.first[node], instance.orders.first[node + 1]):
        order = instance.orders.item[entry]
        late = time - instance.order_due[order]
        if late > instance.noise * time and not _is_open(instance, layer, row, order, node):
            cost += instance.order_weight[order] * late
    return cost


@inline
def _open_cost(instance: Instance, layer: Layer, row: int, node: int, time: Any) -> float:
    """A bound on the cost of the open orders: each of their nodes is reached as if it were next."""
    cost = 0.0
    for order in range(len(instance.order_weight)):
        done = -np.inf
        for entry in range(instance.members.first[order], instance.members.first[order + 1]):
            member = instance.members.item[entry]
            if member != node and not holds(layer.visited, row, member):
                done = max(done, instance.earliest[member], time + instance.shortest[node, member])
        cost += instance.order_weight[order] * max(0.0, done * SHAVE - instance.order_due[order])
    return cost


@inline
def _dominates(instance: Instance, labels: Labels, one: int, other: int, open_weight: Any) -> bool:
    """Without deadlines, a later label still wins if it has saved all that the delay can cost."""
    delay = max(0, labels.time[one] - labels.time[other])
    if delay > 0 and instance.has_deadlines:
        return False
    return bool(labels.cost[one] + open_weight * delay <= labels.cost[other])


@inline
def _move(labels: Labels, source: int, target: int) -> None:
    labels.parent[target] = labels.parent[source]
    labels.time[target], labels.cost[target] = labels.time[source], labels.cost[source]


@inline
def _join_front(instance: Instance, labels: Labels, first: int, new: int, open_weight: Any) -> int:
    """Add the label `new` to the Pareto front from `first` up to it. Return the front's end."""
    for label in range(first, new):
        if _dominates(instance, labels, label, new, open_weight):
            return new
    end = first
    for label in range(first, new + 1):
        if label == new or not _dominates(instance, labels, new, label, open_weight):
            _move(labels, label, end)
            end += 1
    return end


@inline
def _write_front(
    instance: Instance,
    layer: Layer,
    times: Numbers,
    row: int,
    node: int,
    open_weight: Any,
    labels: Labels,
    first: int,
) -> int:
    """Write the Pareto labels of the state (set ∪ {node}, node) from `first`. Return their end."""
    deadline, end = _deadline(instance, layer, row, node), first
    for parent in range(layer.first[row], layer.first[row + 1]):
        last = layer.node[parent]
        time = max(times[parent] + instance.cost[last, node], instance.earliest[node])
        if time > deadline or not instance.usable[last, node]:
            continue
        if instance.is_makespan:
            cost = time
        elif instance.is_length:
            cost = layer.value[parent] + instance.cost[last, node]
        else:
            cost = layer.value[parent] + _closing_cost(instance, layer, row, node, time)
        labels.parent[end], labels.time[end], labels.cost[end] = parent, time, cost
        end = _join_front(instance, labels, first, end, open_weight)
    return end


@inline
def _visited_neighbours(bounds: CompletionBounds, layer: Layer, row: int, node: int) -> int:
    visited = 0
    for bit in range(bounds.neighbours.shape[1]):
        if bounds.neighbours[node, bit] < 0:
            break
        visited |= holds(layer.visited, row, bounds.neighbours[node, bit]) << bit
    return visited


@inline
def _still_open(
    instance: Instance, bounds: CompletionBounds, layer: Layer, row: int
) -> tuple[float, Any]:
    """The multipliers of the nodes, and the weight of the orders, that a set leaves open."""
    multipliers, weight = 0.0, 0
    for node in range(len(bounds.multiplier)):
        multipliers += 0.0 if holds(layer.visited, row, node) else bounds.multiplier[node]
    for order in range(len(instance.order_weight)):
        weight += instance.order_weight[order] if _is_open(instance, layer, row, order, -1) else 0
    return multipliers, weight


@kernel
def extend(
    instance: Instance,
    bounds: CompletionBounds,
    layer: Layer,
    times: Numbers,
    rows: tuple[int, int],
    labels: Labels,
    count: int,
    threshold: float,
    flag: StopFlag,
) -> tuple[int, int]:
    """Extend a range of sets, and add to `count` labels those with estimates below `threshold`.

    `layer.value` and `times` hold the costs and times of the layer's labels. It returns the next
    set and the new count, and does so early if `labels` may be too short for that set.
    """
    for row in range(rows[0], rows[1]):
        if stopped(flag):
            return row, count
        multipliers, open_weight = _still_open(instance, bounds, layer, row)
        count_before = count
        for word in range(layer.ready.shape[1]):
            rest = layer.ready[row, word]
            while rest:
                node = 64 * word + lowest(rest)
                rest &= rest - 1
                if count + layer.first[row + 1] - layer.first[row] > len(labels.node):
                    return row, count_before
                end = _write_front(instance, layer, times, row, node, open_weight, labels, count)
                visited = _visited_neighbours(bounds, layer, row, node) if end > count else 0
                for label in range(count, end):
                    time, cost = labels.time[label], labels.cost[label]
                    ahead = multipliers - bounds.multiplier[node] - bounds.margin
                    tick = int(time * bounds.ticks_per_time)
                    ahead += cheapest_completion(bounds, node, tick, visited)
                    if (cost + ahead) * SHAVE < threshold:
                        ahead = max(ahead, _open_cost(instance, layer, row, node, time))
                    estimate = (cost + ahead) * SHAVE
                    if estimate < threshold:
                        _move(labels, label, count)
                        labels.origin[count], labels.node[count] = row, node
                        labels.estimate[count] = estimate
                        count += 1
    return rows[1], count
