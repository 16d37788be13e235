"""The assignment problem, by shortest augmenting paths (Jonker and Volgenant 1987).

Unlike SciPy's, it gives the duals, works in integers, and can be stopped: the duals are feasible at
every step. It is laid out for paths: the last row and the first column take no part.
"""

from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Ints
from seqopt.core.budget import StopFlag
from seqopt.core.jit.compiled import kernel, stopped

_FAR = 2**62


class Assignment(NamedTuple):
    """A successor for each node but the last, and duals with leave[i] + enter[j] ≤ cost[i, j]."""

    successor: Ints
    predecessor: Ints
    leave: Ints
    enter: Ints


def assign(cost: Ints, flag: StopFlag) -> Assignment:
    """The cheapest assignment. If the flag is raised, some successors are left at −1."""
    size = len(cost)
    enter = cost[:-1].min(axis=0)
    enter[0] = 0
    found = Assignment(np.full(size, -1), np.full(size, -1), np.zeros(size, np.int64), enter)
    distance, via = np.empty((2, size), np.int64)
    _augment_all(cost, found, distance, via, np.arange(1, size), flag)
    return found


@kernel
def _augment_all(
    cost: Ints, found: Assignment, distance: Ints, via: Ints, heads: Ints, flag: StopFlag
) -> None:
    """Dijkstra's search from each tail. `heads[:waiting]` are those not yet scanned."""
    successor, predecessor, leave, enter = found
    for root in range(len(cost) - 1):
        if stopped(flag):
            return
        for head in heads:
            distance[head] = _FAR
        waiting, tail, reach, head = len(heads), root, 0, 0
        while tail >= 0:
            offset, nearest, reach = reach - leave[tail], 0, _FAR
            for place in range(waiting):
                head = heads[place]
                length = offset + cost[tail, head] - enter[head]
                if length < distance[head]:
                    distance[head], via[head] = length, tail
                if distance[head] < reach or (distance[head] == reach and predecessor[head] < 0):
                    nearest, reach = place, distance[head]
            waiting -= 1
            head = heads[nearest]
            heads[nearest], heads[waiting] = heads[waiting], head
            tail = predecessor[head]
        leave[root] += reach
        for place in range(waiting + 1, len(heads)):
            scanned = heads[place]
            leave[predecessor[scanned]] += reach - distance[scanned]
            enter[scanned] -= reach - distance[scanned]
        while head >= 0:
            tail = via[head]
            predecessor[head] = tail
            successor[tail], head = head, successor[tail]
