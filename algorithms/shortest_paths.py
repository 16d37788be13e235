"""Shortest paths in a full matrix, which can be stopped and need no second matrix of floats."""

import numpy as np

from seqopt.algorithms.arrays import Bools, Numbers, Reals
from seqopt.core.budget import StopFlag


def dijkstra(cost: Numbers, usable: Bools, flag: StopFlag) -> Reals | None:
    """Each node's distance from node 0 over the usable arcs (Dijkstra 1959). None if stopped."""
    distance, pending = np.full(len(cost), np.inf), np.full(len(cost), np.inf)
    is_open = np.ones(len(cost), np.bool_)
    pending[0] = 0
    while pending[node := int(pending.argmin())] < np.inf:
        if flag[0]:
            return None
        distance[node], pending[node], is_open[node] = pending[node], np.inf, False
        onward = np.where(usable[node] & is_open, cost[node] + distance[node], np.inf)
        np.minimum(pending, onward, out=pending)
    return distance


def floyd_warshall(lengths: Numbers, flag: StopFlag) -> None:
    """Shorten each arc in place to the shortest path between its ends (Floyd 1962), or stop."""
    for node in range(len(lengths)):
        if flag[0]:
            return
        np.minimum(lengths, lengths[:, node, None] + lengths[node], out=lengths)
