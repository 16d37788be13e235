"""Work on a large matrix in pieces, so that it needs little memory and can be stopped."""

from collections.abc import Iterator

from seqopt.core.budget import Budget

_BLOCK_CELLS = 250_000


def bands(size: int, rows: int) -> Iterator[slice]:
    """The indices below `size`, so many at a time."""
    return (slice(top, min(size, top + rows)) for top in range(0, size, rows))


def row_blocks(size: int, budget: Budget) -> Iterator[slice]:
    """The rows of a square matrix. They end early if the budget does: check it afterwards."""
    for rows in bands(size, max(1, _BLOCK_CELLS // size)):
        if budget.exhausted:
            return
        yield rows
