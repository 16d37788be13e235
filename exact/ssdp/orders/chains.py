"""The cheapest ways through the lattice of sets of finished orders."""

import numpy as np

from seqopt.core.jit.compiled import kernel
from seqopt.exact.ssdp.graph import Floats


@kernel
def fill_chains(weights: Floats, times: Floats, so_far: Floats, to_go: Floats) -> None:
    """The least Σ weight × time of a chain up to each set, and from it on.

    A set takes no less time than its subsets, and `times` is raised to say so.
    """
    so_far[0] = to_go[-1] = 0.0
    for done in range(1, len(times)):
        for order in range(len(weights)):
            times[done] = max(times[done], times[done & ~(1 << order)])
        best = np.inf
        for order in range(len(weights)):
            if done >> order & 1:
                best = min(best, so_far[done ^ 1 << order] + weights[order] * times[done])
        so_far[done] = best
    for done in range(len(times) - 2, -1, -1):
        best = np.inf
        for order in range(len(weights)):
            more = done | 1 << order
            if more != done:
                best = min(best, weights[order] * times[more] + to_go[more])
        to_go[done] = best
