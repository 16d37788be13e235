"""The form's numbers as integers that cannot overflow.

Real numbers are scaled and rounded, so ties between moves are exact and one compilation serves
all data. The value that is reported is always the form's own.
"""

import numpy as np

from seqopt.algorithms.arrays import Ints, in_bands
from seqopt.algorithms.bitsets import words_of
from seqopt.core.jit.lean import lean, zeros
from seqopt.heuristics.search.costs import CostMap, CostView
from seqopt.instances.routing.form import LARGEST_VALUE, Routing
from seqopt.instances.routing.form_arcs import MapRouting

_LARGEST_COST = 2**48
_FINE_COST = 2**16
_WEIGHT_STEPS = 2**22
_ZERO_WEIGHT_RATIO = 2**10
_ROUNDING = {"none": -1.0, "floor": 0.0, "tsplib": 0.5, "ceil": 1 - 1e-9}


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


def integer_costs(form: Routing, threads: int = 1) -> CostView | CostMap:
    """The costs, with a big M for each arc that no route can take."""
    weight = integer_weights(form)
    total = max(1, int(weight.sum()))
    big_m = LARGEST_VALUE // (4 * form.size * total)  # a route of big Ms alone still fits
    largest = min(_LARGEST_COST, big_m // 4)
    if form.has_forbidden_arcs:  # one big M should outweigh any route, as far as digits allow
        outweighed = big_m // (2 * form.size * (total // int(weight.min(initial=total))))
        largest = min(largest, max(outweighed, _FINE_COST))
    if isinstance(form, MapRouting):
        return _map_costs(form, largest, big_m)

    def longest_in(rows: slice) -> float:
        return float(form.cost[rows].max(where=usable[rows], initial=0))

    usable = form.usable
    longest = max(in_bands(longest_in, form.size, threads))
    divisor, factor = longest or 1, largest
    if form.integral and longest <= largest:  # finer steps leave room for the potentials
        divisor, factor = 1, max(1, min(_FINE_COST, largest) // max(1, int(longest)))
    marks, none = lean(usable.view(np.uint8)), zeros(form.size)
    return CostView(lean(form.cost), marks, float(divisor), float(factor), none, none, big_m)


def _map_costs(form: MapRouting, largest: int, big_m: int) -> CostMap:
    arcs, points, nodes = form.arcs, form.points, np.arange(form.size)
    opening, closing = form.between(nodes[:1], nodes)[0], form.between(nodes, nodes[-1:])[0]
    times = np.column_stack([arcs.leaving, arcs.arriving, opening, closing])
    if form.kind == "tsppc" and not form.is_timed:
        # But for the service of the last node, all routes stay equally long.
        opening, closing = opening - arcs.arriving, closing - arcs.leaving + arcs.leaving.max()
        times = np.column_stack([0 * nodes, 0 * nodes, opening, closing])
    longest = float(points.longest + 2 * times.max())
    factor = largest / longest
    if form.integral and factor >= 1:
        factor = min(_FINE_COST, largest // longest)
    return CostMap(
        nodes=lean(np.hstack([points.positions()[arcs.places], np.rint(times * float(factor))])),
        usable=lean(words_of(form.followers)),
        curvature=points.curvature,
        rounding=_ROUNDING[points.rounding],
        pace=float(factor * (points.pace or 1)),
        big_m=big_m,
    )
