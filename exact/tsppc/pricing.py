"""What the cuts charge each arc."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.bitsets import Words, lowest
from seqopt.core.jit.compiled import kernel, stopped

if TYPE_CHECKING:
    from seqopt.core.budget import StopFlag

Ints = NDArray[np.int64]


@kernel
def take_off_tolls(
    arcs: Ints, leaves: Words, enters: Words, toll: Ints, cost: Ints, flag: "StopFlag"
) -> None:
    """Lower each arc's cost by the tolls of the terms that its tail leaves and its head enters."""
    for arc in range(len(cost)):
        if stopped(flag):
            return
        for word in range(leaves.shape[1]):
            crossed = leaves[arcs[0, arc], word] & enters[arcs[1, arc], word]
            while crossed:
                cost[arc] -= toll[64 * word + lowest(crossed)]
                crossed &= crossed - 1
