"""Merge the states from which the same walks lead on."""

import numpy as np

from seqopt.core.jit.compiled import inline, kernel
from seqopt.exact.ssdp.graph import Graph, Indices

_MIXER = np.uint64(0x9E3779B97F4A7C15)


def merge_twins(graph: Graph) -> None:
    """Lead all arcs into one of each set of twins. The others stay behind, out of reach."""
    table = np.zeros(1 << (3 * len(graph.label) // 2).bit_length(), np.uint32)
    _merge(graph, np.empty(len(graph.label), np.uint32), table)


@kernel
def _merge(graph: Graph, twin: Indices, table: Indices) -> None:
    for state in range(len(graph.label) - 1, -1, -1):
        key = np.uint64(graph.label[state])
        for arc in range(graph.first[state], graph.first[state + 1]):
            graph.head[arc] = twin[graph.head[arc]]
            key = (key * _MIXER) ^ graph.head[arc]
        slot = np.int64((key * _MIXER) >> np.uint64(32)) & (len(table) - 1)
        while table[slot] and not _alike(graph, state, int(np.int64(table[slot]))):
            slot = (slot + 1) & (len(table) - 1)
        if not table[slot]:
            table[slot] = state
        twin[state] = table[slot]


@inline
def _alike(graph: Graph, state: int, other: int) -> bool:
    start, offset = np.int64(graph.first[state]), np.int64(graph.first[other])
    degree = graph.first[state + 1] - start
    if graph.label[state] != graph.label[other] or graph.first[other + 1] - offset != degree:
        return False
    for arc in range(degree):
        if graph.head[start + arc] != graph.head[offset + arc]:
            return False
        if graph.cost[start + arc] != graph.cost[offset + arc]:
            return False
    return True
