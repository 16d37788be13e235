"""A linear program as plain arrays: what passes from Pyomo to the solvers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Bools, Ints, Reals
from seqopt.algorithms.sparse_rows import offsets

LARGEST_COST = 2.0**20  # HiGHS calls costs above a million excessive
VIOLATION = 1e-3
"""A cut that is violated by less is not worth a row."""
_ROUNDING = 1e-11


class Row(NamedTuple):
    """low ≤ Σ weights × columns ≤ high."""

    columns: Ints
    weights: Reals
    low: float = -math.inf
    high: float = math.inf


def look_up(values: Reals, table: Ints) -> Reals:
    """The value of each column in a table; 0 for −1, which stands for no variable."""
    return np.append(values, 0.0)[table]


def at_least(low: float, added: list[Any], subtracted: list[Any]) -> Row:
    """Σ added − Σ subtracted ≥ low, for lists of columns and of arrays of columns."""
    plus, minus = (
        np.concatenate([np.zeros(0, np.int64), *(np.ravel(part) for part in parts)])
        for parts in (added, subtracted)
    )
    columns, merged = np.unique(np.concatenate([plus, minus]), return_inverse=True)
    weights = np.bincount(merged, np.repeat([1.0, -1.0], [len(plus), len(minus)]))
    kept = (columns >= 0) & (weights != 0)
    return Row(columns[kept], np.asarray(weights[kept], np.float64), low=low)


@dataclass(frozen=True, eq=False)
class Rows:
    """A matrix in compressed sparse rows, with the two sides of each row.

    It is not SciPy's, whose import would delay each child process that runs HiGHS.
    """

    lengths: Ints
    columns: Ints
    weights: Reals
    low: Reals
    high: Reals

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Rows":
        return cls(
            np.array([len(row.columns) for row in rows], np.int64),
            np.concatenate([np.zeros(0, np.int64), *(row.columns for row in rows)]),
            np.concatenate([np.zeros(0), *(row.weights for row in rows)]),
            np.array([row.low for row in rows], np.float64),
            np.array([row.high for row in rows], np.float64),
        )

    def __len__(self) -> int:
        return len(self.lengths)

    def __add__(self, other: "Rows") -> "Rows":
        return Rows(
            *(np.append(getattr(self, f.name), getattr(other, f.name)) for f in fields(Rows))
        )

    @cached_property
    def starts(self) -> Ints:
        return offsets(self.lengths)[:-1]

    @cached_property
    def owners(self) -> Ints:
        """For each entry, its row."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def row(self, number: int) -> Row:
        span = slice(self.starts[number], self.starts[number] + self.lengths[number])
        return Row(self.columns[span], self.weights[span], self.low[number], self.high[number])

    def only(self, kept: Bools) -> "Rows":
        """The rows that are marked."""
        entries = kept[self.owners]
        columns, weights = self.columns[entries], self.weights[entries]
        return Rows(self.lengths[kept], columns, weights, self.low[kept], self.high[kept])

    def over(self, kept: Bools) -> "Rows":
        """The same rows over the marked columns alone, which are numbered anew."""
        entries = kept[self.columns]
        lengths = np.bincount(self.owners[entries], minlength=len(self))
        columns = (np.cumsum(kept) - 1)[self.columns[entries]]
        return Rows(lengths, columns, self.weights[entries], self.low, self.high)

    def sums(self, terms: Reals) -> Reals:
        """For each row, the sum of a number for each entry."""
        return np.asarray(np.bincount(self.owners, terms, len(self)), np.float64)

    def excess(self, values: Reals) -> Reals:
        """For each row, how far the values break it; below 0 where it has slack."""
        sums = self.sums(self.weights * values[self.columns])
        return np.maximum(self.low - sums, sums - self.high)

    def broken(self, values: Reals) -> Bools:
        """The rows that the values break by more than rounding, or by a whole number."""
        terms, excess = self.weights * values[self.columns], self.excess(values)
        size = self.sums(np.abs(terms))
        for k in np.flatnonzero(size > 2**53):  # a plain sum would drop units
            own = terms[self.starts[k] :][: self.lengths[k]]
            excess[k] = max(math.fsum([self.low[k], *-own]), math.fsum([-self.high[k], *own]))
        return np.where(excess == np.rint(excess), excess > 0, excess > _ROUNDING * size)

    @cached_property
    def extremes(self) -> tuple[Reals, Reals]:
        """The sizes of each row's least and greatest coefficient."""
        least, greatest = np.full(len(self), np.finfo(float).max), np.zeros(len(self))
        np.minimum.at(least, self.owners, np.abs(self.weights))
        np.maximum.at(greatest, self.owners, np.abs(self.weights))
        return least, greatest

    def scaled(self) -> "Rows":
        """Each row times a power of two that puts its least coefficient near 1, if all fit."""
        least, greatest = self.extremes
        shift = np.minimum(1 - np.frexp(least)[1], 25 - np.frexp(greatest)[1])
        low, high = np.ldexp([self.low, self.high], shift)
        weights = np.ldexp(self.weights, shift[self.owners])
        return replace(self, weights=weights, low=low, high=high)


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise offset + cost · x over the rows and the bounds."""

    cost: Reals
    lower: Reals
    upper: Reals
    integer: Bools
    rows: Rows
    offset: float = 0.0

    @property
    def statistics(self) -> dict[str, int]:
        return {
            "variables": len(self.cost),
            "constraints": len(self.rows),
            "nonzeros": len(self.rows.columns),
        }

    @property
    def ranges(self) -> Reals:
        """The greatest size that each column can have."""
        return np.maximum(np.abs(self.lower), np.abs(self.upper))

    def presolved(self) -> "Program | None":
        """With scaled rows, less the sides that cannot bind. None if a side cannot be met."""
        rows = self.rows
        reach = rows.sums(np.abs(rows.weights) * self.ranges[rows.columns]) * (1 + _ROUNDING)
        if ((rows.low > reach) | (rows.high < -reach)).any() or (self.lower > self.upper).any():
            return None
        low = np.where(rows.low > -reach, rows.low, -np.inf)
        high = np.where(rows.high < reach, rows.high, np.inf)
        binding = np.isfinite(low) | np.isfinite(high)
        return replace(self, rows=replace(rows, low=low, high=high).only(binding).scaled())

    def scaled(self, cap: float = math.inf, whole: bool = False) -> tuple["Program", float]:
        """The program with its largest cost near a million, and the factor to the true costs.

        Costs are cut down to `cap` first, so that one prohibitive arc does not drown the others.
        That can only lower a bound. The factor is a power of two, which rounds nothing.
        Where all values are `whole`, small costs need no scaling up.
        """
        cost = np.where(self.lower >= 0, np.minimum(self.cost, cap), self.cost)
        largest = float(np.abs(cost).max(initial=0))
        exponent = math.frexp(largest / LARGEST_COST)[1]
        factor = 2.0 ** max(exponent, 0 if whole else -1000)
        return replace(self, cost=cost / factor, offset=0.0), factor
