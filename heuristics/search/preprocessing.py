"""Build `SearchData`: classify the instance, and size the neighbourhood to suit it."""

import numpy as np

from seqopt.algorithms.arrays import Ints, row_blocks
from seqopt.core.jit.lean import lean
from seqopt.heuristics.search.candidates import add_relative_neighbours, nearest, reduced_costs
from seqopt.heuristics.search.data import MoveLimits, SearchData, precedence_rows
from seqopt.instances.routing.form import Routing

_SAMPLE = 500  # nodes from which the kind of instance is judged
_NEARLY_SYMMETRIC = 0.3
_DENSE = 0.4  # precedences are dense if a smaller share of the arcs is usable
_LATENCY_SLACK = 0.3  # of a short arc
_ROUNDING = 3  # what scaling real costs can add to the difference of two triangles
_BLOCK = 256


def preprocess(form: Routing, cost: Ints, big_m: int) -> SearchData:
    """The search's data for a form and its `scaling.integer_costs`."""
    short_arc, asymmetry = _sample_arcs(cost, big_m)
    symmetric = asymmetry < _NEARLY_SYMMETRIC
    reversible = symmetric or _symmetric_but_for_service(cost, big_m)
    count, limits = _neighbourhood_size(form, reversible, short_arc)
    if form.kind == "tsppc" and not symmetric:
        cost = reduced_costs(cost, big_m)
    candidates, candidate_cost = nearest(cost, big_m, count)
    if reversible and form.size > count + 2:
        candidates, candidate_cost = add_relative_neighbours(cost, big_m, candidates)
    return SearchData(
        cost=lean(cost),
        big_m=big_m,
        num_candidates=candidates.shape[2],
        candidates=lean(candidates),
        candidate_cost=lean(candidate_cost),
        predecessors=precedence_rows(form.size, form.precedences[:, ::-1]),
        successors=precedence_rows(form.size, form.precedences),
        limits=limits,
        reversal_changes_length=form.kind == "tsppc" and reversible and not _reversal_is_free(form),
    )


def _neighbourhood_size(form: Routing, reversible: bool, short: float) -> tuple[int, MoveLimits]:
    """The length of the candidate lists, and the limits on moves, as tuned for each class."""
    ways = 2 if reversible else 1
    if form.kind != "tsppc" and reversible:  # a longer route can be better, so look more widely
        return 20, MoveLimits(ways, breadth=4, slack=int(short * _LATENCY_SLACK), depth=1)
    if form.kind != "tsppc":
        return 8, MoveLimits(ways, depth=6)
    if form.usable.mean() < _DENSE:
        return 12, MoveLimits(ways, breadth=4, depth=3)
    if len(form.precedences):
        return 10, MoveLimits(ways, depth=5)
    return 6, MoveLimits(ways, depth=6 if reversible else 14)


def _reversal_is_free(form: Routing) -> bool:
    """Does each arc between inner nodes cost the same backwards, where precedences allow that?"""
    cost, usable = form.cost[1:-1, 1:-1], form.usable[1:-1, 1:-1]
    blocks = list(row_blocks(len(cost), _BLOCK))
    return not form.has_forbidden_arcs and not any(
        ((cost[a, b] != cost[b, a].T) & usable[a, b] & usable[b, a].T).any()
        for index, a in enumerate(blocks)
        for b in blocks[index:]
    )


def _sample_arcs(cost: Ints, big_m: int) -> tuple[float, float]:
    """The mean cost of the shortest arcs, and by what share short arcs cost more backwards."""
    nodes = np.arange(0, len(cost), 1 + len(cost) // _SAMPLE)[:, None]
    near = np.argpartition(cost[nodes[:, 0]], min(8, len(cost) - 1), axis=1)[:, :8]
    forth, back = cost[nodes, near], cost[near, nodes]
    shortest = np.sort(forth, axis=1)[:, :3]
    both = (forth < big_m) & (back < big_m)
    difference = np.abs(back - forth).sum(where=both, dtype=np.float64)
    asymmetry = difference / (forth.sum(where=both, dtype=np.float64) + 1)
    return float(shortest[shortest < big_m].mean()), float(asymmetry)


def _symmetric_but_for_service(cost: Ints, big_m: int) -> bool:
    """Is each triangle as long both ways, as with service times on symmetric distances?"""
    a, b, c = np.random.default_rng(0).integers(len(cost), size=(3, _SAMPLE))
    forth, back = cost[[a, b, c], [b, c, a]], cost[[b, c, a], [a, b, c]]
    usable = (np.maximum(forth, back) < big_m).all(axis=0)
    difference = np.abs((forth - back).sum(axis=0))[usable]
    return bool(usable.sum() >= _SAMPLE // 20 and (difference <= _ROUNDING).all())
