"""Choose the ng-sets to grow, from the cycles that walks use most (Roberti and Mingozzi 2014).

A label here is the code of a state, kind × size + node (see `graph`), and no Pareto label.
"""

from collections import Counter

import numpy as np

from seqopt.algorithms.arrays import Bools, Ints
from seqopt.core.jit.compiled import kernel
from seqopt.exact.ssdp.graph import FARTHER, KINDS
from seqopt.exact.ssdp.sublimation import NgMasks
from seqopt.instances.routing.form import Routing

_BITS = 64
_LENGTH_POWER = 3

Cycle = tuple[int, ...]
"""A node, and the labels between it and its next visit, or the visit of one of its ancestors."""


def violated_cycles(walks: Ints, before: Bools) -> list[Cycle]:
    """The cycles and broken precedences of some walks: frequent and short ones first."""
    starts = np.full(walks.shape, -1, np.int64)
    _find_cycles(walks, before, starts)
    rows, ends = np.nonzero(starts >= 0)
    begins = starts[rows, ends]
    shortest = np.argsort(ends - begins, kind="stable")[: 30 * len(before)]
    spans = np.stack([rows, begins, ends], axis=1)[shortest].tolist()
    labels = walks.tolist()
    counts = Counter(
        (labels[row][begin] % len(before), *sorted(set(labels[row][begin + 1 : end])))
        for row, begin, end in spans
    )
    return sorted(counts, key=lambda cycle: -counts[cycle] / len(cycle) ** _LENGTH_POWER)


def nearest_neighbour_cycles(form: Routing, count: int) -> list[Cycle]:
    """The 2-cycles that give the classic first ng-sets: each inner node's `count` nearest."""
    cost = np.where(form.usable, form.cost, np.inf)[1:-1, 1:-1]
    nearest = 1 + np.argsort(cost + cost.T, axis=1, kind="stable")[:, :count]
    return sorted((node, via) for via, row in enumerate(nearest.tolist(), 1) for node in row)


def grow_ng_sets(ng_sets: Bools, cycles: list[Cycle], before: Bools) -> tuple[NgMasks, list[Cycle]]:
    """Forbid cycles: add each one's repeated node to the ng-sets of the labels on it.

    `ng_sets`[node, label] is changed in place. One sublimation takes 64 repeated nodes, so this
    returns the masks for the first 64, and the cycles that must wait.
    """
    size = len(before)
    bit_of: dict[int, int] = {}
    for node, *between in cycles:
        if node in bit_of or len(bit_of) < _BITS:
            bit_of.setdefault(node, len(bit_of))
            ng_sets[node, between] = True
    masks = NgMasks(*np.zeros((3, KINDS * size), np.uint64))
    for node, place in bit_of.items():
        bit = np.uint64(1 << place)
        masks.adds[[node, size + node]] |= bit
        masks.keeps[ng_sets[node]] |= bit
        masks.forbids[np.flatnonzero(np.tile(before[:, node], 2))] |= bit
    masks.forbids[:] |= masks.adds
    return masks, [cycle for cycle in cycles if cycle[0] not in bit_of]


@kernel
def _find_cycles(walks: Ints, before: Bools, starts: Ints) -> None:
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
