"""What an arc takes, and which node comes before which: from tables, or computed on a map."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.arrays import Reals, row_blocks
from seqopt.algorithms.bitsets import Words, holds, words_of
from seqopt.core.jit.compiled import by_type, inline
from seqopt.core.jit.lean import lean
from seqopt.heuristics.search.costs import CostMap, arc_cost
from seqopt.heuristics.search.scaling import integer_costs
from seqopt.instances.routing.form import Routing
from seqopt.instances.routing.form_arcs import MapRouting


class ArcTables(NamedTuple):
    cost: Reals  # (n, n)
    before: NDArray[np.int8]  # (n, n)
    never: float  # the cost of an arc that no route can take: it outlasts every window


class ArcMap(NamedTuple):
    costs: CostMap
    factor: float  # their units in one of the form's
    descendants: Words  # n bit sets
    earliest: Reals  # (n,)
    latest: Reals  # (n,)
    never: float


Arcs = ArcTables | ArcMap


def timed_arcs(form: Routing, tight: Routing) -> Arcs:
    """The costs of a form, and the order of one with the same routes, which may be narrower."""
    (earliest, latest), never = tight.windows, 2.0 * form.horizon + 1
    if isinstance(form, MapRouting) and isinstance(costs := integer_costs(form), CostMap):
        factor, later = costs.pace / (form.points.pace or 1), lean(words_of(tight.descendants))
        return ArcMap(costs, factor, later, lean(earliest, float), lean(latest, float), never)
    cost, before = np.empty((form.size, form.size)), np.empty((form.size, form.size), np.int8)
    for rows in row_blocks(form.size):
        cost[rows] = np.where(form.usable[rows], form.cost[rows], never)
        before[rows] = tight.before[rows] | (latest[rows, None] < earliest)
    return ArcTables(lean(cost), lean(before), never)


@inline
def _listed_cost(arcs: ArcTables, tail: int, head: int) -> float:
    cost: float = arcs.cost[tail, head]
    return cost


@inline
def _computed_cost(arcs: ArcMap, tail: int, head: int) -> float:
    cost: int = arc_cost(arcs.costs, tail, head)
    return arcs.never if cost == arcs.costs.big_m else cost / arcs.factor


@inline
def _listed_order(arcs: ArcTables, one: int, other: int) -> bool:
    return bool(arcs.before[one, other])


@inline
def _computed_order(arcs: ArcMap, one: int, other: int) -> bool:
    return holds(arcs.descendants, one, other) or bool(arcs.latest[one] < arcs.earliest[other])


travel = by_type({ArcTables: _listed_cost, ArcMap: _computed_cost})
precedes = by_type({ArcTables: _listed_order, ArcMap: _computed_order})
"""By a precedence, or by their windows."""
