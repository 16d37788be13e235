"""Kicks: a segment, or the jobs of an order, pass their neighbours in the route."""

from seqopt.algorithms.rng import Rng, below, uniform
from seqopt.core.jit.compiled import inline, routine
from seqopt.heuristics.search.local_search import Descent, activate
from seqopt.heuristics.search.timed.arcs import precedes
from seqopt.heuristics.search.timed.data import TimedData
from seqopt.heuristics.search.timed.local_search import adopt_draft
from seqopt.heuristics.search.timed.schedule import LATENESS, Schedule

_LONGEST_SEGMENT = 4
_NEAR_SPAN, _FAR_SPAN = 10, 60  # the most nodes that a segment passes
_FAR_SHARE = 0.3
_ORDER_SHARE = 0.35


@routine
def perturb(data: TimedData, schedule: Schedule, descent: Descent, rng: Rng) -> None:
    """A few shifts around one position. On a late route, that is often a late one."""
    last = len(schedule.route) - 2
    centre = 1 + below(rng, last)
    if schedule.totals[LATENESS] and below(rng, 2):
        centre = _next_late(data, schedule, centre)
        activate(descent, schedule.route[centre - 1])
    whole_order = data.has_groups and uniform(rng) < _ORDER_SHARE
    far = whole_order or uniform(rng) < _FAR_SHARE
    span = min(last, 2 + below(rng, _FAR_SPAN if far else _NEAR_SPAN))
    for _ in range(1 if whole_order else 2 + below(rng, 2)):
        step, passed = 2 * below(rng, 2) - 1, 1 + below(rng, span)
        length = 1 + below(rng, 1 + below(rng, _LONGEST_SEGMENT))
        origin = min(max(centre - step * below(rng, span), 1), last)
        reach = min(length + passed, last + 1 - origin if step > 0 else origin)
        for offset in range(reach):
            node = schedule.route[origin + step * offset]
            if whole_order:
                descent.marked[node] = _share_an_order(data, node, schedule.route[origin])
            else:
                descent.marked[node] = offset < length
        _carry_marked(data, schedule, descent, origin, step, reach)


@inline
def _next_late(data: TimedData, schedule: Schedule, index: int) -> int:
    """The first late position from `index` on, round the end of the route."""
    while schedule.time[index] <= data.latest[schedule.route[index]]:
        index = index % (len(schedule.route) - 1) + 1
    return index


@inline
def _share_an_order(data: TimedData, one: int, other: int) -> bool:
    orders, shared = data.orders, False
    for link in range(orders.first[one], orders.first[one + 1]):
        for other_link in range(orders.first[other], orders.first[other + 1]):
            shared |= orders.item[link] == orders.item[other_link]
    return shared


@inline
def _carry_marked(
    data: TimedData, schedule: Schedule, descent: Descent, origin: int, step: int, reach: int
) -> None:
    """Of `reach` positions from `origin` on, shift the marked nodes to the far end.

    They drag along each node that they cannot pass.
    """
    route, carried = schedule.route, schedule.carried
    stay = count = 0
    for offset in range(reach):
        node = route[origin + step * offset]
        for index in range(count):
            other = carried[index]
            descent.marked[node] |= (
                precedes(data.arcs, other, node) if step > 0 else precedes(data.arcs, node, other)
            )
        if descent.marked[node]:
            descent.marked[node], carried[count] = 0, node
            count += 1
        else:
            schedule.spare[origin + step * stay] = node
            stay += 1
    for index in range(count):
        schedule.spare[origin + step * (stay + index)] = carried[index]
    if stay:
        end = origin + step * (reach - 1)
        adopt_draft(data, schedule, descent, min(origin, end), max(origin, end))
