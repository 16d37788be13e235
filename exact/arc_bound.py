"""The bound that every routing instance gets: one pass over the costs, with nothing to compile."""

import math
from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Reals, blocks_in
from seqopt.core import imports
from seqopt.instances.routing.form import Routing
from seqopt.instances.routing.form_arcs import MapRouting

SOURCE = "cheapest arcs"

SHAVE = 1 - 1e-10
"""Takes more off than the rounding of sums of a few hundred thousand terms ≥ 0 can have added."""

_BAND = 32
_POSITION_ERROR = 1e-13  # more than rounding can move a point, as a share of the largest coordinate


class Entries(NamedTuple):
    """For each node, at most its cheapest arc in. Infinite if there is none; the start has 0."""

    opening: Reals
    """From the start."""
    later: Reals
    """From any other node."""

    @property
    def least(self) -> Reals:
        return np.minimum(self.opening, self.later)


def cheapest_arcs_in(form: Routing) -> Reals:
    """Infinite for a node that no arc enters, but 0 for the start."""
    return _from_the_matrix(form).least


def quick_entries(form: Routing) -> Entries:
    """Without building a matrix."""
    return _from_nearest_points(form) if isinstance(form, MapRouting) else _from_the_matrix(form)


def _from_the_matrix(form: Routing) -> Entries:
    opening, later = np.where(form.usable[0], form.cost[0], np.inf), np.full(form.size, np.inf)
    for rows in blocks_in(slice(1, form.size), form.size, _BAND):
        band = np.where(form.usable[rows], form.cost[rows], np.inf)
        np.minimum(later, band.min(axis=0), out=later)
    opening[0] = later[0] = 0
    return Entries(opening, later)


def _from_nearest_points(form: MapRouting) -> Entries:
    arcs, inner = form.arcs, np.arange(1, form.size - 1)
    positions = form.points.positions()[arcs.places[inner]]
    chords = imports.load("scipy.spatial:KDTree")(positions).query(positions, [2])[0][:, 0]
    chords = np.maximum(0, SHAVE * chords - _POSITION_ERROR * np.abs(positions).max())
    by_inner = form.points.costs_of(chords) + arcs.arriving[inner] + arcs.leaving[inner].min()
    opening, _ = form.between(np.array([0]), inner)
    closing, _ = form.between(inner, np.array([form.size - 1]))
    return Entries(np.r_[0.0, opening, np.inf], np.r_[0.0, by_inner, closing.min()])


def smith_bound(form: Routing, durations: Reals) -> float:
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


def entry_bound(form: Routing, entries: Entries) -> float:
    """Only one node is entered from the start, and what that saves, it saves for all orders.

    This matters where the start is free, since all arcs from it then cost nothing.
    """
    if math.isinf(by_any_arc := smith_bound(form, entries.least)):
        return by_any_arc
    later = np.where(np.isinf(entries.later), entries.opening, entries.later)
    saving = (later - entries.least).max() * form.order_weight.sum(dtype=np.float64)
    return max(by_any_arc, form.round_up(SHAVE * smith_bound(form, later) - saving / SHAVE))


def arc_bound(form: Routing) -> float:
    """Each node is entered once, at best by its cheapest arc."""
    return entry_bound(form, quick_entries(form))
