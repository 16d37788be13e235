"""A linear program as plain arrays: what passes from Pyomo to the solvers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

LARGEST_COST = 2.0**20  # HiGHS calls costs above a million excessive
_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class Row:
    """low ≤ Σ weights × columns ≤ high."""

    columns: Indices
    weights: Reals
    low: float = -math.inf
    high: float = math.inf


@dataclass(frozen=True, eq=False)
class Rows:
    """Many rows, with their entries laid end to end."""

    lengths: Indices
    columns: Indices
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
        pairs = zip(self._arrays(), other._arrays(), strict=True)
        return Rows(*(np.concatenate(pair) for pair in pairs))

    def _arrays(self) -> tuple[Indices, Indices, Reals, Reals, Reals]:
        return self.lengths, self.columns, self.weights, self.low, self.high

    @cached_property
    def starts(self) -> Indices:
        return np.cumsum(self.lengths) - self.lengths

    @cached_property
    def owners(self) -> Indices:
        """For each entry, its row."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def row(self, number: int) -> Row:
        span = slice(self.starts[number], self.starts[number] + self.lengths[number])
        return Row(self.columns[span], self.weights[span], self.low[number], self.high[number])

    def only(self, kept: Mask) -> "Rows":
        """The rows that are marked."""
        entries = kept[self.owners]
        columns, weights = self.columns[entries], self.weights[entries]
        return Rows(self.lengths[kept], columns, weights, self.low[kept], self.high[kept])

    def over(self, kept: Mask) -> "Rows":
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

    def broken(self, values: Reals) -> Mask:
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
        return Rows(self.lengths, self.columns, weights, low, high)


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise offset + cost · x over the rows and the bounds."""

    cost: Reals
    lower: Reals
    upper: Reals
    integer: Mask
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

    def tidied(self) -> "Program | None":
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
