"""Costs and weights as the whole numbers that CP-SAT needs.

Both are rounded down, so the model never overprices a route, and its bounds are true.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from seqopt.instances.routing.form import Numbers, Routing

_TOTAL_BITS = 61  # CP-SAT adds up the ranges of all terms in 64 bits
_FINEST_BITS = 40


@dataclass(frozen=True, eq=False)
class Grid:
    """One step of the model's objective is worth `unit`."""

    cost: NDArray[np.int64]
    order_weight: NDArray[np.int64]
    unit: Fraction

    @classmethod
    def of(cls, form: Routing, best: float | None) -> "Grid":
        """The grid for routes that are better than `best`."""
        cost, weights = np.where(form.usable, form.cost, 0), form.order_weight
        if best is not None and weights.any():
            # To wait for a dearer arc is worse than the best route, whatever its exact cost.
            cap = 2 * best / weights[weights > 0].min()
            if cap < cost.max():
                cost = np.minimum(cost, math.ceil(cap) if form.integral else cap)
        bits = _TOTAL_BITS - int(form.usable.sum()).bit_length()
        whole_weights, weight_step = _on_steps(weights, bits // 2 - len(weights).bit_length())
        whole_cost, cost_step = _on_steps(cost, bits - int(whole_weights.sum()).bit_length())
        return cls(whole_cost, whole_weights, cost_step * weight_step)


def _on_steps(amounts: Numbers, bits: int) -> tuple[NDArray[np.int64], Fraction]:
    """Whole numbers below 2 ** bits, and the power of two that one of them stands for."""
    bits = bits if amounts.dtype == np.int64 else min(bits, _FINEST_BITS)
    shift = math.frexp(amounts.max(initial=0))[1] - bits
    if amounts.dtype == np.int64:
        shift = max(shift, 0)
        whole = amounts >> shift
    else:
        whole = np.floor(np.ldexp(amounts, -shift)).astype(np.int64)
    common = int(np.gcd.reduce(whole, axis=None)) or 1
    return whole // common, common * Fraction(2) ** shift
