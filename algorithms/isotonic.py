"""Isotonic regression of many short rows, for which a call of SciPy's on each is too slow."""

import numpy as np

from seqopt.algorithms.arrays import Ints, Reals
from seqopt.core.jit.compiled import inline, kernel


@kernel
def make_rows_fall(table: Reals) -> None:
    """Replace each row by the nearest one that never rises."""
    starts = np.empty(table.shape[1], np.int64)
    for row in range(len(table)):
        _pool_violators(table[row], starts)


@inline
def _pool_violators(values: Reals, starts: Ints) -> None:
    """Pool adjacent violators (Ayer et al. 1955). `starts` is scratch of the same length."""
    blocks = 0
    for index in range(len(values)):
        start, mean = index, values[index]
        while blocks and values[start - 1] < mean:
            blocks -= 1
            earlier = start - starts[blocks]
            mean += (values[start - 1] - mean) * earlier / (index + 1 - starts[blocks])
            start = starts[blocks]
        starts[blocks] = start
        blocks += 1
        for pooled in range(start, index + 1):
            values[pooled] = mean
