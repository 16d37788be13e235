"""Copy a graph without its dear walks, and split its states by what a walk remembers."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.core.jit.compiled import inline, kernel, stopped
from seqopt.exact.ssdp.graph import UNREACHABLE, Graph, Indices, Ints, empty_graph, trimmed

if TYPE_CHECKING:
    from seqopt.core.budget import StopFlag

Masks = NDArray[np.uint64]


class Memory(NamedTuple):
    """Up to 64 nodes that a walk can remember, one bit each. Each array is by label."""

    sets: Masks
    keeps: Masks
    """On entering a state, the walk forgets all other nodes."""
    barred_by: Masks
    """A walk that remembers one of these cannot enter."""


class _Copies(NamedTuple):
    """The copies of each old state, as linked lists. Copy 0 is the start, and ends each list."""

    newest: Indices
    older: Indices
    remembers: Masks
    so_far: Ints
    number: Indices


def unfold(
    graph: Graph,
    prize: Ints,
    to_go: Ints,
    limits: Ints,
    flag: "StopFlag",
    memory: Memory | None = None,
    room: tuple[int, int] | None = None,
) -> Graph | None:
    """A graph with every walk that `memory` allows and that, with prizes, is within the limits.

    `limits` holds, for each label, the most that a walk through such a state may cost.
    None if it needs more states and arcs than `room`, or the run was stopped.
    """
    states, arcs = room or (len(graph.label), len(graph.head))
    matters = np.zeros(len(graph.label), np.uint64)
    if memory is None:
        memory = Memory(*np.zeros((3, len(prize)), np.uint64))
    else:
        _fill_what_matters(graph, memory, matters)
    copies = _Copies(
        np.zeros(len(graph.label), np.uint32),
        *(np.empty(states, dtype) for dtype in (np.uint32, np.uint64, np.int64, np.uint32)),  # type: ignore[arg-type]
    )
    new = empty_graph(states, arcs)
    states = _unfold(graph, prize, to_go, limits, memory, matters, copies, new, flag)
    return trimmed(new, states) if states else None


@kernel
def _fill_what_matters(graph: Graph, memory: Memory, matters: Masks) -> None:
    """For each state, the remembered nodes that could still bar a step after it."""
    for state in range(len(graph.label) - 2, -1, -1):
        bits = np.uint64(0)
        for arc in range(graph.first[state], graph.first[state + 1]):
            head = graph.head[arc]
            label = graph.label[head]
            bits |= memory.barred_by[label] | (matters[head] & memory.keeps[label])
        matters[state] = bits


@kernel
def _unfold(
    graph: Graph,
    prize: Ints,
    to_go: Ints,
    limits: Ints,
    memory: Memory,
    matters: Masks,
    copies: _Copies,
    new: Graph,
    flag: "StopFlag",
) -> int:
    """Returns the number of new states, or 0. The first and the last state are always kept."""
    last = len(graph.label) - 1
    copies.older[0] = copies.remembers[0] = copies.so_far[0] = 0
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
            so_far = copies.so_far[copy] - prize[graph.label[old]]
            remembers, limit = copies.remembers[copy], limits[graph.label[old]]
            for arc in range(start, stop):
                head, cost = graph.head[arc], graph.cost[arc]
                if so_far + cost + to_go[head] > limit:
                    continue
                label = graph.label[head]
                if remembers & memory.barred_by[label]:
                    continue
                bits = (remembers & memory.keeps[label] | memory.sets[label]) & matters[head]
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
    """The copy of a state that remembers `bits`. If there is none, it becomes number `made`."""
    copy = copies.newest[old]
    while copy:
        if copies.remembers[copy] == bits:
            return int(np.int64(copy))
        copy = copies.older[copy]
    if made == len(copies.older):
        return -1
    copies.older[made], copies.remembers[made] = copies.newest[old], bits
    copies.so_far[made], copies.newest[old] = UNREACHABLE, made
    return made
