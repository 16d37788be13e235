"""Best-first branch and bound on the orders that finish first, with an SSDP for each branch."""

import math
import threading
from dataclasses import dataclass, field

import numpy as np

from seqopt.algorithms.arrays import Reals
from seqopt.core.budget import Budget
from seqopt.exact.arc_bound import SHAVE
from seqopt.exact.ssdp.beam_search import route_data
from seqopt.exact.ssdp.graph import UNREACHABLE
from seqopt.exact.ssdp.limits import WorkLimits
from seqopt.exact.ssdp.refinement import Refinement, WarmStart
from seqopt.exact.ssdp.scaling import Scaling
from seqopt.exact.ssdp.stages import first_graph, room_needed, sorted_arcs
from seqopt.exact.ssdp.woct.chains import StepCosts
from seqopt.exact.ssdp.woct.phases import Phases, Prefix, chain_bound, live_phases, phase_stages
from seqopt.exact.ssdp.woct.unions import Unions
from seqopt.instances.routing.form import Routing

_SMALL_GRAPH = 1_500_000
_LARGE_GRAPH = 8
"""Times n³ arcs. The graph of one sequence of orders has about 4."""
_NEARLY = 0.98
_WARM_ROUNDS = 2
_MOST_AT_ONCE = 4
_MOST_BRANCHES = 20_000
_ARCS_SAVED = 20
"""A phase has up to n³ arcs, and on average seldom fewer than that over this."""


@dataclass(eq=False)
class _Branch:
    prefix: Prefix
    bound: int
    refinement: Refinement | None = None
    first_arcs: int = 0
    bounds: list[int] = field(default_factory=list)
    """That of its refinement, after each round."""
    busy: bool = False
    given_up: bool = False
    """It can go no further."""


class Branching:
    """The routes that could beat the best so far, divided among branches."""

    def __init__(
        self,
        form: Routing,
        budget: Budget,
        limits: WorkLimits,
        unions: Unions,
        by_lp: StepCosts | None = None,
    ) -> None:
        self._costs = [unions.costs(), *([by_lp] if by_lp else [])]
        self._form, self._budget, self._limits, self._unions = form, budget, limits, unions
        self._scaling = Scaling(form, budget)
        self._arcs = sorted_arcs(form)
        tracked = np.isin(np.arange(len(form.order_weight)), unions.orders)
        self._data = route_data(form, tracked, self._scaling.scale)
        self._open = [_Branch((), self._chain_bound(()))]
        self._starts: dict[Prefix, tuple[Reals, WarmStart]] = {}
        """By branch: its `_profile`, and its multipliers before it had many ng-sets."""
        self._lock = threading.Lock()

    def run(self) -> bool:
        """Say if no better route than the best is left. The search's threads help when idle."""
        self._budget.lender.run_steps(self._step, self._post_bound)
        self._post_bound()
        return not self._open

    def _post_bound(self) -> bool:
        """Say if it can still rise."""
        with self._lock:
            cutoff = self._scaling.cutoff
            self._open = [branch for branch in self._open if branch.bound <= cutoff]
            bound = min((branch.bound for branch in self._open), default=cutoff + 1)
            stuck = any(branch.given_up and branch.bound == bound for branch in self._open)
            self._scaling.prove(bound)
            return bool(self._open) and not stuck and not self._limits.reached

    def _step(self) -> bool:
        """Work on the next branch. False if there is none that is free."""
        with self._lock:
            if self._limits.reached or (branch := self._next()) is None:
                return False
            branch.busy = True
        refinement = branch.refinement
        splits = self._advance(branch, refinement) if refinement else self._build(branch)
        with self._lock:
            if splits:
                self._split(branch)
            branch.busy = False
        return True

    def _held(self) -> int:
        return sum(held.held for branch in self._open if (held := branch.refinement))

    def _spare_memory(self) -> int:
        """For one step. Others may be under way."""
        at_once = max(1, min(self._budget.threads, len(self._open), _MOST_AT_ONCE))
        return (self._limits.memory - self._held()) // at_once

    def _next(self) -> _Branch | None:
        """The lowest branch; when graphs fill the memory, the lowest of those that have one."""
        if sum(branch.busy for branch in self._open) >= _MOST_AT_ONCE:
            return None
        full, cutoff = self._held() > self._limits.memory // 3, self._scaling.cutoff
        free = (one for one in self._open if not (one.busy or one.given_up or one.bound > cutoff))
        candidates = (branch for branch in free if branch.refinement or not full)
        return min(candidates, key=lambda branch: branch.bound, default=None)

    def _chain_bound(self, prefix: Prefix) -> int:
        units = chain_bound(self._costs, prefix) * self._scaling.scale
        return math.floor(min(units, UNREACHABLE))

    def _phases(self, prefix: Prefix) -> Phases | None:
        most = _ARCS_SAVED * self._limits.largest_graph // self._form.size**3
        cutoff = (self._scaling.cutoff + 1) / self._scaling.scale / SHAVE
        return live_phases(self._costs, prefix, cutoff, most)

    def _build(self, branch: _Branch) -> bool:
        """Build the branch's graph, or say that it is to be split as too large."""
        if (phases := self._phases(branch.prefix)) is None:
            return True
        if len(self._unions.times) - 1 not in phases:  # no chain is cheap by all bounds at once
            branch.bound = UNREACHABLE
            return False
        stages = phase_stages(self._form, self._unions, phases)
        states, arcs = room_needed(stages, self._arcs)
        if not self._limits.affords(states, arcs, self._limits.memory - self._spare_memory()):
            return True
        if self._splittable(branch) and self._worth_splitting(branch, arcs):
            return True
        if graph := first_graph(stages, self._arcs, self._scaling.scale, self._budget.flag):
            branch.first_arcs = len(graph.head)
            log = self._scaling.log.phases(self._unions.orders[list(branch.prefix)])
            start = self._warm_start(branch.prefix)
            branch.refinement = Refinement(
                self._form, self._budget, self._scaling, self._data, graph, 0, start, log=log
            )
        return False

    def _advance(self, branch: _Branch, refinement: Refinement) -> bool:
        """One round. Say if the branch is to be split."""
        refinement.memory = self._spare_memory() + refinement.held
        refinement.advance()
        self._limits.count_round(refinement.arcs)
        branch.bound = max(branch.bound, refinement.bound)
        branch.bounds.append(refinement.bound)
        if refinement.rounds <= _WARM_ROUNDS and refinement.arcs:
            self._starts[branch.prefix] = self._profile(branch.prefix), refinement.start
        if refinement.closed:
            return False
        return refinement.finished or (self._splittable(branch) and self._lags(branch, refinement))

    def _lags(self, branch: _Branch, refinement: Refinement) -> bool:
        """Walks that finish the orders in different sequences make up for each other's omissions.
        The signs are a graph that swells, or a wide gap that three rounds have hardly narrowed."""
        cutoff = self._scaling.cutoff
        gaps = [cutoff - bound for bound in branch.bounds]
        slow = len(gaps) > 3 and gaps[-1] > max(0.6 * gaps[-4], 0.04 * cutoff)
        return slow or refinement.arcs > max(3 * branch.first_arcs, _SMALL_GRAPH)

    def _worth_splitting(self, branch: _Branch, arcs: int) -> bool:
        """Without a try: a graph that is far larger than those of its children is also far weaker.
        One that has little left to gain may be twice as large."""
        nearly_closed = branch.bound > _NEARLY * self._scaling.cutoff
        return arcs > max(_SMALL_GRAPH, _LARGE_GRAPH * self._form.size**3) * (1 + nearly_closed)

    def _profile(self, prefix: Prefix) -> Reals:
        """For each order, about the weight that waits when it finishes."""
        weights = self._unions.weights
        rest = np.delete(weights, prefix).sum()
        waiting: Reals = (rest + weights) / 2
        waiting[list(prefix)] = rest + np.cumsum(weights[list(prefix)][::-1])[::-1]
        return waiting

    def _warm_start(self, prefix: Prefix) -> WarmStart | None:
        """A node's multiplier depends mostly on the weight that waits for its order."""
        if not self._starts:
            return None
        profiles, starts = zip(*self._starts.values(), strict=True)
        start: WarmStart = starts[
            abs(np.array(profiles) - self._profile(prefix)).sum(axis=1).argmin()
        ]
        return start

    def _splittable(self, branch: _Branch) -> bool:
        return (
            len(branch.prefix) + 1 < len(self._unions.orders) and len(self._open) < _MOST_BRANCHES
        )

    def _split(self, branch: _Branch) -> None:
        self._limits.count_round()
        if branch not in self._open:  # a better route has just come in
            return
        if not self._splittable(branch):
            branch.given_up, branch.refinement = True, None
            return
        self._open.remove(branch)
        for order in range(len(self._unions.orders)):
            if order not in branch.prefix:
                prefix = (*branch.prefix, order)
                self._open.append(_Branch(prefix, max(branch.bound, self._chain_bound(prefix))))
