"""The bounds of `mlp` in turn: the prefix LP, then SSDP on levels with its cuts, and branching.

They also bound a `woct` of many orders, with each order's weight spread over its nodes.
"""

import math

import numpy as np

from seqopt.core.budget import Budget
from seqopt.exact.prefix_lp.rows import NodeRows
from seqopt.exact.prefix_lp.solver import Duals, PrefixLp, bytes_needed
from seqopt.exact.ssdp.beam_search import route_data
from seqopt.exact.ssdp.graph import LARGEST_TERM
from seqopt.exact.ssdp.levels import level_stages, node_heights
from seqopt.exact.ssdp.limits import WorkLimits
from seqopt.exact.ssdp.quick_bounds import node_shares
from seqopt.exact.ssdp.refinement import Refinement, WarmStart
from seqopt.exact.ssdp.scaling import Scaling
from seqopt.exact.ssdp.stages import first_graph, room_needed, sorted_arcs
from seqopt.exact.ssdp.tolls import MOST_NODES, tolls_of
from seqopt.exact.ssdp.tree import RegionTree
from seqopt.instances.routing.form import Routing

_LP_FROM = 70
"""Fewer nodes are proven as fast without the LP and its cuts."""
_SETTLED, _SETTLED_BEFORE_SSDP, _PATIENCE = 0.002, 0.03, 4
"""The LP ends when this many rounds have closed less than such a share of its gap."""
_PAIRS_FOR_AN_ARC = 4
"""The LP pays for this many pairs of nodes in the time that pays for an arc of the graph."""
_MOST_LEVELS_PER_NODE = 16
_ARCS_FOR_LEVELS = 8_000_000
_BYTES_PER_PAIR = 512  # mostly tables of tolls
_TRIAL_UP_TO, _TRIAL_ROUNDS, _GAP_IN_TRIAL = 128, 2, 1.5
"""Up to this size there are no cuts if the rounds leave less than that multiple of the LP's gap."""
_TEMPERATURE = 0.04  # of the mean cost of an arc, when the multipliers are the LP's


def prove_by_levels(form: Routing, budget: Budget, limits: WorkLimits) -> bool:
    """An iteration is a round of the LP or of SSDP. Say if no better route is left."""
    duals = None
    if form.size >= _LP_FROM and not budget.certifying:
        ssdp_follows = form.size**3 <= limits.largest_graph
        duals = _solve_lp(form, budget, limits, _SETTLED_BEFORE_SSDP if ssdp_follows else _SETTLED)
    return _refine(form, budget, limits, duals)


def _solve_lp(form: Routing, budget: Budget, limits: WorkLimits, settled: float) -> Duals | None:
    weights = node_shares(form).astype(np.float64)
    in_time = form.size**2 <= _PAIRS_FOR_AN_ARC * limits.largest_graph
    if limits.reached or not (
        weights.any() and in_time and bytes_needed(form.size) < limits.memory
    ):
        return None
    lp, bounds, best = PrefixLp(form, NodeRows(form, weights), budget), [0.0] * _PATIENCE, None
    while not limits.reached and (duals := lp.advance()):
        limits.count_round()
        if best is None or duals.bound > best.bound:
            best = duals
            budget.prove(form.round_up(best.bound))
        bounds.append(best.bound)
        gap = min(budget.best_value, 2 * best.bound) - best.bound
        if len(bounds) > 3 * _PATIENCE and best.bound - bounds[-1 - _PATIENCE] <= settled * abs(
            gap
        ):
            break
    return best


def _refine(form: Routing, budget: Budget, limits: WorkLimits, duals: Duals | None) -> bool:
    if (
        limits.reached
        or form.size > MOST_NODES
        or not (roots := _Roots(form, budget, limits)).affordable
    ):
        return False
    root = roots.strongest(duals)
    if root and form.kind == "mlp" and not budget.certifying:
        tree = RegionTree(form, budget, limits, roots.scaling, roots.heights, root)
        del root
        return tree.run()
    return root is not None and roots.advance(root, math.inf)


class _Roots:
    """Refinements of the first graph, with the LP's cuts or without."""

    def __init__(self, form: Routing, budget: Budget, limits: WorkLimits) -> None:
        self._form, self._budget, self._limits = form, budget, limits
        size, weights = form.size, node_shares(form)
        arcs_for_levels = min(_ARCS_FOR_LEVELS, limits.largest_graph // 4)
        levels = min(_MOST_LEVELS_PER_NODE * size, arcs_for_levels // size**2)
        self.heights, self.scaling = node_heights(weights, levels), Scaling(form, budget)
        self._stages, self._arcs = level_stages(form, weights, self.heights), sorted_arcs(form)
        self._held = _BYTES_PER_PAIR * size**2
        self.affordable = limits.affords(*room_needed(self._stages, self._arcs), self._held)

    def strongest(self, duals: Duals | None) -> Refinement | None:
        """Cuts make a round dearer, so a small graph first shows what it can do without them."""
        if duals is None:
            return self._new(None)
        if self._form.size <= _TRIAL_UP_TO and (plain := self._new(None)):
            self.advance(plain, _TRIAL_ROUNDS)
            gap_of_lp = self.scaling.cutoff - duals.bound * self.scaling.scale
            if plain.finished or plain.gap < _GAP_IN_TRIAL * gap_of_lp:
                return plain
            del plain
        return self._new(self._start_from(duals))

    def advance(self, root: Refinement, rounds: float) -> bool:
        """Refine without branching. Say if no better route than the best is left."""
        while root.rounds < rounds and not (root.finished or self._limits.reached):
            root.advance()
            self._limits.count_round(root.arcs)
            self.scaling.prove(root.bound)
        return root.closed

    def _start_from(self, duals: Duals) -> WarmStart:
        scale = self.scaling.scale
        multipliers = scale * (duals.by_node - duals.by_node.mean())
        return WarmStart(
            multipliers.clip(-LARGEST_TERM, LARGEST_TERM).astype(np.int64),
            _TEMPERATURE * self.scaling.estimate / self._form.size,
            tolls_of(duals.cuts._replace(dual=duals.cuts.dual * scale), self.heights),
        )

    def _new(self, start: WarmStart | None) -> Refinement | None:
        form, budget, scaling = self._form, self._budget, self.scaling
        if not (graph := first_graph(self._stages, self._arcs, scaling.scale, budget.flag)):
            return None
        if start and start.tolls:
            start.tolls.charge(graph, start.tolls.places(graph))
        data = route_data(form, np.zeros(len(form.order_weight), np.bool_), scaling.scale)
        memory, log = self._limits.memory - self._held, scaling.log.levels(self.heights[1:-1])
        root = Refinement(form, budget, scaling, data, graph, memory, start, log=log)
        scaling.prove(root.bound)
        return root
