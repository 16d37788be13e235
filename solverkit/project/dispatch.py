"""List scheduling: from priorities to a sequence, and from a sequence to a plan."""

from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Ints
from seqopt.core.jit.compiled import inline, routine
from seqopt.instances.project.form import Arrays, Links, Plan


class Queues(NamedTuple):
    """Scratch space for one thread."""

    ready: Ints  # (tasks,) a binary heap of the eligible tasks
    open_links: Ints  # (tasks,) the links to tasks that are not placed yet
    finish: Ints  # (tasks,)
    units: Ints  # (units,) for each resource, a binary heap of its idle units
    free_at: Ints  # (units,) the keys of those heaps
    idle: Ints  # (resources,) their sizes


def new_queues(arrays: Arrays) -> Queues:
    by_task = np.zeros((3, len(arrays.duration)), np.int64)
    by_unit = np.zeros((2, arrays.first_unit[-1]), np.int64)
    return Queues._make((*by_task, *by_unit, np.zeros(len(arrays.first_unit) - 1, np.int64)))


@routine
def sequence_by(key: Ints, behind: Links, ahead: Links, queues: Queues, sequence: Ints) -> None:
    """A topological order that always takes the task of least key with nothing left `behind` it."""
    count = 0
    for task in range(len(key)):
        queues.open_links[task] = behind.first[task + 1] - behind.first[task]
        if not queues.open_links[task]:
            _push(queues.ready, count, key, task)
            count += 1
    for place in range(len(key)):
        sequence[place] = task = _pop(queues.ready, count, key)
        count -= 1
        for link in range(ahead.first[task], ahead.first[task + 1]):
            other = ahead.task[link]
            queues.open_links[other] -= 1
            if not queues.open_links[other]:
                _push(queues.ready, count, key, other)
                count += 1


@routine
def assign_units(arrays: Arrays, plan: Plan, queues: Queues) -> None:
    """Give each task of the plan's sequence the units that are free first.

    If the sequence follows the starts of a schedule within the capacities, no task is delayed.
    """
    size, links = len(arrays.duration), arrays.predecessors
    for unit in range(len(queues.units)):
        queues.units[unit], queues.free_at[unit] = unit, 0
    for resource in range(len(queues.idle)):
        queues.idle[resource] = arrays.first_unit[resource + 1] - arrays.first_unit[resource]
    for place in range(size):
        task = plan[place]
        start = arrays.release[task]
        for link in range(links.first[task], links.first[task + 1]):
            start = max(start, queues.finish[links.task[link]] + links.lag[link])
        for slot in range(arrays.first_slot[task], arrays.first_slot[task + 1]):
            resource = arrays.slot_resource[slot]
            heap = queues.units[arrays.first_unit[resource] :]
            plan[size + slot] = unit = _pop(heap, queues.idle[resource], queues.free_at)
            queues.idle[resource] -= 1
            start = max(start, queues.free_at[unit])
        queues.finish[task] = start + arrays.duration[task]
        for slot in range(arrays.first_slot[task], arrays.first_slot[task + 1]):
            resource, unit = arrays.slot_resource[slot], plan[size + slot]
            queues.free_at[unit] = queues.finish[task]
            heap = queues.units[arrays.first_unit[resource] :]
            _push(heap, queues.idle[resource], queues.free_at, unit)
            queues.idle[resource] += 1


@inline
def _push(heap: Ints, count: int, key: Ints, item: int) -> None:
    place = count
    while place and key[item] < key[heap[(place - 1) >> 1]]:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place] = item


@inline
def _pop(heap: Ints, count: int, key: Ints) -> int:
    least: int = heap[0]
    item, place, child = heap[count - 1], 0, 1
    while child < count - 1:
        if child + 2 < count and key[heap[child + 1]] < key[heap[child]]:
            child += 1
        if key[item] <= key[heap[child]]:
            break
        heap[place] = heap[child]
        place, child = child, 2 * child + 1
    heap[place] = item
    return least
