"""The bound that every routing instance gets: one pass over the costs, with nothing to compile."""

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.arrays import row_blocks
from seqopt.core import imports
from seqopt.instances.routing.form import Routing
from seqopt.instances.routing.form_arcs import MapRouting

SOURCE = "cheapest arcs"

SHAVE = 1 - 1e-10
"""Takes more off than the rounding of sums of a few hundred thousand terms ≥ 0 can have added."""

_BAND = 32
_POSITION_ERROR = 1e-13  # more than rounding can move a point, as a share of the largest coordinate


def cheapest_arcs_in(form: Routing) -> NDArray[np.float64]:
    """Infinite for a node that no arc enters, but 0 for the start."""
    least = np.full(form.size, np.inf)
    for rows in row_blocks(form.size, _BAND):
        band = np.where(form.usable[rows], form.cost[rows], np.inf)
        np.minimum(least, band.min(axis=0), out=least)
    least[0] = 0
    return least


def from_nearest_points(form: MapRouting) -> NDArray[np.float64]:
    """At most `cheapest_arcs_in`, from a k-d tree in place of the matrix."""
    arcs, inner = form.arcs, np.arange(1, form.size - 1)
    positions = form.points.positions()[arcs.places[inner]]
    chords = imports.load("scipy.spatial:KDTree")(positions).query(positions, [2])[0][:, 0]
    chords = np.maximum(0, SHAVE * chords - _POSITION_ERROR * np.abs(positions).max())
    by_inner = form.points.costs_of(chords) + arcs.arriving[inner] + arcs.leaving[inner].min()
    opening, _ = form.between(np.array([0]), inner)
    closing, _ = form.between(inner, np.array([form.size - 1]))
    return np.concatenate([[0.0], np.minimum(by_inner, opening), [closing.min()]])


def smith_bound(form: Routing, durations: NDArray[np.float64]) -> float:
    """If no node takes less than its duration, no route beats Smith's rule on the orders.

    It is infinite if a duration is, and then there is no route.
    """
    if np.isinf(durations).any():
        return np.inf
    weights = form.order_weight.astype(np.float64)
    spans = np.bincount(form.order_of + 1, durations, len(weights) + 1)[1:][weights > 0]
    weights = weights[weights > 0]
    with np.errstate(divide="ignore"):
        turns = np.argsort(np.log(spans) - np.log(weights))
    return form.round_up(SHAVE * (weights[turns] * np.cumsum(spans[turns])).sum())


def arc_bound(form: Routing) -> float:
    """Each node is entered once, at best by its cheapest arc."""
    if isinstance(form, MapRouting):
        return smith_bound(form, from_nearest_points(form))
    return smith_bound(form, cheapest_arcs_in(form))
