"""Bounds for `mlp` at any size, and proofs up to 100 nodes and beyond."""

import numpy as np

from seqopt.core.budget import Budget
from seqopt.core.outcome import Outcome
from seqopt.exact.ssdp.cheap import CheapBounds, node_shares
from seqopt.exact.ssdp.effort import Effort
from seqopt.exact.ssdp.graph import MOST_NODES
from seqopt.exact.ssdp.latency.levels import level_stages
from seqopt.exact.ssdp.refinement import Refinement
from seqopt.exact.ssdp.stages import MIDDLE, first_graph, room_needed, sorted_arcs
from seqopt.exact.ssdp.sweep import rules_of
from seqopt.exact.ssdp.units import Units
from seqopt.instances.routing.form import Routing

_MOST_LEVELS_PER_NODE = 16
_ARCS_FOR_LEVELS = 8_000_000
_BYTES_PER_PAIR = 64


def prove(form: Routing, budget: Budget) -> Outcome:
    """Post ever better bounds until one meets the best route, or time or memory allow no more.

    An iteration is one round of refinement.
    """
    effort, cheap = Effort(budget), CheapBounds(form, budget)
    if cheap.infeasible:
        return effort.outcome(closed=True)
    if not effort.spent:
        cheap.tighten()
    del cheap
    return effort.outcome(refine_by_levels(form, budget, effort))


def refine_by_levels(form: Routing, budget: Budget, effort: Effort) -> bool:
    """Bound by walks through levels of weight. Say if no better route than the best is left."""
    size = form.size
    if effort.spent or size > MOST_NODES or size**2 * MIDDLE // 8 > effort.largest_graph:
        return False
    arcs_for_levels = min(_ARCS_FOR_LEVELS, effort.largest_graph // 4)
    levels = min(_MOST_LEVELS_PER_NODE * size, arcs_for_levels // size**2)
    stages, arcs = level_stages(form, node_shares(form), levels), sorted_arcs(form)
    held = _BYTES_PER_PAIR * size**2
    hub = not effort.affords(*room_needed(stages, arcs, hub=False), held)
    if hub and not effort.affords(*room_needed(stages, arcs, hub), held):
        return False
    units = Units(form, budget)
    untracked = np.zeros(len(form.order_weight), np.bool_)
    rules = None if hub else rules_of(form, untracked, units.scale)
    if (graph := first_graph(stages, arcs, units.scale, hub, budget.flag)) is None:
        return False
    refinement = Refinement(form, budget, units, rules, graph, effort.memory - held)
    del graph, stages, arcs
    while not (refinement.finished or effort.spent):
        refinement.advance()
        effort.count_round(refinement.arcs)
        units.prove(refinement.bound)
    return refinement.closed
