"""Costs, times and weights as the whole numbers that CP-SAT needs.

They are rounded down, so the model never overestimates a route, and its bounds are true.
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
    times: tuple[Ints, Ints, Ints] | None = None
    """Of a timed form, on the scale of `cost`: the earliest, the latest and the due times."""

    @classmethod
    def of(cls, form: Routing, best: float | None) -> "Scaling":
        """The scaling for routes that are better than `best`."""
        if form.is_timed:
            return cls._of_timed(form)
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

    @classmethod
    def _of_timed(cls, form: Routing) -> "Scaling":
        """A route's times are no later on this scale, so it keeps its windows rounded down."""
        (earliest, latest), weights = form.windows, form.order_weight
        bits = _TOTAL_BITS - 2 - int(form.usable.sum() + len(weights)).bit_length()
        whole_weights, weight_step = _to_integers(weights, bits // 2 - len(weights).bit_length())
        early = -np.minimum(form.due, latest.max())  # negated, so that it is rounded up
        parts = [np.where(form.usable, form.cost, 0).ravel(), earliest, latest, early]
        bits -= int(whole_weights.sum()).bit_length()
        whole, step = _to_integers(np.concatenate(parts), bits)
        cost, earliest, latest, early = np.split(whole, np.cumsum([*map(len, parts[:-1])]))
        times = earliest, latest, -early
        return cls(cost.reshape(form.cost.shape), whole_weights, step * weight_step, times)


def _to_integers(amounts: Numbers, bits: int) -> tuple[Ints, Fraction]:
    """Whole numbers below 2 ** bits, and the value of one unit."""
    if amounts.dtype == np.int64:
        shift = min(0, shift_to_fit(abs(amounts).max(initial=0), bits))
    else:
        shift = shift_to_fit(abs(amounts).max(initial=0), min(bits, _FINEST_BITS))
    whole = to_fixed_point(amounts, shift)
    common = int(np.gcd.reduce(whole, axis=None)) or 1
    return whole // common, from_fixed_point(common, shift)
