"""A timed form as the kernels see it: real numbers in lean arrays. n is the form's size."""

from typing import NamedTuple

import numpy as np

from seqopt.algorithms.arrays import Reals
from seqopt.algorithms.sparse_rows import SparseRows
from seqopt.core.budget import Budget
from seqopt.core.jit.lean import lean
from seqopt.heuristics.search.data import Nodes, precedence_rows
from seqopt.heuristics.search.timed.arcs import ArcMap, Arcs
from seqopt.heuristics.search.timed.candidates import from_the_matrix, on_the_map
from seqopt.instances.routing.form import Routing

_DETOUR = 2.0  # in arcs to a middling candidate
_LENGTH_WEIGHT = {"length": 1.0, "makespan": 0.05, "completion": 1e-3, "tardiness": 1e-3}


class TimedData(NamedTuple):
    """What all threads share.

    The search minimises `length_weight` × length + Σ weight × max(0, completion − due) over the
    orders + a penalty × Σ max(0, completion − latest) over the nodes.
    """

    arcs: Arcs
    earliest: Reals  # (n,)
    latest: Reals  # (n,)
    successors: SparseRows  # the form's own direct ones
    orders: SparseRows  # of each node
    order_weight: Reals
    order_due: Reals
    has_groups: bool  # an order may have several nodes, so a move can change its last one
    by_length: bool  # the objective is the length; for the others it only breaks ties
    length_weight: float
    detour: float  # the most length that a move may add to a route that is on time
    entry: Reals  # (n,) the cheapest arc into each node
    candidates: Nodes  # (n, k) near successors
    candidate_cost: Reals  # (n, k) less the `entry`: rising, and infinite where a list has run out
    num_candidates: int  # k


def timed_data(form: Routing, tight: Routing, arcs: Arcs, budget: Budget) -> TimedData:
    """The data of a form, or `OutOfTime`. `tight` has the same routes, and may be narrower."""
    if isinstance(arcs, ArcMap):
        entry, candidates, candidate_cost = on_the_map(tight, arcs.costs)
    else:
        entry, candidates, candidate_cost = from_the_matrix(form, tight, budget)
    near = candidate_cost[np.isfinite(candidate_cost)]
    memberships = form.memberships[:, ::-1]
    weight = np.array(form.order_weight, np.float64)
    if form.kind == "tsppc":  # the makespan is the completion of the last node
        memberships = np.array([[form.size - 1, 0]])
        weight *= form.objective != "length"
    by_length = form.objective == "length"
    typical_weight = float(weight[weight > 0].mean()) if weight.any() else 1.0
    return TimedData(
        arcs=arcs,
        earliest=lean(tight.windows[0], np.float64),
        latest=lean(tight.windows[1], np.float64),
        successors=precedence_rows(form.size, form.precedences),
        orders=precedence_rows(form.size, memberships),
        order_weight=lean(weight),
        order_due=lean(form.due, np.float64),
        has_groups=form.kind == "woct",
        by_length=by_length,
        length_weight=_LENGTH_WEIGHT[form.objective] * typical_weight,
        detour=_DETOUR * float(near.mean()) if near.any() else np.inf,
        entry=lean(entry),
        candidates=lean(candidates, np.int32),
        candidate_cost=lean(candidate_cost),
        num_candidates=candidates.shape[1],
    )


def for_length(data: TimedData) -> TimedData:
    """The same constraints, with the length as the objective."""
    weightless = lean(np.zeros(len(data.order_weight)))
    return data._replace(
        order_weight=weightless, has_groups=False, by_length=True, length_weight=1.0
    )
