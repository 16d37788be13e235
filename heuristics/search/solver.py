"""The search's entry point."""

import numpy as np

from seqopt.core.budget import Budget
from seqopt.core.outcome import Outcome
from seqopt.heuristics.search import construction
from seqopt.heuristics.search.annealing import Annealer
from seqopt.heuristics.search.data import precedence_rows
from seqopt.heuristics.search.preprocessing import preprocess
from seqopt.heuristics.search.scaling import integer_costs
from seqopt.heuristics.search.thread import run_threads
from seqopt.instances.routing.form import Routing


def solve(form: Routing, budget: Budget) -> Outcome:
    """Search until the budget ends. An iteration is one kick and its descent, in each thread."""
    if budget.exhausted and budget.best is not None:
        return Outcome()
    if form.is_timed:
        from seqopt.heuristics.search.timed import solver

        return solver.solve(form, budget)
    cost, big_m = integer_costs(form)
    successors = precedence_rows(form.size, form.precedences)
    first = construction.greedy_route(cost, successors, np.zeros(form.size, np.int64))
    if form.is_feasible(first):
        budget.report(first, form.value(first))
    has_choice = form.usable.sum(axis=1).max() > 1
    if budget.exhausted or not has_choice:
        return Outcome()
    data = preprocess(form, cost, big_m)
    del cost
    threads = [Annealer(form, data, budget, k) for k in range(budget.threads)]
    return Outcome(statistics={"iterations": run_threads(threads, [first], budget)})
