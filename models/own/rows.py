"""Cuts from tables of columns, in which −1 stands for a variable that does not exist."""

from typing import Any

import numpy as np

from seqopt.models.program import Indices, Reals, Row

VIOLATION = 1e-3
"""A cut that is broken by less is not worth a row."""


def look_up(values: Reals, table: Indices) -> Reals:
    """The value of each column in a table; 0 for −1."""
    return np.append(values, 0.0)[table]


def at_least(low: float, added: list[Any], subtracted: list[Any]) -> Row:
    """Σ added − Σ subtracted ≥ low, for lists of columns and of arrays of columns."""
    plus, minus = (
        np.concatenate([np.zeros(0, np.int64), *map(np.ravel, parts)])
        for parts in (added, subtracted)
    )
    columns, merged = np.unique(np.concatenate([plus, minus]), return_inverse=True)
    weights = np.bincount(merged, np.repeat([1.0, -1.0], [len(plus), len(minus)]))
    kept = (columns >= 0) & (weights != 0)
    return Row(columns[kept], np.asarray(weights[kept], np.float64), low=low)
