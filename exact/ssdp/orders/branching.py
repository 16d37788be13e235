"""Best-first search over the orders that finish first, with a graph of walks for each branch."""

import math
from dataclasses import dataclass, field

import numpy as np

from seqopt.core.budget import Budget
from seqopt.exact.arc_bound import SHAVE
from seqopt.exact.ssdp.effort import Effort
from seqopt.exact.ssdp.orders.phases import Phases, Prefix, chain_bound, live_phases, phase_stages
from seqopt.exact.ssdp.orders.unions import Unions
from seqopt.exact.ssdp.refinement import Refinement, Start
from seqopt.exact.ssdp.stages import first_graph, room_needed, sorted_arcs
from seqopt.exact.ssdp.sweep import rules_of
from seqopt.exact.ssdp.units import Units
from seqopt.instances.routing.form import Routing

_SMALL_GRAPH = 1_500_000
_FEW_ORDERS = 8
_MOST_BRANCHES = 2000
_ARCS_SAVED = 20
"""A phase has up to n³ arcs, and on average seldom fewer than that over this."""


@dataclass(eq=False)
class _Branch:
    prefix: Prefix
    bound: int
    start: Start | None = None
    refinement: Refinement | None = None
    first_arcs: int = 0
    bounds: list[int] = field(default_factory=list)
    """That of its refinement, after each round."""


class Branching:
    """The routes that could beat the best so far, divided among branches."""

    def __init__(self, form: Routing, budget: Budget, effort: Effort, unions: Unions) -> None:
        self._form, self._budget, self._effort, self._unions = form, budget, effort, unions
        self._units = Units(form, budget)
        self._arcs = sorted_arcs(form)
        tracked = np.isin(np.arange(len(form.order_weight)), unions.orders)
        self._rules = rules_of(form, tracked, self._units.scale)
        self._open = [_Branch((), self._chain_bound(()))]
        self._given_up: list[int] = []
        """The bounds of the branches that can go no further."""

    def run(self) -> bool:
        """Say if no better route than the best is left."""
        while True:
            limit = self._units.limit
            self._open = [branch for branch in self._open if branch.bound <= limit]
            bound = min([limit + 1, *self._given_up, *(branch.bound for branch in self._open)])
            self._units.prove(bound)
            if not self._open or self._effort.spent or bound in self._given_up:
                return bound > limit
            branch = self._next()
            if branch.refinement is None:
                self._open_up(branch)
            else:
                self._advance(branch, branch.refinement)

    def _held(self) -> int:
        return sum(branch.refinement.held for branch in self._open if branch.refinement)

    def _next(self) -> _Branch:
        """The lowest branch; when graphs fill the memory, the lowest of those that have one."""
        full = self._held() > self._effort.memory // 3
        candidates = (branch for branch in self._open if branch.refinement or not full)
        return min(candidates, key=lambda branch: branch.bound)

    def _chain_bound(self, prefix: Prefix) -> int:
        done, spent = chain_bound(self._unions, prefix)
        return math.floor(float(spent + self._unions.to_go[done]) * SHAVE * self._units.scale)

    def _phases(self, prefix: Prefix) -> Phases | None:
        most = _ARCS_SAVED * self._effort.largest_graph // self._form.size**3
        ceiling = (self._units.limit + 1) / self._units.scale / SHAVE
        return live_phases(self._unions, prefix, ceiling, most)

    def _open_up(self, branch: _Branch) -> None:
        """Build the branch's graph, or divide it if that is too large."""
        if (phases := self._phases(branch.prefix)) is None:
            self._divide(branch)
            return
        if len(self._unions.times) - 1 not in phases:  # a better route has just come in
            self._open.remove(branch)
            return
        stages = phase_stages(self._form, self._unions, phases)
        states, arcs = room_needed(stages, self._arcs, hub=False)
        affordable = self._effort.affords(states, arcs, self._held())
        if not affordable or (self._divisible(branch) and self._worth_dividing(branch, arcs)):
            self._divide(branch)
            return
        if graph := first_graph(stages, self._arcs, self._units.scale, False, self._budget.flag):
            branch.first_arcs = len(graph.head)
            branch.refinement = Refinement(
                self._form, self._budget, self._units, self._rules, graph, 0, branch.start
            )

    def _advance(self, branch: _Branch, refinement: Refinement) -> None:
        refinement.memory = self._effort.memory - self._held() + refinement.held
        refinement.advance()
        self._effort.count_round(refinement.arcs)
        branch.bound = max(branch.bound, refinement.bound)
        branch.bounds.append(refinement.bound)
        if refinement.closed:
            return
        if refinement.finished or (self._divisible(branch) and self._lags(branch, refinement)):
            branch.start = refinement.start
            self._divide(branch)

    def _lags(self, branch: _Branch, refinement: Refinement) -> bool:
        """Walks that finish the orders in different turns make up for each other's omissions.
        The signs are a graph that swells, or a wide gap that three rounds have hardly narrowed."""
        limit = self._units.limit
        gaps = [limit - bound for bound in branch.bounds]
        slow = len(gaps) > 3 and gaps[-1] > max(0.6 * gaps[-4], 0.04 * limit)
        return slow or refinement.arcs > max(3 * branch.first_arcs, _SMALL_GRAPH)

    def _worth_dividing(self, branch: _Branch, arcs: int) -> bool:
        """Without a try: with few orders, fixing the first two always pays on a large graph."""
        few = len(self._unions.orders) <= _FEW_ORDERS
        return few and len(branch.prefix) < 2 and arcs > _SMALL_GRAPH

    def _divisible(self, branch: _Branch) -> bool:
        return (
            len(branch.prefix) + 1 < len(self._unions.orders) and len(self._open) < _MOST_BRANCHES
        )

    def _divide(self, branch: _Branch) -> None:
        self._effort.count_round()
        self._open.remove(branch)
        if not self._divisible(branch):
            self._given_up.append(branch.bound)
            return
        for order in range(len(self._unions.orders)):
            if order not in branch.prefix:
                prefix = (*branch.prefix, order)
                bound = max(branch.bound, self._chain_bound(prefix))
                self._open.append(_Branch(prefix, bound, branch.start))
