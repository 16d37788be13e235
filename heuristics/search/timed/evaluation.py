"""By how much a move changes the value: first a lower bound in O(1), and then exactly.

The cost of a segment, and the time at which it ends, are convex in the time at which it begins. So
their tangents at the current schedule bound them from below. The bound is exact unless the move
takes a node across its earliest, latest or due time, and few moves pass it.
"""

import numpy as np

from seqopt.core.jit.compiled import inline, routine
from seqopt.heuristics.search.moves import Segment
from seqopt.heuristics.search.timed.data import TimedData
from seqopt.heuristics.search.timed.moves import Move, added_length, draft, segment, stride
from seqopt.heuristics.search.timed.schedule import (
    PENALTY,
    Schedule,
    completion,
    node_cost,
    penalty,
)

_LONGEST_WALK = 3  # a segment of so few nodes is priced exactly even in the bound


@inline
def change(data: TimedData, schedule: Schedule, move: Move, limit: float) -> float:
    """The change in value if it is below `limit` and the precedences hold, or else infinity."""
    removed = schedule.accrued[len(schedule.route) - 1] - schedule.accrued[move.left]
    base: float = data.length_weight * added_length(data, schedule, move) - removed
    if base >= limit or _price(data, schedule, move, limit - base, _LONGEST_WALK)[1] == np.inf:
        return np.inf
    return base + _exact_cost(data, schedule, move, limit - base)


@routine
def _exact_cost(data: TimedData, schedule: Schedule, move: Move, limit: float) -> float:
    """The cost of the nodes behind the first cut after the move, under the terms of `change`."""
    schedule.work[0] += move.right - move.left
    if data.has_groups:
        cost = (
            _cost_by_orders(data, schedule, move, limit) if draft(data, schedule, move) else limit
        )
        return cost if cost < limit else np.inf
    time, cost = _price(data, schedule, move, limit, len(schedule.route))
    if cost < limit:
        cost += _walk_suffix(data, schedule, move.right + 1, time, limit - cost)
    return cost if cost < limit and draft(data, schedule, move) else np.inf


@inline
def _price(
    data: TimedData, schedule: Schedule, move: Move, limit: float, longest_walk: int
) -> tuple[float, float]:
    """The time at the position behind the move, and the cost of the moved segments.

    Longer segments than `longest_walk` count by their bounds. The cost is infinite if it reaches
    `limit` together with the bound on the rest of the route.
    """
    route = schedule.route
    last, time, cost, index = route[move.left], schedule.time[move.left], 0.0, 0
    while index < 3:
        part = segment(move, index)
        time = completion(data, time, last, route[part.entry])
        if part.exit - part.entry >= longest_walk:
            time, added = _bound(schedule, part, time)
        else:
            time, added = _walk(data, schedule, part, time, limit - cost)
        cost += added
        if cost >= limit:
            return time, np.inf
        last = route[part.exit]
        index += stride(move)
    time = completion(data, time, last, route[move.right + 1])
    return time, cost if cost + _suffix_bound(schedule, move.right + 1, time) < limit else np.inf


@inline
def _bound(schedule: Schedule, part: Segment, time: float) -> tuple[float, float]:
    """Bounds on the end and the cost of a forward segment whose first node completes at `time`."""
    entry, exit = part
    delay, slope = time - schedule.time[entry], schedule.slope[entry]
    if schedule.waited[exit + 1] == schedule.waited[entry]:
        slope -= schedule.slope[exit + 1]
    waiting = schedule.waited[exit] - schedule.waited[entry]
    end = schedule.time[exit] + (max(0.0, delay - waiting) if waiting else delay)
    return end, max(0.0, schedule.accrued[exit] - schedule.accrued[entry - 1] + delay * slope)


@inline
def _suffix_bound(schedule: Schedule, entry: int, time: float) -> float:
    """A bound on the cost from a position to the end, if its node completes at `time`."""
    delay = time - schedule.time[entry]
    cost = schedule.accrued[len(schedule.route) - 1] - schedule.accrued[entry - 1]
    lateness = max(0.0, delay - schedule.room[entry])
    tangent = max(0.0, cost + delay * schedule.slope[entry])
    return float(tangent + schedule.totals[PENALTY] * lateness)


@inline
def _walk(
    data: TimedData, schedule: Schedule, part: Segment, time: float, limit: float
) -> tuple[float, float]:
    """The end and the cost of a segment, node by node. It gives up when they cost `limit`."""
    index, step = part.entry, 1 if part.entry <= part.exit else -1
    cost = node_cost(data, schedule, schedule.route[index], time)
    while index != part.exit and cost < limit:
        index += step
        time = completion(data, time, schedule.route[index - step], schedule.route[index])
        cost += node_cost(data, schedule, schedule.route[index], time)
    return time, cost


@inline
def _walk_suffix(
    data: TimedData, schedule: Schedule, index: int, time: float, limit: float
) -> float:
    """The cost from a position to the end. The walk ends where it meets the current schedule."""
    route, last, cost = schedule.route, len(schedule.route) - 1, 0.0
    while time != schedule.time[index]:
        cost += node_cost(data, schedule, route[index], time)
        if index == last or cost >= limit:
            return cost
        index += 1
        time = completion(data, time, route[index - 1], route[index])
    return cost + _suffix_bound(schedule, index, time)


@inline
def _cost_by_orders(data: TimedData, schedule: Schedule, move: Move, limit: float) -> float:
    """The cost behind the first cut of the drafted route, where orders may end at other nodes."""
    orders, cost = data.orders, 0.0
    last, time = schedule.route[move.left], schedule.time[move.left]
    for index in range(move.left + 1, move.right + 1):
        node = schedule.spare[index]
        time, last = completion(data, time, last, node), node
        for link in range(orders.first[node], orders.first[node + 1]):
            schedule.finish[orders.item[link]] = time
        cost += penalty(data, schedule, node, time)
    for index in range(move.left + 1, len(schedule.route)):
        node = schedule.route[index]
        if index > move.right:
            time, last = completion(data, time, last, node), node
            bound = cost + _suffix_bound(schedule, index, time)
            if bound >= limit or time == schedule.time[index]:
                return bound
            cost += penalty(data, schedule, node, time)
        for link in range(orders.first[node], orders.first[node + 1]):
            order = orders.item[link]
            if schedule.last[order] == index:
                finish = time if index > move.right else schedule.finish[order]
                cost += data.order_weight[order] * max(0.0, finish - data.order_due[order])
    return cost
