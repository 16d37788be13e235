"""One thread's current route, with the times and sums from which moves are priced."""

from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Ints, Reals
from seqopt.core.jit.compiled import inline, routine
from seqopt.core.jit.lean import lean, zeros
from seqopt.heuristics.search.data import Nodes
from seqopt.heuristics.search.timed.arcs import travel
from seqopt.heuristics.search.timed.data import TimedData

VALUE, OBJECTIVE, LATENESS, PENALTY = range(4)
"""The cells of `Schedule.totals`. The value is the sum that `TimedData` describes."""


class Schedule(NamedTuple):
    """Arrays are (n,) and by position, where nothing else is said. Sums include their position."""

    route: Nodes
    position: Nodes  # by node
    spare: Nodes  # scratch space
    carried: Nodes  # more of it
    time: Reals  # the completion
    length: Reals  # the sum of the arcs
    length_back: Reals  # the same, with each arc reversed
    waited: Reals  # the sum of the waiting
    accrued: Reals  # the sum of `node_cost`
    slope: Reals  # by how much the costs from here on rise with the time here
    room: Reals  # the longest delay here that makes no further node late
    weight: Reals  # by node: that of the orders which it completes
    due: Reals  # by node: their due time
    last: Nodes  # by order: the position at which it completes
    finish: Reals  # by order: scratch space
    totals: Reals
    work: Ints  # (1,) elementary steps, as a repeatable stand-in for time


def new_schedule(data: TimedData) -> Schedule:
    """A schedule to write a route into, and then to `refresh`."""
    size = len(data.latest)
    route, position, spare, carried = (lean(np.arange(size), np.int32) for _ in range(4))
    time, length, back, waited, accrued, slope, room, weight, due = (
        zeros(size, np.float64) for _ in range(9)
    )
    nodes = np.repeat(np.arange(size), np.diff(data.orders.first))
    weight[nodes], due[nodes] = (
        data.order_weight[data.orders.item],
        data.order_due[data.orders.item],
    )
    last, finish = (zeros(len(data.order_weight), kind) for kind in (np.int32, np.float64))
    totals = zeros(4, np.float64)
    sums = time, length, back, waited, accrued, slope, room
    return Schedule(
        route, position, spare, carried, *sums, weight, due, last, finish, totals, zeros(1)
    )


@inline
def node_cost(data: TimedData, schedule: Schedule, node: int, time: float) -> float:
    """The weighted tardiness and the penalty of a node that completes at a time."""
    tardiness: float = schedule.weight[node] * max(0.0, time - schedule.due[node])
    return tardiness + penalty(data, schedule, node, time)


@inline
def penalty(data: TimedData, schedule: Schedule, node: int, time: float) -> float:
    """What it costs that a node completes after its latest time."""
    cost: float = schedule.totals[PENALTY] * max(0.0, time - data.latest[node])
    return cost


@inline
def completion(data: TimedData, time: float, last: int, node: int) -> float:
    """When `node` completes, if it follows a node that completed at `time`."""
    return float(max(time + travel(data.arcs, last, node), data.earliest[node]))


@routine
def refresh(data: TimedData, schedule: Schedule, low: int) -> None:
    """Update all, after the route has changed from the position `low` ≥ 1 on. It takes O(n)."""
    route, last = schedule.route, len(schedule.route) - 1
    time, waited = schedule.time[low - 1], schedule.waited[low - 1]
    length, length_back = schedule.length[low - 1], schedule.length_back[low - 1]
    for index in range(low, last + 1):
        behind, node = route[index - 1], route[index]
        arrival = time + travel(data.arcs, behind, node)
        time = max(arrival, data.earliest[node])
        waited += time - arrival
        length += travel(data.arcs, behind, node)
        length_back += travel(data.arcs, node, behind)
        schedule.position[node] = index
        schedule.time[index], schedule.waited[index] = time, waited
        schedule.length[index], schedule.length_back[index] = length, length_back
    if data.has_groups:
        _charge_last_nodes(data, schedule)
    rate, accrued, tardiness, lateness = schedule.totals[PENALTY], 0.0, 0.0, 0.0
    for index in range(1, last + 1):
        node, time = route[index], schedule.time[index]
        tardiness += schedule.weight[node] * max(0.0, time - schedule.due[node])
        lateness += max(0.0, time - data.latest[node])
        schedule.accrued[index] = accrued = tardiness + rate * lateness
    schedule.totals[VALUE] = accrued + data.length_weight * length
    schedule.totals[OBJECTIVE] = length if data.by_length else tardiness
    schedule.totals[LATENESS] = lateness
    _look_ahead(data, schedule)
    schedule.work[0] += last


@inline
def _look_ahead(data: TimedData, schedule: Schedule) -> None:
    """Set `slope` and `room`. A small delay is passed on up to the next node that waits."""
    slope, room = 0.0, np.inf
    for index in range(len(schedule.route) - 1, 0, -1):
        node, time = schedule.route[index], schedule.time[index]
        slope += schedule.weight[node] * (time > schedule.due[node])
        if time > data.latest[node]:
            slope += schedule.totals[PENALTY]
        else:
            room = min(room, data.latest[node] - time)
        schedule.slope[index], schedule.room[index] = slope, room
        wait = schedule.waited[index] - schedule.waited[index - 1]
        slope, room = slope * (wait == 0), room + wait


@inline
def _charge_last_nodes(data: TimedData, schedule: Schedule) -> None:
    """Give each order's weight and due time to the node that completes it.

    Several tardy orders of one node merge into their total weight and mean due time. The costs of
    the nodes are then exact for this route, and too low if anything for any other.
    """
    for order in range(len(schedule.last)):
        schedule.last[order] = 0
    for index in range(len(schedule.route) - 1, 0, -1):
        node, time = schedule.route[index], schedule.time[index]
        tardy_weight = tardy_due = weight = due = 0.0
        for link in range(data.orders.first[node], data.orders.first[node + 1]):
            order = data.orders.item[link]
            if not schedule.last[order] and data.order_weight[order]:
                schedule.last[order] = index
                weight, due = data.order_weight[order], data.order_due[order]
                if time > due:
                    tardy_weight += weight
                    tardy_due += (due - tardy_due) * (weight / tardy_weight)
        schedule.weight[node] = tardy_weight if tardy_weight else weight
        schedule.due[node] = tardy_due if tardy_weight else due
