"""Costs between named nodes, whether a matrix or a list of arcs gave them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seqopt.instances.formats.tables.context import Context
from seqopt.instances.formats.tables.sheet import PastLimit, placed
from seqopt.instances.formats.tables.table import Table
from seqopt.instances.formats.tables.words import NO_ROUTE, key

MOST_MATRIX_NODES = 10_000
"""Both a matrix and a list of arcs take memory for every pair of nodes."""

_FORBIDDEN = {"", "x", "inf", "infinity", "null", "none", "na", "#na", "nan", "nat", *NO_ROUTE}


@dataclass(frozen=True)
class Costs:
    names: list[str]
    values: NDArray[np.float64]
    """Infinity forbids an arc, and NaN is a pair that is not given.

    The diagonal is the cost between two jobs of one product.
    """
    start: int | None = None
    """A node that the table offers no way into."""
    named: bool = True


def forbids(text: str) -> bool:
    """Whether a cell says that there is no such arc: empty, a dash, `x`, `inf` and the like."""
    return len(text) < 20 and key(text) in _FORBIDDEN and not text.startswith(("-i", "?"))


def check_size(table: Table, count: int) -> None:
    if count > MOST_MATRIX_NODES:
        raise PastLimit(
            placed(table.place, f"there are more nodes than the limit of {MOST_MATRIX_NODES:,}")
        )


def is_half(missing: NDArray[np.bool_]) -> bool:
    """Whether each pair of different nodes is missing in exactly one direction."""
    return np.count_nonzero(missing != missing.T) == len(missing) * (len(missing) - 1) > 0


def complete(table: Table, costs: Costs, context: Context) -> None:
    """Settle the pairs that are not given, which are NaN: as the way back, or as forbidden."""
    values = costs.values
    diagonal = np.nan_to_num(values.diagonal(), nan=0, posinf=0)
    np.fill_diagonal(values, 0)
    missing = np.isnan(values)
    if is_half(missing):
        text = "each pair has a cost in one direction only, which is used for both"
        context.notes.remark(placed(table.place, text))
        values[missing] = values.T[missing]
    elif missing.any():
        before, after = (costs.names[k] for k in divmod(int(missing.argmax()), len(values)))
        count = np.count_nonzero(missing)
        text = f"arcs without a cost are forbidden: {count:,}, such as {before!r} to {after!r}"
        context.notes.remark(placed(table.place, text))
        values[missing] = np.inf
    np.fill_diagonal(values, diagonal)
