"""The form's numbers as integers that cannot overflow.

Real numbers are scaled and rounded, so ties between moves are exact and one compilation serves
all data. The value that is reported is always the form's own.
"""

import numpy as np

from seqopt.algorithms.arrays import Ints
from seqopt.instances.routing.form import LARGEST_VALUE, Routing

_LARGEST_COST = 2**48
_FINE_COST = 2**16
_WEIGHT_STEPS = 2**22
_ZERO_WEIGHT_RATIO = 2**10


def integer_weights(form: Routing) -> Ints:
    """For each order, its weight."""
    weight = form.order_weight
    total = float(weight.sum())
    if (weight % 1).any() or total > _WEIGHT_STEPS:
        weight = np.ceil(weight / total * _WEIGHT_STEPS)
    weight = weight.astype(np.int64)
    if not weight.all() and form.has_forbidden_arcs:
        # A forbidden arc must cost something even where only weightless orders are left.
        factor = min(_ZERO_WEIGHT_RATIO, _WEIGHT_STEPS // max(1, int(weight.sum())))
        weight = np.maximum(weight * max(1, factor), 1)
    return weight


def integer_costs(form: Routing) -> tuple[Ints, int]:
    """The costs, and the big M that stands in them for each arc that no route can take."""
    weight = integer_weights(form)
    total = max(1, int(weight.sum()))
    big_m = LARGEST_VALUE // (4 * form.size * total)  # a route of big Ms alone still fits
    largest = min(_LARGEST_COST, big_m // 4)
    if form.has_forbidden_arcs:  # one big M should outweigh any route, as far as digits allow
        outweighed = big_m // (2 * form.size * (total // int(weight.min(initial=total))))
        largest = min(largest, max(outweighed, _FINE_COST))
    longest = float(form.cost.max(where=form.usable, initial=0))
    if form.integral and longest <= largest:
        # Finer steps leave room for the potentials.
        cost = form.cost * max(1, min(_FINE_COST, largest) // max(1, int(longest)))
    else:
        cost = np.empty(form.cost.shape, np.int64)
        for row, given, usable in zip(cost, form.cost, form.usable, strict=True):
            row[:] = np.rint(given * usable / (longest or 1) * largest)
    np.copyto(cost, big_m, where=~form.usable)
    return cost, big_m
