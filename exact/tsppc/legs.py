"""From the side of a thin cut to the strongest inequality that it gives."""

import numpy as np

from seqopt.core.jit.compiled import inline, kernel
from seqopt.exact.tsppc.flows import Ints, Truths
from seqopt.exact.tsppc.ordering import Ordering


def legs_across(ordering: Ordering, trips: Ints, sides: Truths) -> tuple[Truths, Truths]:
    """For each trip and side: [leg, starts or ends, node], and the nodes that no leg can pass.

    A leg passes no node before its starts or after its ends. So a single leg is given as many
    starts and ends as the side allows.
    """
    legs = trips[..., None] == np.arange(sides.shape[1])
    avoided = np.ones_like(sides)
    _fill(
        ordering.before,
        ordering.after,
        trips,
        sides,
        legs,
        avoided,
        *np.empty((2, len(ordering.before)), np.bool_),
    )
    return legs, avoided


@kernel
def _fill(
    before: Truths,
    after: Truths,
    trips: Ints,
    sides: Truths,
    legs: Truths,
    avoided: Truths,
    earlier: Truths,
    later: Truths,
) -> None:
    for cut in range(len(trips)):
        for leg in range(trips.shape[1]):
            starts, ends = legs[cut, leg, 0], legs[cut, leg, 1]
            if trips.shape[1] == 1:
                _widen(before, after[trips[cut, 0, 1]], sides[cut], starts, ends)
            _keep_outermost(after, starts, earlier)
            _keep_outermost(before, ends, later)
            for node in range(len(before)):
                avoided[cut, node] &= earlier[node] | later[node]


@inline
def _widen(before: Truths, before_end: Truths, side: Truths, starts: Truths, ends: Truths) -> None:
    """All on the side that precede the end, and all beyond it that follow those."""
    for node in range(len(side)):
        starts[node], ends[node] = side[node] & before_end[node], not side[node]
    for start in range(len(side)):
        if starts[start]:
            for node in range(len(side)):
                ends[node] &= before[start, node]


@inline
def _keep_outermost(relation: Truths, nodes: Truths, related: Truths) -> None:
    """Mark what the nodes are related to, and take that out of them."""
    for node in range(len(nodes)):
        related[node] = False
    for member in range(len(nodes)):
        if nodes[member]:
            for node in range(len(nodes)):
                related[node] |= relation[member, node]
    for node in range(len(nodes)):
        nodes[node] &= not related[node]
