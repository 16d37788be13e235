"""The search's entry point."""

from collections.abc import Callable
from functools import partial

import numpy as np

from seqopt.core.budget import Budget
from seqopt.core.outcome import Outcome
from seqopt.core.parallel import side_by_side
from seqopt.heuristics.search import construction
from seqopt.heuristics.search.annealing import Annealer
from seqopt.heuristics.search.costs import CostView, for_kernels
from seqopt.heuristics.search.data import precedence_rows
from seqopt.heuristics.search.mending import mend
from seqopt.heuristics.search.pickups import rebuilder
from seqopt.heuristics.search.preprocessing import preprocess
from seqopt.heuristics.search.scaling import integer_costs
from seqopt.heuristics.search.thread import run_threads
from seqopt.instances.routing.form import Routing

_SET_UP = 6e-9  # seconds for each cell of a matrix, in passes that cannot be stopped


def solve(form: Routing, budget: Budget) -> Outcome:
    """Search until the budget ends. An iteration is one kick and its descent, in each thread."""
    if budget.exhausted and budget.best is not None:
        return Outcome()
    if form.is_timed:
        from seqopt.heuristics.search.timed import solver

        return solver.solve(form, budget)
    view = integer_costs(form, budget.threads)
    successors = precedence_rows(form.size, form.precedences)
    first = construction.greedy_route(for_kernels(view), successors, np.zeros(form.size, np.int64))
    if form.is_feasible(first):
        budget.report(first, form.value(first))
    set_up = _SET_UP * form.size**2 / budget.threads if isinstance(view, CostView) else 0
    if budget.exhausted or (budget.best and budget.remaining < set_up) or not form.has_choice:
        return Outcome()
    starts = [first]
    if budget.best is None:
        walks = [partial(mend, form, first, budget, stream) for stream in range(budget.threads)]
        starts += side_by_side(walks, budget)
    data = preprocess(form, view, budget.threads)
    new_thread: Callable[[Budget, int], Annealer] = partial(Annealer, form, data)
    if rebuilder.suits(form, data):
        near = rebuilder.neighbours(form, data, budget.threads)
        new_thread = partial(rebuilder.Rebuilder, form, data, near)
    threads = [new_thread(budget, stream) for stream in range(budget.threads)]
    return Outcome(statistics={"iterations": run_threads(threads, starts, budget)})


def must_compile(form: Routing) -> bool:
    """Would the search of a small form without time first compile its main loop, for seconds?"""
    if not form.has_choice:
        return False
    return not Annealer(form, preprocess(form, integer_costs(form)), Budget(), 0).is_compiled
