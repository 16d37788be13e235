"""A timed form as the kernels see it: real numbers in lean arrays. n is the form's size."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seqopt.algorithms.arrays import Reals
from seqopt.algorithms.sparse_rows import SparseRows
from seqopt.core.jit.lean import lean
from seqopt.heuristics.search.data import Nodes, precedence_rows
from seqopt.instances.routing.form import Routing

_CANDIDATES = 10
_WAITING_SHARE = 0.2  # how much waiting counts in the choice of candidates
_DETOUR = 2.0  # in arcs to a middling candidate
_LENGTH_WEIGHT = {"length": 1.0, "makespan": 0.05, "completion": 1e-3, "tardiness": 1e-3}


class TimedData(NamedTuple):
    """What all threads share.

    The search minimises `length_weight` × length + Σ weight × max(0, completion − due) over the
    orders + a penalty × Σ max(0, completion − latest) over the nodes.
    """

    cost: Reals  # (n, n); an arc that no route can take outlasts every window
    earliest: Reals  # (n,)
    latest: Reals  # (n,)
    before: NDArray[np.int8]  # (n, n) 1 for the precedences, with those that the windows imply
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


def timed_data(form: Routing, tight: Routing) -> TimedData:
    """The data of a form. `tight` has the same routes, and may have narrower windows."""
    earliest, latest = (np.array(times, np.float64) for times in tight.windows)
    cost = np.where(form.usable, form.cost, 2.0 * form.horizon + 1)
    usable = tight.usable & (earliest[:, None] + cost <= latest * (1 + 1e-12))
    entry = cost.min(axis=0, where=usable, initial=form.horizon)
    excess = np.where(usable, cost - entry, np.inf)
    waiting = np.maximum(0, earliest - cost - latest[:, None])
    candidates = _nearest(excess, excess + _WAITING_SHARE * waiting)
    candidate_cost = np.take_along_axis(excess, candidates, axis=1)
    near = candidate_cost[np.isfinite(candidate_cost)]
    memberships = form.memberships[:, ::-1]
    weight = np.array(form.order_weight, np.float64)
    if form.kind == "tsppc":  # the makespan is the completion of the last node
        memberships = np.array([[form.size - 1, 0]])
        weight *= form.objective != "length"
    by_length = form.objective == "length"
    typical_weight = float(weight[weight > 0].mean()) if weight.any() else 1.0
    return TimedData(
        cost=lean(cost),
        earliest=lean(earliest),
        latest=lean(latest),
        before=lean(tight.before | (latest[:, None] < earliest), np.int8),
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


def _nearest(cost: Reals, distance: Reals) -> Nodes:
    """For each row, the columns of the least distance, sorted by their cost."""
    count = min(_CANDIDATES, len(cost))
    near = np.argpartition(distance, count - 1, axis=1)[:, :count]
    by_cost = np.argsort(np.take_along_axis(cost, near, axis=1), axis=1, kind="stable")
    return np.take_along_axis(near, by_cost, axis=1).astype(np.int32)
