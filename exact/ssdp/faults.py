"""What walks should remember: the ways in which they most often fail to be routes."""

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from seqopt.core.jit.compiled import kernel
from seqopt.exact.ssdp.graph import FARTHER, KINDS, Ints
from seqopt.exact.ssdp.unfolding import Memory

if TYPE_CHECKING:
    from seqopt.instances.routing.form import Routing

_BITS = 64
_LENGTH_POWER = 3

Fault = tuple[int, ...]
"""A node, and the labels between it and its next visit, or the visit of one of its ancestors."""


def ranked_faults(walks: Ints, before: NDArray[np.bool_]) -> list[Fault]:
    """The faults of some walks: frequent and short ones first."""
    starts = np.full(walks.shape, -1, np.int64)
    _find_faults(walks, before, starts)
    rows, ends = np.nonzero(starts >= 0)
    begins = starts[rows, ends]
    shortest = np.argsort(ends - begins, kind="stable")[: 30 * len(before)]
    spans = np.stack([rows, begins, ends], axis=1)[shortest].tolist()
    labels = walks.tolist()
    counts = Counter(
        (labels[row][begin] % len(before), *sorted(set(labels[row][begin + 1 : end])))
        for row, begin, end in spans
    )
    return sorted(counts, key=lambda fault: -counts[fault] / len(fault) ** _LENGTH_POWER)


def nearest_faults(form: "Routing", count: int) -> list[Fault]:
    """For each inner node, a return to it by way of the nodes that it is among the nearest of."""
    cost = np.where(form.usable, form.cost, np.inf)[1:-1, 1:-1]
    nearest = 1 + np.argsort(cost + cost.T, axis=1, kind="stable")[:, :count]
    return sorted((node, via) for via, row in enumerate(nearest.tolist(), 1) for node in row)


def memory_against(
    faults: list[Fault], before: NDArray[np.bool_], remembered: NDArray[np.bool_]
) -> tuple[Memory, list[Fault]]:
    """A memory that bars the first faults, and those for which it has no bits left.

    `remembered`[node, label] holds where each node has been remembered so far, and grows.
    """
    size = len(before)
    bit_of: dict[int, int] = {}
    for node, *between in faults:
        if node in bit_of or len(bit_of) < _BITS:
            bit_of.setdefault(node, len(bit_of))
            remembered[node, between] = True
    memory = Memory(*np.zeros((3, KINDS * size), np.uint64))
    for node, place in bit_of.items():
        bit = np.uint64(1 << place)
        memory.sets[[node, size + node]] |= bit
        memory.keeps[remembered[node]] |= bit
        memory.barred_by[np.flatnonzero(np.tile(before[:, node], 2))] |= bit
    memory.barred_by[:] |= memory.sets
    return memory, [fault for fault in faults if fault[0] not in bit_of]


@kernel
def _find_faults(walks: Ints, before: NDArray[np.bool_], starts: Ints) -> None:
    """For each visit, the latest earlier step that visits the same node or a descendant."""
    size = len(before)
    nodes = np.empty(walks.shape[1], np.int64)
    for row in range(len(walks)):
        for step in range(walks.shape[1]):
            label = walks[row, step]
            node = nodes[step] = label % size if 0 <= label < FARTHER * size else -1
            for earlier in range(step - 1 if node >= 0 else 0, 0, -1):
                other = nodes[earlier]
                if other >= 0 and (other == node or before[node, other]):
                    starts[row, step] = earlier
                    break
