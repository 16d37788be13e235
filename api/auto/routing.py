"""`auto` for the routing problems: the search and a prover, which share one state."""

import math
import time
from collections.abc import Callable
from itertools import count
from typing import Any

from seqopt.core import imports
from seqopt.core.budget import Budget
from seqopt.core.errors import Refusal
from seqopt.core.outcome import Outcome
from seqopt.core.parallel import side_by_side
from seqopt.exact import arc_bound
from seqopt.exact.dp.solver import expected_seconds
from seqopt.exact.labelling import window_bound
from seqopt.instances.features import ALL_ROUTING, SORTABLE, UNTIMED
from seqopt.instances.routing.form import Routing

_PARTS = {  # each method that `auto` calls, and the features that it supports
    "search": ("seqopt.heuristics.search.solver:solve", ALL_ROUTING),
    "dp": ("seqopt.exact.dp.solver:solve", ALL_ROUTING),
    "wspt": ("seqopt.exact.wspt:solve", SORTABLE),
    "tsppc prover": ("seqopt.exact.tsppc.prover:prove", UNTIMED),
    "mlp prover": ("seqopt.exact.ssdp.prover:prove", UNTIMED),
    "woct prover": ("seqopt.exact.ssdp.prover:prove", UNTIMED),
    "tardiness prover": ("seqopt.exact.ssdp.tardiness:prove", ALL_ROUTING),
    "order prices": ("seqopt.exact.ssdp.woct.solver:bound_timed", ALL_ROUTING),
    "labelling prover": ("seqopt.exact.labelling.prover:prove", ALL_ROUTING),
}

_QUICK_SECONDS = 0.8
_QUICK_BYTES = 10**9
_DP_SECONDS = 40.0
_HEAD_START_SECONDS = 0.25
_SMALL, _ALONE_SECONDS = 60, 1.5
_SEARCH_BYTES = 24  # for each pair of nodes
_PROVER_SET_UP = 6e-8  # seconds for each pair of nodes; with less time no prover is started
_SEARCH_STEPS_FOR_A_PROVER_STEP = 100
_FEWEST_PROVER_STEPS = 20


def solve(form: Routing, budget: Budget) -> Outcome:
    """The best route and the best bound that the budget allows."""
    if form.added:
        return _by_mip(form, budget)
    return _Portfolio(form, budget, bound_only=False).run()


def bound(form: Routing, budget: Budget) -> Outcome:
    """The best bound that the budget allows. Routes are sought only to prune by."""
    if form.added:
        return _by_mip(form, budget)
    return _Portfolio(form, budget, bound_only=True).run()


def _by_mip(form: Routing, budget: Budget) -> Outcome:
    """Only the formulations honour added constraints."""
    outcome: Outcome = imports.load("seqopt.models.methods:mip").solve(
        form, budget.part(source="mip")
    )
    return outcome


def _load(name: str) -> Callable[[Routing, Budget], Outcome]:
    """Methods are imported, and so compiled, only when they are needed."""
    method: Callable[[Routing, Budget], Outcome] = imports.load(_PARTS[name][0])
    return method


class _Portfolio:
    def __init__(self, form: Routing, budget: Budget, bound_only: bool) -> None:
        self.form, self.budget, self.bound_only = form, budget.part(), bound_only
        self.outcome = Outcome()
        self.dp_seconds = math.inf
        self.searches = count()

    def run(self) -> Outcome:
        self._settle_at_once()
        if not self.budget.exhausted:
            self._prove_before_compiling()
        if not self.budget.exhausted:
            self._search_and_prove()
        if not self.outcome.infeasible:
            self._fill_the_gaps()
        return self.outcome

    def _search_and_prove(self) -> None:
        if self.budget.remaining < _PROVER_SET_UP * self.form.size**2:
            self._cheap_bound()
            if not self.bound_only:
                self._search(threads=self.budget.threads)
        elif self.budget.threads > 1:
            side_by_side([self._search_throughout, self._prove_then_search], self.budget)
        elif self.budget.iterations is not None:
            self._search(time_limit=self._share(0.7))
            self._prove()
        else:
            self._take_turns()

    def _fill_the_gaps(self) -> None:
        """However soon the run ended, it gets a greedy route and a bound: a few passes in O(n²)."""
        if self.budget.best is None and not self.bound_only:
            self._greedy_route()
        if not (self.budget.state.bound or self.budget.state.proven):
            self._cheap_bound()

    def _cheap_bound(self) -> None:
        if self.form.is_timed:
            source, cheap = window_bound.SOURCE, window_bound.quick_window_bound(self.form)
        else:
            source, cheap = arc_bound.SOURCE, arc_bound.arc_bound(self.form)
        self.budget.part(source=source).prove(cheap)

    def _settle_at_once(self) -> None:
        """The methods that need no route to start from, where they take under a second."""
        if self.form.kind != "tsppc":
            self._call("wspt")
        counting = self.budget.part(time_limit=self._share(0.2))
        seconds = expected_seconds(self.form, counting)
        self.dp_seconds = math.inf if counting.exhausted else seconds
        if self.dp_seconds <= min(_QUICK_SECONDS, self.budget.remaining / 4):
            memory = min(_QUICK_BYTES, self.budget.memory)
            self._call("dp", time_limit=self._share(0.5), memory_limit=memory)

    def _prove_before_compiling(self) -> None:
        """Compiling the search doubles the wait, and a prover settles most small forms alone."""
        form = self.form
        if form.size > _SMALL or form.is_timed or self.budget.iterations is not None:
            return
        if imports.load("seqopt.heuristics.search.solver:must_compile")(form):
            self._greedy_route()
            self._prove(time_limit=min(_ALONE_SECONDS, self.budget.remaining / 4))

    def _greedy_route(self) -> None:
        _load("search")(self.form, self.budget.part(source="search", time_limit=0))

    def _search_throughout(self) -> None:
        self._search(threads=self.budget.threads - 1)

    def _prove_then_search(self) -> None:
        waiting = self.budget.part(time_limit=min(_HEAD_START_SECONDS, self.budget.remaining / 20))
        while not waiting.exhausted:
            time.sleep(0.005)
        self._prove()
        if self.bound_only and self.budget.iterations is None:
            self.budget.cancel()
        self._search()

    def _take_turns(self) -> None:
        """One thread. A prover cannot be resumed, so its turns are few, and each is much longer."""
        for searching, proving in self._turns():
            self._search(time_limit=searching)
            if self._prove(time_limit=proving):
                break
        if not self.bound_only:
            self._search()

    def _turns(self) -> list[tuple[float, float | None]]:
        """Seconds for the search, and then for the prover."""
        total = self.budget.remaining
        first = min(total / 10, _HEAD_START_SECONDS + self.form.size / 200)
        if self.bound_only:
            return [(first, None)]
        if math.isinf(total):
            return [(first, 10.0), (20.0, None)]
        if total < 5:
            return [(total / 5, total / 3)]
        if self.form.size > 200:  # a proof is unlikely, and the search needs its time
            return [(total / 5, total / 4)]
        return [(first, min(total / 10, 10)), (min(total / 6, 30), total / 2)]

    def _prove(self, time_limit: float | None = None) -> bool:
        """Run the prover, and `dp` if it has time to end. Say if nothing is left to try."""
        turn = self.budget.part(time_limit=time_limit)
        prover = "labelling prover" if self.form.is_timed else f"{self.form.kind} prover"
        limits: dict[str, Any] = {"within": turn, "threads": turn.threads}
        if turn.memory_limit is not None:
            held = _SEARCH_BYTES * self.form.size**2 if turn.threads > 1 else 0
            limits["memory_limit"] = max(turn.memory_limit - held, turn.memory_limit // 2)
        if turn.iterations is not None:
            steps = turn.iterations // _SEARCH_STEPS_FOR_A_PROVER_STEP
            limits["iterations"] = max(_FEWEST_PROVER_STEPS, steps)
        elif self.dp_seconds < min(_DP_SECONDS, turn.remaining / 2):
            self._call(prover, time_limit=self.dp_seconds / 3, **limits)
            self._call("dp", **limits)
        if self.form.is_timed and self.form.kind != "tsppc" and self.form.latest is None:
            if self.form.kind == "woct":
                self._call("order prices", time_limit=turn.remaining / 2, **limits)
            # It spreads an order's weight over its jobs, so it cannot close the gap of a `woct`.
            seconds = None if self.form.kind == "mlp" else turn.remaining / 2
            self._call("tardiness prover", time_limit=seconds, **limits)
        self._call(prover, **limits)
        if turn.iterations is None and self.dp_seconds < turn.remaining:
            self._call("dp", **limits)
        return not turn.exhausted

    def _search(self, **limits: Any) -> None:
        """Each run of the search has a seed of its own; the first has the user's."""
        self._call("search", seed=self.budget.seed + 7919 * next(self.searches), **limits)

    def _share(self, share: float) -> float | None:
        remaining = self.budget.remaining
        return None if math.isinf(remaining) else share * remaining

    def _call(self, name: str, within: Budget | None = None, **limits: Any) -> None:
        """Run a method on a part of the budget. It may lack a feature, or refuse for its size."""
        part = (within or self.budget).part(source=name, **{"threads": 1, **limits})
        if part.exhausted or not self.form.features <= _PARTS[name][1]:
            return
        try:
            outcome = _load(name)(self.form, part)
        except Refusal:
            return
        finally:
            part.cancel()
        part.take(outcome)
        if outcome.infeasible:
            self.outcome = Outcome(infeasible=True)
            self.budget.cancel()
