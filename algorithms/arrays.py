"""The array types of seqopt, and work on a large matrix in blocks of rows."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Reals = NDArray[np.float64]
Bools = NDArray[np.bool_]
Numbers = NDArray[Any]
"""int64 for whole-numbered data, else float64."""

_BLOCK_CELLS = 250_000


def row_blocks(size: int, rows: int | None = None) -> Iterator[slice]:
    """The rows of a square matrix in slices: by default, of as many as fit a processor's cache."""
    rows = rows or max(1, _BLOCK_CELLS // size)
    return (slice(top, min(size, top + rows)) for top in range(0, size, rows))
