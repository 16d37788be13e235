"""The entry point for timed forms, and the driver of their kernel."""

from collections.abc import Iterator

import numpy as np

from seqopt.algorithms.arrays import Reals
from seqopt.algorithms.rng import new_rng
from seqopt.core.budget import Budget
from seqopt.core.building import OutOfTime
from seqopt.core.jit.lean import zeros
from seqopt.core.outcome import Outcome
from seqopt.heuristics.search.local_search import new_descent
from seqopt.heuristics.search.population import Solution
from seqopt.heuristics.search.thread import SearchThread, run_threads
from seqopt.heuristics.search.timed.annealing import AnnealingState, anneal, load
from seqopt.heuristics.search.timed.arcs import timed_arcs
from seqopt.heuristics.search.timed.construction import Greedy, all_routes
from seqopt.heuristics.search.timed.data import TimedData, for_length, timed_data
from seqopt.heuristics.search.timed.neighbourhood import most_moves
from seqopt.heuristics.search.timed.schedule import LATENESS, OBJECTIVE, PENALTY, new_schedule
from seqopt.instances.routing.form import Route, Routing
from seqopt.solverkit.windows import tighten

_MOST_NODES_TO_ENUMERATE = 8  # six between the two ends
_MOST_NODES_TO_TIGHTEN = 300
_MOST_NODES_TO_RESTART = 500  # beyond, one descent from a fresh start takes too long
_PENALTIES = 0.01, 10.0, 1e9  # the least, the first and the most, in units of the total weight


def solve(form: Routing, budget: Budget) -> Outcome:
    """Search until the budget ends. A tiny instance has all its routes tried instead."""
    if form.size <= _MOST_NODES_TO_ENUMERATE:
        _report_best_of(form, list(all_routes(form)), budget)
        return Outcome()
    tight: Routing | None = form
    if form.latest is not None and form.size <= _MOST_NODES_TO_TIGHTEN:
        tight = tighten(form, budget)
    if tight is None:
        return Outcome()
    greedy = Greedy(tight)
    starts = []
    try:
        for route in _starts(greedy, budget):
            starts.append(route)
            _report_best_of(form, [route], budget)
        if budget.exhausted or not tight.has_choice:
            return Outcome()
        arcs = greedy.arcs if tight is form else timed_arcs(form, tight)
        data, done = timed_data(form, tight, arcs, budget), 0
    except OutOfTime:
        return Outcome()
    if budget.best is None and not data.by_length:
        # Short routes leave room in the windows, and their moves are the quickest to price.
        first_route = budget.part(target=np.inf)
        done = _search(form, for_length(data), greedy, starts, first_route)
    if not budget.exhausted:
        left = budget.iterations and max(0, budget.iterations - done // budget.threads)
        done += _search(form, data, greedy, starts, budget.part(iterations=left))
    return Outcome(statistics={"iterations": done})


def _starts(greedy: Greedy, budget: Budget) -> Iterator[Route]:
    """Greedy routes while there is time, and more of them as long as none is on time."""
    for route in greedy.routes():
        yield route
        if budget.exhausted and budget.best is not None:
            return
    further = greedy.tight_routes(budget)
    while budget.best is None and not budget.exhausted:
        if (tight := next(further, None)) is None:
            return
        yield tight


def _search(
    form: Routing, data: TimedData, greedy: Greedy, starts: list[Route], budget: Budget
) -> int:
    """Search from the best of the starts, or from `budget.best`, and count the iterations."""
    threads = [TimedAnnealer(form, data, greedy, budget, k) for k in range(budget.threads)]
    return run_threads(threads, starts, budget)


def _report_best_of(form: Routing, routes: list[Route], budget: Budget) -> None:
    if feasible := list(filter(form.is_feasible, routes)):
        best = min(feasible, key=form.value)
        budget.report(best, form.value(best))


class TimedAnnealer(SearchThread):
    """A thread of the search with time."""

    shortest_run = 200
    long_cooling = short_cooling = 0.35, 0.08

    def __init__(
        self, form: Routing, data: TimedData, greedy: Greedy, budget: Budget, stream: int
    ) -> None:
        descent = new_descent(form.size, most_moves(data), depth=0)
        super().__init__(form, budget, stream, descent)
        self._greedy = greedy
        weight = float(data.order_weight.sum()) + data.length_weight
        least, first, most = (weight * penalty for penalty in _PENALTIES)
        self._above_all = weight * 2 * (form.horizon + 1 - min(0.0, float(data.order_due.min())))
        self._state = AnnealingState(
            data=data,
            schedule=new_schedule(data),
            descent=descent,
            saved=zeros(form.size, np.int32),
            saved_totals=zeros(4, np.float64),
            best=zeros(form.size, np.int32),
            best_totals=zeros(4, np.float64),
            penalty_range=(least, most),
            temperature=zeros(1, np.float64),
            rng=new_rng(budget.seed, stream),
        )
        self._state.schedule.totals[PENALTY] = first

    @property
    def work(self) -> int:
        return int(self._state.schedule.work[0])

    def _load(self, route: Route) -> None:
        self._state.saved[:] = route
        self._state.best_totals[:] = np.inf
        load(self._state)

    def _iterate(self, acceptance: float, count: int) -> int:
        return anneal(self._state, acceptance, count)

    def _best(self) -> Solution:
        """Late routes rank behind all others, by their lateness."""
        objective, lateness = self._state.best_totals[[OBJECTIVE, LATENESS]].tolist()
        late = self._above_all * (1 + lateness / (self.form.horizon or 1))
        return Solution(np.array(self._state.best, np.int64), late if lateness else objective)

    def _random_route(self) -> Route:
        if self.form.size > _MOST_NODES_TO_RESTART:
            return self._incumbent.route
        return self._greedy.random_route(self.random)

    def _contributions(self, route: Route) -> Reals:
        self._load(route)
        schedule = self._state.schedule
        return np.diff(schedule.accrued + self._state.data.length_weight * schedule.length)
