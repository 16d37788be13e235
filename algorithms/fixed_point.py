"""Fixed-point scaling: numbers times a power of two, as integers whose sums are exact.

Scaling by a power of two adds no error, so the only one is the rounding. A prover rounds down,
which keeps a lower bound on the scaled numbers true of the given ones.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from seqopt.algorithms.arrays import Ints, Numbers


def shift_to_fit(largest: float | Fraction, bits: int) -> int:
    """The greatest shift with which `largest` × 2 ** shift stays below 2 ** bits."""
    return bits - math.frexp(largest)[1]


def to_fixed_point(
    values: Numbers, shift: int, rounding: Callable[[Numbers], Numbers] = np.floor
) -> Ints:
    """`values` × 2 ** shift. Integers never pass through floats, and are always rounded down."""
    if values.dtype == np.int64:
        return values << shift if shift >= 0 else values >> -shift
    return rounding(np.ldexp(values, shift)).astype(np.int64)


def from_fixed_point(units: int, shift: int) -> Fraction:
    """The exact value of a number of units."""
    return int(units) / Fraction(2) ** shift
