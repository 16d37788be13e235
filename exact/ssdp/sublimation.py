"""The sublimation step: delete the walks above the cutoff, and split states by their ng-memory.

A walk's ng-memory holds the nodes that it has visited and that lie in the ng-set of every state
since. It may not enter those nodes again, nor their ancestors.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.arrays import Ints
from seqopt.core.budget import StopFlag
from seqopt.core.jit.compiled import inline, kernel, stopped
from seqopt.exact.ssdp.graph import UNREACHABLE, Graph, Indices, Relaxation, empty_graph, trimmed

Masks = NDArray[np.uint64]

_MIXER = np.uint64(0x9E3779B97F4A7C15)


class NgMasks(NamedTuple):
    """The ng-sets, as far as they concern up to 64 nodes, one bit each. Each array is by label.

    Entering a state turns the memory into `memory & keeps | adds`, unless `memory & forbids`.
    """

    adds: Masks
    keeps: Masks
    forbids: Masks


class _Copies(NamedTuple):
    """The copies of each old state, as linked lists. Copy 0 is the start, and ends each list."""

    # By old state: its list, and the nodes whose memory could still forbid a step after it.
    newest: Indices
    relevant: Masks
    # By copy: the next in its list, its ng-memory, the shortest way to it, and its new state.
    older: Indices
    memory: Masks
    so_far: Ints
    number: Indices


def sublimate(
    relaxation: Relaxation,
    cutoff: int | Ints,
    flag: StopFlag,
    masks: NgMasks | None = None,
    room: tuple[int, int] | None = None,
) -> Graph | None:
    """A new graph with every walk that `masks` allow and whose bound is at most `cutoff`.

    The cutoff may be given by label, for the walks through such a state. Returns None if the
    graph needs more states and arcs than `room`, or the run was stopped.
    """
    cutoffs = np.full(len(relaxation.reward), cutoff - int(relaxation.multipliers.sum()))
    graph = relaxation.graph
    states, arcs = room or (len(graph.label), len(graph.head))
    copies = _Copies(
        np.zeros(len(graph.label), np.uint32),
        np.zeros(len(graph.label), np.uint64),
        *(np.empty(states, dtype) for dtype in (np.uint32, np.uint64, np.int64, np.uint32)),  # type: ignore[arg-type]
    )
    if masks is None:
        masks = NgMasks(*np.zeros((3, len(cutoffs)), np.uint64))
    else:
        _fill_relevant(graph, masks, copies.relevant)
    new = empty_graph(states, arcs)
    states = _sublimate(relaxation, cutoffs, masks, copies, new, flag)
    return trimmed(new, states) if states else None


@kernel
def _fill_relevant(graph: Graph, masks: NgMasks, relevant: Masks) -> None:
    for state in range(len(graph.label) - 2, -1, -1):
        bits = np.uint64(0)
        for arc in range(graph.first[state], graph.first[state + 1]):
            head = graph.head[arc]
            label = graph.label[head]
            bits |= masks.forbids[label] | (relevant[head] & masks.keeps[label])
        relevant[state] = bits


@kernel
def _sublimate(
    relaxation: Relaxation,
    cutoffs: Ints,
    masks: NgMasks,
    copies: _Copies,
    new: Graph,
    flag: StopFlag,
) -> int:
    """Returns the number of new states, or 0. The first and the last state are always kept."""
    graph, _, reward, to_go, _ = relaxation
    last = len(graph.label) - 1
    copies.older[0] = copies.memory[0] = copies.so_far[0] = 0
    made = _copy_for(copies, last, np.uint64(0), 1) + 1
    states = arcs = 0
    for old in range(last + 1):
        copy = copies.newest[old]
        while copy or not states:
            start, stop = graph.first[old], graph.first[old + 1]
            if stopped(flag):
                return 0
            copies.number[copy] = states
            new.label[states], new.first[states] = graph.label[old], arcs
            states += 1
            so_far = copies.so_far[copy] - reward[graph.label[old]]
            memory, cutoff = copies.memory[copy], cutoffs[graph.label[old]]
            for arc in range(start, stop):
                head, cost = graph.head[arc], graph.cost[arc]
                if so_far + cost + to_go[head] > cutoff:
                    continue
                label = graph.label[head]
                if memory & masks.forbids[label]:
                    continue
                bits = (memory & masks.keeps[label] | masks.adds[label]) & copies.relevant[head]
                target = _copy_for(copies, head, bits, made)
                if target < 0 or arcs == len(new.head):
                    return 0
                made = max(made, target + 1)
                copies.so_far[target] = min(copies.so_far[target], so_far + cost)
                new.head[arcs], new.cost[arcs] = target, cost
                arcs += 1
            copy = copies.older[copy]
    new.first[states] = arcs
    for arc in range(arcs):
        new.head[arc] = copies.number[new.head[arc]]
    return states


@inline
def _copy_for(copies: _Copies, old: int, bits: np.uint64, made: int) -> int:
    """The copy of a state with the ng-memory `bits`. If there is none, it becomes number `made`."""
    copy = copies.newest[old]
    while copy:
        if copies.memory[copy] == bits:
            return int(np.int64(copy))
        copy = copies.older[copy]
    if made == len(copies.older):
        return -1
    copies.older[made], copies.memory[made] = copies.newest[old], bits
    copies.so_far[made], copies.newest[old] = UNREACHABLE, made
    return made


def merge_equivalent_states(graph: Graph) -> None:
    """Of states with equal labels and arcs, keep one within reach, and leave the rest behind."""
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
        one, two = start + arc, offset + arc
        if graph.head[one] != graph.head[two] or graph.cost[one] != graph.cost[two]:
            return False
    return True
