"""The compiled evaluator: a forward, a backward and a buffer pass over the levelled graph.

They compute equations 7 to 25 of Yokoyama and Goto (2016). The graph is the given links and
`Times.before`. Each pass takes O(tasks + links + slots).
"""

import math
from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Bools, Ints, Reals
from seqopt.core.jit.compiled import inline, routine
from seqopt.instances.project.form import Arrays, Plan

NOBODY = -1


class Times(NamedTuple):
    """The passes' input, results and scratch space, in ticks. By task, unless noted."""

    before: Ints  # (slots,) the task that holds the slot's unit just before, or `NOBODY`
    finish: Ints  # the earliest
    tail: Ints  # the least time from the finish to the end of the project
    critical: Bools
    chain: Reals  # the weight of the heaviest chain of the task's own class that ends with it
    buffered_finish: Reals
    protected_finish: Reals  # the buffered finish, and a buffer for the chain
    last_on_unit: Ints  # (units,)
    open_arcs: Ints  # the successors that `sort_graph` has not placed yet


def new_times(arrays: Arrays) -> Times:
    size = len(arrays.duration)
    return Times(
        before=np.full(len(arrays.slot_resource), NOBODY, np.int64),
        finish=np.zeros(size, np.int64),
        tail=np.zeros(size, np.int64),
        critical=np.zeros(size, np.bool_),
        chain=np.zeros(size),
        buffered_finish=np.zeros(size),
        protected_finish=np.zeros(size),
        last_on_unit=np.zeros(arrays.first_unit[-1], np.int64),
        open_arcs=np.zeros(size, np.int64),
    )


@routine
def plan_value(arrays: Arrays, plan: Plan, times: Times) -> float:
    """The objective of a plan."""
    link_plan(arrays, plan, times)
    return graph_value(arrays, plan, times, forward_pass(arrays, plan, times))


@routine
def link_plan(arrays: Arrays, plan: Plan, times: Times) -> None:
    """Level the graph: join the consecutive tasks of each unit in a plan."""
    size = len(arrays.duration)
    for unit in range(len(times.last_on_unit)):
        times.last_on_unit[unit] = NOBODY
    for place in range(size):
        task = plan[place]
        for slot in range(arrays.first_slot[task], arrays.first_slot[task + 1]):
            unit = plan[size + slot]
            times.before[slot] = times.last_on_unit[unit]
            times.last_on_unit[unit] = task


@routine
def graph_value(arrays: Arrays, sequence: Plan, times: Times, makespan: int) -> float:
    """The objective, after a forward pass along a sequence that keeps all arcs of the graph."""
    backward_pass(arrays, sequence, times)
    for task in range(len(arrays.duration)):
        times.critical[task] = makespan - times.finish[task] - times.tail[task] <= arrays.slack
    return _buffer_pass(arrays, sequence, times) if arrays.buffered else float(makespan)


@inline
def least_value(arrays: Arrays, makespan: int) -> float:
    """No schedule of this makespan has a lower objective: its longest path needs a buffer."""
    if not arrays.buffered:
        return float(makespan)
    work = max(0, makespan - arrays.waiting)
    return makespan + _buffer(arrays, np.ceil(arrays.density * work))


@routine
def forward_pass(arrays: Arrays, sequence: Plan, times: Times) -> int:
    """Set the earliest finishes, and return the makespan."""
    links, finish = arrays.predecessors, times.finish
    makespan = 0
    for place in range(len(finish)):
        task = sequence[place]
        start = arrays.release[task]
        for link in range(links.first[task], links.first[task + 1]):
            start = max(start, finish[links.task[link]] + links.lag[link])
        for slot in range(arrays.first_slot[task], arrays.first_slot[task + 1]):
            if times.before[slot] != NOBODY:
                start = max(start, finish[times.before[slot]])
        finish[task] = start + arrays.duration[task]
        makespan = max(makespan, finish[task])
    return makespan


@routine
def backward_pass(arrays: Arrays, sequence: Plan, times: Times) -> None:
    """Set the tails."""
    links, tail = arrays.predecessors, times.tail
    for task in range(len(tail)):
        tail[task] = 0
    for place in range(len(tail) - 1, -1, -1):
        task = sequence[place]
        rest = tail[task] + arrays.duration[task]
        for link in range(links.first[task], links.first[task + 1]):
            other = links.task[link]
            tail[other] = max(tail[other], rest + links.lag[link])
        for slot in range(arrays.first_slot[task], arrays.first_slot[task + 1]):
            other = times.before[slot]
            if other != NOBODY:
                tail[other] = max(tail[other], rest)


@inline
def _buffer_pass(arrays: Arrays, sequence: Plan, times: Times) -> float:
    links, end = arrays.predecessors, 0.0
    for place in range(len(arrays.duration)):
        task = sequence[place]
        start, chain = float(arrays.release[task]), 0.0
        for link in range(links.first[task], links.first[task + 1]):
            other = links.task[link]
            start = max(start, handover(times, other, task) + links.lag[link])
            chain = max(chain, inherited_chain(times, other, task))
        for slot in range(arrays.first_slot[task], arrays.first_slot[task + 1]):
            other = times.before[slot]
            if other != NOBODY:
                start = max(start, handover(times, other, task))
                chain = max(chain, inherited_chain(times, other, task))
        times.chain[task] = chain + arrays.weight[task]
        times.buffered_finish[task] = finish = start + arrays.duration[task]
        times.protected_finish[task] = finish + _buffer(arrays, times.chain[task])
        end = max(end, times.protected_finish[task])
    return end


@inline
def handover(times: Times, earlier: int, later: int) -> float:
    """When `later` may follow: after a feeding buffer, if only `later` is critical."""
    plain, protected = times.buffered_finish[earlier], times.protected_finish[earlier]
    time: float = protected if times.critical[later] > times.critical[earlier] else plain
    return time


@inline
def inherited_chain(times: Times, earlier: int, later: int) -> float:
    """A chain goes on only within one class of tasks: the critical ones, or the others."""
    weight: float = times.chain[earlier]
    return weight if times.critical[earlier] == times.critical[later] else 0.0


@inline
def _buffer(arrays: Arrays, chain: float) -> float:
    return math.sqrt(chain) if arrays.squares else chain / 2


@routine
def sort_graph(arrays: Arrays, times: Times, sequence: Plan) -> bool:
    """Fill `sequence` with a topological order of the graph (Kahn 1962); False for a cycle."""
    links, open_arcs, size = arrays.predecessors, times.open_arcs, len(arrays.duration)
    for task in range(size):
        open_arcs[task] = arrays.successors.first[task + 1] - arrays.successors.first[task]
    for other in times.before:
        if other != NOBODY:
            open_arcs[other] += 1
    front = size
    for task in range(size):
        open_arcs[task] += 1
        front = _close_arc(open_arcs, task, sequence, front)
    for place in range(size - 1, -1, -1):
        if place < front:
            return False
        task = sequence[place]
        for link in range(links.first[task], links.first[task + 1]):
            front = _close_arc(open_arcs, links.task[link], sequence, front)
        for slot in range(arrays.first_slot[task], arrays.first_slot[task + 1]):
            if times.before[slot] != NOBODY:
                front = _close_arc(open_arcs, times.before[slot], sequence, front)
    return True


@inline
def _close_arc(open_arcs: Ints, task: int, sequence: Plan, front: int) -> int:
    """The sequence fills from its end. A task joins it when all its successors have."""
    open_arcs[task] -= 1
    if open_arcs[task]:
        return front
    sequence[front - 1] = task
    return front - 1
