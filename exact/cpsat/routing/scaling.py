"""Costs and weights as the whole numbers that CP-SAT needs.

Both are rounded down, so the model never overestimates a route, and its bounds are true.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from seqopt.algorithms.arrays import Ints, Numbers
from seqopt.algorithms.fixed_point import from_fixed_point, shift_to_fit, to_fixed_point
from seqopt.instances.routing.form import Routing

_TOTAL_BITS = 61  # CP-SAT adds up the ranges of all terms in 64 bits
_FINEST_BITS = 40


@dataclass(frozen=True, eq=False)
class Scaling:
    """One step of the model's objective is worth `unit`."""

    cost: Ints
    order_weight: Ints
    unit: Fraction

    @classmethod
    def of(cls, form: Routing, best: float | None) -> "Scaling":
        """The scaling for routes that are better than `best`."""
        cost, weights = np.where(form.usable, form.cost, 0), form.order_weight
        if best is not None and weights.any():
            # To wait for a longer arc is worse than the best route, whatever its exact cost.
            cap = 2 * best / weights[weights > 0].min()
            if cap < cost.max():
                cost = np.minimum(cost, math.ceil(cap) if form.integral else cap)
        bits = _TOTAL_BITS - int(form.usable.sum()).bit_length()
        whole_weights, weight_step = _to_integers(weights, bits // 2 - len(weights).bit_length())
        whole_cost, cost_step = _to_integers(cost, bits - int(whole_weights.sum()).bit_length())
        return cls(whole_cost, whole_weights, cost_step * weight_step)


def _to_integers(amounts: Numbers, bits: int) -> tuple[Ints, Fraction]:
    """Whole numbers below 2 ** bits, and the value of one unit."""
    if amounts.dtype == np.int64:
        shift = min(0, shift_to_fit(amounts.max(initial=0), bits))
    else:
        shift = shift_to_fit(amounts.max(initial=0), min(bits, _FINEST_BITS))
    whole = to_fixed_point(amounts, shift)
    common = int(np.gcd.reduce(whole, axis=None)) or 1
    return whole // common, from_fixed_point(common, shift)
